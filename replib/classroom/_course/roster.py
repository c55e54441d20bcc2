"""The class list, as a teacher types it or a course system exports it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from replib._tables.sheet import read_sheet
from replib.classroom._course.names import as_spreadsheet_saves, folded, name_problem, squeezed

MAX_STUDENTS = 10_000

# Headers are compared squeezed. These may hold the ids, and an earlier group wins.
_NUMBERS = ("studentid", "idnumber", "studentnumber", "userid", "sisuserid", "orgdefinedid")
_LOGINS = ("username", "sisloginid", "loginid")
_EMAILS = ("emailaddress", "email")
_ID_HEADERS = (("id",), _NUMBERS, _LOGINS, _EMAILS, ("identifier",))
_FULL_NAMES = ("fullname", "name", "student", "studentname")
_NAME_PARTS = ("firstname", "givenname", "lastname", "surname", "familyname")
_KNOWN_TO_THE_STUDENT = ("id", *_NUMBERS, *_LOGINS, *_EMAILS)
_KEPT = (*_KNOWN_TO_THE_STUDENT, *_NAME_PARTS, "identifier", "section", "status")

_ROUNDED_NUMBER = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Student:
    """One row of the class list."""

    id: str
    name: str = ""
    #: What else a course system knows them by, under squeezed headers.
    fields: dict[str, str] = field(default_factory=dict)

    def aliases(self) -> list[str]:
        """What they might type when asked for their id."""
        return [self.id, *filter(None, map(self.fields.get, _KNOWN_TO_THE_STUDENT))]


@dataclass(frozen=True)
class Roster:
    """The students by id, and the list's headers, which name a gradebook's columns."""

    students: dict[str, Student]
    headers: list[str] = field(default_factory=list)

    @property
    def system(self) -> str | None:
        """The course system that exported the list, if its headers tell."""
        return _system(self.headers)

    def index(self, keys: Callable[[Student], Iterable[str]]) -> dict[str, list[str]]:
        """The ids of the students who have each key."""
        found = defaultdict(list)
        for student in self.students.values():
            for key in set(keys(student)) - {""}:
                found[key].append(student.id)
        return dict(found)

    def recognised(self, other: "Roster") -> "Roster":
        """Another list under this one's ids, if it knows the same people by another column."""
        if self.students.keys() & other.students.keys():
            return other

        def logins(student: Student) -> list[str]:
            return [folded(student.fields.get(key, "")) for key in (*_LOGINS, *_EMAILS)]

        ours = self.index(logins)
        ids = {
            theirs[0]: ours[login][0]
            for login, theirs in other.index(logins).items()
            if len(theirs) == len(ours.get(login, ())) == 1
        }
        students = [replace(s, id=ids.get(s.id, s.id)) for s in other.students.values()]
        return Roster({student.id: student for student in students}, other.headers)

    def updated(self, newer: "Roster") -> "Roster":
        """With the newer list's students, and whatever only this one knows of them."""
        students = dict(self.students)
        for new in newer.students.values():
            old = students.get(new.id, new)
            students[new.id] = Student(new.id, new.name or old.name, old.fields | new.fields)
        return Roster(students, newer.headers if newer.system or not self.system else self.headers)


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
    body = {n: row for n, row in rows[start + 1 :] if row != header and _is_student(header, row)}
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

    seen: dict[str, tuple[int, Student]] = {}
    for line, cells in body.items():
        student = _student(header, cells, column)
        about = f"{sheet.name}, line {line}: the id {student.id!r}"
        if problem := _id_problem(student.id):
            raise ValueError(f"{about} {problem}")
        if earlier := seen.get(folded(student.id)):
            raise ValueError(f"{about} is a duplicate of {earlier[1].id!r} on line {earlier[0]}")
        seen[folded(student.id)] = line, student
    return Roster({student.id: student for _, student in seen.values()}, header), header[column]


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
            has_gaps = group is _NUMBERS and not all(ids)
            claims[column] = len(known.intersection(ids)), not has_gaps, -rank
    return [column for column, claim in claims.items() if claim == max(claims.values())]


def _student(header: list[str], row: list[str], column: int | None) -> Student:
    row = [unicodedata.normalize("NFC", cell) for cell in row]
    if _system(header) == "canvas":
        # Its ids are whole numbers, but the blank above them makes some programs save them as 12.0.
        at = [*map(squeezed, header)].index("id")
        row[at] = row[at].removesuffix(".0")
    cells = dict(zip(map(squeezed, header), row, strict=True))
    whole = next(filter(None, map(cells.get, _FULL_NAMES)), "")
    name = whole or " ".join(filter(None, map(cells.get, _NAME_PARTS)))
    fields = {key: cells[key] for key in _KEPT if cells.get(key)}
    own = "" if column is None else row[column]
    return Student(own, "" if name == own else name, fields)


def _is_student(header: list[str], row: list[str]) -> bool:
    """Not a row on which Canvas describes its columns, nor a teacher's view as a student."""
    student = _student(header, row, None)
    if "Points Possible" in row or "Student, Test" in row:
        return False
    if _system(header) == "canvas":
        return bool(student.name or student.fields) and student.name != "Test Student"
    return not student.fields.get("username", "").endswith("_previewuser")


def _system(header: list[str]) -> str | None:
    keys = set(map(squeezed, header))
    if "id" in keys and keys & {"student", "lastname"} and keys & {"section", "sisuserid"}:
        return "canvas"
    if keys >= {"identifier", "fullname"} or "emailaddress" in keys:
        return "moodle"
    return "blackboard" if keys >= {"lastname", "firstname", "username"} else None


def _id_problem(student: str) -> str | None:
    if not student:
        return "is empty; fill it in, delete the row if it is not a student, or use --id-column"
    if _ROUNDED_NUMBER.fullmatch(student):
        return "was rounded by a spreadsheet; export the list again, with the ids as text"
    return name_problem(student)
