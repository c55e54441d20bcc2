"""The marking sheet: written answers beside columns for the teacher's marks and comments."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from nbformat import NotebookNode

from replib._tables.sheet import as_text
from replib.classroom._course.cells import spelt
from replib.classroom._course.files import read_record, write_json
from replib.classroom._course.folder import Adjustment, ClassFolder
from replib.classroom._course.masters import BY_HAND, points
from replib.classroom._marking.editable import EditableSheet, newly_typed
from replib.classroom._marking.gradebook import Book
from replib.classroom._marking.standing import Standing

#: The "question" whose mark is added to the total. Its space keeps it from being a ``grade_id``.
ADJUSTMENT = "whole assignment"
COLUMNS = ("question", "student", "name", "answer", "out_of", "mark", "comment")
_LONGEST_ANSWER = 30_000  # A spreadsheet's cell holds little more.


@dataclass(frozen=True)
class MarkingSheet:
    """One assignment's sheet. What is typed into it moves to the class's own records."""

    folder: ClassFolder
    master: NotebookNode

    @property
    def assignment(self) -> str:
        return str(self.master.metadata.replib.assignment)

    def take(self, book: Book) -> list[str]:
        """Store what was typed since the sheet was written: all of it, or none and say why."""
        path, record = self.folder.sheet(self.assignment), self.folder.sheet_record(self.assignment)
        written = read_record(record)
        adjustments = self.folder.read_adjustments(self.assignment)
        rows = self._sheet().read()
        marks = {student: book.marks(student, self.master) for student in {s for _, s in rows}}
        typed = {}
        for (question, student), row in rows.items():
            stored: float | None = marks[student].by_hand.get(question)
            said = marks[student].comments.get(question, "")
            if question == ADJUSTMENT:
                stored, said = asdict(adjustments.get(student, Adjustment())).values()
            mark_then, comment_then = written.get(question, {}).get(student, ("", ""))
            try:
                mark = newly_typed("mark", row["mark"], mark_then, stored)
                comment = _new_comment(row["comment"], comment_then, said)
            except ValueError as error:
                raise ValueError(f"{path}, {student} on {question}: {error}") from None
            if (mark, comment) != (None, None):
                typed[question, student] = mark, comment

        for (question, student), (mark, comment) in typed.items():
            if question != ADJUSTMENT:
                book.give_part(student, self.master, question, mark, comment)
                continue
            old = adjustments.get(student, Adjustment())
            old = old if mark is None else replace(old, mark=mark)
            adjustments[student] = old if comment is None else replace(old, comment=comment)
        if any(question == ADJUSTMENT for question, _ in typed):
            self.folder.write_adjustments(self.assignment, adjustments)
        return [f"Rows with new marks or comments in {path}: {len(typed)}."] if typed else []

    def write(self, standings: Sequence[Standing]) -> None:
        rows = {}
        written: dict[str, dict[str, tuple[str, str]]] = {}
        for question, worth in [*points(self.master, *BY_HAND).items(), (ADJUSTMENT, None)]:
            for standing in standings:
                student, marks = standing.student, standing.marks
                if question == ADJUSTMENT:
                    answer, (mark, comment) = standing.status, asdict(standing.adjustment).values()
                else:
                    answer = " ".join(standing.answer(question).split())[:_LONGEST_ANSWER]
                    mark, comment = marks.by_hand.get(question), marks.comments.get(question, "")
                texts = map(as_text, (question, student.id, student.name, answer))
                rows[question, student.id] = [*texts, spelt(worth), spelt(mark), as_text(comment)]
                written.setdefault(question, {})[student.id] = spelt(mark), comment
        self._sheet().write(rows)
        write_json(self.folder.sheet_record(self.assignment), written)

    def _sheet(self) -> EditableSheet:
        path = self.folder.sheet(self.assignment)
        keys = [*points(self.master, *BY_HAND), ADJUSTMENT], self.folder.students()
        return EditableSheet(path, COLUMNS, ["mark", "comment"], keys, f"cannot use {path}")


def _new_comment(cell: str, written: str, stored: str) -> str | None:
    """The comment in a cell, if the teacher typed or erased it since the cell was ``written``."""
    comment = cell[1:] if cell[1:] and as_text(cell[1:]) == cell else cell
    if comment.split() in (written.split(), stored.split()):
        return None
    if stored and stored.split() != written.split():
        raise ValueError(
            f"the comment was changed here, and to {stored!r} in nbgrader. Make the two the same"
        )
    return comment
