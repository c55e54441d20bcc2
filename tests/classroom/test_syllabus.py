"""The syllabus keeps up with the book, and its answers for the class on audits are right."""

import re
from pathlib import Path

import numpy as np
import yaml
from scipy import optimize

from replib.classroom._course.masters import book_masters, find_masters

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "book/classroom/class-hours.md").read_text(encoding="utf-8")
TERM = PAGE[PAGE.index("## Thirteen weeks") : PAGE.index("## The labs")]
WEEKS = [row.split("|")[2:-1] for row in re.findall(r"(?m)^\| \d+ \|.*", TERM)]


def lectures():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    pages = [Path(chapter["file"]) for part in parts for chapter in part["chapters"]]
    return [p.name for p in pages if p.parent.name in ("book", "papers", "beyond", "practice")]


def test_thirteen_weeks_take_every_lecture_in_the_books_order():
    assert len(WEEKS) == 13
    hours = " ".join(hour for week in WEEKS for hour in week[:2])
    assert re.findall(r"([\w-]+)\.md\)", hours) == lectures()
    assert re.findall(r"slides/([\w-]+)\.html", hours) == lectures()


def test_every_assignment_is_set_once_and_falls_due():
    set_in = [re.findall(r"assignments/([\w-]+)\.ipynb", week[2]) for week in WEEKS]
    assert sorted(name for names in set_in for name in names) == sorted(
        find_masters(book_masters())
    )
    for week, names in enumerate(set_in):
        for name in names:
            assert name in WEEKS[week if name == "practice" else week + 1][3]


def test_each_plan_fills_an_hour():
    plans = re.findall(r"(?s)\| Minutes \|.*?\n\n", PAGE)
    assert len(plans) == 2 * len(WEEKS) - len(lectures())
    for plan in plans:
        assert sum(map(int, re.findall(r"(?m)^\| (\d+) \|", plan))) == 50, plan


def test_exercises_are_called_by_their_titles():
    book = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/**/*.md"))
    titles = {label: title for title, label in re.findall(r"\{exercise\} (.*)\n:label: (.*)", book)}
    named = [pair for pair in re.findall(r"\{ref\}`(.*?) <(.*?)>`", PAGE) if pair[1] in titles]
    assert named and all(titles[label] == title for title, label in named)


def test_the_verdicts_numbers_follow_from_the_handout():
    def cycle_cost(ages):
        behind = np.arange(ages.size)[::-1]
        return 30 + 100 * ages.size + 15 * ages @ ages + 2 * behind @ ages

    def solved(quantity):
        def ages_at(rate):
            return (rate - 2 * np.arange(quantity)[::-1]) / 30

        def gap(rate):
            return cycle_cost(ages_at(rate)) - rate * ages_at(rate).sum()

        return ages_at(optimize.brentq(gap, quantity, 500))

    ages = solved(3)
    assert "{:.3f}, {:.3f} and {:.3f} years".format(*ages) in PAGE
    assert f"a cost of {cycle_cost(ages) / ages.sum():.2f}" in PAGE
    printed = 30 * ages @ ages + 2 * (2 + 1)
    assert f"costs {cycle_cost(ages):.1f} and the sum is {printed:.1f}" in " ".join(PAGE.split())
    first = next(quantity for quantity in range(1, 100) if solved(quantity)[0] < 0)
    assert f"From $Q = {first}$ on" in PAGE
