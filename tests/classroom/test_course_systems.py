"""A week through each course system: its download in, and its upload out."""

import csv
import json
import shutil
import zipfile

import nbformat
import pytest
from classroom.support import MASTERS, ROSTERS, Course, cell, contents, read_rows, run

from replib.classroom._taking_in import download

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernels")]

ANN, ZOE, SAM1, SAM2 = (f"{login}@example.edu" for login in ("alee", "zroy", "sam1", "sam2"))


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    home = tmp_path_factory.mktemp("systems")
    (home / "own").mkdir()
    master = (MASTERS / "sums.md").read_text(encoding="utf-8")
    (home / "own/sums.md").write_text(master)
    (home / "own/more.md").write_text(master.replace("# Sums", "# More"))
    for system in ("canvas", "moodle", "blackboard"):
        assert Course(home / system).enrol(system, masters=home / "own") == 0
    return home


@pytest.fixture
def enrolled(classes, tmp_path):
    return lambda system: Course(shutil.copytree(classes / system, tmp_path / system))


def wrong(course, student):
    notebook = course.answered(student)
    cell(notebook, "decision").source = "square = 1"
    return notebook


def upload(course):
    with (course.folder / "upload/sums-grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def returned(course):
    with zipfile.ZipFile(course.folder / "upload/sums-feedback.zip") as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def statuses(course):
    return {s: r["status"].replace("; awaiting hand marks", "") for s, r in course.rows().items()}


def test_canvas(enrolled, capsys):
    course = enrolled("canvas")
    work = {
        "leeann_10417_88231_hw3 final.ipynb": course.answered("10417"),
        "royzoë_LATE_10418_88232_more-1.ipynb": wrong(course, "10418"),
        "royzoë_LATE_10418_88233_notes.pdf": b"%PDF",
        "oneilsam_10419_88234_hw.ipynb": b'{"cells": [',
        "studenttest_10999_88235_hw.ipynb": course.answered("10417"),
        "__MACOSX/._leeann_10417_88231_hw3 final.ipynb": b"\0",
    }
    assert course.grade_zip(work, "--column", "homework 3") == 0
    report = capsys.readouterr().out
    assert report.count("Not graded") == 2
    assert "notes.pdf, because it is not a notebook" in report and "Canvas ID 10999" in report
    assert "Decision: 1. Commonest (1)" in report and "Not final: 2 await" in report
    assert {row["assignment"] for row in read_rows(course.grades)} == {"sums"}
    assert statuses(course) == {
        "10417": "ok",
        "10418": "ok; late",
        "10419": "corrupt: the file is not a readable notebook",
        "10420": "missing: no sums.ipynb",
    }
    course.mark("10417", mark="4", comment="Good.")
    course.grade_zip(work)
    assert upload(course) == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Homework 3 (771)"],
        ["Points Possible", "", "", "", "", "7"],
        ["Lee, Ann", "10417", "00901", "alee", "Monday", "7"],
        ["Roy, Zoë", "10418", "00902", "zroy", "Monday", "1"],
        ["O'Neil, Sam", "10419", "00903", "sam1", "Friday", "0"],
    ]
    files = returned(course)
    assert files.keys() == {name for name in list(work)[:4] if name.endswith(".ipynb")}
    feedback = nbformat.reads(files["leeann_10417_88231_hw3 final.ipynb"], 4)
    nbformat.validate(feedback)
    assert "Good." in feedback.cells[0].outputs[0].data["text/html"]


def test_canvas_names_files_by_its_own_id_whichever_the_class_uses(tmp_path):
    course = Course(tmp_path)
    course.enrol("canvas", "--id-column", "SIS Login ID")
    assert course.grade_zip({"leeann_10417_1_hw.ipynb": course.answered("alee")}) == 0
    assert course.scores()["alee"] == "3" and upload(course)[2][1] == "10417"


