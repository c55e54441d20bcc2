"""The pages for teachers keep up with the lectures and the command."""

import re
from pathlib import Path

import pytest

from replib.classroom._cli import main
from replib.classroom._course.masters import book_masters, find_masters

PAGES = Path(__file__).parents[2] / "book/classroom"
BOOK = PAGES.parent
LECTURES = [BOOK / "foundations.md", *BOOK.glob("papers/*.md"), *BOOK.glob("practice/*.md")]


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("lecture", sorted(LECTURES), ids=lambda path: path.stem)
def test_a_lecture_has_a_plan_that_fills_the_hour_with_its_own_sections(lecture):
    plans = text(PAGES / "class-hours.md").split("\n## ")
    (plan,) = [plan for plan in plans if f"/{lecture.name})" in plan]
    assert f"slides/{lecture.stem}.html" in plan
    assert sum(map(int, re.findall(r"(?m)^\| (\d+) \|", plan))) == 50
    titles = re.findall(r"(?m)^(?:#+|```\{exercise\}) (.+)", text(lecture))
    assert set(re.findall(r"\*(.+?)\*", plan.replace("**", ""))) - set(titles) == set()


@pytest.mark.parametrize("command", ["release", "grade"])
def test_the_guide_has_every_option(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert options <= set(re.findall(r"--[a-z-]+", text(PAGES / "teaching-guide.md")))


def test_the_course_sets_every_assignment():
    linked = re.findall(r"assignments/(.+?)\.ipynb", text(PAGES / "teaching-guide.md"))
    assert sorted(linked) == sorted(find_masters(book_masters()))
