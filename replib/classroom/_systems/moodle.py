"""Moodle, by ``gradingtable.php``, ``downloader.php`` and ``feedback/offline`` in ``mod/assign``.

Each assignment has its own grading worksheet, with its own numbers for the participants. The
importer skips a row that is dated earlier than the student's grade record, and in any other row
it puts the comment, even a blank one, in place of the one that it has.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from html import escape, unescape

from replib._tables.sheet import as_text
from replib.classroom._course.cells import number, spelt
from replib.classroom._course.folder import Receipt
from replib.classroom._course.names import folded, squeezed
from replib.classroom._course.roster import Entry, Roster, Student
from replib.classroom._setting.unlock import name_words
from replib.classroom._systems.system import Column, Mark, Rows, Sender, System, Upload, fields

_HEADER = (
    "Identifier",
    "Full name",
    "ID number",
    "Email address",
    "Grade",
    "Last modified (grade)",
    "Feedback comments",
)
_NO_DATE = "-"
#: Between a comment that was typed in Moodle and the one from the marking sheet.
_JOIN = " | "


class Moodle(System):
    name = "moodle"
    file_name = r"(?P<reply>(?P<who>[^/]*?)_(?P<number>\d+)_assignsubmission_[a-z]+(?:_?/|_)).*"

    def exported(self, header: Sequence[str]) -> bool:
        keys = set(map(squeezed, header))
        return keys >= {"identifier", "fullname"} or "emailaddress" in keys

    def entries(self, header: Sequence[str], rows: Rows) -> list[dict[str, Entry]]:
        """A worksheet's rows, each under the participant's number."""
        table = [defaultdict(str, zip(map(squeezed, header), row, strict=True)) for row in rows]
        participants = [_digits(cells["identifier"]) for cells in table]
        worksheet = min(filter(None, participants), default="")
        return [
            {participant: _entry(cells, worksheet)} if participant else {}
            for participant, cells in zip(participants, table, strict=True)
        ]

    def cautions(self, roster: Roster) -> list[str]:
        lines = []
        if any(s.id == s.fields.get("identifier") for s in roster.students.values()):
            lines.append(
                "The ids are Moodle's participant numbers, which students cannot see and which "
                "change with the assignment. Start again from a list with ID numbers or email "
                "addresses."
            )
        return lines + [
            f"{' and '.join(students)} have one name. To tell their work apart, grade with the "
            "assignment's grading worksheet as --roster."
            for students in roster.index(lambda student: [squeezed(student.name)]).values()
            if len(students) > 1
        ]

    def senders(self, names: Mapping[str, re.Match[str]], roster: Roster) -> dict[str, Sender]:
        by_name = roster.index(lambda student: [squeezed(student.name)])
        by_loose_name = roster.index(lambda student: [_loose(student.name)])
        by_number = roster.index(_worksheet_rows)
        numbers = defaultdict(set)
        for match in names.values():
            numbers[squeezed(match["who"])].add(match["number"])

        def sender(match: re.Match[str]) -> Sender:
            name, participant = match["who"], match["number"]
            named = by_name.get(squeezed(name)) or by_loose_name.get(_loose(name), [])
            listed = [s for s in by_number.get(participant, []) if s in named or not named]
            sure = len(listed) == 1 or len(named) == len(numbers[squeezed(name)]) == 1
            late = roster.students[listed[0]].entries[participant].late if listed else None
            called, reply = f"the name {name!r}", match["reply"]
            return Sender(listed or named, sure, called, self.name, reply, participant, late=late)

        return {name: sender(match) for name, match in names.items()}

    def column(
        self, assignment: str, title: str | None, receipts: Mapping[str, Receipt], roster: Roster
    ) -> Column:
        """The worksheet that has the numbers in the files' names, or with no files the latest."""
        rows = {student.id: _worksheet_rows(student) for student in roster.students.values()}
        known = {s: r.reference for s, r in receipts.items() if r.system == self.name} or {
            s.id: _digits(s.fields.get("identifier", "")) for s in roster.students.values()
        }
        worksheets = {rows[s][n].worksheet for s, n in known.items() if n in rows.get(s, ())}
        entries = {s: e for s in rows for e in rows[s].values() if e.worksheet in worksheets}
        return Column(title or assignment, entries)

    def rows(self, upload: Upload) -> Rows:
        """A grading worksheet. The gradebook's own import can map its columns too."""
        rows = [
            self._row(m, upload.column.entries.get(m.student.id, Entry())) for m in upload.marks
        ]
        # That import gives a row with no ID number to the student above it. At the top it stops.
        rows.sort(key=lambda row: bool(row[_HEADER.index("ID number")]))
        return [list(_HEADER), *rows]

    def feedback_name(self, assignment: str, student: str, receipt: Receipt) -> str:
        return f"{receipt.reply}feedback.html"

    def advice(self, upload: Upload) -> list[str]:
        entries = {m.student.id: upload.column.entries.get(m.student.id) for m in upload.marks}
        lines = [
            "Upload the marks before the feedback. Moodle skips anyone whose grade or feedback is "
            "newer than your worksheet, so for a second upload give a new one as --roster."
        ]
        if not all(entry and entry.modified for entry in entries.values()):
            lines.append(
                "Give this assignment's whole grading worksheet as --roster. Without it, drafts "
                "cannot be told from work handed in, and Moodle skips anyone with a grade record."
            )
        if locked := [student for student, entry in entries.items() if entry and entry.locked]:
            lines.append(f"Moodle will skip the grades that are locked there: {', '.join(locked)}.")
        most = upload.column.out_of or upload.worth
        if outside := [mark.student.id for mark in upload.marks if not 0 <= mark.total <= most]:
            lines.append(
                f"Moodle will skip marks outside 0 to {spelt(most)}: {', '.join(outside)}."
            )
        return lines

    def _row(self, mark: Mark, entry: Entry) -> list[str]:
        identifier = entry.identifier
        if not identifier and mark.receipt.system == self.name:
            identifier = f"Participant {mark.receipt.reference}"
        id_number, email = fields(mark.student, "idnumber", "emailaddress")
        return [
            as_text(identifier),
            as_text(mark.student.name),
            id_number or ("" if email else as_text(mark.student.id)),
            email,
            spelt(mark.total),
            entry.modified if entry.modified == _NO_DATE else as_text(entry.modified),
            _comment(mark, entry.comment),
        ]


