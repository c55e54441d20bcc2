"""Tables as the sheets of a workbook. Text is stored as text, so a spreadsheet runs none of it."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import XlsxFileError

#: Excel's limit, less the header. A longer table goes on in further sheets.
_MOST_ROWS = 1_048_575


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}
    try:
        with Workbook(path, options) as workbook:
            bold = workbook.add_format({"bold": True})
            for name, table in tables.items():
                for number, first in enumerate(range(0, len(table) or 1, _MOST_ROWS), 1):
                    sheet = workbook.add_worksheet(name if number == 1 else f"{name} {number}")
                    sheet.write_row(0, 0, table.columns, bold)
                    _fill(sheet, table.iloc[first : first + _MOST_ROWS])
    except XlsxFileError as error:
        raise OSError(f"{path.name} could not be written: {error}") from error


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, len(table.columns) - 1, 18)
    for row, cells in enumerate(table.itertuples(index=False), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif cell == math.inf:
                sheet.write_string(row, column, "never")
            elif not pd.isna(cell):
                sheet.write(row, column, cell)
