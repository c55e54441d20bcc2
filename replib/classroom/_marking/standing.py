"""Where one student stands on one assignment: all that the files for people are made from."""

from dataclasses import dataclass, replace

from nbformat import NotebookNode

from replib.classroom._course.cells import spelt
from replib.classroom._course.folder import Adjustment, Receipt
from replib.classroom._course.masters import BY_HAND, Role, points, role
from replib.classroom._course.roster import Student
from replib.classroom._marking.autograde import Outcome
from replib.classroom._marking.gradebook import Marks
from replib.classroom._taking_in.submission import stray_answers

KEPT = "missing now: the marks are for an earlier hand-in"


@dataclass(frozen=True)
class Standing:
    student: Student
    master: NotebookNode
    marks: Marks
    adjustment: Adjustment
    receipt: Receipt
    #: The status that says why there is no notebook, or ``KEPT``.
    absence: str | None
    #: The notebook as it ran, if one counts.
    notebook: NotebookNode | None
    outcome: Outcome

    @property
    def assignment(self) -> str:
        return str(self.master.metadata.replib.assignment)

    @property
    def score(self) -> float:
        return sum(self.marks.tests.values())

    @property
    def total(self) -> float:
        earned = self.score + (self.marks.manual_score or 0)
        return max(earned + (self.adjustment.mark or 0), min(earned, 0))

    @property
    def worth(self) -> float:
        return sum(points(self.master, Role.TEST, *BY_HAND).values())

    @property
    def has_mark(self) -> bool:
        return bool(self.notebook or self.marks.by_hand or self.adjustment.mark is not None)

    @property
    def status(self) -> str:
        status = [self.absence] if self.absence else []
        if self.notebook:
            faulty = [f"faulty test: {test} costs no marks" for test in self.outcome.faulty]
            copied = ["a classmate's notebook"] if self.outcome.numbers_of else []
            status = [*status, *self.outcome.problems, *copied, *faulty] or ["ok"]
            status += ["late"] * self.receipt.late + self.receipt.notes
            status += ["awaiting hand marks"] if self.marks.awaiting else []
            status += ["changed since it was marked by hand"] if self.marks.outdated else []
        by_hand = points(self.master, *BY_HAND)
        if not 0 <= (self.marks.manual_score or 0) <= sum(by_hand.values()):
            status.append("hand mark out of range")
        if self.adjustment.mark:
            status.append(f"adjusted by {spelt(self.adjustment.mark)}")
        return "; ".join(status)

    def row(self) -> dict[str, str]:
        """The student's row of the grades file."""
        return {
            "student": self.student.id,
            "assignment": self.assignment,
            "score": spelt(self.score),
            "max_score": spelt(sum(points(self.master, Role.TEST).values())),
            "manual_score": spelt(self.marks.manual_score),
            "max_manual_score": spelt(sum(points(self.master, *BY_HAND).values())),
            "total": spelt(self.total),
            "status": self.status,
        }

    def answer(self, question: str) -> str:
        """What was written for a question marked by hand, with any prose out of its place."""
        if not self.notebook:
            return ""
        cells = [c for c in self.notebook.cells if c.id == question and role(c) is Role.WRITTEN]
        elsewhere = [f"[Elsewhere in the notebook] {text}" for text in stray_answers(self.notebook)]
        return "\n\n".join([*(cell.source for cell in cells), *elsewhere])

    def without_notebook(self) -> "Standing":
        """For work that is not there: only what was given by hand counts."""
        absence = self.absence if self.absence not in (None, KEPT) else "missing: not graded yet"
        marks = Marks(by_hand=self.marks.by_hand, comments=self.marks.comments)
        return replace(self, marks=marks, absence=absence, notebook=None, outcome=Outcome())
