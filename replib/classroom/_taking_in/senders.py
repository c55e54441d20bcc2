"""Who handed in each file, by the name that the course system gave it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath

from replib.classroom._course.names import folded, squeezed
from replib.classroom._course.roster import Roster, Student
from replib.classroom._setting.unlock import name_words

# The most distinctive form comes first. ``reply`` is what the system needs to take a file back.
_FORMS = {
    "moodle": r"(?P<reply>(?P<who>[^/]*?)_(?P<number>\d+)_assignsubmission_[a-z]+(?:_?/|_)).*",
    "blackboard": r"(?P<who>[^/]+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:_[^/]*|(?P<slip>\.txt))",
    "folder": r"(?P<who>[^/]+)/[^/]+",
    "canvas": r"(?P<reply>[^/]*?(?P<late>_(?i:late))?_(?P<who>\d+)_\d+_[^/]*)",
}
_PATTERNS = {system: re.compile(f"(?:^|/){form}$") for system, form in _FORMS.items()}


@dataclass(frozen=True)
class Sender:
    """What a file's name says."""

    #: The students that it could be from. Only if ``sure`` is it known to be from the first.
    students: list[str]
    sure: bool
    #: What the name calls them, for a message.
    called: str
    system: str | None = None
    reply: str = ""
    #: Moodle's number for the student in this assignment, or Blackboard's title for it.
    reference: str = ""
    time: datetime | None = None
    #: ``None`` if the system does not say.
    late: bool | None = None
    #: Blackboard's own note of an attempt, which is not the student's work.
    is_slip: bool = False


class Senders:
    """Reads the names in one download, since one name alone can often be read two ways."""

    def __init__(self, names: Iterable[str], roster: Roster) -> None:
        self._roster = roster
        self._ids = roster.index(lambda student: [folded(student.id)])
        self._logins = roster.index(lambda student: [folded(student.fields.get("username", ""))])
        self._canvas = roster.index(lambda student: [student.fields.get("id", "")])
        self._names = roster.index(lambda student: [squeezed(student.name)])
        self._loose_names = roster.index(lambda student: [_loose(student.name)])
        self._participants = roster.index(lambda student: [_participant(student)])

        fits = {name: self._fits(name) for name in names}
        votes = Counter(system for found in fits.values() for system in found)
        self._forms = {
            name: max(found.items(), key=lambda form: votes[form[0]])
            for name, found in fits.items()
            if found
        }
        self._titles: Counter[str] = Counter()
        self._numbers: dict[str, set[str]] = {}
        for system, match in self._forms.values():
            if system == "blackboard":
                self._titles.update(t for t, login in _splits(match["who"]) if self._login(login))
            elif system == "moodle":
                self._numbers.setdefault(squeezed(match["who"]), set()).add(match["number"])

    def of(self, name: str) -> Sender | None:
        """``None`` if the name is in no system's form."""
        if name not in self._forms:
            return None
        system, match = self._forms[name]
        if system == "moodle":
            return self._moodle(match)
        if system == "blackboard":
            return self._blackboard(match)
        if system == "folder":
            return Sender(self._ids[folded(match["who"])], True, match["who"])
        index = self._canvas if self._roster.system == "canvas" else self._ids
        students, late = index.get(match["who"], []), bool(match["late"])
        called = f"the Canvas ID {match['who']}"
        return Sender(students, len(students) == 1, called, system, match["reply"], late=late)

    def _fits(self, name: str) -> dict[str, re.Match[str]]:
        if name.startswith("/") or ".." in PurePosixPath(name).parts:
            return {}
        found = {system: m for system, form in _PATTERNS.items() if (m := form.search(name))}
        if "folder" in found and folded(found["folder"]["who"]) not in self._ids:
            del found["folder"]
        return found

    def _moodle(self, match: re.Match[str]) -> Sender:
        name, number = match["who"], match["number"]
        named = self._names.get(squeezed(name)) or self._loose_names.get(_loose(name), [])
        # Only this assignment's own worksheet has its participants' numbers.
        listed = [s for s in self._participants.get(number, []) if s in named or not named]
        sure = len(listed) == 1 or len(named) == len(self._numbers[squeezed(name)]) == 1
        status = self._roster.students[listed[0]].fields.get("status", "") if listed else ""
        late = "late" in name_words(status) if status.startswith("Submitted") else None
        called = f"the name {name!r}"
        return Sender(listed or named, sure, called, "moodle", match["reply"], number, late=late)

    def _blackboard(self, match: re.Match[str]) -> Sender:
        """Titles and logins may both hold underscores, but a download has one title."""
        splits = dict(_splits(match["who"])) or {"": match["who"]}
        most = max(self._titles[title] for title in splits)
        titles = [title for title in splits if self._titles[title] == most]
        students = [student for title in titles for student in self._login(splits[title])]
        try:
            time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
        except ValueError:
            time = None
        return Sender(
            students,
            len(students) == 1,
            f"the username {splits[titles[-1]]!r}",
            "blackboard",
            reference=titles[-1],
            time=time,
            is_slip=bool(match["slip"]),
        )

    def _login(self, login: str) -> list[str]:
        return self._logins.get(folded(login)) or self._ids.get(folded(login), [])


def _splits(text: str) -> list[tuple[str, str]]:
    return [(text[:n], text[n + 1 :]) for n, letter in enumerate(text) if letter == "_"]


def _loose(name: str) -> str:
    """A name without its accents or the order of its words."""
    return " ".join(sorted(name_words(name)))


def _participant(student: Student) -> str:
    return re.sub(r"\D", "", student.fields.get("identifier", ""))
