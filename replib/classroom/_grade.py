"""``replib-class grade``: run what is new, then write the grades file and the feedback."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from threading import Event

from nbformat import NotebookNode
from tqdm import tqdm

from replib.classroom._autograde import Outcome, autograde
from replib.classroom._copies import student_copy
from replib.classroom._feedback import feedback_page
from replib.classroom._folder import (
    ClassFolder,
    read_json,
    read_notebook,
    write_json,
    write_notebook,
    write_text,
)
from replib.classroom._gradebook import Book, Marks, open_book
from replib.classroom._grades_file import GradesFile, Key, Row, spelt
from replib.classroom._kernel import fresh_kernel
from replib.classroom._masters import BY_HAND, Role, points, role
from replib.classroom._roster import folded
from replib.classroom._submission import (
    Missing,
    Unusable,
    parse,
    read_submission,
    restore,
    stray_answers,
)

_ROUTINE = re.compile(r"ok(; awaiting hand marks)?|missing: no [^,;]*")
_KEPT = "missing now: the marks are for an earlier hand-in"


@dataclass(frozen=True)
class _Class:
    """A class in the course of one run."""

    folder: ClassFolder
    masters: Mapping[str, NotebookNode]
    #: The folders of submissions, by folded name.
    handed_in: Mapping[str, list[Path]]
    timeout: float

    def content(self, key: Key) -> bytes:
        return read_submission(self.handed_in.get(folded(key[0]), []), key[1])

    def fingerprint(self, key: Key) -> str:
        """All that a result depends on. Raises ``Missing``."""
        try:
            content = self.content(key)
        except Unusable as problem:
            content = str(problem).encode()
        cells = [(c.source, c.metadata.get("nbgrader")) for c in self.masters[key[1]].cells]
        setting = json.dumps([cells, read_json(self.folder.issued(*key))], sort_keys=True)
        return hashlib.sha256(setting.encode() + content).hexdigest()

    def is_graded(self, key: Key, fingerprint: str) -> bool:
        if not (self.folder.result(*key).exists() and self.folder.autograded(*key).exists()):
            return False
        result = read_json(self.folder.result(*key))
        timed_out = any(problem.startswith("timeout") for problem in result["problems"])
        has_more_time = timed_out and self.timeout > result["timeout"]
        return bool(result["fingerprint"] == fingerprint) and not has_more_time

    def run(self, key: Key, cancel: Event) -> tuple[NotebookNode, Outcome]:
        master, issued = self.masters[key[1]], read_json(self.folder.issued(*key))
        copy = student_copy(master, issued["numbers"])
        try:
            cells = parse(self.content(key), key[1])
        except (Missing, Unusable) as problem:
            failed = dict.fromkeys(points(master, Role.TEST), "The notebook could not be run.")
            return copy, Outcome(failed=failed, problems=[str(problem)])
        notebook, amiss = restore(cells, master, copy, issued["locked"])
        start = partial(fresh_kernel, self.timeout, cancel)
        outcome = autograde(notebook, master, issued["numbers"], start)
        outcome.problems += amiss
        return notebook, outcome

    def save(self, key: Key, book: Book, notebook: NotebookNode, outcome: Outcome, of: str) -> None:
        """Store a result, in an order that an interruption cannot turn into a wrong mark."""
        self.folder.result(*key).unlink(missing_ok=True)
        before, now = _answers(self.graded(key)), _answers(notebook)
        changed = {name for name, answer in before.items() if now.get(name) != answer}
        book.record(key[0], notebook, outcome.failed, changed=changed)
        write_notebook(self.folder.autograded(*key), notebook)
        result = {"fingerprint": of, "timeout": self.timeout, **asdict(outcome)}
        write_json(self.folder.result(*key), result)

    def graded(self, key: Key) -> NotebookNode | None:
        path = self.folder.autograded(*key)
        return read_notebook(path) if path.exists() else None


def grade(
    root: Path,
    submissions: Path,
    *,
    out: Path,
    assignments: Sequence[str] = (),
    timeout: float,
    jobs: int,
    regrade: bool = False,
) -> list[str]:
    """Grade a folder of submissions, and return a report."""
    folder = ClassFolder(root)
    folder.read_manifest()
    masters = {name: folder.master(name) for name in folder.assignments()}
    if unknown := [name for name in assignments if name not in masters]:
        raise ValueError(
            f"--assignment must be one that was released ({', '.join(masters)}), got {unknown[0]!r}"
        )
    students = folder.students()
    handed_in, report = _folders(submissions, students)
    course = _Class(folder, masters, handed_in, timeout)
    keys = [(s, a) for a in masters for s in students if folder.issued(s, a).exists()]
    chosen = [key for key in keys if key[1] in (assignments or masters)]
    file = GradesFile(out, folder)
    file.check_place()

    with folder.locked(), open_book(folder.gradebook) as book:
        for name in {name for _, name in (*chosen, *file.read())}:
            book.register(masters[name])
        report += file.take_marks(book, masters)

        missing, new = {}, {}
        for key in chosen:
            try:
                fingerprint = course.fingerprint(key)
            except Missing as absence:
                missing[key] = str(absence)
                continue
            done = course.is_graded(key, fingerprint) and book.has(key[0], masters[key[1]])
            if regrade or not done:
                new[key] = fingerprint
        _run_all(course, book, new, jobs)

        # Read again, for marks that were typed while the notebooks ran.
        report += file.take_marks(book, masters)
        listed = {key: row.get("status", "").split("; ")[0] for key, row in file.read().items()}
        absences = {key: status for key, status in listed.items() if status.startswith("missing")}
        for key in chosen:
            was_graded = key in listed and not absences.pop(key, "").startswith("missing:")
            if key in missing:
                absences[key] = _KEPT if was_graded else missing[key]
        wanted = {*chosen, *listed}
        rows = {key: _report(course, book, key, absences.get(key)) for key in keys if key in wanted}
        file.write(rows)

    troubled = [key for key in chosen if not _ROUTINE.fullmatch(rows[key]["status"])]
    return [
        *report,
        *(f"{student}, {name}: {rows[student, name]['status']}" for student, name in troubled),
        f"Graded now: {len(new)}. Graded before: {len(chosen) - len(new) - len(missing)}. "
        f"Missing: {len(missing)}.",
        f"The marks are in {out}, and the feedback pages in {root / 'feedback'}.",
    ]


def _folders(submissions: Path, students: list[str]) -> tuple[dict[str, list[Path]], list[str]]:
    """The students' folders, and a warning for whatever else looks like work."""
    if not submissions.is_dir():
        raise ValueError(f"SUBMISSIONS must be a folder, got {submissions}")
    known = set(map(folded, students))
    folders, report = defaultdict(list), []
    for path in sorted(submissions.iterdir()):
        if path.is_dir() and folded(path.name) in known:
            folders[folded(path.name)].append(path)
        elif path.name.startswith((".", "__")):
            continue
        elif path.is_dir():
            report.append(f"Not graded: {path}, because no student has the id {path.name!r}.")
        elif path.suffix in (".ipynb", ".zip"):
            report.append(f"Not graded: {path}, because it is in no student's folder.")
    return dict(folders), report


