"""Numbers as people type them: decimal commas, thousands separators, units."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from replib._core.checks import Floats
from replib.records._reading.columns import MISSING, Column
from replib.records._reading.units import UNITS, unit_of

_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_INFINITY = re.compile(r"[-+]?(inf|infinity|\u221e)", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[1-9]\d\d(\.0)?")
_CURRENCY = (
    r"[A-Z]{0,2}[$\xa2-\xa5\u20a0-\u20bf]|USD|EUR|GBP|CHF|[ACHNS][AKUZG]D|JPY|CNY|INR|[DNS][EKO]K|PLN"
    r"|CZK|ZAR|BRL|MXN|kr\.?|Fr\.|Rs\.?|z\u0142"
)
_MONEY = re.compile(rf"([-(]?) ?(?:({_CURRENCY}) ?([-(]?[\d., ]+)|([\d., ]+?) ?({_CURRENCY}))\)?")
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1B)}
_PLAIN = _FULL_WIDTH | dict.fromkeys(map(ord, "\xa0\u202f\u2009'\u2019"), 0x20) | {0x2212: 0x2D}
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}(([{group}]\d\d)*[{group}]\d{{3}})+"
        rf"|[1-9]\d{{0,2}}( \d{{3}})+)([{mark}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def decimal_mark(columns: Sequence[Column], given: str | None, *, prices: bool = False) -> str:
    """The decimal mark that the columns show, pooled, since a file has only one.

    ``prices`` says that they hold money, even where a cell has no currency.
    """
    if given is not None:
        return given
    for column in columns:
        if column.table.separator == "" and {cell[-2:] for cell in column.sample} == {",0", ",1"}:
            column.refuse(0, "{} may be an age and a status: head both, or give decimal=','")
    doubt: dict[str, tuple[Column, int]] = {}
    plain_hundreds, money = False, None
    for column in columns:
        for index, cell in enumerate(column.distinct[1]):
            if not isinstance(cell, str):
                continue
            if "." not in cell and "," not in cell:
                plain_hundreds |= len(cell) == 3 and cell.isdigit()
                continue
            text, unit = _split_unit(cell)
            priced = is_currency(unit) or (
                prices and ("," in text or column.table.separator != ",")
            )
            if _EITHER_WAY.fullmatch(text) and priced:
                money = money or _mark_of_money(text, unit)
            elif _EITHER_WAY.fullmatch(text):
                doubt.setdefault(text[-4], (column, index))
            elif len(marks := [m for m, form in _WRITTEN.items() if form.fullmatch(text)]) == 1:
                return marks[0]
    if money:
        return money
    for mark, (column, index) in doubt.items():
        separator = column.table.separator
        if mark == "," or separator == ";" or (separator not in (",", None) and plain_hundreds):
            column.refuse_distinct(
                index,
                f"in {{}} the {mark!r} may mark decimals or thousands: give decimal={mark!r} for "
                f"decimals, or decimal={'.,'.replace(mark, '')!r} for thousands",
            )
        if separator is None and any(_HUNDREDS.fullmatch(str(c)) for c in column.distinct[1]):
            column.table.doubts.append(
                f"Column {column.header!r} has the text {column.distinct[1][index]!r} among whole "
                "hundreds, and its point is read as a decimal point: give decimal='.' if so, or "
                "decimal=',' for thousands."
            )
        if separator not in (",", None):
            column.table.notes.append(
                f"The point in {column.distinct[1][index]!r} is read as a decimal point "
                "(see decimal=)."
            )
    return "."


def read_numbers(
    column: Column, decimal: str, *, money: bool = False, bound: bool = False
) -> tuple[Floats, str | None]:
    """The column's finite numbers, with NaN for a blank, and their unit if one is stated.

    Only ``money`` may carry a currency. A ``bound`` may be infinite, which is as good as blank.
    """
    stated = unit_of(column.header)
    values = _plain_numbers(column, decimal)
    if values is None:
        codes, cells = column.distinct
        parsed = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                parsed[index], unit = _number(cell, decimal)
            except ValueError as error:
                row = column.first_row(index)
                column.refuse(row, f"{error}; {column.table.skip_hint(row)}")
            if isinstance(cell, pd.Timedelta) and stated in ("seconds", "minutes", "hours"):
                parsed[index], unit = cell / pd.Timedelta(f"1 {stated}"), stated
            if is_currency(unit) and not money:
                column.refuse_distinct(index, "{} is a sum of money")
            if is_currency(unit) and not is_currency(stated):
                stated = None  # "Cost per hour"
            if unit and stated and unit != stated:
                column.refuse_distinct(index, f"{{}} is not in {stated}: use one unit throughout")
            stated = stated or unit
        values = parsed[codes]
        on_clock = any(_CLOCK.fullmatch(cell) for cell in column.sample)
        if on_clock and unit_of(column.header) is None and np.nanmax(values) < 24:
            column.refuse(0, "{} may be a time of day: if it is an age, put (h) in the header")
    if bound:
        values[np.isinf(values)] = np.nan
    column.refuse_any(np.isinf(values), "{} is not a finite number")
    return values, stated


def holds_numbers(column: Column) -> bool:
    """Whether the column's first cells are numbers, with or without a unit."""
    texts = (_split_unit(cell)[0] for cell in column.sample)
    return bool(column.sample) and all(
        _INFINITY.fullmatch(text) or any(form.fullmatch(text[:100]) for form in _WRITTEN.values())
        for text in texts
    )


