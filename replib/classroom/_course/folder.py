"""The class folder: its layout, its format version, and the records that it keeps.

Every later release must open what this one writes. A change to a path or to a JSON field needs
a new ``FORMAT`` and code in ``earlier_formats`` that still reads the old one.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from replib.classroom._course import earlier_formats
from replib.classroom._course.files import read_json, read_notebook, read_record, write_json
from replib.classroom._course.masters import Numbers, completed
from replib.classroom._course.roster import Entry, Roster, Student

FORMAT = 3

#: A student and an assignment.
Key = tuple[str, str]


@dataclass(frozen=True)
class Receipt:
    """How a notebook came in a download."""

    #: Its name there.
    source: str = ""
    system: str | None = None
    #: The name, or the start of it, under which the system takes feedback back.
    reply: str = ""
    #: Moodle's number for the student in this assignment, or Blackboard's title for it.
    reference: str = ""
    late: bool = False
    #: The teacher said whose it is.
    picked: bool = False
    #: For the status.
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Absence:
    """Why a student's notebook was not among those handed in."""

    reason: str = "not graded yet"
    #: Something came from the student that may be it.
    doubtful: bool = False
    #: The marks for an earlier hand-in still count.
    kept: bool = False

    @property
    def status(self) -> str:
        if self.kept:
            return "missing now: the marks are for an earlier hand-in"
        return f"missing: {self.reason}"


@dataclass(frozen=True)
class Adjustment:
    """What the teacher adds to a total or takes from it, and says of the whole assignment."""

    mark: float | None = None
    comment: str = ""


