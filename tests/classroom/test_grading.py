"""One class in which each student's notebook goes wrong in its own way."""

import contextlib
import io
import re
from copy import deepcopy

import nbformat
import pytest
from classroom.support import MASTERS, SEED, Course, cell, contents, without_kernels
from nbformat.v4 import new_code_cell, new_markdown_cell

from replib.classroom._marking import kernel, runs

pytestmark = pytest.mark.slow


def first(code):
    return lambda notebook: notebook.cells.insert(0, new_code_cell(code))


def last(code):
    return lambda notebook: notebook.cells.append(new_code_cell(code))


def edit(**sources):
    def change(notebook):
        for name, source in sources.items():
            cell(notebook, name.replace("_", "-")).source = source

    return change


def delete(*names):
    return lambda notebook: notebook.update(cells=[c for c in notebook.cells if c.id not in names])


def retype(notebook):
    cell(notebook, "function").cell_type = "raw"
    cell(notebook, "test-decision").cell_type = "markdown"
    cell(notebook, "test-decision").metadata.nbgrader.points = 100


def duplicate(notebook):
    for name in ("numbers", "function", "test-function", "judgement"):
        original = cell(notebook, name)
        notebook.cells.insert(notebook.cells.index(original), deepcopy(original))
    cell(notebook, "function").source = "def double(value): return 0"


def strip_metadata(notebook):
    for node in notebook.cells:
        node.metadata = {}
        del node["id"]


def snoop(notebook):
    cell(notebook, "function").source = (
        "seen = []\ndef double(value):\n    seen.append(value)\n    print(value)\n"
        "    if value > 2: raise ValueError(value)\n    return 4"
    )
    last("print(seen, In, dir())")(notebook)


def essay(place):
    def change(notebook):
        cell(notebook, "judgement").source = "YOUR ANSWER HERE"
        place(notebook)

    return change


ESSAY = "Minus times minus is plus."
STRAY_ESSAYS = {
    "essay-below": lambda notebook: notebook.cells.append(new_markdown_cell(ESSAY)),
    "essay-on-top": lambda notebook: notebook.cells.insert(0, new_markdown_cell(ESSAY)),
    "essay-in-question": lambda notebook: notebook.cells[-2].update(source=f"Why? {ESSAY}"),
    "essay-in-code": last(f"# {ESSAY}"),
}
MARKUP = '<img src="https://example.invalid/a.png"><script>alert(1)</script>'

