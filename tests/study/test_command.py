"""``replib-study``, from a bare export to the two files."""

import shlex
from contextlib import chdir

import numpy as np
import openpyxl
import pytest
from bs4 import BeautifulSoup
from study import plants

from replib.records._study.cli import main

pytestmark = pytest.mark.slow

MARKUP, FORMULA = "<script>alert(1)</script> $x_$", "=1+1"
KINDS = {MARKUP: plants.Kind(3, 500, usual_age=500), "Casing": plants.Kind(2, 40_000)}
RUN = ["orders.csv", "--legend", "legend.toml", "--as-of", "2025-12-31", "--out", "my study"]


def make_plant(folder):
    table = plants.export(KINDS, 25, 6, np.random.default_rng(1))
    plants.save(table.replace({"Asset": {"A-0001": FORMULA, "A-0002": "{=2+2}"}}), folder)


@pytest.fixture
def plant(tmp_path, monkeypatch):
    make_plant(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    make_plant(folder)
    with chdir(folder):
        assert main([*RUN, "--budget", "9000", "--failure-cost", f"{MARKUP}=6000"]) == 0
    return folder / "my study"


def test_with_no_legend_it_proposes_one_and_gives_no_advice(plant, capsys):
    assert main(["orders.csv", "--out", "study"]) != 0
    said = capsys.readouterr().err
    assert "Z1" in said and "replib-study orders.csv --out study --legend orders.toml" in said
    assert '"?"' in (plant / "orders.toml").read_text(encoding="utf-8")
    assert main(["orders.csv", "--legend", "orders.toml", "--out", "study"]) != 0
    assert not (plant / "study").exists()


@pytest.mark.parametrize("text", [plants.LEGEND, "half = "])
def test_a_legend_is_never_overwritten(plant, text):
    (plant / "orders.toml").write_text(text, encoding="utf-8")
    assert main(["orders.csv"]) != 0
    assert (plant / "orders.toml").read_text(encoding="utf-8") == text


def test_the_page_needs_no_other_file_and_keeps_text_as_text(finished):
    assert sorted(path.name for path in finished.iterdir()) == ["report.html", "study.xlsx"]
    page = BeautifulSoup((finished / "report.html").read_text(encoding="utf-8"), "html.parser")
    assert not page.select("script")
    assert page.select_one(".advice tbody th").text == MARKUP
    addresses = [tag.get("src") or tag["href"] for tag in page.select("[src], [href]")]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert len(page.select("img[alt]")) == 2
    words = " ".join(page.get_text().split())
    assert "leaves out lost production" in words and "Jobs to put off" in words
    assert "too few failures" in words and "The test on last year" in words
    assert shlex.split(page.select_one("pre").text)[: len(RUN) + 1] == ["replib-study", *RUN]


def test_the_workbook_holds_numbers_and_no_formula(finished):
    workbook = openpyxl.load_workbook(finished / "study.xlsx")
    assert workbook.sheetnames == ["advice", "assets", "budget", "assumptions"]
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {FORMULA, "{=2+2}"} <= {cell.value for cell in cells}
    advice = dict(zip(*list(workbook["advice"].values)[:2], strict=True))
    assert (advice["unit"], advice["failure_cost"]) == ("days", 6000)
    assert advice["age"] == pytest.approx(plants.Kind(3, 500, 1000, 6000).best_age, rel=0.15)


def test_a_run_that_fails_leaves_the_earlier_files_whole(plant, monkeypatch, capsys):
    def full_disk(*_):
        raise OSError(28, "No space left on device", "study.xlsx")

    (plant / "my study").mkdir()
    for name in "report.html", "study.xlsx":
        (plant / "my study" / name).write_text("earlier")
    monkeypatch.setattr("replib.records._study.workbook.write_workbook", full_disk)
    assert main(RUN) == 1
    said = capsys.readouterr().err
    assert "Part 2 of 2" in said and "No space left" in said
    assert [path.read_text() for path in (plant / "my study").iterdir()] == ["earlier"] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv"),
        (["orders.csv", "--legend", "missing.toml"], "missing.toml"),
        ([*RUN, "--as-of", "yesterday"], "yesterday"),
        ([*RUN, "--planned-cost", "-5"], "--planned-cost"),
        ([*RUN, "--minimal-repair", "Case"], "'Casing'"),
        ([*RUN, "--out", "orders.csv"], "is a file"),
    ],
)
def test_bad_input_gets_a_short_message(plant, capsys, arguments, message):
    assert main(arguments) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith("replib-study: ") and message in last and len(last) < 300


def test_an_export_with_no_costs_is_told_so(plant, capsys):
    table = plants.export(KINDS, 5, 6, np.random.default_rng(1))
    table.drop(columns="Cost").to_csv("orders.csv", index=False)
    (plant / "legend.toml").write_text(plants.LEGEND.replace('"Cost" = "cost"\n', ""))
    assert main(RUN) == 1
    assert "has no costs, so say what each kind of job costs" in capsys.readouterr().err
