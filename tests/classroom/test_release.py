import shutil

import pytest
from classroom.support import MASTERS, SEED, Course, cell, contents, run

from replib.classroom._course import masters
from replib.classroom._course.folder import ClassFolder
from replib.classroom._setting import release

MASTER = (MASTERS / "sums.md").read_text(encoding="utf-8")


@pytest.fixture
def course(tmp_path):
    return Course(tmp_path)


def masters_with(tmp_path, text, name="sums"):
    (tmp_path / "own").mkdir(exist_ok=True)
    (tmp_path / "own" / f"{name}.md").write_text(text, encoding="utf-8")
    return tmp_path / "own"


@pytest.mark.slow
def test_numbers_depend_on_the_seed_and_the_id_alone(tmp_path):
    def numbers(home, *students, seed=SEED):
        (tmp_path / home).mkdir()
        course = Course(tmp_path / home)
        assert course.release(*students, seed=seed) == 0
        return {student: cell(course.copy(student), "numbers").source for student in students}

    first = numbers("first", "ann", "bob")
    assert first["ann"] != first["bob"]
    assert numbers("second", "cy", "bob")["bob"] == first["bob"]
    assert numbers("third", "bob", seed="other")["bob"] != first["bob"]


def test_a_copy_holds_no_secret_and_no_file_holds_the_seed(course):
    course.release("ann")
    number = int(cell(course.copy("ann"), "numbers").source.split("=")[1])
    files = contents(course.folder)
    copy = files["students/ann/sums.ipynb"].decode()
    assert f"Square your number, {number}." in copy
    for secret in ("2 * value", "8675309", "right_double", str(number**2), "Like signs", "BEGIN"):
        assert secret in files["solutions/ann/sums.ipynb"].decode()
        assert secret not in copy
    assert "SOLUTION" not in cell(course.solution("ann"), "judgement").source
    assert not any(SEED.encode() in content for content in files.values())


def test_a_late_student_changes_nobodys_work_even_after_the_master_changed(
    course, tmp_path, capsys
):
    course.release("ann")
    (course.folder / "students/ann/sums.ipynb").write_text("work in progress")
    before = contents(course.folder)
    changed = masters_with(tmp_path, MASTER.replace("Square your", "Cube your"))
    assert course.release("bob", "ann", masters=changed) == 0
    after = contents(course.folder)
    assert {name for name in before if after[name] != before[name]} == {
        "roster.json",
        "handouts/sums.ipynb",
    }
    assert "Square your" in str(course.copy("bob"))
    assert "has changed since sums was released" in capsys.readouterr().out


def test_a_late_student_gets_the_private_masters_without_naming_them(course):
    course.release("ann")
    assert course.release("bob", masters=None) == 0
    assert list(contents(course.folder / "students/bob")) == ["sums.ipynb"]


def test_an_interrupted_release_is_completed(course, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(release, "solution", interrupt)
        assert course.release("ann", "bob") == 130
    assert course.release("ann", "bob") == 0
    (tmp_path / "again").mkdir()
    whole = Course(tmp_path / "again")
    whole.release("ann", "bob")
    assert contents(course.folder) == contents(whole.folder)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("student", "options", "message"),
    [
        ("bob", {"seed": "other"}, "another seed"),
        ("bob", {"seed": " "}, "--seed must be"),
        ("ANN", {}, "duplicate of 'ann'"),
        ("7", {}, "duplicate of '007'"),
        ("../bob", {}, "cannot name a folder"),
        ("bob", {"options": ["--assignment", "summs"]}, "must be one of sums, got 'summs'"),
    ],
)
def test_refusals_leave_the_class_alone(course, capsys, student, options, message):
    course.release("ann", "007")
    before = contents(course.folder)
    assert course.release(student, **options) == 1
    assert message in capsys.readouterr().err
    assert contents(course.folder) == before


def test_a_folder_with_other_things_in_it_is_refused(course, capsys):
    course.folder.mkdir()
    (course.folder / "thesis.tex").write_text("precious")
    assert course.release("ann") == 1
    assert "thesis.tex" in capsys.readouterr().err
    assert contents(course.folder) == {"thesis.tex": b"precious"}


def test_two_commands_cannot_share_a_class(course, capsys):
    course.release("ann")
    with ClassFolder(course.folder).locked():
        assert course.release("bob") == course.grade() == 1
    assert capsys.readouterr().err.count("another replib-class is at work") == 2


def test_one_assignment_can_be_picked(course, tmp_path):
    masters_with(tmp_path, MASTER, "first")
    course.release("ann", masters=masters_with(tmp_path, MASTER), options=["--assignment", "first"])
    assert list(contents(course.folder / "students/ann")) == ["first.ipynb"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    ### END SOLUTION\n", "", "needs its END SOLUTION"),
        (" HIDDEN TESTS", " HIDDEN TEST", "must read BEGIN"),
        (" HIDDEN TESTS", " hidden tests", "must read BEGIN"),
        (":nbgrader: {grade_id: function, solution: true}\n", "", "do not allow it"),
        ("test-decision", "test-function", "used twice"),
        (", points: 2", "", "points must be a number"),
        ("grade_id: decision", "grade_id: a b", "grade_id must be"),
        ("number = own.number", "number = own.other", "uses own.other"),
        ("number**2", "1 / 0", "ZeroDivisionError"),
        ("right_double", "double", "both define ['double']"),
        (MASTER, "# Notes\n", "no cell that earns marks"),
        (":tags: [draw]", ":tags: [draw", "not a MyST notebook"),
    ],
    ids=range(12),
)
def test_a_faulty_master_is_refused_before_anything_is_written(
    course, tmp_path, capsys, old, new, message
):
    assert course.release("ann", masters=masters_with(tmp_path, MASTER.replace(old, new))) == 1
    assert message in capsys.readouterr().err
    assert not course.folder.exists()


def test_an_installed_package_uses_its_own_masters_or_says_it_has_none(
    course, tmp_path, monkeypatch, capsys
):
    package = tmp_path / "site-packages/replib/classroom"
    monkeypatch.setattr(masters, "__file__", str(package / "_course/masters.py"))
    assert course.release("ann", masters=None) == 1
    assert "--masters" in capsys.readouterr().err
    shutil.copytree(MASTERS, package / "masters")
    assert course.release("ann", masters=None) == 0


def test_a_missing_roster_is_named(tmp_path, capsys):
    assert run("release", tmp_path / "nobody.csv", "--seed", SEED, "--out", tmp_path / "c") == 1
    assert "nobody.csv" in capsys.readouterr().err