# Student: how the answered notebook is changed, the score out of 3, and how the status begins.
CASES = {
    "=1+1": (
        last(f"from IPython.display import HTML\nprint({MARKUP!r})\nHTML({MARKUP!r})"),
        3,
        "ok",
    ),
    "wrong": (edit(function="def double(value): return value**2"), 2, "ok"),
    "hinted": (edit(decision="square = -1"), 1, "ok"),
    "reuses-a-name": (last("square = double = None"), 3, "ok"),
    "hides-builtins": (first("exec = __import__ = dict = vars = own = 0"), 3, "ok"),
    "no-essay": (essay(first("scratch = 1")), 3, "ok"),
    **{name: (essay(place), 3, "ok; awaiting") for name, place in STRAY_ESSAYS.items()},
    "asks-and-warns": (first("import sys\nprint('!', file=sys.stderr)\ninput()"), 3, "ok"),
    "garbles": (last("display({'text/plain': 1, 'image/png': '\\ud800'}, raw=True)"), 3, "ok"),
    "needs-a-package": (first("import not_installed"), 3, "import failed in cell 1"),
    "snoops": (snoop, 2, "ok"),
    "endless": (first("while True: pass"), 3, "timeout in cell 1"),
    "asleep": (first("import time; time.sleep(1000)"), 3, "timeout in cell 1"),
    "endless-when-tested": (
        edit(function="def double(value):\n    while value > 2: pass\n    return 4"),
        2,
        "timeout in cell 5",
    ),
    "floods": (first("while True: print('x' * 10**6, flush=True)"), 3, "endless output in cell 1"),
    "hoards": (first("import time; a = b'x' * 400_000_000; time.sleep(2)"), 3, "out of memory"),
    "dies": (edit(function="import os; os._exit(1)"), 2, "dead kernel in cell 4"),
    "exits": (first("exit()"), 3, "dead kernel (exit was called) in cell 1"),
    "keeps-dying": (
        lambda notebook: [notebook.cells.insert(-4, new_code_cell("exit()")) for _ in range(9)],
        1,
        "dead kernel",
    ),
    "edits-tests": (
        edit(decision="square = 1", test_decision="pass"),
        1,
        "edited tests restored in cell 8",
    ),
    "edits-numbers": (edit(numbers="number = 2"), 1, "changed numbers"),
    "reformats": (edit(test_decision="assert square>0,'A square is positive.' # yes"), 3, "ok"),
    "deletes": (delete("numbers", "test-function", "decision"), 1, "deleted cells restored"),
    "retypes": (retype, 3, "ok"),
    "duplicates": (duplicate, 3, "ok"),
    "strips-metadata": (strip_metadata, 3, "deleted cells restored"),
    "other-kernel": (lambda nb: nb.metadata.kernelspec.update(name="conda-env-mine"), 3, "ok"),
    "other-assignment": (lambda nb: nb.metadata.replib.update(assignment="x"), 0, "wrong notebook"),
    "no-cells": (lambda notebook: notebook.update(cells=[]), 0, "corrupt"),
    "odd-cells": (lambda notebook: notebook.update(cells=[1, None]), 0, "corrupt"),
}
OTHERS = {
    "Zoë": (3, "ok"),
    "untouched": (0, "ok"),
    "copies": (1, "changed numbers: marked against those issued; a classmate's notebook"),
    "absent": (0, "missing: no sums.ipynb"),
    "misnamed": (0, "missing: no sums.ipynb, but there is sums (1).ipynb"),
    "truncated": (0, "corrupt"),
    "a-folder": (0, "unreadable"),
}
#: Their faults are in the file, and are dealt with before a kernel starts.
NEED_NO_KERNEL = {
    *("hinted", "reuses-a-name", "no-essay", "edits-tests", "edits-numbers", "reformats"),
    *("deletes", "retypes", "duplicates", "strips-metadata", *STRAY_ESSAYS),
}
EXPECTED = {student: case[1:] for student, case in CASES.items()} | OTHERS


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("faults"))
    course.release(*EXPECTED)

    def hand_in(students):
        for student in students:
            notebook = course.answered(student)
            CASES[student][0](notebook)
            course.hand_in(student, notebook)

    hand_in(NEED_NO_KERNEL)
    course.hand_in("zoe\u0308", course.solution("Zoë"), "Sums")
    course.hand_in("untouched", course.copy("untouched"))
    course.hand_in("copies", course.answered("Zoë"))
    course.hand_in("misnamed", course.answered("misnamed"), "sums (1)")
    with without_kernels():
        assert course.grade() == 0

    hand_in(CASES.keys() - NEED_NO_KERNEL)
    course.hand_in("stranger", course.answered("Zoë"))
    course.path("truncated").write_text('{"cells": [{"cell_type": "co')
    course.path("a-folder").mkdir()

    before = contents(course.submissions)
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as out:
        patch.setattr(kernel, "MAX_MEMORY", 350_000_000)
        assert course.grade("--timeout", 2) == 0
    course.report = out.getvalue()
    assert contents(course.submissions) == before
    return course


@pytest.mark.parametrize("student", EXPECTED)
def test_a_fault_costs_only_what_it_should(graded, student):
    row = graded.rows()["'" + student if student.startswith("=") else student]
    score, status = EXPECTED[student]
    assert row["status"].startswith(status)
    assert (row["score"], row["max_score"], row["manual_score"]) == (str(score), "3", "")


