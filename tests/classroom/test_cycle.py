"""The installed command, and the book's assignments, with real kernels."""

import re
import shutil
import subprocess
import sys
from contextlib import nullcontext
from importlib.metadata import entry_points
from threading import Event

import nbformat
import pytest
from classroom.support import Course, read_rows

from replib.classroom._cli import TIMEOUT
from replib.classroom._course.folder import ClassFolder
from replib.classroom._course.masters import book_masters, find_masters
from replib.classroom._marking import gradebook, runs
from replib.classroom._marking.kernel import MAX_MEMORY, MAX_OUTPUT, fresh_kernel
from replib.classroom._setting.copies import hidden_tests
from replib.classroom.samples import write_samples

pytestmark = pytest.mark.slow

NAMES = list(find_masters(book_masters()))
#: All but those that are only for practice.
FOR_MARKS = [name for name in NAMES if not name.startswith("practice")]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """The solutions, graded. One kernel serves them all, so that it imports SymPy once."""
    course = Course(tmp_path_factory.mktemp("cycle"))
    assert course.release("Ann,solved", header="name,id", masters=None) == 0
    shutil.copytree(course.folder / "solutions/solved", course.submissions / "solved")
    with fresh_kernel(TIMEOUT, Event()) as kernel, pytest.MonkeyPatch.context() as patch:

        def emptied(*settings):
            kernel.run("%reset -f")
            return nullcontext(kernel)

        patch.setattr(runs, "fresh_kernel", emptied)
        assert course.grade("--jobs", 1) == 0
    return course


def test_the_installed_command_grades_a_class(tmp_path):
    course = Course(tmp_path)
    course.release("ann")
    course.hand_in("ann", course.answered("ann"))
    gradebook._create(course.folder / "gradebook.db")  # The shared one, which saves a process.
    (script,) = entry_points(group="console_scripts", name="replib-class")
    command = sys.executable, "-c", f"import {script.module} as m; exit(m.{script.attr}())"
    subprocess.run([*command, "grade", "class", "handed in"], cwd=tmp_path, check=True, timeout=900)
    assert course.scores() == {"ann": "3"}


def test_solutions_get_full_marks(course):
    rows = {row["assignment"]: list(row.values())[2:] for row in read_rows(course.grades)}
    assert list(rows) == NAMES
    for name, row in rows.items():
        assert row[0] == row[1] and row[-1].startswith("ok"), name
        assert name not in FOR_MARKS or row == [
            "16",
            "16",
            "",
            "4",
            "16",
            "ok; awaiting hand marks",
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
        if path.stem in FOR_MARKS:
            assert text.count("YOUR CODE HERE") >= 4 and text.count("YOUR ANSWER HERE") == 1


@pytest.mark.parametrize("name", FOR_MARKS)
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