def test_moodle(enrolled, capsys):
    course = enrolled("moodle")
    work = {
        "Ann Lee_5501_assignsubmission_file/hw_1_2_a.ipynb": course.answered(ANN),
        "Zoe\u0308 Roy_5502_assignsubmission_file_hw.json": wrong(course, ZOE),
        "Sam ONeil_5504_assignsubmission_file_/hw.ipynb": course.answered(SAM2),
    }
    assert course.grade_zip(work) == 0
    course.mark(ANN, mark="4", comment="=1 < 2")
    course.grade_zip(work)
    assert statuses(course)[ZOE] == "ok; late"
    assert upload(course) == [
        [
            "Identifier",
            "Full name",
            "ID number",
            "Email address",
            "Grade",
            "Last modified (grade)",
            "Feedback comments",
        ],
        ["Participant 5501", "Ann Lee", "", ANN, "7", "-", "'=1 &lt; 2"],
        ["Participant 5504", "Sam O'Neil", "", SAM2, "3", "-", ""],
        ["Participant 5502", "Zoë Roy", "", ZOE, "1", "-", ""],
    ]
    assert "for Ann Lee" in returned(course)["Ann Lee_5501_assignsubmission_file/feedback.html"]
    assert "Zoe\u0308 Roy_5502_assignsubmission_file_feedback.html" in returned(course)


@pytest.mark.parametrize("cure", ["--match", "--roster"])
def test_two_students_with_one_name_are_never_guessed(enrolled, capsys, cure):
    course = enrolled("moodle")
    work = {
        "Ann Lee_6601_assignsubmission_file/hw.ipynb": course.answered(ANN),
        "Sam ONeil_6604_assignsubmission_file/hw.ipynb": course.answered(SAM2),
    }
    assert course.grade_zip(work) == 0
    assert f"more than one person (here {SAM1}, {SAM2})" in capsys.readouterr().out
    assert [statuses(course)[s][:22] for s in (SAM1, SAM2)] == ["missing: it is unclear"] * 2

    worksheet = course.home / "week 2.csv"
    worksheet.write_bytes((ROSTERS / "moodle.csv").read_bytes().replace(b"t 55", b"t 66"))
    assert course.grade_zip(work, cure, f"_6604_={SAM2}" if cure == "--match" else worksheet) == 0
    assert course.grade_zip(work) == 0
    assert course.scores() == {ANN: "3", SAM1: "0", SAM2: "3", ZOE: "0"}
    assert statuses(course)[SAM2] == "ok" and upload(course)[2][0] == "Participant 6604"


def test_a_namesake_who_is_not_on_the_list_is_noticed(enrolled):
    course = enrolled("moodle")
    work = {f"Ann Lee_{n}_assignsubmission_file/hw.ipynb": course.answered(ANN) for n in (1, 2)}
    assert course.grade_zip(work) == 1


def test_blackboard(enrolled, capsys):
    course = enrolled("blackboard")
    name = "Homework_3_{}_attempt_2026-10-0{}-12-00-00{}".format
    work = {
        name("lee", 1, ".txt"): b"Name: Ann Lee (lee)",
        name("lee", 1, "_my_work.ipynb"): wrong(course, "lee"),
        name("lee", 2, "_a_1_2_b.ipynb"): course.answered("lee"),
        name("z_roy", 1, "_hw.ipynb"): course.answered("z_roy"),
        name("sam_lee", 1, "_hw.ipynb"): wrong(course, "sam_lee"),
        name("ex_sam2", 1, "_hw.ipynb"): course.answered("sam2"),
    }
    assert course.grade_zip(work, "--due", "2026-10-01") == 0
    report = capsys.readouterr().out
    assert report.count("Not graded") == 2 and "no student has the username 'ex_sam2'" in report
    course.grade_zip(work)
    assert statuses(course)["lee"] == "ok; late; 2 attempts: the last is graded"
    assert statuses(course)["z_roy"] == "ok"
    assert upload(course) == [
        [
            "Last Name",
            "First Name",
            "Username",
            "Student ID",
            "Homework_3 [Total Pts: 7 Score] |664617",
        ],
        ["Lee", "Ann", "lee", "00901", "3"],
        ["'=Lee", "Sam", "sam_lee", "00903", "1"],
        ["Roy", "Zoë", "z_roy", "00902", "3"],
    ]
    assert list(returned(course)) == ["lee/sums.html", "sam_lee/sums.html", "z_roy/sums.html"]

    course.grade_zip(work, "--match", "my_work=lee")
    assert course.scores()["lee"] == "1"
    assert statuses(course)["lee"] == "ok; 2 attempts: the teacher's pick is graded"


