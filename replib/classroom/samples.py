"""A sample student copy of each of the book's assignments, for the site."""

from pathlib import Path

from replib.classroom._course.files import write_notebook
from replib.classroom._course.masters import book_masters, drawer, find_masters, read_master
from replib.classroom._setting.copies import student_copy


def write_samples(folder: Path) -> list[Path]:
    """Write ``<assignment>.ipynb`` into ``folder`` for each master, and return the paths."""
    written = []
    for name, path in find_masters(book_masters()).items():
        master = read_master(path)
        written.append(folder / f"{name}.ipynb")
        write_notebook(written[-1], student_copy(master, drawer(master)(0)))
    return written