def _entry(cells: Mapping[str, str], worksheet: str) -> Entry:
    status = folded(cells["status"])
    has_work = status.startswith(("submitted", "draft"))
    return Entry(
        mark=number(cells["grade"]),
        out_of=number(cells["maximumgrade"]),
        draft=status.startswith("draft"),
        late="late" in name_words(status) if has_work else None,
        locked=folded(cells["gradecanbechanged"]) == "no",
        comment=cells["feedbackcomments"],
        modified=cells["lastmodifiedgrade"],
        identifier=cells["identifier"],
        worksheet=worksheet,
    )


def _worksheet_rows(student: Student) -> dict[str, Entry]:
    return {key: entry for key, entry in student.entries.items() if entry.worksheet}


def _comment(mark: Mark, in_moodle: str) -> str:
    """What was typed in Moodle, and then our comment in place of any earlier one. It is HTML."""
    sent = {_plain(escape(comment)) for comment in mark.comments_sent}
    parts = in_moodle.split(_JOIN)
    ours = next((n for n in range(len(parts)) if _plain(_JOIN.join(parts[n:])) in sent), None)
    theirs = _JOIN.join(parts[:ours])
    if as_text(theirs) != theirs:
        # An entity keeps it from being a formula, and unlike an apostrophe does not show.
        theirs = f"&#{ord(theirs[0])};{theirs[1:]}"
    return str(as_text(_JOIN.join(filter(None, (theirs, escape(mark.comment, quote=False))))))


def _plain(comment: str) -> str:
    """A comment apart from what the way to Moodle and back may have changed."""
    return " ".join(unescape(re.sub(r"</?\w+[^<>]*>", " ", comment)).split()).removeprefix("'")


def _loose(name: str) -> str:
    """A name without its accents or the order of its words."""
    return " ".join(sorted(name_words(name)))


def _digits(identifier: str) -> str:
    return re.sub(r"\D", "", identifier)