def test_undated_attempts_wait_for_the_teacher(enrolled):
    course = enrolled("canvas")
    work = {f"lee_10417_{n}_hw.ipynb": course.answered("10417") for n in (1, 2)}
    work |= {
        "roy_10418_3_a.ipynb": wrong(course, "10418"),
        "roy_10418_4_b.ipynb": course.answered("10418"),
    }
    assert course.grade_zip(work) == 0
    assert course.scores()["10417"] == "3"
    assert statuses(course)["10418"] == "missing: it is unclear which of 2 notebooks counts"
    assert course.grade_zip(work, "--match", "10418_4=10418") == 0
    assert course.scores()["10418"] == "3"


def test_last_weeks_notebook_in_this_weeks_download_replaces_no_marks(enrolled, capsys):
    course = enrolled("canvas")
    course.grade_zip({"lee_10417_1_hw.ipynb": wrong(course, "10417")})
    work = {f"x_{s}_2_hw.ipynb": course.solution(s, "more") for s in ("10419", "10420")}
    course.grade_zip(work | {"x_10417_3_hw.ipynb": course.answered("10417")})
    assert "it is sums, for which 10417 has marks already" in capsys.readouterr().out
    rows = {(row["student"], row["assignment"]): row["score"] for row in read_rows(course.grades)}
    assert (rows["10417", "sums"], rows["10417", "more"], rows["10419", "more"]) == ("1", "0", "3")


def test_a_download_that_the_browser_unpacked(enrolled):
    course = enrolled("canvas")
    (course.submissions / "week 1").mkdir(parents=True)
    path = course.submissions / "week 1/lee_LATE_10417_1_hw.ipynb"
    path.write_text(json.dumps(course.answered("10417")))
    assert course.grade() == 0
    assert statuses(course)["10417"] == "ok; late"


@pytest.mark.parametrize(
    ("names", "why"),
    [
        ([], "It holds no files"),
        (["hw.ipynb"], "its name does not say who handed it in"),
        (["x_555_1_hw.ipynb"], "no student has the Canvas ID 555"),
        (["../10417/sums.ipynb", "..\\x_10417_1_hw.ipynb", "/10417/a.ipynb"], "does not say who"),
    ],
)
def test_when_nothing_matches_nothing_is_written_and_the_reason_is_given(
    enrolled, capsys, names, why
):
    course = enrolled("canvas")
    before = contents(course.home.parent)
    assert course.grade_zip(dict.fromkeys(names, course.answered("10417"))) == 1
    assert why in capsys.readouterr().err
    (course.home / "submissions.zip").unlink()
    assert contents(course.home.parent) == before


def test_a_zip_past_the_limit_is_refused_before_it_is_read(enrolled, capsys, monkeypatch):
    course = enrolled("canvas")
    monkeypatch.setattr(download, "MAX_BYTES", 100_000)
    monkeypatch.delattr(download, "_read_entry")
    assert course.grade_zip({"x_10417_1_hw.ipynb": b" " * 100_001}) == 1
    assert "the limit is" in capsys.readouterr().err
    assert run("grade", course.folder, ROSTERS / "canvas.csv", "--out", course.grades) == 1
    assert "is no zip" in capsys.readouterr().err


def test_a_student_who_handed_in_something_else_is_told_from_one_who_did_not(enrolled, capsys):
    course = enrolled("canvas")
    work = {"leeann_10417_1_hw.ipynb": course.answered("10417"), "royzoë_10418_2_hw.pdf": b"%PDF"}
    assert course.grade_zip(work) == 0
    assert "10418, sums: missing: what was handed in is not" in capsys.readouterr().out
    assert statuses(course)["10419"] == "missing: no sums.ipynb"


def test_moodles_worksheet_serves_a_class_that_was_enrolled_by_number(tmp_path):
    course = Course(tmp_path)
    rows = f"Ann,Lee,901,{ANN}", f"Sam,O'Neil,903,{SAM1}", f"Sam,O'Neil,904,{SAM2.upper()}"
    course.release(*rows, header="First name,Last name,ID number,Email address")
    work = {"Sam ONeil_5504_assignsubmission_file/hw.ipynb": course.answered("904")}
    assert course.grade_zip(work, "--roster", ROSTERS / "moodle.csv") == 0
    assert course.scores() == {"901": "0", "903": "0", "904": "3"}
    assert course.enrol("moodle") == 0
    students = {path.name for path in (course.folder / "students").iterdir()}
    assert students == {"901", "903", "904", ZOE}


def test_ids_that_students_cannot_know_are_pointed_out(tmp_path, capsys):
    Course(tmp_path).release("Participant 5501,Ann Lee", header="Identifier,Full name")
    assert "which students cannot see" in capsys.readouterr().out
