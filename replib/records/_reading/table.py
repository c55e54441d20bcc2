"""Find the table in a file or a DataFrame: its header, and the rows that are records."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core import checks as _checks
from replib._tables.limits import MAX_ROWS
from replib._tables.sheet import Sheet
from replib.records._reading.cells import Source, read_cells
from replib.records._reading.columns import MARKED, MISSING, Column, Table, each, is_numeric
from replib.records._reading.numbers import is_currency
from replib.records._reading.units import UNITS

#: For each column, the value or values of the rows to read.
Only = Mapping[str, str | int | Collection[str | int]]

_WRITTEN_DATE = re.compile(r"\d{4}-\d\d-\d\dT.*|(\d\d?\W?[A-Za-z]{3,9}|\w{3,9} \d\d?,)\W?\d\d.*")
_TOTAL = re.compile(
    r"(grand |sub[- ]?)?totals?( \w+)?:?|(sum|summe|gesamt|mean|average|avg|median):?", re.I
)
_HEADER_WITHIN = 100


def read_table(
    source: Source,
    *,
    header_score: Callable[[list[str]], int],
    skip_lines: Collection[int] = (),
    hidden_rows: bool | None = None,
    only: Only | None = None,
    ignore: Collection[str] = (),
    **file_options: Any,
) -> Table:
    """Find the header, the row with the best ``header_score``, and check the rows below it."""
    skipped = {_checks.count("skip_lines", n, limit=MAX_ROWS + 1) for n in each(skip_lines)}
    _checks.one_of("hidden_rows", hidden_rows, True, False, None)
    if not isinstance(only, Mapping | None):
        raise TypeError(f"only must be such as {{'Asset type': 'pump'}}, got {only!r}")
    if isinstance(source, pd.DataFrame):
        file_options["skip_lines"] = skipped or None
    cells = read_cells(source, lambda row: header_score(row) > 0, **file_options)
    if isinstance(cells, pd.DataFrame):
        table = _from_frame(cells)
    else:
        table = _from_sheet(cells, header_score, skipped)
        table = _mind_hidden(table, table.labels.isin(cells.hidden), hidden_rows)
    if not len(table.labels):
        table.refuse("there are no rows under the header")
    for name, values in (only or {}).items():
        table = _select(table, table.find("only", str(name)), each(values))
    _refuse_totals(table, [table.find("ignore", str(name)) for name in each(ignore)])
    return table


def _mind_hidden(table: Table, hidden: NDArray[np.bool_], wanted: bool | None) -> Table:
    if not hidden.any():
        return table
    table.hides_rows = True
    rows = f"Hidden or filtered rows ({hidden.sum():,}, from {table.place(int(hidden.argmax()))})"
    if wanted is None:
        table.doubts.append(
            f"{rows} are read with the rest: give hidden_rows=False to leave them out, or "
            "hidden_rows=True to keep them."
        )
    else:
        table.notes.append(f"{rows} are {'read' if wanted else 'left out'}, as asked.")
    return table if wanted is None or wanted else table.keep(~hidden)


def _select(table: Table, column: Column, values: list[object]) -> Table:
    def key(cell: object) -> str:
        return str(cell).strip().casefold().removesuffix(".0")

    codes, cells = column.distinct
    keys = list(map(key, cells))
    if absent := [value for value in values or [None] if key(value) not in keys]:
        table.refuse(f"only= asks for {absent[0]!r}, but {column.header!r} holds {column.tally()}")
    rows = np.isin(keys, list(map(key, values)))[codes]
    table.notes.append(f"Rows left out by {column.header!r}, as asked: {(~rows).sum():,}.")
    return table.keep(rows)


def _from_frame(frame: pd.DataFrame) -> Table:
    filled = frame.notna().any(axis=1).to_numpy()
    table = Table(str(frame.attrs.get("source", "DataFrame")), frame.index[filled], row_word="row")
    table.bare = "source" in frame.attrs
    if not filled.all():
        table.notes.append(f"Empty rows left out: {(~filled).sum():,}.")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    for header, series in frame[filled].items():
        cells = series.to_numpy(dtype=object, copy=True)
        cells[series.isna().to_numpy()] = ""
        if series.dtype.kind not in "iuf":
            cells[:] = [_plain(cell) for cell in cells]
        table.add(str(header).strip(), cells)
    return table


def _plain(cell: Any) -> Any:
    if isinstance(cell, int | float | np.number | pd.Timedelta) and not isinstance(cell, bool):
        return cell
    return str(cell).strip()


def _from_sheet(
    sheet: Sheet, header_score: Callable[[list[str]], int], skip_lines: Collection[int]
) -> Table:
    if absent := sorted(line for line in skip_lines if line not in sheet.cells.index):
        raise ValueError(f"{sheet.name}: skip_lines names line {absent[0]}, which holds nothing")
    cells = sheet.cells.drop(index=list(skip_lines))
    top = [list(map(str, row)) for row in cells.head(_HEADER_WITHIN).to_numpy()]
    at = _header_row(top, header_score)
    start = 0 if at is None else at + 1
    notes = [f"Lines above the header on line {cells.index[at]} are not data."] if at else []
    headers = [""] * cells.shape[1] if at is None else top[at]
    if at is not None and start < len(top) and _is_unit_row(top[start]):
        units = [unit.strip("()[]-") for unit in top[start]]
        headers = [f"{h} ({unit})" if unit else h for h, unit in zip(headers, units, strict=True)]
        start += 1
        notes.append(f"Line {cells.index[at + 1]} is read as the columns' units.")

    body = cells.iloc[start:]
    if at is not None and (again := _repeats_of(cells.iloc[at].to_numpy(), body)).any():
        notes.append(f"Lines that repeat the header: {again.sum():,}.")
        body = body[~again]
    table = Table(
        sheet.name, body.index, separator=sheet.separator, headed=at is not None, notes=notes
    )
    table.title = "; ".join(cell for row in top[: at or 0] for cell in row if cell)[:2000]
    lines = np.arange(body.index[0], body.index[-1]) if len(body) else np.arange(0)
    if (gaps := np.setdiff1d(lines, sheet.cells.index)).size:
        table.notes.append(f"Lines with no record: {gaps.size:,}, the first being line {gaps[0]}.")
    if skip_lines:
        table.notes.append(f"Lines skipped as asked: {', '.join(map(str, sorted(skip_lines)))}.")
    if at is not None and sheet.widths is not None and len(body):
        _refuse_long_rows(table, body, sheet.widths, sheet.widths[cells.index[at]])
    for index, header in enumerate(headers):
        column = body.iloc[:, index].to_numpy(dtype=object)
        if header or (column != "").any():
            merged = bool(len(body)) and sheet.merged.get(index, 0) >= body.index[0]
            table.add(header or _letter(index), column, merged)
    if at:
        _refuse_data_above(table, top[:at], top[start:], cells.index)
    return table


def _repeats_of(header: NDArray[Any], body: pd.DataFrame) -> NDArray[np.bool_]:
    """Where the header comes again, as at the top of each printed page."""
    first = int((header != "").argmax())
    rows = np.asarray(body.iloc[:, first].to_numpy() == header[first])
    rows[rows] = (body[rows].to_numpy() == header).all(axis=1)
    return rows


def _header_row(top: list[list[str]], header_score: Callable[[list[str]], int]) -> int | None:
    """The best header. A title such as "Failure times" can score too, so a tie goes to the later
    row, unless data come between."""
    best, needed = None, 1
    for index, row in enumerate(top):
        filled = sum(map(bool, row))
        under_best = best is not None and sum(map(bool, top[best])) >= filled
        if under_best and _is_unit_row(row):
            continue
        if _is_data(row) and (under_best or filled <= 2):
            needed = header_score(top[best]) + 1 if best is not None and under_best else needed
        elif (score := header_score(row)) >= needed:
            best, needed = index, score
    if best is not None:
        return best
    first_data = next((index for index, row in enumerate(top) if _is_data(row)), 1)
    while first_data > 1 and _is_spoilt_number(top[first_data - 1]):
        first_data -= 1
    return first_data - 1 if first_data and top else None


def _is_spoilt_number(row: list[str]) -> bool:
    """Whether a line of one cell is a bad first record, such as "n/a", and not the header."""
    spoilt = r"#.+[!?A]|inf|[a-z.]+ \d\S*|[<>~]? ?\d\S*( \w{1,3})?"
    return len(row) == 1 and (row[0].casefold() in MISSING or bool(re.fullmatch(spoilt, row[0])))


def _is_data(row: list[str]) -> bool:
    cells = (unicodedata.normalize("NFKC", cell) for cell in row)
    if row and MARKED.fullmatch(row[0]):
        return True
    return any(is_numeric(cell) or _WRITTEN_DATE.fullmatch(cell) for cell in cells)


def _is_unit_row(row: list[str]) -> bool:
    return all(
        cell.casefold() in UNITS or is_currency(cell) or re.fullmatch(r"-?|[(\[].*[)\]]", cell)
        for cell in row
    )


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

    data = [
        pattern(row)
        for row in below
        if is_numeric(row[0]) or (_is_data(row) and all(row[:3]) and row[2:])
    ]
    for line, row in zip(lines, above, strict=False):
        if pattern(row) in data:
            raise ValueError(
                f"{table.name}, line {line}: this looks like a record, but is above the header; "
                f"move it, or give skip_lines=[{line}]"
            )


def _refuse_totals(table: Table, ignored: Collection[Column]) -> None:
    """A label such as "Total" in the first column or the last rows, unless it is a usual value."""
    for position, column in enumerate(c for c in table.columns if c not in ignored):
        first = 0 if position == 0 else max(len(column.cells) - 3, 0)
        labels = (
            row
            for row, cell in enumerate(column.cells[first:], first)
            if isinstance(cell, str) and _TOTAL.fullmatch(cell)
        )
        if (row := next(labels, None)) is not None:
            has_gap = any(other.cells[row] == "" for other in table.columns)
            if (position == 0 and has_gap) or (column.cells == column.cells[row]).sum() == 1:
                column.refuse(row, f"{{}} marks a summary; {table.skip_hint(row)}")
