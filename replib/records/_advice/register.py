"""An asset register in, and a plan out. Text stays text both ways."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from replib._core import checks as _checks
from replib._tables.sheet import as_text
from replib.records._reading.cells import Source
from replib.records._reading.columns import names_found
from replib.records._reading.numbers import decimal_mark, read_numbers
from replib.records._reading.table import read_table
from replib.records._records import warn_of

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def read_register(
    path: Source,
    *,
    numbers: Sequence[str],
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_lines: Collection[int] = (),
    hidden_rows: bool | None = None,
) -> pd.DataFrame:
    """Read a table of assets, from any file that :func:`read_records` could open.

    Parameters
    ----------
    path
        The file, or a DataFrame.
    numbers
        The columns that must hold a number, not negative, in every row. They come back under
        these names: ``"planned_cost"`` finds "Planned cost (EUR)". All other columns come back
        as text, so an id such as 007 keeps its zeros. Money may carry its sign: "$1,200".
    decimal, sheet, separator, encoding, skip_lines, hidden_rows
        As for :func:`read_records`.

    Examples
    --------
    >>> assets = pd.DataFrame({"Tag": ["007"], "Planned cost (EUR)": ["1.250,50"]})
    >>> read_register(assets, numbers=["planned_cost"])
       Tag  planned_cost
    0  007        1250.5
    """
    if isinstance(numbers, str) or not all(isinstance(name, str) for name in numbers):
        raise TypeError(f"numbers must be a list of column names, got {numbers!r}")
    _checks.one_of("decimal", decimal, ".", ",", None)
    table = read_table(
        path,
        header_score=lambda row: names_found(row, numbers),
        skip_lines=skip_lines,
        hidden_rows=hidden_rows,
        sheet=sheet,
        separator=separator,
        encoding=encoding,
    )
    names = {table.find("numbers", name): name for name in numbers}
    mark = decimal_mark(list(names), decimal)
    columns: list[pd.Series[Any]] = []
    for column in table.columns:
        if column in names:
            values, _ = read_numbers(column, mark, money=True)
            column.refuse_any(np.isnan(values), "no number")
            column.refuse_any(values < 0, "{} is negative")
            columns.append(pd.Series(values, name=names[column]))
        else:
            columns.append(pd.Series(list(map(str, column.cells)), name=column.header))
    warn_of(table.name, table.doubts)
    return pd.concat(columns, axis=1)


def save_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Save a table as ``.csv`` or ``.xlsx``, so that a spreadsheet runs none of its text.

    In a workbook, text is stored as text. In a CSV file, text that begins as a formula does gets
    an apostrophe in front. The index is not saved, and a file of the same name is replaced.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_table(pd.DataFrame({"tag": ["=1+1"], "age": [493]}), f"{folder}/plan.csv")
    ...     Path(folder, "plan.csv").read_text(encoding="utf-8-sig").split()
    ['tag,age', "'=1+1,493"]
    """
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be a DataFrame, got {type(table).__name__}")
    path = Path(path).expanduser()
    if path.suffix.lower() == ".csv":
        safe = table.astype(object).map(as_text).rename(columns=as_text)
        safe.to_csv(path, index=False, encoding="utf-8-sig")
    elif path.suffix.lower() == ".xlsx":
        with pd.ExcelWriter(path, engine="openpyxl") as writer:
            table.map(_storable).rename(columns=_storable).to_excel(writer, index=False)
            for row in writer.book.active.iter_rows():
                for cell in row:
                    if isinstance(cell.value, str):
                        cell.data_type = "s"
    else:
        raise ValueError(f"path must end in .csv or .xlsx, got {str(path)!r}")


def _storable(cell: Any) -> Any:
    return _NOT_IN_XML.sub(" ", cell) if isinstance(cell, str) else cell
