"""Where one student stands on one assignment: all that the files for people are made from."""

from dataclasses import dataclass
from enum import Enum

from nbformat import NotebookNode

from replib.classroom._course.cells import spelt
from replib.classroom._course.folder import Absence, Adjustment, Receipt
from replib.classroom._course.masters import BY_HAND, Role, points, role
from replib.classroom._course.roster import Student
from replib.classroom._marking.autograde import Outcome
from replib.classroom._marking.gradebook import Marks
from replib.classroom._marking.kernel import Stop
from replib.classroom._taking_in.submission import stray_answers


class Hold(Enum):
    """Why a student is left out of the upload, whatever their marks."""

    EXCUSED = "excused: left out of the upload"
    DRAFT = "draft: not handed in, so left out of the upload"
    #: The total lacks the automatic marks, and would replace one that has them.
    INCOMPLETE = "graded for another grades file: left out of the upload"


@dataclass(frozen=True)
class Standing:
    student: Student
    master: NotebookNode
    marks: Marks
    adjustment: Adjustment
    receipt: Receipt
    absence: Absence | None
    #: The notebook as it ran, if one counts.
    notebook: NotebookNode | None
    outcome: Outcome
    hold: Hold | None = None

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
    def is_final(self) -> bool:
        return not (self.marks.awaiting or self.outcome.solution_stopped)

    @property
    def needs_teacher(self) -> bool:
        return any(not routine for _, routine in self._remarks())

    @property
    def status(self) -> str:
        return "; ".join(remark for remark, _ in self._remarks())

    def _remarks(self) -> list[tuple[str, bool]]:
        """The parts of the status, each with whether it is routine."""
        absence, marks = self.absence, self.marks
        remarks = [(absence.status, not (absence.kept or absence.doubtful))] if absence else []
        remarks += [(trouble, False) for trouble in self._troubles()]
        remarks = remarks or [("ok", True)]
        if self.notebook:
            remarks += [(note, False) for note in ["late"] * self.receipt.late + self.receipt.notes]
        if marks.awaiting:
            remarks.append(("awaiting hand marks", True))
        if marks.outdated:
            remarks.append(("changed since it was marked by hand", False))
        if not 0 <= (marks.manual_score or 0) <= sum(points(self.master, *BY_HAND).values()):
            remarks.append(("hand mark out of range", False))
        if self.adjustment.mark:
            remarks.append((f"adjusted by {spelt(self.adjustment.mark)}", True))
        return remarks

    def _troubles(self) -> list[str]:
        """What takes the place of "ok"."""
        outcome = self.outcome
        troubles = [*outcome.problems]
        if outcome.numbers_of:
            troubles.append("a classmate's notebook")
        troubles += [f"faulty test: {test} costs no marks" for test in outcome.faulty]
        if outcome.solution_stopped:
            troubles.append(f"not final: the solution {what_befell(outcome.solution_stopped)}")
        return [*troubles, self.hold.value] if self.hold else troubles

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


def what_befell(stop: str) -> str:
    return "timed out" if stop == Stop.TIMEOUT else f"was stopped ({stop})"
