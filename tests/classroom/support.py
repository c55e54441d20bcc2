"""A small class on a quick assignment, driven through the command line."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import nbformat

from replib.classroom._cli import main

MASTERS = Path(__file__).parent / "masters"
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

    def release(self, *students, seed=SEED, masters=MASTERS, options=()):
        roster = self.home / "roster.csv"
        roster.write_text("\n".join(["id", *students]), encoding="utf-8")
        self.submissions.mkdir(exist_ok=True)
        options = [*options, "--masters", masters] if masters else options
        return run("release", roster, "--seed", seed, "--out", self.folder, *options)

    def grade(self, *options):
        return run("grade", self.folder, self.submissions, "--out", self.grades, *options)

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
        rows = read_rows(self.grades)
        next(row for row in rows if row["student"] == student).update(cells)
        with self.grades.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({name: 0 for row in rows for name in row}))
            writer.writeheader()
            writer.writerows(rows)

    def feedback(self, student, name="sums"):
        return (self.folder / "feedback" / student / f"{name}.html").read_text(encoding="utf-8")
