import openpyxl
import pytest
from classroom.support import ROSTERS

from replib.classroom._setting.class_list import MAX_STUDENTS, read_roster
from replib.classroom._systems import exporter_of

IDS = ["007", "Zoë", "m.ng@uni"]


def roster(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "roster.csv"
    path.write_bytes(text.encode(encoding))
    return list(read_roster(path, **options)[0].students)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id\n007\nZoë\nm.ng@uni\n", "utf-8"),
        ("id\r\n007\r\nZoe\u0308\r\nm.ng@uni", "utf-8-sig"),
        ("Name;ID;Mark\nLee, A;007;1,5\nRoy, Z;Zoë;\nNg, M;m.ng@uni;2\n;;\n", "cp1252"),
        ("name\t Id \nA\t 007\nZ\tZoë \nM\tm.ng@uni\n", "utf-16"),
        ('Spring class\n\nname,id\n"Lee, A","007"\n\nZ,Zoë\nM,m.ng@uni\n', "utf-8"),
        ("First name,ID number\nA,007\nZ,Zoë\nM,m.ng@uni\n", "utf-8"),
        (
            "Student,ID,SIS User ID,Quiz\n    Points Possible,,,10\n"
            "A,007,1,\nZ,Zoë,2,\nM,m.ng@uni,3,\n",
            "utf-8",
        ),
    ],
)
def test_usual_forms_give_the_same_ids(tmp_path, text, encoding):
    assert roster(tmp_path, text, encoding) == IDS


@pytest.mark.parametrize(
    ("file", "system", "ids", "name"),
    [
        ("canvas", "canvas", "10417 10418 10419 10420", "Lee, Ann"),
        (
            "moodle",
            "moodle",
            "alee@example.edu zroy@example.edu sam1@example.edu sam2@example.edu",
            "Ann Lee",
        ),
        ("blackboard", "blackboard", "lee z_roy sam_lee sam2", "Ann Lee"),
    ],
)
def test_each_systems_export(file, system, ids, name):
    listed, _ = read_roster(ROSTERS / f"{file}.csv")
    assert (exporter_of(listed.headers).name, list(listed.students)) == (system, ids.split())
    assert listed.students[ids.split()[0]].name == name


def test_the_id_column_can_be_named():
    listed, header = read_roster(ROSTERS / "canvas.csv", "sis login id")
    assert (header, list(listed.students)) == ("SIS Login ID", ["alee", "zroy", "sam1", "sam2"])
    with pytest.raises(ValueError, match="no column headed 'Matric'"):
        read_roster(ROSTERS / "canvas.csv", "Matric")


def test_a_class_keeps_to_the_ids_that_it_has(tmp_path):
    text = "Last Name,First Name,Username,Student ID\nLee,Ann,lee,1\n"
    assert roster(tmp_path, text) == ["1"]
    assert roster(tmp_path, text, enrolled=["lee"]) == ["lee"]
    with pytest.raises(ValueError, match="line 3: the id '' is empty"):
        roster(tmp_path, text + "Roy,Zoë,roy,\n", enrolled=["1"])


def test_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["name", "id"], ["A", "007"], ["B", 20240117], ["C", 15.0]):
        workbook.active.append(row)
    workbook.save(tmp_path / "roster.xlsx")
    assert list(read_roster(tmp_path / "roster.xlsx")[0].students) == ["007", "20240117", "15"]


def test_ids_that_look_like_something_else_stay_text(tmp_path):
    ids = ["NA", "null", "1e5", "7", "007", "=1+1", "O'Neil", "ann lee", "李雷", "console"]
    assert roster(tmp_path, "name,id\n" + "".join(f"x,{id}\n" for id in ids)) == ids


@pytest.mark.parametrize(
    "bad",
    [
        "../up",
        "/etc",
        "a\\b",
        "C:x",
        "..",
        ".git",
        "dot.",
        "NUL",
        "com1.txt",
        "a\u200bb",
        "",
        "x" * 121,
        "1.23457E+11",
    ],
)
def test_unsafe_ids_are_refused_with_their_line(tmp_path, bad):
    with pytest.raises(ValueError, match="line 3: the id") as refusal:
        roster(tmp_path, f"name,id\nA,ann\nB,{bad}\n")
    assert repr(bad) in str(refusal.value)


@pytest.mark.parametrize("twin", ["zoë", "ZOË", "zoe\u0308", " zoë "])
def test_duplicates_are_refused_by_name(tmp_path, twin):
    with pytest.raises(ValueError, match=r"line 4: .* duplicate of 'zoë' on line 2"):
        roster(tmp_path, f"id\nzoë\nbob\n{twin}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,matric\nA,a1\n", "no column headed 'id'"),
        ("id,name\n", "lists no students"),
        ("", "empty"),
        ("id,ID\n1,2\n", "could each be"),
        ("Student ID,User ID\n1,2\n", "could each be"),
        ("id\n" + "".join(f"s{n}\n" for n in range(MAX_STUDENTS + 1)), "the limit is"),
    ],
    ids=range(6),
)
def test_unclear_rosters_are_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        roster(tmp_path, text)


def test_canvas_export_that_was_rearranged_and_saved_again(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text(
        "Quiz (7),Section,ID,Student\nMuted,,,\n7.0,,,Points Possible\n"
        ',A,10410.0,"Lee, Ann"\n,A,10999.0,Test Student\n'
    )
    students = read_roster(path)[0].students.values()
    assert [(s.id, s.fields["id"], s.name) for s in students] == [("10410", "10410", "Lee, Ann")]


@pytest.mark.parametrize(
    ("text", "fact"),
    [
        ("Student,ID,Quiz (7)\nPoints Possible,,5\nAnn,1, ex\n", "excused"),
        ("Username;quiz [total pts: 5 score] |7\nann;Exempt\n", "excused"),
        ("ID NUMBER,IDENTIFIER,STATUS,MAXIMUM GRADE\n1,PARTICIPANT 7,DRAFT,5\n", "draft"),
    ],
)
def test_an_export_that_was_trimmed_or_retyped_keeps_what_protects_a_mark(tmp_path, text, fact):
    (tmp_path / "list.csv").write_text(text)
    (student,) = read_roster(tmp_path / "list.csv")[0].students.values()
    assert getattr(student.entries["7"], fact) and student.entries["7"].out_of == 5
