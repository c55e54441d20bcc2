"""Running the notebooks that are new or changed, and storing what became of them."""

import hashlib
import json
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, dataclass
from functools import partial
from threading import Event

from nbformat import NotebookNode
from tqdm import tqdm

from replib.classroom._course.files import read_json, write_json, write_notebook
from replib.classroom._course.folder import ClassFolder, Key
from replib.classroom._course.masters import Role, points, role
from replib.classroom._course.roster import Roster
from replib.classroom._marking.autograde import Outcome, autograde
from replib.classroom._marking.gradebook import Book
from replib.classroom._marking.kernel import fresh_kernel
from replib.classroom._marking.review import Reviewer
from replib.classroom._setting.copies import student_copy
from replib.classroom._taking_in.inbox import Inbox
from replib.classroom._taking_in.own_copy import as_own_copy, typed_student
from replib.classroom._taking_in.submission import (
    HandedIn,
    Missing,
    Unusable,
    meaning,
    parse,
    restore,
    stray_answers,
)


@dataclass(frozen=True)
class Runs:
    """A class in the course of one command."""

    folder: ClassFolder
    masters: Mapping[str, NotebookNode]
    roster: Roster
    inbox: Inbox
    timeout: float

    def fingerprint(self, key: Key) -> str:
        """All that a result depends on. Raises ``Missing``."""
        try:
            content = self.inbox.content(key)
        except Unusable as problem:
            content = str(problem).encode()
        cells = [(c.source, c.metadata.get("nbgrader")) for c in self.masters[key[1]].cells]
        setting = json.dumps([cells, read_json(self.folder.issued(*key))], sort_keys=True)
        return hashlib.sha256(setting.encode() + content).hexdigest()

    def is_graded(self, key: Key, fingerprint: str) -> bool:
        if not (self.folder.result(*key).exists() and self.folder.autograded(*key).exists()):
            return False
        result = self.folder.read_result(*key)
        has_more_time = Outcome.stored(result).needs_time and self.timeout > result["timeout"]
        return bool(result["fingerprint"] == fingerprint) and not has_more_time

    def run_all(self, book: Book, fingerprints: Mapping[Key, str], jobs: int) -> None:
        cancel = Event()
        pool = ThreadPoolExecutor(jobs)
        try:
            futures = {pool.submit(self._run, key, cancel): key for key in fingerprints}
            finished = as_completed(futures)
            with Reviewer(partial(fresh_kernel, self.timeout, cancel)) as reviewer:
                for future in tqdm(finished, "Grading", len(futures), disable=not futures):
                    key = futures.pop(future)
                    notebook, outcome = future.result()
                    reviewer.review(
                        notebook, outcome, self.masters[key[1]], self.folder.numbers(*key)
                    )
                    self._save(key, book, notebook, outcome, of=fingerprints[key])
        finally:
            cancel.set()
            pool.shutdown(cancel_futures=True)

    def _run(self, key: Key, cancel: Event) -> tuple[NotebookNode, Outcome]:
        master, issued = self.masters[key[1]], read_json(self.folder.issued(*key))
        copy = student_copy(master, issued["numbers"])
        try:
            cells = parse(self.inbox.content(key), key[1])
        except (Missing, Unusable) as problem:
            failed = dict.fromkeys(points(master, Role.TEST), "The notebook could not be run.")
            return copy, Outcome(failed=failed, problems=[str(problem)])
        typed = typed_student(cells, self.roster)
        opened = typed if typed and self.folder.issued(typed, key[1]).exists() else key[0]
        cells = as_own_copy(cells, master, self.folder.numbers(opened, key[1]))
        notebook, amiss, renumbered = restore(cells, master, copy, issued["locked"])
        start = partial(fresh_kernel, self.timeout, cancel)
        outcome = autograde(notebook, master, issued["numbers"], start)
        outcome.problems += amiss
        if opened != key[0] or renumbered:
            outcome.numbers_of = opened if opened != key[0] else self._classmate(key, cells)
            # Right work on numbers that are not one's own is no slip carried on.
            outcome.withdraw_credit()
        return notebook, outcome

    def _classmate(self, key: Key, cells: list[HandedIn]) -> str | None:
        """The student whose given numbers these cells hold."""
        held = {meaning(cell.source) for cell in cells}
        own = set(read_json(self.folder.issued(*key))["locked"].values())
        for student in self.roster.students:
            if (path := self.folder.issued(student, key[1])).exists():
                theirs = set(read_json(path)["locked"].values()) - own
                if theirs and held.issuperset(map(meaning, theirs)):
                    return student
        return None

    def _save(
        self, key: Key, book: Book, notebook: NotebookNode, outcome: Outcome, of: str
    ) -> None:
        """Store a result, in an order that an interruption cannot turn into a wrong mark."""
        self.folder.result(*key).unlink(missing_ok=True)
        before, now = _answers(self.folder.graded(*key)), _answers(notebook)
        changed = {name for name, answer in before.items() if now.get(name) != answer}
        shares = dict.fromkeys(outcome.failed, 0.0) | outcome.credit
        book.record(key[0], notebook, shares, changed=changed)
        write_notebook(self.folder.autograded(*key), notebook)
        result = {"fingerprint": of, "timeout": self.timeout, **asdict(outcome)}
        write_json(self.folder.result(*key), result)


def _answers(notebook: NotebookNode | None) -> dict[str, list[str]]:
    """For each cell that earns marks, the text that a mark given to it by hand was for."""
    if notebook is None:
        return {}
    work = [cell.source for cell in notebook.cells if role(cell) is Role.ANSWER]
    stray = stray_answers(notebook)
    written = {c.id: [c.source, *stray] for c in notebook.cells if role(c) is Role.WRITTEN}
    return dict.fromkeys(points(notebook, Role.TEST, Role.TASK), work) | written
