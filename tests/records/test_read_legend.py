"""A legend is applied strictly, proposed with questions, and stored for ever."""

import ast
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from replib.records import Legend, _reading, propose_legend, read_history, read_records

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STORED = Path(__file__).parent / "legends"
AS_OF = "2020-12-31"
TEXT = """format = 1
rows = "events"
[columns]
"Laite" = "id"
"Päivä" = "date"
"Syy" = "event"
"Teksti" = "event"
[codes."Syy"]
"uusi" = "install"
"vika" = "failure"
"huolto" = "planned"
[codes."Teksti"]
"*rasva*" = "ignore"
"*" = "any"
"""
ORDERS = pd.DataFrame({
    "Laite": "P-1",
    "Päivä": ["2020-01-01", "2020-01-11", "2020-01-21", "2020-12-01"],
    "Syy": ["uusi", "huolto", " VIKA ", "huolto"],
    "Teksti": ["", "Rasvaus", "vuoto", "vaihto"],
})  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read_with(text=TEXT, orders=ORDERS, encoding="utf-8", **options):
        (tmp_path / "x.toml").write_text(text, encoding=encoding)
        return read_history(orders, AS_OF, legend=tmp_path / "x.toml", **options)

    return read_with


def test_a_stored_legend_of_events():
    history = read_history(STORED / "format-1-events.csv", legend=STORED / "format-1-events.toml")
    seals, bearings = (history.by("Text")[part] for part in ("seal", "bearing"))
    assert seals.kind.tolist() == [
        "install", "failure", "good", "defect", "running", "install", "running",
    ]  # fmt: skip
    assert seals.lifetimes().age.tolist() == [10, 48, 305, 5]
    assert bearings.lifetimes().age.tolist() == [30, 335, 5]
    assert history.jobs().cost.tolist() == [120, 500.5]
    assert seals.current_ages().to_dict() == {"North / P-1": 305}


def test_a_stored_legend_of_lives():
    records = read_records(STORED / "format-1-lives.csv", legend=STORED / "format-1-lives.toml")
    assert records.to_frame().to_dict("list") == {
        "age": [10, 20, 30, 40],
        "failed": [True, True, True, False],
        "count": [1, 2, 3, 4],
        "entry": [5, 0, 0, 0],
        "last_good": [10, 10, 0, 40],
        "unit": ["cycles"] * 4,
    }


@pytest.mark.parametrize("name", ["events", "lives"])
def test_a_legend_survives_saving(tmp_path, name):
    legend = Legend.load(STORED / f"format-1-{name}.toml")
    legend.save(tmp_path / "x.toml")
    assert Legend.load(tmp_path / "x.toml") == legend == pickle.loads(pickle.dumps(legend))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_any_editor_saves_it(read, encoding):
    assert read(encoding=encoding).lifetimes().age.tolist() == [20, 315, 30]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"id"', "id", "line 4"),
        ('"id"', "“id”", "straight quotation.*line 4"),
        ('"date"', '"dat"', "'Päivä' is 'dat'.*did you mean 'date'"),
        ('"failure"', '"Failed"', "'vika'.*'Syy'.*did you mean 'failure'"),
        ('"Laite"', '"Laitte"', "'Laitte' is not in the file .did you mean 'Laite'"),
        ('codes."Syy"', 'codes."Sy"', "'Sy' .did you mean 'Syy'"),
        ("[columns]", "[colums]", "did you mean 'columns'"),
        ("format = 1", "format = 2", "format = 2 is newer.*upgrade"),
        ("format = 1", "", "format = 1"),
        ('"events"', '"event"', "did you mean 'events'"),
        ("[columns]", "[options]\nday_first = true\n[columns]", "did you mean 'dayfirst'"),
        ("[columns]", '[options]\ndayfirst = "yes"\n[columns]', "true or false"),
        ("[columns]", '[options]\ndayfirst = "?"\n[columns]', "option dayfirst"),
        ('"planned"', '"?"', "'Syy'.*meaning of 'huolto'"),
        ('"id"', '"?"', "role of column 'Laite'"),
        ('"id"', '"date"', "only one column.*'Laite', 'Päivä'"),
        ('"date"', '"ignore"', "needs a column with the role 'date'"),
        ('"uusi"', '"VIKA"', "given twice"),
        ('"*" = "any"', '"*" = "failure"', "row 0.*contradicts 'uusi' .install."),
        ('"planned"', '"any"', "row 3.*no other column says"),
    ],
)
def test_a_mistyped_legend(read, right, wrong, message):
    with pytest.raises(ValueError, match=message):
        read(TEXT.replace(right, wrong))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (ORDERS.assign(Uusi=1), "does not list the column 'Uusi'"),
        (ORDERS.drop(columns="Teksti"), "'Teksti' is not in the file"),
        (ORDERS.replace("huolto", "huolto!"), r"row 1.*'huolto!' .did you mean 'huolto'.*\(2\)"),
    ],
)
def test_a_later_export_cannot_change_unnoticed(read, changed, message):
    with pytest.raises(ValueError, match=message):
        read(orders=changed)


def test_the_order_and_case_of_columns_do_not_matter(read):
    assert len(read(orders=ORDERS.iloc[:, ::-1].rename(columns=str.upper)).lifetimes()) == 3


def test_options_take_the_place_of_what_the_legend_says(read):
    assert read(failure_words="huolto", ignore="Teksti", id=False).lifetimes().failures == 3


def test_a_legend_is_for_one_reader(read):
    with pytest.raises(ValueError, match="use read_history"):
        read_records(ORDERS, legend=read().legend)


