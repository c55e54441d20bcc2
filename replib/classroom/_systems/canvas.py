"""Canvas, by ``gradebook_exporter.rb``, ``content_zipper.rb`` and ``gradebook_importer.rb``.

Its importer takes every cell that differs from the gradebook for a change. So a blank clears a
mark, and a mark ends an excusal.
"""

import re
from collections.abc import Mapping, Sequence

from replib._tables.sheet import as_text
from replib.classroom._course.cells import number, spelt
from replib.classroom._course.folder import Receipt
from replib.classroom._course.names import folded, squeezed
from replib.classroom._course.roster import Entry, Roster, Student
from replib.classroom._systems.system import NumberedColumns, Rows, Sender, Upload, fields

_POINTS = "Points Possible"


class Canvas(NumberedColumns):
    name = "canvas"
    file_name = r"(?P<reply>[^/]*?(?P<late>_(?i:late))?_(?P<who>\d+)_\d+_[^/]*)"
    header_end = re.compile(r" \((?P<number>\d+)\)$")
    # It shows a returned file under the name of the one that was handed in.
    returns_only_notebooks = True

    def exported(self, header: Sequence[str]) -> bool:
        keys = set(map(squeezed, header))
        names, others = keys & {"student", "lastname"}, keys & {"section", "sisuserid"}
        return bool("id" in keys and names and others)

    def is_student(self, header: Sequence[str], row: Sequence[str], student: Student) -> bool:
        """Not a row that describes the columns, nor the teacher's view as a student."""
        if _POINTS in row or "Student, Test" in row:
            return False
        is_someone = bool(student.name or student.fields) and student.name != "Test Student"
        return is_someone or not self.exported(header)

    def repaired(self, header: Sequence[str], row: list[str]) -> list[str]:
        """The blank above the ids makes some programs save 12 as 12.0."""
        at = [*map(squeezed, header)].index("id")
        return [*row[:at], row[at].removesuffix(".0"), *row[at + 1 :]]

    def entries(self, header: Sequence[str], rows: Rows) -> list[dict[str, Entry]]:
        points = next((row for row in rows if _POINTS in row), [""] * len(header))
        columns = {key: at for at, cell in enumerate(header) if (key := self.column_number(cell))}

        def entry(cell: str, out_of: str) -> Entry:
            return Entry(number(cell), number(out_of), excused=folded(cell) in ("ex", "excused"))

        return [{key: entry(row[at], points[at]) for key, at in columns.items()} for row in rows]

    def senders(self, names: Mapping[str, re.Match[str]], roster: Roster) -> dict[str, Sender]:
        ids = roster.index(lambda student: [self._id(student, roster)])

        def sender(match: re.Match[str]) -> Sender:
            students, called = ids.get(match["who"], []), f"the Canvas ID {match['who']}"
            sure, late = len(students) == 1, bool(match["late"])
            return Sender(students, sure, called, self.name, match["reply"], late=late)

        return {name: sender(match) for name, match in names.items()}

    def rows(self, upload: Upload) -> Rows:
        column = upload.column
        header = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
        # The importer reads the points too, so a column that has some keeps its own.
        points = upload.worth if column.out_of is None else column.out_of
        rows = [
            [*header, as_text(column.header or column.title)],
            [_POINTS, "", "", "", "", spelt(points)],
        ]
        for mark in upload.marks:
            student = mark.student
            who = map(as_text, (student.name or student.id, self._id(student, upload.roster)))
            others = fields(student, "sisuserid", "sisloginid", "section")
            rows.append([*who, *others, spelt(mark.total)])
        return rows

    def feedback_name(self, assignment: str, student: str, receipt: Receipt) -> str:
        return receipt.reply

    def advice(self, upload: Upload) -> list[str]:
        return [
            *super().advice(upload),
            "A mark ends an excusal, so if you have excused anyone, give a fresh export of the "
            "gradebook as --roster before you upload.",
        ]

    def _id(self, student: Student, roster: Roster) -> str:
        return student.fields.get("id", "") if self.exported(roster.headers) else student.id
