"""The grades file: writing it without losing anything that the teacher typed into it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from replib._tables.sheet import as_text
from replib.classroom._course import earlier_formats
from replib.classroom._course.cells import (
    guarded,
    number,
    same,
    spelt,
)
from replib.classroom._course.files import read_record, write_json
from replib.classroom._course.folder import Absence, ClassFolder, Key
from replib.classroom._course.masters import BY_HAND, points
from replib.classroom._marking.editable import EditableSheet, Row, newly_typed
from replib.classroom._marking.gradebook import Book
from replib.classroom._marking.standing import Standing

COLUMNS = (
    "student",
    "assignment",
    "score",
    "max_score",
    "manual_score",
    "max_manual_score",
    "total",
    "status",
)
_REMEMBERED = ("student", "assignment", "score", "manual_score", "total")


@dataclass(frozen=True)
class GradesFile:
    """The file named by ``--out``."""

    path: Path
    folder: ClassFolder

    def check_place(self) -> None:
        if self.path.suffix.lower() != ".csv" or self.path.is_dir():
            raise ValueError(f"--out must name a .csv file, got {self.path}")
        for ours in ("marking", "upload"):
            if self.path.resolve().is_relative_to((self.folder.root / ours).resolve()):
                raise ValueError(f"--out {self.path} is in a folder whose files are rewritten")
        for shared in ("students", "feedback", "handouts"):
            if self.path.resolve().is_relative_to((self.folder.root / shared).resolve()):
                raise ValueError(f"--out {self.path} is in a folder that goes to the students")

    def read(self) -> dict[Key, Row]:
        return self._sheet().read()

    def absences(self) -> dict[Key, Absence | None]:
        """For each row, why its notebook was missing when the row was written, if it was."""
        written = self._written()
        found = {}
        for key, row in self.read().items():
            unrecorded = earlier_formats.absence(row.get("status", ""))
            stored = written.get(key, {}).get("absence", unrecorded)
            found[key] = Absence(**stored) if stored else None
        return found

    def take_marks(self, book: Book, masters: Mapping[str, NotebookNode]) -> list[str]:
        """Move marks typed into the file to the gradebook: all of them, or none and say why."""
        before = self._written()
        typed = {}
        for (student, name), row in self.read().items():
            stored = book.marks(student, masters[name]).manual_score
            worth = sum(points(masters[name], *BY_HAND).values())
            try:
                mark = _typed_mark(row, before.get((student, name), {}), stored, worth)
            except ValueError as error:
                raise ValueError(f"{self.path}, {student} on {name}: {error}") from None
            if mark is not None:
                typed[student, name] = mark
        for (student, name), mark in typed.items():
            book.give(student, masters[name], mark)
        return [
            f"Took the mark {spelt(mark)} for {student} on {name} from {self.path}."
            for (student, name), mark in typed.items()
        ]

    def write(self, standings: Mapping[Key, Standing]) -> None:
        table, kept = {}, []
        for key, standing in standings.items():
            row = standing.row()
            table[key] = [*map(as_text, key), *(guarded(row[name]) for name in COLUMNS[2:])]
            absence = asdict(standing.absence) if standing.absence else None
            kept.append({**{name: row[name] for name in _REMEMBERED}, "absence": absence})
        # If the run dies between the writes, no record is safer than one of an older file.
        exports = self._exports()
        write_json(self.folder.exports, {**exports, self._name(): []})
        try:
            self._sheet().write(table)
        except ValueError:
            write_json(self.folder.exports, exports)
            raise
        write_json(self.folder.exports, {**exports, self._name(): kept})

    def _sheet(self) -> EditableSheet:
        keys = self.folder.students(), self.folder.assignments()
        refusal = f"--out {self.path} is not this class's grades file, so it is left alone"
        return EditableSheet(self.path, COLUMNS, ["manual_score"], keys, refusal)

    def _written(self) -> dict[Key, dict[str, Any]]:
        return {(r["student"], r["assignment"]): r for r in self._exports().get(self._name(), [])}

    def _exports(self) -> dict[str, list[dict[str, Any]]]:
        return read_record(self.folder.exports)

    def _name(self) -> str:
        """The file's path from the class folder, so that the two can move together."""
        try:
            return Path(os.path.relpath(self.path.resolve(), self.folder.root.resolve())).as_posix()
        except ValueError:  # Windows has no path from one drive to another.
            return self.path.resolve().as_posix()


def _typed_mark(row: Row, before: Row, stored: float | None, worth: float) -> float | None:
    """The mark that the teacher typed into a row since it was written as ``before``, if any."""
    mark = newly_typed("manual_score", row["manual_score"], before.get("manual_score", ""), stored)
    now = {name: number(row.get(name, "")) for name in ("score", "manual_score", "total")}
    for name, summed in (
        ("score", None),
        ("total", (now["score"] or 0) + (now["manual_score"] or 0)),
    ):
        allowed = None, number(before.get(name, "")), summed
        if before and not any(same(now[name], other) for other in allowed):
            raise ValueError(
                f"{name} was changed from {before[name]} to {row[name]}, but it is computed. Put "
                "it back; give marks in manual_score, or adjust the total in the marking sheet"
            )
    if mark is not None and not worth:
        raise ValueError(f"manual_score is {spelt(mark)}, but no part earns marks by hand")
    return mark