def _run_all(course: _Class, book: Book, new: Mapping[Key, str], jobs: int) -> None:
    cancel = Event()
    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(course.run, key, cancel): key for key in new}
        finished = as_completed(futures)
        for future in tqdm(finished, "Grading", len(new), unit="notebook", disable=not new):
            key = futures.pop(future)
            notebook, outcome = future.result()
            course.save(key, book, notebook, outcome, of=new[key])
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)


def _answers(notebook: NotebookNode | None) -> dict[str, list[str]]:
    """For each cell that earns marks, the text that a mark given to it by hand was for."""
    if notebook is None:
        return {}
    work = [cell.source for cell in notebook.cells if role(cell) is Role.ANSWER]
    stray = stray_answers(notebook)
    written = {c.id: [c.source, *stray] for c in notebook.cells if role(c) is Role.WRITTEN}
    return dict.fromkeys(points(notebook, Role.TEST, Role.TASK), work) | written


def _report(course: _Class, book: Book, key: Key, absence: str | None) -> Row:
    """Write a student's feedback page, and return their row of the grades file."""
    master, path = course.masters[key[1]], course.folder.result(*key)
    marks = book.marks(key[0], master)
    if absence in (None, _KEPT) and path.exists():
        result, notebook = read_json(path), course.graded(key)
        status = ([absence] if absence else []) + result["problems"] or ["ok"]
        status += ["awaiting hand marks"] if marks.awaiting else []
        status += ["changed since it was marked by hand"] if marks.outdated else []
    else:
        result, notebook = {"failed": {}}, None
        status = [absence if absence and absence != _KEPT else "missing: not graded yet"]
        marks = Marks(by_hand=marks.by_hand)
    score, worth = sum(marks.tests.values()), sum(points(master, *BY_HAND).values())
    status += [] if 0 <= (marks.manual_score or 0) <= worth else ["hand mark out of range"]
    row = {
        "student": key[0],
        "assignment": key[1],
        "score": spelt(score),
        "max_score": spelt(sum(points(master, Role.TEST).values())),
        "manual_score": spelt(marks.manual_score),
        "max_manual_score": spelt(worth),
        "total": spelt(score + (marks.manual_score or 0)),
        "status": "; ".join(status),
    }
    write_text(course.folder.feedback(*key), feedback_page(row, notebook, marks, result["failed"]))
    return row
