"""What a course system must say of itself. The defaults serve a class that has none."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from replib._tables.sheet import as_text
from replib.classroom._course.cells import spelt
from replib.classroom._course.folder import Receipt
from replib.classroom._course.names import folded, squeezed
from replib.classroom._course.roster import Entry, Roster, Student

Rows = list[list[str]]


@dataclass(frozen=True)
class Sender:
    """What a file's name says."""

    #: The students that it could be from. Only if ``sure`` is it known to be from the first.
    students: list[str]
    sure: bool
    #: What the name calls them, for a message.
    called: str
    system: str | None = None
    #: The name, or the start of it, under which the system takes feedback back.
    reply: str = ""
    #: Moodle's number for the student in this assignment, or Blackboard's title for it.
    reference: str = ""
    time: datetime | None = None
    #: ``None`` if the system does not say.
    late: bool | None = None
    #: The system's own note of an attempt, which is not the student's work.
    is_note: bool = False


@dataclass(frozen=True)
class Column:
    """An assignment's place in the gradebook, and what the latest export showed there."""

    title: str
    #: By student.
    entries: Mapping[str, Entry]
    #: The gradebook's own header for it, if that is known.
    header: str | None = None

    @property
    def out_of(self) -> float | None:
        return next((e.out_of for e in self.entries.values() if e.out_of is not None), None)


@dataclass(frozen=True)
class Mark:
    """One row of an upload."""

    student: Student
    receipt: Receipt
    total: float
    comment: str
    #: Every comment that an upload for this student has held, this one included.
    comments_sent: Sequence[str]


@dataclass(frozen=True)
class Upload:
    """One assignment's marks. A student with no mark has no row, since a blank would erase."""

    marks: Sequence[Mark]
    worth: float
    column: Column
    roster: Roster


class System:
    """A plain class list, work in a folder for each student, and a plain table of marks."""

    name: ClassVar[str | None] = None
    #: How the path of a file in the download ends.
    file_name: ClassVar[str] = r"(?P<who>[^/]+)/[^/]+"
    quotes_every_cell: ClassVar[bool] = False
    returns_only_notebooks: ClassVar[bool] = False

    def exported(self, header: Sequence[str]) -> bool:
        """Whether a class list with this header is one of the system's."""
        return False

    def is_student(self, header: Sequence[str], row: Sequence[str], student: Student) -> bool:
        """False for a row that the system adds to a class list."""
        return True

    def repaired(self, header: Sequence[str], row: list[str]) -> list[str]:
        """A class list's row, without the damage that a spreadsheet is known to do to it."""
        return row

    def entries(self, header: Sequence[str], rows: Rows) -> list[dict[str, Entry]]:
        """What each row of a class list shows of the gradebook, in columns of the system's form."""
        return [{} for _ in rows]

    def cautions(self, roster: Roster) -> list[str]:
        """What a teacher should know of a class list before the work is set."""
        return []

    def senders(self, names: Mapping[str, re.Match[str]], roster: Roster) -> dict[str, Sender]:
        """Who handed in each file of one download, given how its name matched ``file_name``."""
        ids = roster.index(lambda student: [folded(student.id)])
        return {name: Sender(ids[folded(m["who"])], True, m["who"]) for name, m in names.items()}

    def column(
        self, assignment: str, title: str | None, receipts: Mapping[str, Receipt], roster: Roster
    ) -> Column:
        """Where an assignment's marks go. ``title`` is the teacher's name for the place."""
        return Column(title or assignment, {})

    def rows(self, upload: Upload) -> Rows:
        """The file for the gradebook to import."""
        return [["id", "name", as_text(upload.column.title), "comments"]] + [
            [as_text(m.student.id), as_text(m.student.name), spelt(m.total), as_text(m.comment)]
            for m in upload.marks
        ]

    def feedback_name(self, assignment: str, student: str, receipt: Receipt) -> str:
        """A student's file in the zip of feedback."""
        return f"{student}/{assignment}.html"

    def advice(self, upload: Upload) -> list[str]:
        """What the teacher must know before uploading."""
        return []


class NumberedColumns(System):
    """A gradebook that exports a column for each assignment, with a number in its header."""

    #: What follows the title in such a header. Its group ``number`` is the column's number.
    header_end: ClassVar[re.Pattern[str]]

    def column_number(self, header: str) -> str | None:
        match = self.header_end.search(header)
        return match["number"] if match else None

    def column(
        self, assignment: str, title: str | None, receipts: Mapping[str, Receipt], roster: Roster
    ) -> Column:
        title = title or assignment
        numbered = [header for header in roster.headers if self.column_number(header)]
        found = [h for h in numbered if squeezed(self.header_end.sub("", h)) == squeezed(title)]
        found = [title] if self.column_number(title) else found
        if len(found) != 1:
            return Column(title, {})
        number = self.column_number(found[0])
        students = roster.students.values()
        entries = {s.id: s.entries[number] for s in students if number and number in s.entries}
        return Column(title, entries, found[0])

    def advice(self, upload: Upload) -> list[str]:
        if upload.column.header:
            return []
        return [
            f"The class list has no gradebook column {upload.column.title!r}, so the upload may "
            "make a new one. Name yours with --column, and give a list that has it as --roster."
        ]


def fields(student: Student, *keys: str) -> list[str]:
    """What the class list says of a student, as cells of an upload."""
    return [as_text(student.fields.get(key, "")) for key in keys]
