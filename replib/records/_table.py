"""A header and the columns under it, from a file or a DataFrame."""

import os
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib.records._headers import UNITS, words
from replib.records._limits import check_size
from replib.records._sheet import Sheet, read_sheet

Source = str | os.PathLike[str] | pd.DataFrame

MISSING = frozenset({"", "na", "n/a", "nan", "nat", "null", "none", "-", "--", "\u2013", "\u2014"})
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ \-]*(e[-+]?\d+)?", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand |sub[- ]?)?totals?( \w+)?:?|(sum|summe|gesamt|mean|average|avg|median):?", re.I
)
_HEADER_WITHIN = 100


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its cells are text, numbers or durations, and blank cells are ``""``."""

    header: str
    cells: NDArray[Any]
    table: "Table"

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

    def refuse(self, row: int, problem: str) -> NoReturn:
        """Raise, naming the place. ``{}`` in ``problem`` stands for the cell."""
        cell = self.cells[row]
        shown = repr(cell[:60]) if isinstance(cell, str) else str(cell)
        place = f"{self.table.place(row)}, column {self.header!r}"
        raise ValueError(f"{self.table.name}, {place}: {problem.replace('{}', shown, 1)}")

    def refuse_any(self, bad: NDArray[np.bool_], problem: str) -> None:
        if bad.any():
            others = int(bad.sum()) - 1
            self.refuse(int(bad.argmax()), problem + f" ({others:,} more like it)" * (others > 0))

    def refuse_distinct(self, index: int, problem: str) -> NoReturn:
        self.refuse(int((self.distinct[0] == index).argmax()), problem)


@dataclass(eq=False)
class Table:
    """The rows of data, and notes on what else was found."""

    name: str
    #: Line numbers in a file, index labels in a DataFrame.
    labels: "pd.Index[Any]"
    row_word: str = "line"
    separator: str | None = None
    headed: bool = True
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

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
        if len(found) != 1:
            problem = "names several columns: rename one" if found else "is not a column"
            self.refuse(f"{option}={name!r} {problem}; the columns are {listed(self.columns)}")
        return found[0]


def same_name(header: str, name: str) -> bool:
    """Whether a header is ``name``, but for case, punctuation and a unit in brackets."""
    bare = re.sub(r"[(\[].*", "", header)
    return header == name or "".join(words(name)) in {
        "".join(words(h)) or None for h in (header, bare)
    }


def listed(columns: Collection[Column]) -> str:
    names = [repr(column.header[:40]) for column in islice(columns, 12)]
    return ", ".join(names) + ", ..." * (len(columns) > 12)


def is_numeric(text: str) -> bool:
    """Whether a cell looks like a number or a date in figures."""
    return len(text) < 50 and bool(_NUMERIC.fullmatch(text))


def read_table(
    source: Source,
    *,
    header_score: Callable[[list[str]], int],
    skip_lines: Collection[int] = (),
    **options: Any,
) -> Table:
    """Find the header, the row with the best ``header_score``, and check the rows below it."""
    if isinstance(source, pd.DataFrame):
        for option, value in {"skip_lines": skip_lines or None, **options}.items():
            if value is not None:
                raise ValueError(f"{option}={value!r} applies to a file, not to a DataFrame")
        table = _from_frame(source)
    elif isinstance(source, str | os.PathLike):
        sheet = read_sheet(source, is_header=lambda row: header_score(row) > 0, **options)
        table = _from_sheet(sheet, header_score, skip_lines)
    else:
        raise TypeError(f"path must be a file's path or a DataFrame, got {type(source).__name__}")
    if not len(table.labels):
        table.refuse("there are no rows under the header")
    _refuse_totals(table)
    return table


def _from_frame(frame: pd.DataFrame) -> Table:
    check_size("the DataFrame", *frame.shape)
    filled = frame.notna().any(axis=1).to_numpy()
    table = Table("DataFrame", frame.index[filled], row_word="row")
    if not filled.all():
        table.notes.append(f"Empty rows left out: {(~filled).sum():,}.")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    for header, series in frame[filled].items():
        cells = series.to_numpy(dtype=object, copy=True)
        cells[series.isna().to_numpy()] = ""
        if series.dtype.kind not in "iuf":
            cells[:] = [_plain(cell) for cell in cells]
        table.columns.append(Column(str(header).strip(), cells, table))
    return table


def _plain(cell: Any) -> Any:
    if isinstance(cell, int | float | np.number | pd.Timedelta) and not isinstance(cell, bool):
        return cell
    return str(cell).strip()


def _from_sheet(
    sheet: Sheet, header_score: Callable[[list[str]], int], skip_lines: Collection[int]
) -> Table:
    if absent := sorted(
        set(skip_lines) - set(sheet.cells.index[sheet.cells.index.isin(skip_lines)])
    ):
        raise ValueError(f"{sheet.name}: skip_lines names line {absent[0]}, which holds nothing")
    cells = sheet.cells.drop(index=list(skip_lines))
    top = [list(map(str, row)) for row in cells.head(_HEADER_WITHIN).to_numpy()]
    at = _header_row(top, header_score)
    start = 0 if at is None else at + 1
    headers = [""] * cells.shape[1] if at is None else top[at]
    if at is not None and start < len(top) and _is_unit_row(top[start]):
        units = [unit.strip("()[]") for unit in top[start]]
        headers = [f"{h} ({unit})" if unit else h for h, unit in zip(headers, units, strict=True)]
        start += 1

    body = cells.iloc[start:]
    table = Table(sheet.name, body.index, separator=sheet.separator, headed=at is not None)
    if at:
        table.notes.append(f"Lines above the header on line {cells.index[at]} are not data.")
    if skip_lines:
        table.notes.append(f"Lines skipped as asked: {', '.join(map(str, sorted(skip_lines)))}.")
    if at is not None and sheet.widths is not None and len(body):
        _refuse_long_rows(table, body, sheet.widths, sheet.widths[cells.index[at]])
    for index, header in enumerate(headers):
        column = body.iloc[:, index].to_numpy(dtype=object)
        if header or (column != "").any():
            table.columns.append(Column(header or _letter(index), column, table))
    if at:
        _refuse_data_above(table, top[:at], top[start:], cells.index)
    return table


def _header_row(top: list[list[str]], header_score: Callable[[list[str]], int]) -> int | None:
    """The best header before the data start. A title such as "Failure times" can score too."""
    best, best_score = None, 0
    for index, row in enumerate(top):
        if (
            best is not None
            and _is_unit_row(row)
            and sum(map(bool, top[best])) >= sum(map(bool, row))
        ):
            continue
        score = 0 if any(map(is_numeric, row[1:2])) and not any(row[2:]) else header_score(row)
        if score and score >= best_score:
            best, best_score = index, score
        elif best is not None and _is_data(row) and index + 1 < len(top):
            if _is_data(top[index + 1]) and sum(map(bool, row)) <= 2 * sum(map(bool, top[best])):
                break
    if best is not None:
        return best
    first_data = next((index for index, row in enumerate(top) if _is_data(row)), 1)
    return first_data - 1 if first_data and top else None


def _is_data(row: list[str]) -> bool:
    return any(map(is_numeric, row))


def _is_unit_row(row: list[str]) -> bool:
    return all(
        cell.casefold() in UNITS or cell in MISSING or re.fullmatch(r"[(\[].*[)\]]", cell)
        for cell in row
    ) and any(cell not in MISSING for cell in row)


def _letter(index: int) -> str:
    """A spreadsheet's name for a column that has no header."""
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _refuse_long_rows(
    table: Table, body: pd.DataFrame, widths: "pd.Series[int]", width: int
) -> None:
    found = widths.loc[body.index].to_numpy()
    long = (body.iloc[:, width:].to_numpy() != "").any(axis=1)
    if table.separator == "," and found.min() == width:
        # A comma in a number may have pushed a cell into a last column that is usually blank.
        long |= (
            (found > width)
            & (body.iloc[:, width - 1].to_numpy() != "")
            & ((body.iloc[:, width - 1].to_numpy()[found == width] == "").any())
        )
    if long.any():
        row = int(long.argmax())
        raise ValueError(
            f"{table.name}, {table.place(row)}: {found[row]} cells under a header of {width}. "
            f"A number or text that holds {table.separator!r} must be in quotation marks; "
            f"if that is not the separator, give separator=; {table.skip_hint(row)}"
        )


def _refuse_data_above(
    table: Table, above: list[list[str]], below: list[list[str]], lines: "pd.Index[Any]"
) -> None:
    def pattern(row: list[str]) -> list[tuple[bool, bool]]:
        return [(bool(cell), is_numeric(cell)) for cell in row]

    data = [pattern(row) for row in below if row and is_numeric(row[0])]
    for line, row in zip(lines, above, strict=False):
        if pattern(row) in data:
            raise ValueError(
                f"{table.name}, line {line}: this looks like a record, but is above the header; "
                f"move it, or give skip_lines=[{line}]"
            )


def _refuse_totals(table: Table) -> None:
    """A label such as "Total" in the first column, or alone of its kind in the last rows."""
    for position, column in enumerate(table.columns):
        first = 0 if position == 0 else max(len(column.cells) - 3, 0)
        for row, cell in enumerate(column.cells[first:], first):
            if isinstance(cell, str) and cell[:1].isalpha() and _TOTAL.fullmatch(cell):
                has_gap = any(other.cells[row] == "" for other in table.columns)
                if (position == 0 and has_gap) or (column.cells == cell).sum() == 1:
                    column.refuse(row, f"{{}} marks a summary; {table.skip_hint(row)}")
                break
