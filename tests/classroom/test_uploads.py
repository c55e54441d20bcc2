"""An upload changes the marks that it should, and nothing else, in a model of each importer."""

import zipfile
from copy import deepcopy
from datetime import datetime
from html import unescape

import pytest
from classroom.importers import Blackboard, Canvas, Moodle, Participant, save
from classroom.support import MASTERS, SEED, Course, run

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernels")]

HOMEWORK, QUIZ = "Homework 3 (771)", "Quiz (770)"
EARLIER = datetime(2026, 10, 1, 15, 30, 59)


def enrolled(home, system, masters=MASTERS):
    course = Course(home)
    roster = system.export(home / "export.csv")
    assert run("release", roster, "--seed", SEED, "--out", course.folder, "--masters", masters) == 0
    return course


def grade(course, system, work, *options):
    """Grade with a new export, and return the file to upload."""
    roster = system.export(course.home / "export.csv")
    assert course.grade_zip(work, "--roster", roster, *options) == 0
    return course.folder / "upload/sums-grades.csv"


def returned(course):
    with zipfile.ZipFile(course.folder / "upload/sums-feedback.zip") as archive:
        return archive.namelist()


def canvas_class(points=7):
    names = {"1": "Lee, Ann", "2": "Roy, Zoë", "3": "Ng, Cy", "4": "Poe, Dee", "5": "Li, Bo"}
    scores = {QUIZ: {"1": "EX", "3": 2.0}, HOMEWORK: {"3": 5.0, "4": "EX"}}
    return Canvas(names, scores, {QUIZ: 2, HOMEWORK: points})


def moodle_class(first=5501, **changes):
    people = {
        "ann": Participant("Ann Lee", "ann@uni"),
        "zoe": Participant("Zoë Roy", "zoe@uni", grade=1.0, modified=EARLIER),
        "cy": Participant("Cy Ng", "cy@uni", "No submission", 5.0, "On paper.", EARLIER),
    }
    for name, fields in changes.items():
        vars(people[name]).update(fields)
    return Moodle({str(number): p for number, p in enumerate(people.values(), first)})


def moodle_work(course, moodle, name="sums"):
    return {
        f"{p.name}_{number}_assignsubmission_file/hw.ipynb": course.solution(p.email, name)
        for number, p in moodle.people.items()
        if p.status != "No submission"
    }


def held(moodle):
    return [(person.grade, person.comment) for person in moodle.people.values()]


def test_the_models_lose_marks_where_the_importers_do(tmp_path):
    canvas, moodle, path = canvas_class(), moodle_class(), tmp_path / "upload.csv"
    header = ["Student", "ID", "Section", HOMEWORK]
    canvas.take(save(path, [header, ["", "3", "", ""], ["", "4", "", "1"]]))
    assert canvas.scores[HOMEWORK] == {"3": None, "4": 1}

    header = ["Identifier", "ID number", "Grade", "Last modified (grade)", "Feedback comments"]
    undated = ["Participant 5502", "", "3", "", "Skipped."]
    blank = ["Participant 5503", "", "", EARLIER.strftime(Moodle.DATE), ""]
    moodle.take_worksheet(save(path, [header, undated, blank]))
    assert held(moodle) == [(None, ""), (1, ""), (5, "")]
    moodle.people["5503"].id_number = "3"
    save(path, [header, ["", "3", "2", "", ""], blank])
    moodle.take_in_gradebook(path, "ID number", "id_number")
    assert moodle.people["5503"].grade is None


