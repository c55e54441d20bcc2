"""The class: its students, and what their course system knows of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from replib.classroom._course.names import folded

# Headers are compared squeezed.
NUMBERS = ("studentid", "idnumber", "studentnumber", "userid", "sisuserid", "orgdefinedid")
LOGINS = ("username", "sisloginid", "loginid")
EMAILS = ("emailaddress", "email")
KNOWN_TO_THE_STUDENT = ("id", *NUMBERS, *LOGINS, *EMAILS)


@dataclass(frozen=True)
class Entry:
    """What a course system's export showed of one student's work on one assignment."""

    mark: float | None = None
    out_of: float | None = None
    excused: bool = False
    # Only Moodle's worksheet has the rest.
    draft: bool = False
    late: bool | None = None
    locked: bool = False
    comment: str = ""
    #: The date of the grade record, as Moodle wrote it.
    modified: str = ""
    identifier: str = ""
    #: The same for all rows of one worksheet.
    worksheet: str = ""


@dataclass(frozen=True)
class Student:
    """One row of the class list."""

    id: str
    name: str = ""
    #: What else a course system knows them by, under squeezed headers.
    fields: dict[str, str] = field(default_factory=dict)
    #: By the number of the gradebook's column, or by their number in a Moodle assignment.
    entries: dict[str, Entry] = field(default_factory=dict)

    def aliases(self) -> list[str]:
        """What they might type when asked for their id."""
        return [self.id, *filter(None, map(self.fields.get, KNOWN_TO_THE_STUDENT))]


@dataclass(frozen=True)
class Roster:
    """The students by id, and the list's headers, which name a gradebook's columns."""

    students: dict[str, Student]
    headers: list[str] = field(default_factory=list)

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
            return [folded(student.fields.get(key, "")) for key in (*LOGINS, *EMAILS)]

        ours = self.index(logins)
        ids = {
            theirs[0]: ours[login][0]
            for login, theirs in other.index(logins).items()
            if len(theirs) == len(ours.get(login, ())) == 1
        }
        students = [replace(s, id=ids.get(s.id, s.id)) for s in other.students.values()]
        return Roster({student.id: student for student in students}, other.headers)
