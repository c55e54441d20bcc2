"""The teacher's page on one assignment: how each part went, and everyone's written answers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from nbformat import NotebookNode

from replib.classroom._course.cells import spelt
from replib.classroom._course.masters import BY_HAND, Numbers, Role, points, role
from replib.classroom._failures import LikelySlip
from replib.classroom._giving_back.page import page, table, title_of
from replib.classroom._marking.standing import Standing
from replib.classroom._setting.copies import solution

_MISTAKES_SHOWN = 3


@dataclass(frozen=True)
class _Part:
    title: str
    full: int
    partly: int
    #: The remarks that the students got, the commonest first, with their counts.
    mistakes: list[tuple[str, int]]


def summary(standings: Sequence[Standing]) -> list[str]:
    """A line for each automatic part."""
    graded = [standing for standing in standings if standing.notebook]
    lines = [f"{standings[0].assignment}, full marks among {len(graded)} notebooks:"]
    for part in _parts(graded):
        commonest = "".join(f" Commonest ({n}): {text[:100]!r}" for text, n in part.mistakes[:1])
        lines.append(f"  {part.title}: {part.full}.{commonest}")
    return lines


def overview_page(standings: Sequence[Standing], numbers: Mapping[str, Numbers]) -> str:
    graded = [standing for standing in standings if standing.notebook]
    master, name = standings[0].master, standings[0].assignment
    parts = [
        (
            escape(part.title),
            f"{part.full} of {len(graded)}",
            str(part.partly),
            "<br>".join(f"{n}: {escape(text)}" for text, n in part.mistakes[:_MISTAKES_SHOWN]),
        )
        for part in _parts(graded)
    ]
    body = [
        f"<p>Notebooks: {len(graded)} from {len(standings)} students. Type marks and comments "
        f"into <code>{escape(name)}.csv</code>, beside this page, and grade again.</p>",
        "<h2>By part</h2>",
        table(("Part", "Full marks", "Some", "Commonest mistakes"), parts),
    ]
    solutions = {s.student.id: solution(master, numbers[s.student.id]) for s in graded}
    for question, worth in points(master, *BY_HAND).items():
        rows = [_answer(s, question, solutions[s.student.id]) for s in graded]
        body += [
            f"<h2>{escape(title_of(question))}</h2>",
            f"<blockquote>{escape(_asked(master, question))}</blockquote>",
            table(("Student", "Answer", f"Mark of {spelt(worth)}", "Comment"), rows),
        ]
    return page(f"Marking {name}", "\n".join(body), width=75)


def _parts(graded: Sequence[Standing]) -> list[_Part]:
    parts = []
    for test, worth in (points(graded[0].master, Role.TEST) if graded else {}).items():
        marks = [standing.marks.tests.get(test, 0) for standing in graded]
        remarks = Counter(
            _mistake(standing, test)
            for standing, mark in zip(graded, marks, strict=True)
            if mark < worth
        )
        full, partly = sum(m >= worth for m in marks), sum(0 < m < worth for m in marks)
        parts.append(_Part(title_of(test), full, partly, remarks.most_common()))
    return parts


def _mistake(standing: Standing, test: str) -> str:
    outcome = standing.outcome
    raised = outcome.raised.get(test)
    if test not in outcome.failed:
        return "Marked down by hand."
    if test not in outcome.hidden_errors:
        if raised in ("NameError", "NotImplementedError"):
            return "No answer, or the cell for it failed."
    elif raised != LikelySlip.__name__ and test not in outcome.credit:
        return "A wrong answer, from no mistake that the master foresaw."
    return outcome.failed[test]


def _asked(master: NotebookNode, question: str) -> str:
    """A task's own text, or the text above the place for an answer."""
    end = next(n for n, cell in enumerate(master.cells) if cell.id == question)
    asking = [c for c in master.cells[: end + 1] if role(c) is Role.TEXT or c.id == question]
    return str(next((c.source for c in asking[::-1] if role(c) is not Role.WRITTEN), ""))


def _answer(standing: Standing, question: str, solved: NotebookNode) -> tuple[str, ...]:
    student, marks = standing.student, standing.marks
    model = next(cell.source for cell in solved.cells if cell.id == question)
    return (
        f"{escape(student.name)}<br><small>{escape(student.id)}</small>",
        f'<div class="prose">{escape(standing.answer(question))}</div><details><summary>Model '
        f'answer for their numbers</summary><div class="prose">{escape(model)}</div></details>',
        spelt(marks.by_hand.get(question)),
        escape(marks.comments.get(question, "")),
    )
