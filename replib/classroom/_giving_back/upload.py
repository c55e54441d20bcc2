"""What goes back to the course system: a file for its gradebook, and a zip of feedback."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from html import escape
from pathlib import Path

from replib._tables.sheet import as_text
from replib.classroom._course.cells import spelt, write_csv
from replib.classroom._course.folder import ClassFolder, read_record, write_bytes, write_json
from replib.classroom._course.names import squeezed
from replib.classroom._course.roster import Roster
from replib.classroom._giving_back.feedback import feedback_notebook, feedback_page
from replib.classroom._marking.standing import Standing

_Rows = list[list[str]]

# Canvas heads a column "Title (123)", and Blackboard "Title [Total Pts: 20 Score] |123".
_COLUMN_ID = re.compile(r" \(\d+\)$|( \[[^\]]*\])? *\|\d+$")


def export(
    folder: ClassFolder,
    roster: Roster,
    standings: Sequence[Standing],
    *,
    system: str | None,
    column: str | None,
) -> list[str]:
    """Write one assignment's two files. ``system`` and ``column`` are remembered once given."""
    name = standings[0].assignment
    record = folder.export_record(name)
    told = read_record(record)
    if given := {key: value for key, value in (("system", system), ("column", column)) if value}:
        told |= given
        write_json(record, told)
    sources = Counter(standing.receipt.system for standing in standings if standing.receipt.system)
    system = told.get("system") or max(sources, key=sources.__getitem__, default=roster.system)
    titles = [s.receipt.reference for s in standings if s.receipt.system == "blackboard"]
    title = told.get("column") or next(iter(titles), name)
    header = _header(roster.headers, title)

    grades, feedback = folder.upload(name, "grades.csv"), folder.upload(name, "feedback.zip")
    rows = _FORMS.get(system or "", _plain)(standings, as_text(header or title), roster)
    write_csv(grades, rows, quote_all=system == "blackboard")
    _write_feedback(feedback, standings)
    report = [
        f"To upload{f' to {system.capitalize()}' if system else ''}: {grades} and {feedback}."
    ]
    if system in ("canvas", "blackboard") and not header:
        report.append(
            f"  The class list has no gradebook column {title!r}, so the upload would make a new "
            "one. Name yours with --column, and give a list that has it as --roster."
        )
    if waiting := sum(bool(standing.marks.awaiting) for standing in standings):
        report.append(f"  Not final: {waiting} await your marks in {folder.sheet(name)}.")
    return report


def _header(headers: Sequence[str], title: str) -> str | None:
    """The gradebook's own header for a column, with the number by which it knows it."""
    if _COLUMN_ID.search(title):
        return title
    columns = [header for header in headers if _COLUMN_ID.search(header)]
    found = [c for c in columns if squeezed(_COLUMN_ID.sub("", c)) == squeezed(title)]
    return found[0] if len(found) == 1 else None


def _canvas(standings: Sequence[Standing], column: str, roster: Roster) -> _Rows:
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", column],
        ["Points Possible", "", "", "", "", spelt(standings[0].worth)],
    ]
    for standing in standings:
        student = standing.student
        number = student.fields.get("id", "") if roster.system == "canvas" else student.id
        others = _fields(standing, "sisuserid", "sisloginid", "section")
        rows.append(
            [as_text(student.name or student.id), as_text(number), *others, _mark(standing)]
        )
    return rows


def _moodle(standings: Sequence[Standing], column: str, roster: Roster) -> _Rows:
    """An assignment's grading worksheet. The gradebook's own import can map its columns too."""
    rows = [["Identifier", "Full name", "ID number", "Email address", "Grade"]]
    rows[0] += ["Last modified (grade)", "Feedback comments"]
    for standing in standings:
        student, receipt = standing.student, standing.receipt
        listed, number, email = _fields(standing, "identifier", "idnumber", "emailaddress")
        word = listed.rstrip("0123456789") or "Participant "
        identifier = word + receipt.reference if receipt.system == "moodle" else listed
        number = number or ("" if email else as_text(student.id))
        # Moodle takes a comment for HTML.
        comments = as_text(escape(_comments(standing), quote=False))
        rows.append(
            [identifier, as_text(student.name), number, email, _mark(standing), "", comments]
        )
    return rows


def _blackboard(standings: Sequence[Standing], column: str, roster: Roster) -> _Rows:
    rows = [["Last Name", "First Name", "Username", "Student ID", column]]
    for standing in standings:
        last, first, login, number = _fields(
            standing, "lastname", "firstname", "username", "studentid"
        )
        name, student = as_text(standing.student.name), as_text(standing.student.id)
        rows.append([last or name, first, login or student, number, _mark(standing)])
    return rows


def _plain(standings: Sequence[Standing], column: str, roster: Roster) -> _Rows:
    return [["id", "name", column, "comments"]] + [
        [as_text(s.student.id), as_text(s.student.name), _mark(s), as_text(_comments(s))]
        for s in standings
    ]


_FORMS = {"canvas": _canvas, "moodle": _moodle, "blackboard": _blackboard}


def _fields(standing: Standing, *keys: str) -> list[str]:
    return [as_text(standing.student.fields.get(key, "")) for key in keys]


def _mark(standing: Standing) -> str:
    """Blank for work that is missing: whether that is a zero is the teacher's to say."""
    return spelt(standing.total) if standing.has_mark else ""


def _comments(standing: Standing) -> str:
    return " ".join(
        " ".join([*standing.marks.comments.values(), standing.adjustment.comment]).split()
    )


def _write_feedback(path: Path, standings: Sequence[Standing]) -> None:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for standing in filter(lambda standing: standing.has_mark, standings):
            receipt = standing.receipt
            if receipt.system == "canvas":
                # Canvas shows a returned file under the name of the one that was handed in.
                name, text = receipt.reply, feedback_notebook(standing)
            elif receipt.system == "moodle":
                name, text = f"{receipt.reply}feedback.html", feedback_page(standing)
            else:
                name = f"{standing.student.id}/{standing.assignment}.html"
                text = feedback_page(standing)
            archive.writestr(name, text.encode(errors="replace"))
    write_bytes(path, content.getvalue())
