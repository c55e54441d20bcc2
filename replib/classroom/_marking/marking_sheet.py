"""The marking sheet: written answers beside columns for the teacher's marks and comments."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from nbformat import NotebookNode

from replib._tables.sheet import as_text, read_sheet
from replib.classroom._course.cells import column_names, guarded, newly_typed, spelt, write_csv
from replib.classroom._course.folder import Adjustment, ClassFolder, read_record, write_json
from replib.classroom._course.masters import BY_HAND, points
from replib.classroom._course.names import folded, spellings
from replib.classroom._marking.gradebook import Book
from replib.classroom._marking.standing import Standing

#: The "question" whose mark is added to the total. Its space keeps it from being a ``grade_id``.
ADJUSTMENT = "whole assignment"
COLUMNS = ("question", "student", "name", "answer", "out_of", "mark", "comment")
_NEEDED = {"question", "student", "mark", "comment"}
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
        rows = self._read()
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
        """Write the sheet, with any columns that the teacher added."""
        old = self._read()
        added = [name for name in next(iter(old.values()), {}) if name not in COLUMNS]
        rows = [[*COLUMNS, *map(guarded, added)]]
        written: dict[str, dict[str, tuple[str, str]]] = {}
        for question, worth in [*points(self.master, *BY_HAND).items(), (ADJUSTMENT, None)]:
            for standing in standings:
                student, marks = standing.student, standing.marks
                if question == ADJUSTMENT:
                    answer, (mark, comment) = standing.status, asdict(standing.adjustment).values()
                else:
                    answer = " ".join(standing.answer(question).split())[:_LONGEST_ANSWER]
                    mark, comment = marks.by_hand.get(question), marks.comments.get(question, "")
                extra = [guarded(old.get((question, student.id), {}).get(n, "")) for n in added]
                texts = map(as_text, (question, student.id, student.name, answer))
                rows.append([*texts, spelt(worth), spelt(mark), as_text(comment), *extra])
                written.setdefault(question, {})[student.id] = spelt(mark), comment
        write_csv(self.folder.sheet(self.assignment), rows)
        write_json(self.folder.sheet_record(self.assignment), written)

    def _read(self) -> dict[tuple[str, str], dict[str, str]]:
        path = self.folder.sheet(self.assignment)
        if not path.exists() or not path.stat().st_size:
            return {}
        (_, header), *lines = read_sheet(path, is_header=_is_header).rows()
        if not _is_header(header):
            raise ValueError(f"{path}: its first row must keep {', '.join(sorted(_NEEDED))}")
        names = column_names(header, COLUMNS)
        students = spellings(self.folder.students())
        questions = spellings([*points(self.master, *BY_HAND), ADJUSTMENT])
        rows: dict[tuple[str, str], dict[str, str]] = {}
        for line, cells in lines:
            row = dict(zip(names, cells, strict=True))
            question, student = questions.get(row["question"]), students.get(row["student"])
            about = f"{path}: line {line} is for {row['student']!r} on {row['question']!r}"
            if not question or not student:
                raise ValueError(f"{about}, who or which the class does not have")
            if (question, student) in rows:
                raise ValueError(f"{about}, as an earlier line is; keep one")
            rows[question, student] = row
        return rows


def _is_header(cells: list[str]) -> bool:
    return set(map(folded, cells)) >= _NEEDED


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
