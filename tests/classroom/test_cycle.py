"""The installed command, on the book's assignments, with real kernels."""

import re
import shutil
import subprocess
import sys
from importlib.metadata import entry_points

import nbformat
import pytest
from classroom.support import SEED, Course, read_rows

from replib.classroom._cli import TIMEOUT
from replib.classroom._course.folder import ClassFolder
from replib.classroom._course.masters import book_masters
from replib.classroom._marking.kernel import MAX_MEMORY, MAX_OUTPUT
from replib.classroom._setting.copies import hidden_tests
from replib.classroom.samples import write_samples

pytestmark = pytest.mark.slow

NAMES = [
    "age-replacement",
    "budget",
    "capstone",
    "economic-life",
    "inspection",
    "minimal-repair",
    "spare-ordering",
]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("cycle"))
    (script,) = entry_points(group="console_scripts", name="replib-class")
    command = sys.executable, "-c", f"import {script.module} as m; exit(m.{script.attr}())"

    def run(line):
        subprocess.run([*command, *line.split()], cwd=course.home, check=True, timeout=1800)

    (course.home / "roster.csv").write_text("name,id\nAnn,solved\n")
    run(f"release roster.csv --seed {SEED} --out class")
    shutil.copytree(course.folder / "solutions/solved", course.home / "work/solved")
    run("grade class work --out grades.csv")
    return course


def test_solutions_get_full_marks(course):
    rows = [list(row.values()) for row in read_rows(course.grades)]
    assert rows == [
        ["solved", name, "16", "16", "", "4", "16", "ok; awaiting hand marks"] for name in NAMES
    ]


@pytest.mark.parametrize("name", NAMES)
def test_no_line_of_a_hidden_test_reaches_a_student(course, name):
    hidden = "".join(hidden_tests(ClassFolder(course.folder).master(name)).values())
    shown = "\n".join(cell.source for cell in course.copy("solved", name).cells)
    shown += course.feedback("solved", name)
    assert [
        line for line in hidden.splitlines() if len(line.strip()) > 30 and line.strip() in shown
    ] == []


def test_samples_read_cleanly_in_plain_jupyter(tmp_path):
    paths = write_samples(tmp_path / "assignments")
    assert [path.stem for path in paths] == NAMES
    for path in paths:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        text = "\n".join(cell.source for cell in notebook.cells)
        assert not re.search(r"```|\+\+\+|\{\w+\}`|\bown\.\w|right_|BEGIN|END |nbgrader", text)
        assert text.count("YOUR CODE HERE") >= 4 and text.count("YOUR ANSWER HERE") == 1


@pytest.mark.parametrize("name", NAMES)
def test_students_are_told_the_limits_and_the_rules(course, name):
    text = " ".join(word for c in course.copy("solved", name).cells for word in c.source.split())
    limits = f"{TIMEOUT} seconds", f"{MAX_MEMORY // 2**30} GB", f"{MAX_OUTPUT // 10**6} MB"
    rules = (
        "the placeholder",
        'the one after "then"',
        "2 marks if one of the sides is right",
        "half marks",
    )
    assert [told for told in (*limits, *rules) if told not in text] == []


def test_the_guides_master_works(tmp_path, no_kernels):
    guide = (book_masters().parent / "own-assignments.md").read_text(encoding="utf-8")
    (tmp_path / "mean.md").write_text(re.search(r"(?s)````markdown\n(.*?)````", guide)[1])
    course = Course(tmp_path)
    course.release("ann", masters=tmp_path)
    assert "as good as" not in str(course.copy("ann", "mean"))
    course.hand_in("ann", course.solution("ann", "mean"), "mean")
    course.grade()
    assert course.rows()["ann"]["score"] == "2"
