"""Slips that are named, mistakes that are carried on, and faults that are the teacher's."""

import pytest
from classroom.support import MASTERS, Course, cell

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernels")]

MASTER = (MASTERS / "sums.md").read_text(encoding="utf-8")


def released(tmp_path, edits, *students):
    master = MASTER
    for old, new in edits.items():
        master = master.replace(old, new)
    (tmp_path / "sums.md").write_text(master)
    course = Course(tmp_path)
    course.release(*students, masters=tmp_path)
    return course


def hand_in(course, student, *, of=None, **answers):
    notebook = course.answered(of or student)
    for name, source in answers.items():
        cell(notebook, name).source = source
    course.hand_in(student, notebook)


def test_a_slip_is_named_and_a_carried_mistake_keeps_half(tmp_path):
    check = (
        "from replib.classroom.checks import assert_close\n"
        "assert_close(square, own.square, slips={'Doubled <it>.': 2 * number},"
        " carried=lambda: base**2)"
    )
    edits = {"assert square == own.square": check, "number * number": "(base := number) ** 2"}
    course = released(tmp_path, edits, "right", "slip", "slip2", "carried", "wrong", "copies")
    hand_in(course, "right")
    for student in ("slip", "slip2"):
        hand_in(course, student, decision="square = 2 * number", judgement=f"<b>{student}</b>")
    hand_in(course, "carried", decision="base = 7\nsquare = 49")
    hand_in(course, "wrong", decision="base = 'x'\nsquare = 49")
    hand_in(course, "copies", of="right")
    assert course.grade() == 0
    assert course.scores() == dict.fromkeys(course.rows(), "1") | {"right": "3", "carried": "2"}
    assert "Doubled &lt;it&gt;." in course.feedback("slip")
    assert "half marks" in course.feedback("carried")

    page = (course.folder / "marking/sums.html").read_text(encoding="utf-8")
    assert "<td>Decision</td><td>1 of 6</td><td>1</td>" in page and "2: Doubled &lt;it&gt;." in page
    assert "&lt;b&gt;slip2&lt;/b&gt;" in page and "Why is it positive?" in page


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("== own.square", "== own.square + typo", "NameError: name 'typo'"),
        ("== own.square", "== own.square + 1", "AssertionError"),
        ("square > 0", "square < 0", "AssertionError: A square is positive."),
    ],
)
def test_a_faulty_test_is_the_teachers_and_costs_nothing(tmp_path, capsys, old, new, error):
    course = released(tmp_path, {old: new}, "ann", "bob", "blank")
    hand_in(course, "ann")
    hand_in(course, "bob", function="def double(value): return value**2")
    course.hand_in("blank", course.copy("blank"))
    assert course.grade() == 0
    assert course.scores() == {"ann": "3", "bob": "2", "blank": "0"}
    assert "faulty test: test-decision" in course.rows()["ann"]["status"]
    assert "The test itself was at fault" in course.feedback("ann")
    report = capsys.readouterr().out
    assert (
        report.count("Error in your test test-decision") == 1
        and f"(2 notebooks). {error}" in report
    )

    source = course.folder / "source/sums/sums.ipynb"
    source.write_text(source.read_text().replace(new, old))
    hand_in(course, "bob", decision="square = 1")
    course.grade()
    assert course.scores()["bob"] == "1" and "faulty" not in course.rows()["ann"]["status"]


def test_a_broken_teacher_cell_costs_nothing(tmp_path):
    course = released(tmp_path, {}, "ann")
    source = course.folder / "source/sums/sums.ipynb"
    source.write_text(source.read_text().replace("def right_double", "1 / 0\\ndef right_double"))
    hand_in(course, "ann")
    course.grade()
    assert course.scores() == {"ann": "3"} and "faulty test" in course.rows()["ann"]["status"]


def test_a_solution_that_does_not_run_gives_nobody_marks(tmp_path, capsys):
    course = released(tmp_path, {"number * number": "1 / 0"}, "blank")
    course.hand_in("blank", course.copy("blank"))
    course.grade()
    assert course.scores() == {"blank": "0"}
    assert "Error in your solution of sums" in capsys.readouterr().out


STOP = "from replib.classroom._marking.kernel import Stop, Stopped; raise Stopped(Stop.{})"


@pytest.mark.parametrize(
    ("where", "stop", "told"),
    [
        ("assert square == own.square", "TIMEOUT", "timed out"),
        ("assert square > 0", "TIMEOUT", "timed out"),
        ("square = number * number", "TIMEOUT", "timed out"),
        ("assert square == own.square", "MEMORY", "was stopped (out of memory)"),
    ],
)
def test_a_solution_that_is_stopped_too_earns_nobody_marks(tmp_path, capsys, where, stop, told):
    course = released(tmp_path, {where: f"{STOP.format(stop)}\n{where}"}, "wrong")
    hand_in(course, "wrong", decision="square = 1", judgement="YOUR ANSWER HERE")
    assert course.grade() == 0
    row, report = course.rows()["wrong"], capsys.readouterr().out
    assert row["score"] == "1" and row["status"].endswith(f"not final: the solution {told}")
    assert f"Your solution of sums {told}" in report and "Not final: for 1," in report
    assert "Error in your" not in report and "1 of 7 marks so far" in course.feedback("wrong")

    # More time is worth another run, even if only the solution lacked it.
    course.grade("--timeout", 60)
    assert f"Graded now: {int(stop == 'TIMEOUT')}." in capsys.readouterr().out