@dataclass(frozen=True)
class ClassFolder:
    """Where each thing is kept. ``source``, ``autograded`` and the gradebook are nbgrader's."""

    root: Path

    @property
    def manifest(self) -> Path:
        """The format version, and a check on the seed."""
        return self.root / "class.json"

    @property
    def gradebook(self) -> Path:
        return self.root / "gradebook.db"

    @property
    def exports(self) -> Path:
        """What each grades file held when it was written, to tell what was typed into it."""
        return self.root / "exports.json"

    def source(self, assignment: str) -> Path:
        """The master as it was at the first release."""
        return self.root / "source" / assignment / f"{assignment}.ipynb"

    def issued(self, student: str, assignment: str) -> Path:
        """The student's numbers, and the cells that they were asked to leave alone."""
        return self.root / "issued" / student / f"{assignment}.json"

    def student_copy(self, student: str, assignment: str) -> Path:
        return self.root / "students" / student / f"{assignment}.ipynb"

    def solution(self, student: str, assignment: str) -> Path:
        return self.root / "solutions" / student / f"{assignment}.ipynb"

    def result(self, student: str, assignment: str) -> Path:
        """Written last in grading a submission, so that it marks the work as done."""
        return self.root / "results" / student / f"{assignment}.json"

    def autograded(self, student: str, assignment: str) -> Path:
        return self.root / "autograded" / student / assignment / f"{assignment}.ipynb"

    def feedback(self, student: str, assignment: str) -> Path:
        return self.root / "feedback" / student / f"{assignment}.html"

    def handout(self, assignment: str) -> Path:
        return self.root / "handouts" / f"{assignment}.ipynb"

    def sheet(self, assignment: str) -> Path:
        return self.root / "marking" / f"{assignment}.csv"

    def overview(self, assignment: str) -> Path:
        return self.root / "marking" / f"{assignment}.html"

    def upload(self, assignment: str, what: str) -> Path:
        return self.root / "upload" / f"{assignment}-{what}"

    def sheet_record(self, assignment: str) -> Path:
        """What the marking sheet held when it was written, to tell what was typed into it."""
        return self._record(assignment, "sheet")

    def export_record(self, assignment: str) -> Path:
        """What the teacher said of the upload, and the comments that uploads have held."""
        return self._record(assignment, "export")

    def _record(self, assignment: str, what: str) -> Path:
        return self.root / "records" / assignment / f"{what}.json"

    def assignments(self) -> list[str]:
        names = sorted(path.name for path in self.root.glob("source/*"))
        return [name for name in names if self.source(name).is_file()]

    def students(self) -> list[str]:
        # The id comes from the record: a file system may spell the folder's accents otherwise.
        folders = self.root.glob("issued/*/")
        records = [next(folder.glob("[!.]*.json"), None) for folder in folders]
        return sorted(read_json(record)["student"] for record in records if record)

    def master(self, assignment: str) -> NotebookNode:
        return completed(read_notebook(self.source(assignment)), self.source(assignment))

    def numbers(self, student: str, assignment: str) -> Numbers:
        return dict(read_json(self.issued(student, assignment))["numbers"])

    def graded(self, student: str, assignment: str) -> NotebookNode | None:
        path = self.autograded(student, assignment)
        return read_notebook(path) if path.exists() else None

    def read_result(self, student: str, assignment: str) -> dict[str, Any]:
        return earlier_formats.result(read_json(self.result(student, assignment)))

    def roster(self) -> Roster:
        """Everyone who was given an assignment, with what the class lists said of them."""
        stored = read_record(self.root / "roster.json")
        known = stored.get("students", {})
        students = {key: _student(known.get(key, {"id": key})) for key in self.students()}
        return Roster(students, stored.get("headers", []))

    def write_roster(self, roster: Roster) -> None:
        write_json(self.root / "roster.json", asdict(roster))

    def read_receipts(self, assignment: str) -> dict[str, Receipt]:
        stored = read_record(self._record(assignment, "receipts"))
        return {student: Receipt(**fields) for student, fields in stored.items()}

    def add_receipts(self, receipts: Mapping[Key, Receipt]) -> None:
        for assignment in {name for _, name in receipts}:
            new = {s: asdict(r) for (s, name), r in receipts.items() if name == assignment}
            path, sources = (
                self._record(assignment, "receipts"),
                {r["source"] for r in new.values()},
            )
            kept = {s: r for s, r in read_record(path).items() if r["source"] not in sources}
            write_json(path, kept | new)

    def read_adjustments(self, assignment: str) -> dict[str, Adjustment]:
        stored = read_record(self._record(assignment, "adjustments"))
        return {student: Adjustment(**fields) for student, fields in stored.items()}

    def write_adjustments(self, assignment: str, adjustments: Mapping[str, Adjustment]) -> None:
        stored = {student: asdict(adjustment) for student, adjustment in adjustments.items()}
        write_json(self._record(assignment, "adjustments"), stored)

    def migrate(self) -> None:
        """Files of earlier formats are converted as they are read, so only the number changes."""
        manifest = self.read_manifest()
        if manifest["format_version"] < FORMAT:
            write_json(self.manifest, manifest | {"format_version": FORMAT})

    def read_manifest(self) -> dict[str, Any]:
        if not self.manifest.is_file():
            raise ValueError(
                f"{self.root} is not a class folder: it has no {self.manifest.name}. "
                "Make one with 'replib-class release'"
            )
        manifest = read_json(self.manifest)
        version = manifest.get("format_version")
        if not isinstance(version, int) or version < 1:
            raise ValueError(f"{self.manifest} has no valid format_version, got {version!r}")
        if version > FORMAT:
            raise ValueError(
                f"{self.root} has format version {version}, and this replib reads up to {FORMAT}: "
                "upgrade replib"
            )
        return manifest

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep a second command out. SQLite's lock is portable and ends with the process."""
        try:
            lock = sqlite3.connect(self.root / ".lock", timeout=0)
        except sqlite3.OperationalError:
            raise ValueError(f"cannot write in {self.root}") from None
        with closing(lock):
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise ValueError(f"another replib-class is at work in {self.root}") from None
            yield


def _student(stored: dict[str, Any]) -> Student:
    stored = earlier_formats.student(stored)
    entries = {key: Entry(**entry) for key, entry in stored["entries"].items()}
    return Student(stored["id"], stored.get("name", ""), stored["fields"], entries)
