"""Blackboard, by its help for instructors. Its source is closed.

Its importer finds a student by the username, and a column by the number in its header.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from replib._tables.sheet import as_text
from replib.classroom._course.cells import number, spelt
from replib.classroom._course.folder import Receipt
from replib.classroom._course.names import folded, squeezed
from replib.classroom._course.roster import Entry, Roster, Student
from replib.classroom._systems.system import Column, NumberedColumns, Rows, Sender, Upload, fields

_POINTS = re.compile(r"\[Total Pts: ([\d.,]+)", re.IGNORECASE)


class Blackboard(NumberedColumns):
    name = "blackboard"
    file_name = r"(?P<who>[^/]+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:_[^/]*|(?P<note>\.txt))"
    # As in "Title [Total Pts: 20 Score] |123".
    header_end = re.compile(r"( \[[^\]]*\])? *\|(?P<number>\d+)$")
    quotes_every_cell = True

    def exported(self, header: Sequence[str]) -> bool:
        return set(map(squeezed, header)) >= {"lastname", "firstname", "username"}

    def is_student(self, header: Sequence[str], row: Sequence[str], student: Student) -> bool:
        return not student.fields.get("username", "").endswith("_previewuser")

    def entries(self, header: Sequence[str], rows: Rows) -> list[dict[str, Entry]]:
        columns = {key: at for at, cell in enumerate(header) if (key := self.column_number(cell))}

        def entry(cell: str, heading: str) -> Entry:
            points = _POINTS.search(heading)
            out_of = number(points[1]) if points else None
            return Entry(number(cell), out_of, excused=folded(cell).startswith("exempt"))

        return [{key: entry(row[at], header[at]) for key, at in columns.items()} for row in rows]

    def senders(self, names: Mapping[str, re.Match[str]], roster: Roster) -> dict[str, Sender]:
        """Titles and usernames may both hold underscores, but a download has one title."""
        logins = roster.index(lambda student: [folded(student.id)])
        logins |= roster.index(lambda student: [folded(student.fields.get("username", ""))])
        votes = Counter(
            title
            for match in names.values()
            for title, login in _splits(match["who"]).items()
            if folded(login) in logins
        )

        def sender(match: re.Match[str]) -> Sender:
            splits = _splits(match["who"]) or {"": match["who"]}
            most = max(votes[title] for title in splits)
            titles = [title for title in splits if votes[title] == most]
            students = [s for title in titles for s in logins.get(folded(splits[title]), [])]
            return Sender(
                students,
                len(students) == 1,
                f"the username {splits[titles[-1]]!r}",
                self.name,
                reference=titles[-1],
                time=_time(match["time"]),
                is_note=bool(match["note"]),
            )

        return {name: sender(match) for name, match in names.items()}

    def column(
        self, assignment: str, title: str | None, receipts: Mapping[str, Receipt], roster: Roster
    ) -> Column:
        titles = (receipt.reference for receipt in receipts.values() if receipt.system == self.name)
        return super().column(assignment, title or next(titles, None), receipts, roster)

    def rows(self, upload: Upload) -> Rows:
        heading = as_text(upload.column.header or upload.column.title)
        rows = [["Last Name", "First Name", "Username", "Student ID", heading]]
        for mark in upload.marks:
            last, first, login, student_id = fields(
                mark.student, "lastname", "firstname", "username", "studentid"
            )
            last, login = last or as_text(mark.student.name), login or as_text(mark.student.id)
            rows.append([last, first, login, student_id, spelt(mark.total)])
        return rows

    def advice(self, upload: Upload) -> list[str]:
        return [*super().advice(upload), "In Ultra, students see a mark only once it is posted."]


def _splits(text: str) -> dict[str, str]:
    """The username that would follow each possible title."""
    return {text[:n]: text[n + 1 :] for n, letter in enumerate(text) if letter == "_"}


def _time(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None
