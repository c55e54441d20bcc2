"""A small class on a quick assignment, driven through the command line."""

import contextlib
import csv
import json
import re
import threading
import zipfile
from dataclasses import dataclass
from pathlib import Path

import IPython
import nbformat
import pytest

from replib.classroom._cli import main
from replib.classroom._marking import runs
from replib.classroom._marking.kernel import Reply, Stopped

MASTERS = Path(__file__).parent / "masters"
ROSTERS = Path(__file__).parent / "rosters"
SEED = "marzipan"


def run(*arguments):
    return main([str(argument) for argument in arguments])


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def type_in(path, where, cells):
    """Change the row of a CSV file that has the cells ``where``."""
    rows = read_rows(path)
    next(row for row in rows if row.items() >= where.items()).update(cells)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({name: 0 for row in rows for name in row}))
        writer.writeheader()
        writer.writerows(rows)


def without_plots(source):
    """pyplot looks for IPython when it draws, and here there is none."""
    return re.sub(r"(?m)^( *)plt\..*", r"\1pass", source)


class InProcess:
    """Stands in for a kernel where the kernel is not what is tested."""

    timeout = 1000
    shell = threading.local()
    spent = threading.Event()

    @classmethod
    def start(cls, *settings):
        cls.shell.user_ns = {}
        return contextlib.nullcontext(cls())

    def run(self, code):
        if code == "%reset -f":
            self.shell.user_ns.clear()
            return Reply()
        try:
            exec(without_plots(code), self.shell.user_ns)
        except Stopped:
            raise
        except Exception as error:
            return Reply(error=(type(error).__name__, str(error)))
        return Reply()


@contextlib.contextmanager
def without_kernels():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(IPython, "get_ipython", lambda: InProcess.shell)
        patch.setattr(runs, "fresh_kernel", InProcess.start)
        yield


@dataclass
class Course:
    home: Path

    @property
    def folder(self):
        return self.home / "class"

    @property
    def submissions(self):
        return self.home / "handed in"

    @property
    def grades(self):
        return self.home / "grades.csv"

    def release(self, *students, seed=SEED, masters=MASTERS, options=(), header="id"):
        roster = self.home / "roster.csv"
        roster.write_text("\n".join([header, *students]), encoding="utf-8")
        self.submissions.mkdir(exist_ok=True)
        options = [*options, "--masters", masters] if masters else options
        return run("release", roster, "--seed", seed, "--out", self.folder, *options)

    def enrol(self, system, *options, masters=MASTERS):
        roster = ROSTERS / f"{system}.csv"
        return run(
            "release", roster, "--seed", SEED, "--out", self.folder, "--masters", masters, *options
        )

    def grade(self, *options):
        return run("grade", self.folder, self.submissions, "--out", self.grades, *options)

    def grade_zip(self, files, *options):
        """``files`` has a notebook or bytes for each name."""
        download = self.home / "submissions.zip"
        with zipfile.ZipFile(download, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, work in files.items():
                archive.writestr(name, work if isinstance(work, bytes) else json.dumps(work))
        return run("grade", self.folder, download, "--out", self.grades, *options)

    def scores(self):
        return {student: row["score"] for student, row in self.rows().items()}

    def copy(self, student, name="sums"):
        return nbformat.read(self.folder / "students" / student / f"{name}.ipynb", 4)

    def solution(self, student, name="sums"):
        return nbformat.read(self.folder / "solutions" / student / f"{name}.ipynb", 4)

    def answered(self, student):
        """The student's own copy, with right answers typed in."""
        notebook, solved = self.copy(student), self.solution(student)
        for name in ("function", "decision"):
            cell(notebook, name).source = cell(solved, name).source
        cell(notebook, "judgement").source = "Because it is."
        return notebook

    def path(self, student, name="sums"):
        (self.submissions / student).mkdir(exist_ok=True)
        return self.submissions / student / f"{name}.ipynb"

    def hand_in(self, student, notebook, name="sums"):
        self.path(student, name).write_text(json.dumps(notebook), encoding="utf-8")

    def rows(self):
        return {row["student"]: row for row in read_rows(self.grades)}

    def type_in(self, student, **cells):
        type_in(self.grades, {"student": student}, cells)

    def mark(self, student, question="judgement", name="sums", **cells):
        sheet = self.folder / "marking" / f"{name}.csv"
        type_in(sheet, {"student": student, "question": question}, cells)

    def feedback(self, student, name="sums"):
        return (self.folder / "feedback" / student / f"{name}.html").read_text(encoding="utf-8")