def test_canvas_keeps_other_marks_and_excusals(tmp_path, capsys):
    canvas = canvas_class()
    course = enrolled(tmp_path, canvas)
    canvas.scores[HOMEWORK] |= {"2": "EX", "5": 6.0}
    expected = deepcopy(canvas)
    work = {f"x_{s}_9_hw.ipynb": course.answered(s) for s in "125"}
    canvas.take(grade(course, canvas, work, "--column", "Homework 3"))
    expected.scores[HOMEWORK] |= {"1": 3, "5": 3}
    assert canvas == expected
    assert returned(course) == ["x_1_9_hw.ipynb", "x_5_9_hw.ipynb"]
    report = capsys.readouterr().out
    assert "Excused, and so left out: 2, 4." in report and "2, sums: excused" in report
    assert "replaces marks that the gradebook has: 5 (6 becomes 3)." in report

    # The excusal is remembered until an export given to grade shows that it has ended.
    for older in canvas_class(), Canvas(canvas.names, {}, {}):
        enrolled(tmp_path, older)
    assert course.grade_zip(work) == 0
    canvas.take(course.folder / "upload/sums-grades.csv")
    assert canvas == expected
    canvas.scores[HOMEWORK]["2"] = None
    canvas.take(grade(course, canvas, work))
    assert canvas.scores[HOMEWORK] == {"1": 3, "2": 3, "3": 5, "4": "EX", "5": 3}


def test_canvas_keeps_its_points_and_a_renamed_column_its_excusals(tmp_path, capsys):
    canvas = canvas_class(points=100)
    course = enrolled(tmp_path, canvas)
    work = {f"x_{s}_9_hw.ipynb": course.answered(s) for s in "14"}
    canvas.take(grade(course, canvas, work, "--column", "Old title (771)"))
    assert (canvas.points[HOMEWORK], canvas.scores[HOMEWORK]) == (100, {"1": 3, "3": 5, "4": "EX"})
    assert "out of 7, but the gradebook's column is out of 100" in capsys.readouterr().out


def test_late_work_graded_into_a_new_file_lowers_nobodys_mark(tmp_path, capsys):
    canvas = canvas_class()
    course = enrolled(tmp_path, canvas)
    work = {"x_1_9_hw.ipynb": course.answered("1")}
    grade(course, canvas, work, "--column", "Homework 3")
    course.mark("1", mark="4")
    canvas.take(grade(course, canvas, work))
    course.grades.unlink()
    canvas.take(grade(course, canvas, {"x_2_9_hw.ipynb": course.answered("2")}))
    assert canvas.scores[HOMEWORK] == {"1": 7, "2": 3, "3": 5, "4": "EX"}
    assert "lacks their earlier hand-in: 1." in capsys.readouterr().out


def test_moodle_takes_every_mark_twice_and_keeps_its_comments(tmp_path):
    typed = '- <b>see</b> me,\n"soon" | please'
    moodle = moodle_class(zoe={"comment": typed})
    course = enrolled(tmp_path, moodle)
    work = moodle_work(course, moodle)
    moodle.take_worksheet(grade(course, moodle, work))
    moodle.take_feedback(returned(course))
    shown = [(mark, unescape(comment)) for mark, comment in held(moodle)]
    assert shown == [(3, ""), (3, typed), (5, "On paper.")]

    for mark, comment in (2, "Is 1 < 2 | 3?"), (4, "Good."), (4, "Good."), (1, ""):
        for student in "ann@uni", "zoe@uni":
            course.mark(student, mark=str(mark), comment=comment)
        moodle.take_worksheet(grade(course, moodle, work))
        both = f"{typed} | {comment}" if comment else typed
        shown = [(mark, unescape(comment)) for mark, comment in held(moodle)]
        assert shown == [(3 + mark, comment), (3 + mark, both), (5, "On paper.")]


def test_moodle_takes_the_marks_after_the_feedback_given_a_new_worksheet(tmp_path, capsys):
    moodle = moodle_class()
    course = enrolled(tmp_path, moodle)
    work = moodle_work(course, moodle)
    upload = grade(course, moodle, work)
    assert "Upload the marks before the feedback" in capsys.readouterr().out
    moodle.take_feedback(returned(course))
    moodle.take_worksheet(upload)
    assert moodle.people["5501"].grade is None
    moodle.take_worksheet(grade(course, moodle, work))
    assert held(moodle) == [(3, ""), (3, ""), (5, "On paper.")]


