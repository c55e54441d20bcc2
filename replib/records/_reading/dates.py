"""Dates as people type them. Day and month are never guessed."""

import datetime
import re
from collections.abc import Collection, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from replib._core.checks import Floats
from replib.records._reading.columns import MISSING, Column, listed, words
from replib.records._reading.legend import code_of

Date = str | datetime.date | np.datetime64
#: Dates are counted in days from here, as spreadsheets count them.
DAY_ZERO = pd.Timestamp("1899-12-30")
#: The languages in which months may be named.
_LANGUAGES = ("en", "de", "fr", "es")

_TIME_BEGINS = re.compile(
    r"(?:T|,? +)(?=\d\d?:\d\d)|(?<=\d\d) +(?=\d\d?\.\d\d)|-(?=\d\d\.\d\d\.\d\d)"
    r"|(?<=^\d{8})[T ]?(?=\d{6}Z?$)"
)
_TIME = rf"(?:(?:{_TIME_BEGINS.pattern}).+)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME)
_COMPACT = re.compile(r"((?:19|2[01])\d\d)(\d\d)(\d\d)(?:\.0)?" + _TIME)
_WEEKDAY = r"(?i:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR_LAST = re.compile(_WEEKDAY + r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)" + _TIME)
_DAY, _MONTH, _YEAR = (
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    r"(?P<month>[^\W\d_]{3,10})",
    r"(?P<year>\d{4}|\d\d)",
)
_NAMED = [
    re.compile(_WEEKDAY + r"(?: de |[-/., ]{0,2})".join(parts) + _TIME)
    for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY + r"\b", _YEAR))
] + [re.compile(r"[-/. ]".join((r"(?P<year>\d{4})", _MONTH, _DAY)) + _TIME)]
#: Mar-21, March 2021, 2021-03 and 03/2021.
_MONTH_ALONE = [
    re.compile(_MONTH + r"(?: de |[-/., ']{1,2})" + _YEAR),
    re.compile(r"(?P<year>(?:19|20)\d\d)[-/](?P<month>\d\d)"),
    re.compile(r"(?P<month>\d\d|\d(?!\.))[-/.](?P<year>(?:19|20)\d\d)"),
]
_YEAR_ALONE = re.compile(r"((?:19|20)\d\d)(?:\.0)?")
_CLOCK = re.compile(
    r"(\d\d?)[:.]?([0-5]\d)(?:[:.]?([0-5]\d(?:\.\d+)?))? ?([AP]M)? ?"
    r"(?:Z|UTC|[A-Z]{2,3}T|([-+]\d\d):?(\d\d)?)?",
    re.I,
)
#: How some systems write "no end".
_FOR_EVER = re.compile(r"(9999\W?12\W?31|31\W12\W9999|12\W31\W9999)" + _TIME)
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")


def holds_dates(column: Column) -> bool:
    """Whether the column's first cells are dates, leaving aside words such as "running"."""
    forms = (_YEAR_FIRST, _YEAR_LAST, *_NAMED)
    cells = [c for c in column.sample if re.search(r"\d", c) and not _FOR_EVER.fullmatch(c)]
    if len(set(column.sample) - set(cells)) > 5:
        return False
    if len(cells) > 2 and all(map(_COMPACT.fullmatch, cells)):
        return all(map(is_compact_date, cells))
    if cells and all(months := [_month_alone(cell) for cell in cells]):
        # Tags such as SEP-01 and SEP-02 never change their month.
        return len({month[1] for month in months if month}) > 1
    return 2 * sum(any(form.fullmatch(cell) for form in forms) for cell in cells) > len(cells)


def is_compact_date(text: str) -> bool:
    return (
        bool(_COMPACT.fullmatch(text)) and "01" <= text[4:6] <= "12" and "01" <= text[6:8] <= "31"
    )


def holds_years(column: Column) -> bool:
    return bool(column.sample) and all(map(_YEAR_ALONE.fullmatch, column.sample))


def may_be_serials(column: Column) -> bool:
    """Whether the column's first cells could be a spreadsheet's numbers for recent dates."""
    return bool(column.sample) and all(
        _SERIAL.fullmatch(cell) and "30000" < cell < "55000" for cell in column.sample
    )


def day_comes_first(columns: Sequence[Column], given: bool | None) -> bool | None:
    """The order of day and month that the columns show, or ``None`` if it does not matter."""
    if given is not None:
        return given
    if stated := re.search(r"(dd\Wmm|mm\Wdd)\Wyy", listed(columns).casefold()):
        return stated[1][0] == "d"
    doubt = None
    for column in columns:
        for index, cell in enumerate(column.distinct[1]):
            if match := _YEAR_LAST.fullmatch(str(cell)):
                first, second = int(match[1]), int(match[2])
                if len(match[3]) == 2 and "-" in match[0][:3]:
                    column.refuse_distinct(
                        index, "{} may begin with its year: if not, give dayfirst=True or False"
                    )
                if min(first, second) <= 12 < max(first, second):
                    order = "day" if first > 12 else "month"
                    column.table.notes.append(f"Dates are read with the {order} first.")
                    return first > 12
                if first != second and doubt is None:
                    doubt = column, index
    if doubt is not None:
        doubt[0].refuse_distinct(
            doubt[1], "in {} the day or the month may come first: give dayfirst=True or False"
        )
    return None


