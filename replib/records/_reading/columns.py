"""Columns under their headers, which can say where a fault lies."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

#: The ways in which programs write an empty cell.
MISSING = frozenset({
    "", "na", "n/a", "n.a.", "n.a", "nan", "nat", "null", "none", "nil", "-", "--", "---", "\u2013",
    "\u2014", "*", ".", "\u2022", "00.00.0000", "00/00/0000", "0000-00-00",
})  # fmt: skip
_IN_ANY_CASE = frozenset(
    "".join(letters) for mark in MISSING for letters in product(*({c, c.upper()} for c in mark))
)
#: An age that says it is a bound: 300+, >300 or <200.
MARKED = re.compile(r"([<>]=?|[\u2264\u2265]) ?(\d.{0,50})|(\d.{0,50}?) ?\+")
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ \-]*(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its cells are text, numbers or durations, and blank cells are ``""``."""

    header: str
    cells: NDArray[Any]
    table: "Table"
    #: Whether a workbook merges some of its cells into their neighbours.
    merged: bool = False

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that hold something, as text."""
        filled = (text for text in map(str, self.cells) if text.casefold() not in MISSING)
        return list(islice(filled, 50))

    @cached_property
    def distinct(self) -> tuple[NDArray[np.intp], list[Any]]:
        """Each row's place among the distinct cells, and those cells in order of appearance."""
        codes, cells = pd.factorize(self.cells)
        return codes, list(cells)

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        """Which cells hold nothing, or a mark for nothing such as a dash."""
        return np.fromiter(map(_IN_ANY_CASE.__contains__, self.cells), bool, len(self.cells))

    @cached_property
    def again(self) -> NDArray[np.bool_]:
        """Which cells repeat one further up."""
        codes = self.distinct[0]
        seen = np.append(False, codes[1:] <= np.maximum.accumulate(codes)[:-1])
        return np.asarray(seen & ~self.blank)

    def tally(self, among: Collection[int] | None = None, most: int = 12) -> str:
        """The commonest of the distinct cells, with their counts."""
        codes, cells = self.distinct
        counts = np.bincount(codes)
        order = sorted(range(len(cells)) if among is None else among, key=lambda n: -counts[n])
        shown = [f"{str(cells[n])[:40]!r} ({counts[n]:,})" for n in order[:most]]
        return ", ".join(shown) + f" and {len(order) - most:,} more" * (len(order) > most)

    def first_row(self, index: int) -> int:
        """Where one of the distinct cells first stands."""
        return int((self.distinct[0] == index).argmax())

    def fault(self, row: int, problem: str) -> str:
        """A message that names the place. ``{}`` in ``problem`` stands for the cell."""
        cell = self.cells[row]
        if self.table.separator is None and str(cell).startswith("="):
            problem = "{} is a formula with no saved value: recalculate and save the workbook"
        shown = repr(cell[:60]) if isinstance(cell, str) else str(cell)
        place = f"{self.table.place(row)}, column {self.header!r}"
        return f"{self.table.name}, {place}: {problem.replace('{}', shown, 1)}"

    def refuse(self, row: int, problem: str) -> NoReturn:
        raise ValueError(self.fault(row, problem))

    def refuse_any(self, bad: NDArray[np.bool_], problem: str) -> None:
        if bad.any():
            others = int(bad.sum()) - 1
            self.refuse(int(bad.argmax()), problem + f" ({others:,} more like it)" * (others > 0))

    def refuse_distinct(self, index: int, problem: str) -> NoReturn:
        self.refuse(self.first_row(index), problem)


@dataclass(eq=False)
class Table:
    """The rows of data, and notes on what else was found."""

    name: str
    #: Line numbers in a file, index labels in a DataFrame.
    labels: "pd.Index[Any]"
    row_word: str = "line"
    separator: str | None = None
    headed: bool = True
    #: Whether the lives came as a list of numbers, and not as a table.
    bare: bool = False
    hides_rows: bool = False
    title: str = ""
    columns: list[Column] = field(default_factory=list)
    #: The headers that the file has more than once. The second "Text" is called "Text (2)".
    repeated: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def add(self, header: str, cells: NDArray[Any], merged: bool = False) -> None:
        taken, name, copy = {column.header for column in self.columns}, header, 1
        while name in taken:
            self.repeated.add(header)
            copy += 1
            name = f"{header} ({copy})"
        self.columns.append(Column(name, cells, self, merged))

    def keep(self, rows: NDArray[np.bool_]) -> "Table":
        """A table of these rows alone, which shares this one's notes and doubts."""
        kept = replace(self, labels=self.labels[rows])
        kept.columns = [replace(c, cells=c.cells[rows], table=kept) for c in self.columns]
        return kept

    def __getitem__(self, header: str) -> Column:
        return next(column for column in self.columns if column.header == header)

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.labels[row]}"

    def skip_hint(self, row: int) -> str:
        if self.row_word != "line":
            return "if the row is not a record, drop it"
        return f"if the line is not a record, give skip_lines=[{self.labels[row]}]"

    def refuse(self, problem: str) -> NoReturn:
        raise ValueError(f"{self.name}: {problem}")

    def find(self, option: str, name: str) -> Column:
        """The column that an option names: exactly, or else whatever its case and spacing."""
        found = [c for c in self.columns if c.header == name.strip()]
        found = found or [c for c in self.columns if same_name(c.header, name)]
        if len(found) != 1 or found[0].header in self.repeated:
            problem = "names several columns: rename one" if found else "is not a column"
            self.refuse(f"{option}={name!r} {problem}; the columns are {listed(self.columns)}")
        return found[0]


def words(text: str) -> list[str]:
    """The words of a header or a cell, without case, accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def each(values: object) -> list[Any]:
    """An option that takes a list also takes one value alone."""
    if isinstance(values, Collection) and not isinstance(values, str):
        return list(values)
    return [values]


def same_name(header: str, name: str) -> bool:
    """Whether a header is ``name``, but for case, punctuation and a unit in brackets."""
    bare = re.sub(r"[(\[].*", "", header)
    return header == name or "".join(words(name)) in {
        "".join(words(h)) or None for h in (header, bare)
    }


def names_found(cells: list[str], names: Iterable[str | bool]) -> int:
    """How many of the names that options give stand among a row's cells."""
    given = (name for name in names if isinstance(name, str))
    return sum(any(same_name(cell, name) for cell in cells) for name in given)


def listed(columns: Collection[Column]) -> str:
    names = [repr(column.header[:40]) for column in islice(columns, 12)]
    return ", ".join(names) + ", ..." * (len(columns) > 12)


def is_numeric(text: str) -> bool:
    """Whether a cell looks like a number or a date in figures."""
    return len(text) < 50 and bool(_NUMERIC.fullmatch(text))
