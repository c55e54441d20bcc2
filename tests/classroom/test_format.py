"""Teachers keep class folders for years, so the format must not change by accident.

format_N.json holds every file of a class that format N released, graded and marked by hand, with
the gradebook as SQL. released_0.1.tar.xz is a class on two of the book's assignments as replib 0.1
itself wrote it, with what was handed in and the grades. released_47844e4.tar.xz is the second
release's: two weeks through Moodle, with its handouts, a draft, and a hidden test that sleeps past
the time limit. Never edit them: a new format gets a new file beside them.
"""

import json
import shutil
import sqlite3
import tarfile
import time
from contextlib import closing
from pathlib import Path

import pytest
from classroom.support import Course, cell, contents, read_rows, run

from replib.classroom._course.folder import FORMAT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernels")]

HERE = Path(__file__).parent


def stored_class(home, version):
    files = json.loads((HERE / f"format_{version}.json").read_text(encoding="utf-8"))
    for name, text in files.items():
        path = home / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".db":
            with closing(sqlite3.connect(path)) as database:
                database.executescript(text)
        else:
            path.write_bytes(text.encode())
    return Course(home)


@pytest.fixture
def old(tmp_path):
    return stored_class(tmp_path / "old", 1)


def unpacked(home, release):
    with tarfile.open(HERE / f"released_{release}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # New in Python 3.11.4.
        archive.extractall(home)
    return Course(home)


@pytest.fixture
def released(tmp_path):
    return unpacked(tmp_path, "0.1")


def marks(course):
    return [list(row.values())[:-1] for row in read_rows(course.grades)]


def outline(data):
    """The fields and kinds of some JSON, without the values."""
    if isinstance(data, dict):
        return {name: outline(value) for name, value in data.items()}
    return [outline(entry) for entry in data] if isinstance(data, list) else type(data)


def test_the_first_releases_class_grades_to_the_same_marks(released, capsys):
    before, files = marks(released), contents(released.folder)
    assert [row[6] for row in before] == ["19.5", "9", "0", "12", "0", "0", "9", "0"]
    for options, count in ([], 0), (["--regrade"], 4):
        assert released.grade(*options) == 0
        assert f"Graded now: {count}." in capsys.readouterr().out
        assert marks(released) == before
    assert "Give the units." in released.feedback("007", "economic-life")
    now = contents(released.folder)
    assert json.loads(now["class.json"]) == json.loads(files["class.json"]) | {
        "format_version": FORMAT
    }
    kept = [
        name for name in files if name.startswith(("source", "issued", "students", "solutions"))
    ]
    assert [name for name in kept if now[name] != files[name]] == []


def test_notebooks_that_the_first_release_handed_out_come_back_through_a_course_system(released):
    before = marks(released)[:4]
    (released.home / "list.csv").write_text(
        "ID number,Full name\n007,Ann Lee\nzoë,Zoë Roy\ncy,Cy Ng", "utf-8"
    )
    work = {
        f"{name}_{number}_assignsubmission_file/hw.ipynb": released.path(
            s, "economic-life"
        ).read_bytes()
        for number, (s, name) in enumerate(
            [("007", "Ann Lee"), ("zoë", "Zoë Roy"), ("cy", "Cy Ng")]
        )
    }
    assert released.grade_zip(work, "--regrade", "--roster", released.home / "list.csv") == 0
    assert marks(released)[:4] == before


def test_the_second_releases_class_keeps_its_marks_but_for_the_corrections(
    tmp_path, capsys, monkeypatch
):
    course = unpacked(tmp_path, "47844e4")
    before = marks(course)
    assert [row[6] for row in before] == ["19.5", "0", "12", "10", "3", "0", "0", "0"]

    def grade(week, *options):
        download = tmp_path / f"week {week}.zip"
        assert run("grade", course.folder, download, "--out", course.grades, *options) == 0
        return capsys.readouterr().out

    for options, count in ([], 0), (["--regrade"], 3):
        report = grade(1, *options)
        assert f"Graded now: {count}." in report and "--accept-draft ID: sam2@" in report
        assert marks(course) == before
    statuses = [row["status"] for row in read_rows(course.grades)]
    assert statuses[3] == "ok; late; awaiting hand marks; adjusted by -2"
    assert "not final: the solution timed out" in statuses[4]
    assert statuses[5] == "missing: no slow.ipynb"
    rows = read_rows(course.folder / "upload/economic-life-grades.csv")
    assert [(row["Identifier"], row["Grade"], row["Feedback comments"]) for row in rows] == [
        ("Participant 5501", "19.5", "Give the units."),
        ("Participant 5502", "10", ""),
    ]

    # A wrong answer had got the marks of a test in which the solution timed out.
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    assert "Graded now: 1." in grade(2, "--timeout", 3)
    assert [row[6] for row in marks(course)] == ["19.5", "0", "12", "10", "1", "0", "0", "0"]


def test_a_late_student_brings_an_older_class_no_new_assignment(tmp_path, capsys):
    course = unpacked(tmp_path, "47844e4")
    shutil.rmtree(course.folder / "source/slow")
    before = contents(course.folder)
    assert course.release("late", masters=None) == 0
    assert "Not set for this class: age-replacement, " in capsys.readouterr().out
    now = contents(course.folder)
    changed = {name for name in before if now[name] != before[name]}
    assert changed == {"class.json", "roster.json", "handouts/economic-life.ipynb"}
    assert {Path(name).stem for name in now.keys() - before.keys()} == {"economic-life"}


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_week_grades_to_the_same_marks(tmp_path, version):
    course = stored_class(tmp_path, version)
    before = course.grades.read_bytes()
    work = {"Ann Lee_5501_assignsubmission_file/hw.ipynb": course.answered("ann")}
    assert course.grade_zip(work) == course.grade_zip(work, "--regrade") == 0
    assert course.grades.read_bytes() == before


def test_a_test_that_was_mended_without_its_solution_keeps_its_marks(old):
    source = old.folder / "source/sums/sums.ipynb"
    source.write_text(source.read_text().replace("right_double(8675309)", "0"))
    assert old.grade() == 0
    assert old.scores() == {"ann": "2"}


def test_a_stored_class_takes_a_late_student_and_keeps_its_marks(old, capsys):
    assert old.release("bob") == 0
    old.hand_in("bob", old.answered("bob"))
    assert old.grade() == 0
    assert "Graded now: 1. Graded before: 1." in capsys.readouterr().out
    assert old.grade("--regrade") == 0
    totals = {student: (row["total"], row["status"]) for student, row in old.rows().items()}
    assert totals == {"ann": ("5.5", "ok"), "bob": ("3", "ok; awaiting hand marks")}


def one_week(course):
    """Leave a file of every kind in the class folder."""
    course.release(
        "ann,Ann Lee,Participant 5501",
        "bob,Bob Ng,Participant 5502",
        header="id,Full name,Identifier",
    )
    work = {"Ann Lee_5501_assignsubmission_file/hw.ipynb": course.answered("ann")}
    course.grade_zip(work, "--column", "Homework 1")
    course.mark("ann", mark="2.5", comment="Say more.")
    course.mark("ann", "whole assignment", mark="-1")
    course.grade_zip(work)


def test_a_new_class_is_written_as_the_stored_one_was(tmp_path):
    new, old = Course(tmp_path), stored_class(tmp_path / "old", FORMAT)
    one_week(new)
    written, stored = contents(new.folder), contents(old.folder)
    assert written.keys() == {*stored, "upload/sums-feedback.zip"}
    assert json.loads(written["class.json"]) == json.loads(stored["class.json"])
    assert cell(new.copy("ann"), "numbers") == cell(old.copy("ann"), "numbers")
    for name in written:
        if name.endswith((".json", ".ipynb")):
            assert outline(json.loads(written[name])) == outline(json.loads(stored[name])), name


@pytest.mark.parametrize(
    ("manifest", "message"),
    [('{"format_version": 4}', "upgrade replib"), ("{}", "no valid"), ('{"form', "is damaged")],
)
def test_a_newer_or_damaged_class_is_refused_untouched(old, capsys, manifest, message):
    (old.folder / "class.json").write_text(manifest)
    before = contents(old.home / "class")
    assert old.release("bob") == old.grade() == 1
    assert capsys.readouterr().err.count(message) == 2
    assert contents(old.home / "class") == before
