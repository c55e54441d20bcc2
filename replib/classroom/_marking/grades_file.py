"""The grades file: writing it without losing anything that the teacher typed into it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from replib._tables.sheet import as_text, read_sheet
from replib.classroom._course.cells import (
    column_names,
    guarded,
    newly_typed,
    number,
    same,
    spelt,
    write_csv,
)
from replib.classroom._course.folder import ClassFolder, Key, read_record, write_json
from replib.classroom._course.masters import BY_HAND, points
from replib.classroom._course.names import folded, spellings
from replib.classroom._marking.gradebook import Book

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

Row = dict[str, str]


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
        """The rows that the file holds now, as a spreadsheet may have saved them."""
        if not self.path.exists() or not self.path.stat().st_size:
            return {}
        foreign = f"--out {self.path} is not this class's grades file, so it is left alone"
        try:
            (_, header), *lines = read_sheet(self.path, is_header=_is_header).rows()
        except ValueError as error:
            raise ValueError(f"{foreign}: {error}") from None
        if not _is_header(header):
            raise ValueError(f"{foreign}: its first row lacks student, assignment or manual_score")
        names = column_names(header, COLUMNS)
        students, assignments = spellings(self.folder.students()), self.folder.assignments()
        known = spellings(assignments)
        rows: dict[Key, Row] = {}
        for line, cells in lines:
            row = dict(zip(names, cells, strict=True))
            student, assignment = students.get(row["student"]), known.get(row["assignment"])
            about = f"line {line} is for {row['student']!r} and {row['assignment']!r}"
            if not student or not assignment:
                raise ValueError(f"{foreign}: {about}, who or which the class does not have")
            if (student, assignment) in rows:
                raise ValueError(f"{self.path}: {about}, as an earlier line is; keep one")
            rows[student, assignment] = row
        return rows

    def take_marks(self, book: Book, masters: Mapping[str, NotebookNode]) -> list[str]:
        """Move marks typed into the file to the gradebook: all of them, or none and say why."""
        before = {(r["student"], r["assignment"]): r for r in self._exports().get(self._name(), [])}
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

    def write(self, rows: Mapping[Key, Row]) -> None:
        """Write the rows, with any columns that the teacher added."""
        old = self.read()
        added = [name for name in next(iter(old.values()), {}) if name not in COLUMNS]
        table = [[*COLUMNS, *map(guarded, added)]]
        for key, row in rows.items():
            cells = [as_text(row[name]) for name in COLUMNS[:2]]
            cells += [guarded(row[name]) for name in COLUMNS[2:]]
            table.append(cells + [guarded(old.get(key, {}).get(name, "")) for name in added])
        # If the run dies between the writes, no record is safer than one of an older file.
        exports = self._exports()
        write_json(self.folder.exports, {**exports, self._name(): []})
        try:
            write_csv(self.path, table)
        except ValueError:
            write_json(self.folder.exports, exports)
            raise
        kept = [{name: row[name] for name in _REMEMBERED} for row in rows.values()]
        write_json(self.folder.exports, {**exports, self._name(): kept})

    def _exports(self) -> dict[str, list[Row]]:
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


def _is_header(cells: list[str]) -> bool:
    return {"student", "assignment", "manual_score"} <= set(map(folded, cells))
