"""The marks, kept in nbgrader's gradebook so that its interface can add to them."""

import os
import sysconfig
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sqlalchemy
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.api import Gradebook, MissingEntry

from replib.classroom._course.files import replacing
from replib.classroom._course.masters import BY_HAND, Role, points, role
from replib.classroom._taking_in.submission import stray_answers


@dataclass(frozen=True)
class Marks:
    """One student's marks and the teacher's comments on one assignment, by cell."""

    tests: dict[str, float] = field(default_factory=dict)
    #: Only the marks that someone has given.
    by_hand: dict[str, float] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    #: The answers that have no mark yet.
    awaiting: Collection[str] = ()
    #: A mark given by hand is for an answer that has since changed.
    outdated: bool = False

    @property
    def manual_score(self) -> float | None:
        return round(sum(self.by_hand.values()), 6) if self.by_hand else None


@dataclass(frozen=True)
class Book:
    """An open gradebook. Each assignment is one notebook of the same name."""

    gradebook: Any
    path: Path

    def register(self, master: NotebookNode) -> None:
        """Tell nbgrader of an assignment's cells, or of a change in their marks."""
        name = master.metadata.replib.assignment
        self.gradebook.update_or_create_assignment(name)
        about = {"nbgrader": {"notebook": name, "assignment": name, "db_url": _url(self.path)}}
        try:
            preprocessors.SaveCells().preprocess(deepcopy(master), about)
        except RuntimeError:
            raise ValueError(
                f"cells were added to or removed from source/{name}/{name}.ipynb after it was "
                "graded; put them back as they were"
            ) from None
        self.gradebook.db.expire_all()

    def record(
        self,
        student: str,
        notebook: NotebookNode,
        shares: Mapping[str, float],
        *,
        changed: set[str],
    ) -> None:
        """Store the automatic marks.

        ``shares`` is for the tests that failed, and ``changed`` names the cells that differ from
        the last hand-in.
        """
        cells = {cell.id: cell for cell in notebook.cells}
        for grade in self._submission(student, notebook, create=True).grades:
            cell = cells[grade.name]
            if role(cell) is Role.TEST:
                grade.auto_score = shares.get(grade.name, 1) * grade.max_score
            elif role(cell) is Role.WRITTEN:
                in_place, _ = utils.determine_grade(cell)
                grade.auto_score = None if stray_answers(notebook) else in_place
            if grade.manual_score is None:
                grade.needs_manual_grade = grade.auto_score is None
            elif grade.name in changed:
                grade.needs_manual_grade = True
        self.gradebook.db.commit()

    def give(self, student: str, master: NotebookNode, mark: float) -> None:
        """Store a mark typed for the written parts, shared among them by their worth."""
        worth = points(master, *BY_HAND)
        for grade in self._submission(student, master, create=True).grades:
            if grade.name in worth:
                _mark(grade, mark * worth[grade.name] / sum(worth.values()))
        self.gradebook.db.commit()

    def give_part(
        self, student: str, master: NotebookNode, part: str, mark: float | None, comment: str | None
    ) -> None:
        """Store a mark or a comment on one part. ``None`` leaves what is there."""
        submission = self._submission(student, master, create=True)
        if mark is not None:
            _mark(next(grade for grade in submission.grades if grade.name == part), mark)
        if comment is not None:
            next(c for c in submission.comments if c.name == part).manual_comment = comment or None
        self.gradebook.db.commit()

    def marks(self, student: str, master: NotebookNode) -> Marks:
        submission = self._submission(student, master, create=False)
        if submission is None:
            return Marks()
        written = points(master, *BY_HAND)
        grades = submission.grades
        given = [g for g in grades if g.manual_score is not None or g.extra_credit]
        return Marks(
            tests={g.name: _score(g) for g in grades if g.name not in written},
            by_hand={g.name: _score(g) for g in given if g.name in written},
            comments={c.name: c.manual_comment for c in submission.comments if c.manual_comment},
            awaiting=[g.name for g in grades if g.auto_score is None and g not in given],
            outdated=any(g.needs_manual_grade for g in given),
        )

    def has(self, student: str, master: NotebookNode) -> bool:
        return self._submission(student, master, create=False) is not None

    def _submission(self, student: str, notebook: NotebookNode, *, create: bool) -> Any:
        name = notebook.metadata.replib.assignment
        try:
            return self.gradebook.find_submission_notebook(name, name, student)
        except MissingEntry:
            if not create:
                return None
        self.gradebook.update_or_create_student(student)
        # nbgrader builds the submission before it adds it, which makes an early flush warn.
        with self.gradebook.db.no_autoflush:
            self.gradebook.add_submission(name, student)
        return self.gradebook.find_submission_notebook(name, name, student)


@contextmanager
def open_book(path: Path) -> Iterator[Book]:
    try:
        if not path.exists():
            _create(path)
        with Gradebook(_url(path)) as gradebook:
            yield Book(gradebook, path)
    except sqlalchemy.exc.DatabaseError as error:
        raise ValueError(f"cannot use {path}: {error.orig}") from None


def _create(path: Path) -> None:
    # nbgrader runs the program alembic, which is not on the path of an inactive environment.
    search = os.environ.get("PATH", os.defpath)
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), search])
    try:
        with replacing(path) as partial:
            Gradebook(_url(partial)).close()
    finally:
        os.environ["PATH"] = search


def _url(path: Path) -> Any:
    return sqlalchemy.URL.create("sqlite", database=str(path.resolve()))


def _mark(grade: Any, mark: float) -> None:
    grade.manual_score, grade.extra_credit, grade.needs_manual_grade = mark, None, False


def _score(grade: Any) -> float:
    base = grade.auto_score if grade.manual_score is None else grade.manual_score
    return float((base or 0) + (grade.extra_credit or 0))