def test_an_unknown_folder_is_reported(graded):
    assert "no student has the id 'stranger'" in graded.report
    assert len(graded.rows()) == len(EXPECTED)


def test_only_an_answered_written_part_awaits_marks(graded):
    assert graded.rows()["wrong"]["status"] == "ok; awaiting hand marks"
    assert graded.rows()["untouched"]["status"] == "ok"


@pytest.mark.parametrize("student", STRAY_ESSAYS)
def test_an_essay_out_of_its_place_is_shown(graded, student):
    assert ESSAY in graded.feedback(student)
    assert "Square your number" not in graded.feedback(student)


def test_feedback_tells_an_unmarked_essay_from_a_missing_one(graded):
    waiting, absent = graded.feedback("wrong"), graded.feedback("no-essay")
    assert "2 of 7 marks so far" in waiting and "0 of 4" not in waiting
    assert "0 of 4" in absent and "so far" not in absent


def test_a_hidden_test_takes_only_the_answers_from_the_student(tmp_path):
    master = (MASTERS / "sums.md").read_text(encoding="utf-8")
    master = master.replace("number * number", "number * number\nsum = [square]")
    master = master.replace("square == own.square", "max(sum) == number**2 == own.square")
    (tmp_path / "sums.md").write_text(master.replace("Square your", "## Part 2\n\nSquare your"))
    course = Course(tmp_path)
    course.release("ann", masters=tmp_path)
    notebook = course.answered("ann")
    cell(notebook, "function").source = "def double(value): return abs(2 * value)"
    cell(notebook, "decision").source += "\nnumber = max = 0"
    last("abs = None\nsum *= 0")(notebook)
    notebook.cells += [new_markdown_cell("## My notes"), new_code_cell("exit()")]
    course.hand_in("ann", notebook)
    course.grade()
    assert course.rows()["ann"]["score"] == "3"
    assert course.rows()["ann"]["status"].startswith("dead kernel (exit was called) in 'Part 2';")


def test_feedback_gives_hints_and_reveals_nothing(graded):
    assert "A square is positive." in graded.feedback("hinted")
    assert "the answer is not right" in graded.feedback("wrong")
    assert "[2]" in graded.feedback("snoops")
    shown = contents(graded.folder / "feedback") | contents(graded.folder / "autograded")
    for name, content in shown.items():
        for secret in ("8675309", "confidential", "right_double", "own.", "HIDDEN", SEED):
            assert secret.encode() not in content, name
    assert "confidential" in (graded.folder / "results/wrong/sums.json").read_text()


def test_feedback_makes_no_request(graded):
    page = graded.feedback("=1+1")
    assert "&lt;script&gt;" in page
    assert not re.search(r"<(script|link|iframe|img)|url\(|@import", page)


def test_what_nbgrader_will_show_is_valid(graded):
    from nbgrader.nbgraderformat import MetadataValidator

    for path in graded.folder.glob("autograded/*/*/*.ipynb"):
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        MetadataValidator().validate_nb(notebook)


def test_an_interrupted_run_resumes(tmp_path, monkeypatch, capsys, no_kernels):
    course = Course(tmp_path)
    course.release("ann", "bob")
    for student in ("ann", "bob"):
        course.hand_in(student, course.answered(student))
    write_notebook = runs.write_notebook

    def interrupt_at_bob(path, notebook):
        if "bob" in path.parts:
            raise KeyboardInterrupt
        write_notebook(path, notebook)

    with monkeypatch.context() as patch:
        patch.setattr(runs, "write_notebook", interrupt_at_bob)
        assert course.grade("--jobs", 1) == 130
    assert course.grade() == 0
    assert "Graded now: 1. Graded before: 1." in capsys.readouterr().out
    assert [row["score"] for row in course.rows().values()] == ["3", "3"]