def test_saving_never_overwrites_an_edit(tmp_path):
    path, proposed = tmp_path / "x.toml", propose_legend(ORDERS)
    proposed.save(path)
    proposed.save(path)
    path.write_text(edited := path.read_text("utf-8") + "# checked\n", "utf-8")
    with pytest.raises(FileExistsError, match="not overwritten"):
        proposed.save(path)
    assert path.read_text("utf-8") == edited


def test_any_text_stays_text_in_a_saved_legend(tmp_path):
    odd = ['a"b', "c\\d", "e\nf = 1", "*", "[x]", "g\x7f", "?", "#"]
    frame = pd.DataFrame({"Hours": np.arange(16, 0, -1), 'Code "1"\n#': odd * 2})
    propose_legend(frame).save(tmp_path / "x.toml")
    loaded = Legend.load(tmp_path / "x.toml")
    ((header, codes),) = loaded.codes.items()
    answers = dict.fromkeys(codes, "running") | {"[*]": "failure"}
    legend = replace(loaded, columns={"Hours": "age", header: "status"}, codes={header: answers})
    assert read_records(frame, legend=legend).age[[3, 11]].tolist() == [13, 5]
    assert np.flatnonzero(read_records(frame, legend=legend).failed).tolist() == [3, 11]


def jobs(**columns):
    """Ten pumps, each installed and then given four rounds of lubrication, change and failure."""
    kinds = ["Install", *["PM", "PM", "CM"] * 4]
    frame = pd.DataFrame({
        "Asset": np.repeat([f"P-{n}" for n in range(10)], 13),
        "Date": pd.Timestamp("2015-01-01") + pd.to_timedelta(np.arange(130) % 13 * 150, "D"),
        "Type": kinds * 10,
    })  # fmt: skip
    cells = {header: [values[0], *values[1:] * 4] * 10 for header, values in columns.items()}
    return frame.assign(**cells)


def test_free_text_gets_patterns_with_counts():
    frame = jobs(Text=["New pump", "Grease the bearing", "Change seal", "Change seal"])
    legend = propose_legend(frame.assign(Text=frame.Text + " no. " + frame.index.astype(str)))
    assert list(legend.codes["Text"]) == [
        "*change seal no*", "*grease the bearing no*", "*new pump no*", "*",
    ]  # fmt: skip
    assert "80 rows, such as Change seal no. 2" in str(legend)
    assert legend.questions == ("What is the role of column 'Text'?",)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("JPNUM", ["", "JP1", "JP2", ""]),
        ("Job plan no", ["", 17, 18, ""]),
        ("Task name", ["Fit", "Grease", "Change", "Change"]),
        ("Work centre", ["MECH", "LUBE", "MECH", "MECH"]),
        ("Object part", ["", "motor", "", ""]),
        ("Currency", ["EUR", "USD", "EUR", "EUR"]),
        ("Site", ["A", "B", "A", "B"]),
        ("Labour", [100, 20, 110, 400]),
        ("Description", ["New", "Greasing", "Greasing", "Leak"]),
        ("Labour cost", [100, 20, 110, 400]),
        ("Standard cost", [900] * 4),
        ("Oil", ["new", "topped", "changed", "new"]),
        ("Poistettu", ["", "X", "", ""]),
    ],
)
def test_columns_that_could_change_the_answer_are_questioned(header, values):
    assert propose_legend(jobs(**{header: values})).columns[header] == "?"


def test_a_clean_file_needs_no_answers_and_reads_the_same_by_its_legend():
    frame = jobs(Technician=["Kim", "Kim", "Kim", "Kim"], Priority=[3, 3, 3, 1], Cost=[1, 2, 2, 9])
    frame = frame.assign(Technician=np.resize(["Kim", "Ade"], 130), Order=np.arange(130) + 4000)
    proposed, guessed = propose_legend(frame), read_history(frame, AS_OF)
    assert not proposed.questions
    assert proposed == guessed.legend
    assert read_history(frame, AS_OF, legend=proposed).to_frame().equals(guessed.to_frame())


def test_jobs_of_no_stated_kind_have_to_be_confirmed():
    proposed = propose_legend(jobs().drop(columns="Type"))
    assert proposed.questions
    assert "read as a failure. If that is right" in " ".join(str(proposed).split("\n# "))


def test_what_the_file_leaves_open_is_an_option(text_file):
    path = text_file("Tag;Date;Job / A;01/02/2020;Install / A;01/03/2020;Breakdown")
    proposed = propose_legend(path)
    assert proposed.options == {"dayfirst": "?"}
    assert read_history(path, False, legend=proposed, dayfirst=True).time.tolist() == [0, 29]
    assert propose_legend(text_file("Hours;Status / 1,234;F / 950;S")).options == {"decimal": "?"}


def test_two_columns_under_one_header(text_file):
    path = text_file("Hours,Text,Text / 10,a,F / 20,b,S")
    assert read_records(path).legend.columns == {
        "Hours": "age",
        "Text": "ignore",
        "Text (2)": "status",
    }
    assert read_records(path, legend=read_records(path).legend).failures == 1


@pytest.mark.slow
def test_applying_a_legend_takes_nothing_from_the_guessing():
    """Nor has it words of its own for columns or codes, beyond the legend's roles and meanings."""
    folder = Path(_reading.__file__).parent
    tell_tales = {
        "failed",
        "breakdown",
        "corrective",
        "preventive",
        "suspended",
        "equipment",
        "qty",
    }
    for path in [*folder.glob("*.py"), folder.parent / "_history.py"]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom | ast.Import):
                assert not {"_proposing", "_readers"} & set(
                    ast.unparse(node).replace(".", " ").split()
                )
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert node.value.casefold() not in tell_tales, path