def read_dates(
    column: Column, dayfirst: bool | None, no_date: Collection[str] = (), *, years: bool = False
) -> Floats:
    """Days since ``DAY_ZERO``, with NaN for a blank or for one of the words in ``no_date``.

    A month alone is its first day. So is a year alone, where ``years`` are allowed.
    """
    codes, cells = column.distinct
    days, empty = _timestamps(cells), MISSING | set(map(code_of, no_date))
    for index in np.flatnonzero(np.isnan(days)).tolist():
        text = str(cells[index])
        if text.casefold() in empty or ("9999" in text and _FOR_EVER.fullmatch(text)):
            continue
        try:
            days[index] = _days(_new_year(text) if years else text, dayfirst)
        except ValueError as error:
            row = column.first_row(index)
            column.refuse(row, f"{{}} {error}; {column.table.skip_hint(row)}")
    for form, note in (
        (_SERIAL.fullmatch, "Numbers in {!r} are read as spreadsheet dates."),
        (_YEAR_ALONE.fullmatch, "A year alone in {!r} is read as 1 January."),
        (_month_alone, "A month alone in {!r} is read as its first day."),
    ):
        if any(map(form, column.sample)):
            column.table.notes.append(note.format(column.header))
    return days[codes]


def _timestamps(cells: list[Any]) -> Floats:
    """The form in which databases and workbooks give times, at pandas' speed; NaN for the rest."""
    texts = pd.Series(
        [c if isinstance(c, str) and len(c) == 19 else "" for c in cells], dtype=object
    )
    times = pd.to_datetime(texts, format="%Y-%m-%d %H:%M:%S", errors="coerce")
    times = times.where(times.dt.year.between(1901, 2098))
    return np.array((times - DAY_ZERO) / pd.Timedelta(days=1), dtype=float)


def as_date(days: float) -> str:
    return str(datetime.date.fromordinal(int(days) + DAY_ZERO.toordinal()))


def read_date_option(name: str, value: Any, dayfirst: bool | None) -> float:
    """The option ``as_of`` or ``since``, on the scale of ``read_dates``."""
    text = str(value).strip()
    if name == "since" and _YEAR_ALONE.fullmatch(text):
        return _days(_new_year(text), dayfirst)
    if not isinstance(value, Date):
        raise TypeError(f"{name} must be a date, such as '2024-12-31', got {value!r}")
    if name == "as_of" and _month_alone(text):
        raise ValueError(f"as_of={value!r} is not a date, such as 2024-12-31")
    try:
        return _days(text, dayfirst)
    except ValueError as error:
        raise ValueError(f"{name}={value!r} {error}") from None


def _new_year(text: str) -> str:
    year = _YEAR_ALONE.fullmatch(text)
    return f"{year[1]}-01-01" if year else text


def _month_alone(text: str) -> tuple[str, int] | None:
    """The year and the month of a date that has no day."""
    match = next(filter(None, (form.fullmatch(text) for form in _MONTH_ALONE)), None)
    if match is None:
        return None
    month = int(match["month"]) if match["month"].isdigit() else _month_named(match["month"])
    return (match["year"], month) if 1 <= month <= 12 else None


@lru_cache(maxsize=1000)
def _month_named(name: str) -> int:
    """The one month whose name begins so, or is shortened so (Mrz for März); 0 if there is none."""
    letters = "".join(words(name))
    for form in (letters, ".*".join(letters)):
        if months := {month for full, month in _month_names().items() if re.match(form, full)}:
            return months.pop() if len(months) == 1 else 0
    return 0


@cache
def _month_names() -> dict[str, int]:
    from babel.dates import get_month_names

    return {
        "".join(words(name)): month
        for language in _LANGUAGES
        for month, name in get_month_names("wide", locale=language).items()
    }


def _days(text: str, dayfirst: bool | None) -> float:
    date, *time = _TIME_BEGINS.split(text, maxsplit=1)
    return _whole_days(date, dayfirst) + (_part_of_day(time[0]) if time else 0)


# A long file has few distinct days and times of day, though every pair of them may differ.
@lru_cache(maxsize=50_000)
def _whole_days(text: str, dayfirst: bool | None) -> float:
    if _SERIAL.fullmatch(text):
        return float(text.replace(",", "."))
    order = ""
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, day = match[1], int(match[2]), int(match[3])
    elif match := _YEAR_LAST.fullmatch(text):
        year, month, day = match[3], int(match[1]), int(match[2])
        if dayfirst is None and day != month and max(day, month) <= 12:
            raise ValueError("may have its day or its month first: give dayfirst=True or False")
        if dayfirst or (dayfirst is None and month > 12):
            day, month = month, day
        order = f" with dayfirst={dayfirst}" * (dayfirst is not None)
    elif match := next(filter(None, (form.fullmatch(text) for form in _NAMED)), None):
        year, month, day = match["year"], _month_named(match["month"]), int(match["day"])
    elif alone := _month_alone(text):
        (year, month), day = alone, 1
    else:
        raise ValueError("is not a date, such as 2024-12-31")
    # Two-digit years follow POSIX: 69 is 1969 and 68 is 2068.
    full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    if not 1900 < full_year < 2099:
        raise ValueError("is not a likely date: leave the cell blank for a unit still running")
    try:
        date = datetime.date(full_year, month, day)
    except ValueError:
        raise ValueError(f"is not a date{order}") from None
    return date.toordinal() - DAY_ZERO.toordinal()


@lru_cache(maxsize=100_000)
def _part_of_day(time: str) -> float:
    clock = _CLOCK.fullmatch(time)
    if clock is None or int(clock[1]) > 24:
        raise ValueError("has a time of day that cannot be read")
    hour, minute, second, half, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
    zone = int(zone_hours) * 60 + int(zone_hours[0] + (zone_minutes or "0")) if zone_hours else 0
    return (hours * 60 + int(minute) + float(second or 0) / 60 - zone) / 1440
