"""One notebook for the class, from which each student gets their own numbers and no others."""

import json
import shutil

import nbformat
import pytest
from classroom.support import SEED, Course, cell
from nbformat.v4 import new_code_cell

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernels")]


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("handout"))
    assert course.enrol("canvas") == 0
    return course


@pytest.fixture
def course(released, tmp_path):
    return Course(shutil.copytree(released.home, tmp_path / "copy"))


def handout(course, student, name):
    notebook = nbformat.read(course.folder / "handouts/sums.ipynb", 4)
    cell(notebook, "who-you-are").source = f"my_id = {student!r}\nmy_name = {name!r}"
    for answer in ("function", "decision"):
        cell(notebook, answer).source = cell(course.solution("10417"), answer).source
    return notebook


def opened(notebook):
    names = {}
    for part in ("who-you-are", "open-your-numbers", "numbers"):
        exec(cell(notebook, part).source, names)
    return names


def numbers(course, student):
    return json.loads((course.folder / f"issued/{student}/sums.json").read_text())["numbers"]


@pytest.mark.parametrize(
    ("typed", "name", "student"),
    [
        ("10417", "Ann Lee", "10417"),
        (10417, "lee", "10417"),
        (" ZRoy ", "zoe roy", "10418"),
        ("00903", "Sam O\u2019Neil", "10419"),
        ("sam2", "O'Neil, Sam", "10420"),
    ],
)
def test_a_student_opens_their_own_numbers_and_no_answer(released, typed, name, student):
    names = opened(handout(released, typed, name))
    assert vars(names["own"]) == {"number": numbers(released, student)["number"]}
    assert set(names) == {"__builtins__", "my_id", "my_name", "_open", "own", "number"}


@pytest.mark.parametrize(
    ("typed", "name", "message"),
    [
        ("10416", "Ann Lee", "Nobody in this class is '10416', named 'Ann Lee'"),
        ("10418", "Ann Lee", "Nobody in this class is '10418', named 'Ann Lee'"),
        ("10416", "", "Nobody in this class is '10416'"),
        ("10417", " ", "Your name is missing"),
        ("", "Ann Lee", "Your id is missing"),
        ("", "", "Your id is missing"),
    ],
)
def test_a_mistyped_or_missing_id_or_name_is_refused(released, typed, name, message):
    with pytest.raises(ValueError, match=message):
        opened(handout(released, typed, name))


def test_the_file_shows_no_secret(released):
    text = (released.folder / "handouts/sums.ipynb").read_text(encoding="utf-8")
    nbformat.validate(nbformat.reads(text, 4))
    assert "Square your number, `own.number`." in text
    secrets = [
        SEED,
        "2 * value",
        "8675309",
        "Like signs",
        "10417",
        "00901",
        "alee",
        "Neil",
        "own.square",
    ]
    assert [secret for secret in secrets if secret in text] == []


def test_a_handout_is_graded_as_the_students_own_copy_would_be(course, capsys):
    ann, zoe = handout(course, "alee", "Ann"), handout(course, "10418", "Roy")
    cell(zoe, "decision").source = "square = own.number**2"
    bare = handout(course, "sam2", "Sam")
    bare.metadata.clear()
    for node in bare.cells:
        node.metadata.clear()
        del node["id"]
    bare.cells.insert(0, new_code_cell("import math"))
    work = {"10417": ann, "10418": zoe, "10419": ann, "10420": bare}
    assert course.grade_zip({f"x_{s}_1_hw.ipynb": nb for s, nb in work.items()}) == 0
    assert course.scores() == {"10417": "3", "10418": "3", "10419": "1", "10420": "3"}
    rows = course.rows()
    assert rows["10417"]["status"] == rows["10418"]["status"] == "ok"
    assert "a classmate's notebook" in rows["10419"]["status"]
    assert "the numbers are those of 10417" in capsys.readouterr().out
    assert "10417" not in course.feedback("10419") and "boxes" not in course.feedback("10417")


def test_a_late_student_is_added_and_the_earlier_handout_still_counts(course):
    earlier = handout(course, "10417", "Ann")
    assert course.release("10500,Dee Poe", header="id,name") == 0
    for student, name in ("10500", "Dee"), ("alee", "Ann"):
        assert opened(handout(course, student, name))["number"] >= 1000
    assert course.grade_zip({"leeann_10417_1_hw.ipynb": earlier}) == 0
    assert course.scores()["10417"] == "3"
