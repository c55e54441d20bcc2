"""Marks and text in CSV files that a teacher opens in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from replib._tables.sheet import as_text
from replib.classroom._course.files import write_bytes


def write_csv(path: Path, rows: Iterable[Sequence[str]], *, quote_all: bool = False) -> None:
    """Write cells as they are: the caller guards those that hold text."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL).writerows(rows)
    # Without the byte-order mark Excel garbles accents; with it other programs may stumble.
    mark = "" if text.getvalue().isascii() else "\ufeff"
    content = (mark + text.getvalue()).encode(errors="replace")
    try:
        if not path.exists() or path.read_bytes() != content:
            write_bytes(path.resolve(), content)
    except PermissionError:
        raise ValueError(
            f"cannot write {path}: if a spreadsheet has it open, close it and run again"
        ) from None


def spelt(mark: float | None) -> str:
    return "" if mark is None else f"{round(mark, 6):.12g}"


def number(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def same(one: float | None, other: float | None) -> bool:
    return one == other if one is None or other is None else abs(one - other) < 1e-6


def guarded(text: str) -> str:
    """A number as it is, and text so that it stays text."""
    return text if number(text) is not None else str(as_text(text))