@pytest.mark.parametrize("decision", ["accepted", "submitted"])
def test_a_draft_waits_for_the_teacher(tmp_path, capsys, decision):
    moodle = moodle_class(ann={"status": "Draft (not submitted)"})
    course = enrolled(tmp_path, moodle)
    work = moodle_work(course, moodle)
    moodle.take_worksheet(grade(course, moodle, work))
    assert [mark for mark, _ in held(moodle)] == [None, 3, 5] and len(returned(course)) == 1
    assert "--accept-draft ID: ann@uni." in capsys.readouterr().out
    assert course.rows()["ann@uni"]["status"].startswith("draft: not handed in")

    if decision == "accepted":
        assert course.grade_zip(work, "--accept-draft", "anne@uni") == 1
        assert course.grade_zip(work, "--accept-draft", "ann@uni") == 0
    else:
        moodle.people["5501"].status = "Submitted for grading"
    moodle.take_worksheet(grade(course, moodle, work))
    assert [mark for mark, _ in held(moodle)] == [3, 3, 5] and len(returned(course)) == 2


def test_each_assignment_keeps_to_its_own_worksheet(tmp_path, capsys):
    (tmp_path / "own").mkdir()
    for name in "sums", "more":
        (tmp_path / f"own/{name}.md").write_bytes((MASTERS / "sums.md").read_bytes())
    first = moodle_class(zoe={"comment": "Week 1."})
    second = moodle_class(6601, ann={"status": "Draft (not submitted)"}, zoe={"comment": "Week 2."})
    course = enrolled(tmp_path, first, tmp_path / "own")
    grade(course, first, moodle_work(course, first))
    assert course.grade_zip(moodle_work(course, second, "more")) == 0
    assert "Give this assignment's whole grading worksheet" in capsys.readouterr().out
    course.mark("cy@uni", "whole assignment", mark="6")
    first.take_worksheet(grade(course, second, moodle_work(course, second, "more")))
    assert held(first) == [(3, ""), (3, "Week 1."), (6, "On paper.")]
    second.take_worksheet(course.folder / "upload/more-grades.csv")
    assert held(second) == [(None, ""), (3, "Week 2."), (5, "On paper.")]


def test_the_rows_that_moodle_will_skip_are_named(tmp_path, capsys):
    moodle = moodle_class(zoe={"locked": True})
    moodle.most = 2
    course = enrolled(tmp_path, moodle)
    moodle.take_worksheet(grade(course, moodle, moodle_work(course, moodle)))
    assert [mark for mark, _ in held(moodle)] == [None, 1, 5]
    report = capsys.readouterr().out
    assert "locked there: zoe@uni." in report and "outside 0 to 2: ann@uni, zoe@uni." in report


def test_moodles_gradebook_import_erases_nothing_and_gives_nobody_anothers_mark(tmp_path):
    moodle = moodle_class(ann={"id_number": "901"})
    course = enrolled(tmp_path, moodle)
    upload = grade(course, moodle, moodle_work(course, moodle))
    moodle.take_in_gradebook(upload, "ID number", "id_number")
    assert [mark for mark, _ in held(moodle)] == [None, 1, 5]
    moodle.take_in_gradebook(upload, "Email address", "email")
    assert [mark for mark, _ in held(moodle)] == [3, 3, 5]


def test_blackboard_keeps_other_marks(tmp_path, capsys):
    column = "Homework 3 [Total Pts: 7 Score] |664617"
    before = {"ann": "Needs Grading", "cy": "5.00", "dee": "Exempt"}
    blackboard = Blackboard(["ann", "cy", "dee"], {column: dict(before)})
    course = enrolled(tmp_path, blackboard)
    name = "Homework 3_{}_attempt_2026-10-01-12-00-00_hw.ipynb".format
    work = {name(student): course.answered(student) for student in ("ann", "dee")}
    blackboard.take(grade(course, blackboard, work))
    assert blackboard.cells == {column: before | {"ann": "3"}}
    assert "only once it is posted" in capsys.readouterr().out
