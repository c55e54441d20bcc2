"""The class folder: its layout, its format version, and writing that survives interruption.

Every later release must open what this one writes. A change to a path or to a JSON field needs
a new ``FORMAT`` and code that still reads the old one.
"""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from replib.classroom._masters import completed

FORMAT = 1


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


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is damaged ({error}); restore it from a backup") from None


def read_notebook(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is damaged ({error}); restore it from a backup") from None
    return notebook


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_text(path, json.dumps(data, indent=1) + "\n")


def write_notebook(path: Path, notebook: NotebookNode) -> None:
    write_text(path, nbformat.writes(notebook) + "\n")


def write_text(path: Path, text: str) -> None:
    """Write the whole file or leave it as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(text.encode(errors="replace"))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
