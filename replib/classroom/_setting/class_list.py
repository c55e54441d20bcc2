"""The class list, as a teacher types it or a course system exports it."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from replib._tables.sheet import read_sheet
from replib.classroom._course.names import as_spreadsheet_saves, folded, name_problem, squeezed
from replib.classroom._course.roster import (
    EMAILS,
    KNOWN_TO_THE_STUDENT,
    LOGINS,
    NUMBERS,
    Entry,
    Roster,
    Student,
)
from replib.classroom._systems import NO_SYSTEM, SYSTEMS, exporter_of

MAX_STUDENTS = 10_000

# Headers are compared squeezed. These may hold the ids, and an earlier group wins.
_ID_HEADERS = (("id",), NUMBERS, LOGINS, EMAILS, ("identifier",))
_FULL_NAMES = ("fullname", "name", "student", "studentname")
_NAME_PARTS = ("firstname", "givenname", "lastname", "surname", "familyname")
_KEPT = (*KNOWN_TO_THE_STUDENT, *_NAME_PARTS, "identifier", "section")

_ROUNDED_NUMBER = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)


def read_roster(
    path: Path, id_column: str | None = None, enrolled: Collection[str] = ()
) -> tuple[Roster, str]:
    """The class list, and the header of its ids. A class keeps to the ids that it has."""
    groups = ((squeezed(id_column),),) if id_column else _ID_HEADERS

    def is_header(cells: list[str]) -> bool:
        return any(squeezed(cell) in group for cell in cells for group in groups)

    sheet = read_sheet(path, is_header=is_header)
    if len(sheet.cells) > 2 * MAX_STUDENTS:
        raise ValueError(
            f"{sheet.name} has {len(sheet.cells):,} rows; the limit is {MAX_STUDENTS:,}"
        )
    rows = list(sheet.rows())
    start = next((n for n, (_, cells) in enumerate(rows) if is_header(cells)), None)
    if start is None:
        raise ValueError(
            f"{sheet.name} has no column headed {id_column or 'id'!r}; it begins {rows[0][1]}. "
            "Name the column of the students' ids with --id-column"
        )
    line, header = rows[start]
    system = exporter_of(header)
    below = {n: system.repaired(header, row) for n, row in rows[start + 1 :] if row != header}
    body = {n: row for n, row in below.items() if _is_student(header, row)}
    if len(body) > MAX_STUDENTS:
        raise ValueError(f"{sheet.name} has {len(body):,} rows; the limit is {MAX_STUDENTS:,}")
    if not body:
        raise ValueError(f"{sheet.name} lists no students under its header")
    column, *others = _id_columns(header, body.values(), groups, enrolled)
    if others:
        raise ValueError(
            f"{sheet.name}, line {line}: {[header[n] for n in (column, *others)]} could each "
            "be the students' ids; name one with --id-column"
        )

    entries = _entries(header, below)
    seen: dict[str, tuple[int, Student]] = {}
    for line, cells in body.items():
        student = replace(_student(header, cells, column), entries=entries[line])
        about = f"{sheet.name}, line {line}: the id {student.id!r}"
        if problem := _id_problem(student.id):
            raise ValueError(f"{about} {problem}")
        if earlier := seen.get(folded(student.id)):
            raise ValueError(f"{about} is a duplicate of {earlier[1].id!r} on line {earlier[0]}")
        seen[folded(student.id)] = line, student
    return Roster({student.id: student for _, student in seen.values()}, header), header[column]


def updated(known: Roster, newer: Roster) -> Roster:
    """The class with a newer list's students, and whatever only the older one knows of them."""
    students = dict(known.students)
    for new in newer.students.values():
        old = students.get(new.id, new)
        fields, entries = old.fields | new.fields, old.entries | new.entries
        students[new.id] = Student(new.id, new.name or old.name, fields, entries)
    was_export, is_export = (exporter_of(r.headers) is not NO_SYSTEM for r in (known, newer))
    return Roster(students, known.headers if was_export and not is_export else newer.headers)


def enlarged(known: Roster, other: Roster) -> Roster:
    """As ``updated``, for a list that may be an old one: no excusal, draft or column is lost."""
    merged = updated(known, other)
    students = dict(merged.students)
    for old in known.students.values():
        held = {key: entry for key, entry in old.entries.items() if entry.excused or entry.draft}
        students[old.id] = replace(students[old.id], entries=students[old.id].entries | held)
    same_system = exporter_of(known.headers) is exporter_of(merged.headers) is not NO_SYSTEM
    earlier = [cell for cell in known.headers if same_system and cell not in merged.headers]
    return Roster(students, merged.headers + earlier)


def _id_columns(
    header: list[str],
    rows: Collection[list[str]],
    groups: tuple[tuple[str, ...], ...],
    enrolled: Collection[str],
) -> list[int]:
    """The columns with the best claim to hold the ids."""
    known = {as_spreadsheet_saves(folded(student)) for student in enrolled}
    claims = {}
    for rank, group in enumerate(groups):
        for column in (n for n, cell in enumerate(header) if squeezed(cell) in group):
            ids = [as_spreadsheet_saves(folded(row[column])) for row in rows]
            # A course system lets a student go without a number, but not without a login.
            has_gaps = group is NUMBERS and not all(ids)
            claims[column] = len(known.intersection(ids)), not has_gaps, -rank
    return [column for column, claim in claims.items() if claim == max(claims.values())]


def _student(header: list[str], row: list[str], column: int | None) -> Student:
    row = [unicodedata.normalize("NFC", cell) for cell in row]
    cells = dict(zip(map(squeezed, header), row, strict=True))
    whole = next(filter(None, map(cells.get, _FULL_NAMES)), "")
    name = whole or " ".join(filter(None, map(cells.get, _NAME_PARTS)))
    fields = {key: cells[key] for key in _KEPT if cells.get(key)}
    own = "" if column is None else row[column]
    return Student(own, "" if name == own else name, fields)


def _entries(header: list[str], rows: dict[int, list[str]]) -> dict[int, dict[str, Entry]]:
    """Every system is asked, since a list may have lost the columns that tell where it is from."""
    entries: dict[int, dict[str, Entry]] = {line: {} for line in rows}
    for system in SYSTEMS:
        for line, found in zip(rows, system.entries(header, list(rows.values())), strict=True):
            entries[line] |= found
    return entries


def _is_student(header: list[str], row: list[str]) -> bool:
    student = _student(header, row, None)
    return all(system.is_student(header, row, student) for system in SYSTEMS)


def _id_problem(student: str) -> str | None:
    if not student:
        return "is empty; fill it in, delete the row if it is not a student, or use --id-column"
    if _ROUNDED_NUMBER.fullmatch(student):
        return "was rounded by a spreadsheet; export the list again, with the ids as text"
    return name_problem(student)