def holds_currency(column: Column) -> bool:
    """Whether most of the column's first cells carry a currency."""
    return 2 * sum(is_currency(_split_unit(cell)[1]) for cell in column.sample) > len(column.sample)


def _mark_of_money(text: str, currency: str | None) -> str:
    """The decimal mark where a price reads 1,200 or 1.200, since prices have no thousandths."""
    return "." if text[-4] == "," or currency in ("$", "\xa3") else ","


def is_currency(unit: str | None) -> bool:
    return unit is not None and bool(re.fullmatch(_CURRENCY, unit))


def _plain_numbers(column: Column, decimal: str) -> Floats | None:
    """The usual case, at NumPy's speed."""
    text = "".join(cell for cell in column.cells if isinstance(cell, str))
    if re.search(r"[^0-9.eE+-]" if decimal == "." else r"[^0-9]", text):
        return None
    try:
        return column.cells.astype(float)
    except (ValueError, TypeError, OverflowError):
        return None


def _split_unit(cell: str) -> tuple[str, str | None]:
    text = cell.removeprefix("'").translate(_PLAIN)
    if (match := _WITH_UNIT.fullmatch(text[:100])) and match[2].casefold() in UNITS:
        return match[1], UNITS[match[2].casefold()]
    if match := _MONEY.fullmatch(text[:100]):
        amount = (match[1] + (match[3] or match[4]).strip()).replace("(", "-")
        return amount, match[2] or match[5]
    return text, None


def _number(cell: Any, decimal: str) -> tuple[float, str | None]:
    if isinstance(cell, pd.Timedelta):
        return cell / pd.Timedelta(days=1), "days"
    if not isinstance(cell, str):
        return float(cell), None
    if cell.casefold() in MISSING:
        return np.nan, None
    text, unit = _split_unit(cell)
    other = ".,".replace(decimal, "")
    if _INFINITY.fullmatch(text):
        return np.inf, None
    if is_currency(unit) and _EITHER_WAY.fullmatch(text) and _mark_of_money(text, unit) != decimal:
        raise ValueError(f"{{}} is not a price with decimal={decimal!r}: use one mark")
    if len(text) < 100 and _WRITTEN[decimal].fullmatch(text):
        return float(text.replace(other, "").replace(" ", "").replace(",", ".")), unit
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, "hours"
    if len(text) < 100 and _WRITTEN[other].fullmatch(text):
        raise ValueError(f"{{}} is not a number with decimal={decimal!r}: use one mark throughout")
    raise ValueError("{} is not a number")
