"""The ages in a table of lives: as numbers, or between two dates or two readings of a meter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replib._core import checks as _checks
from replib._core.checks import Floats
from replib.records._reading.columns import Column
from replib.records._reading.dates import (
    Date,
    day_comes_first,
    holds_dates,
    holds_years,
    is_compact_date,
    may_be_serials,
    read_date_option,
    read_dates,
)
from replib.records._reading.numbers import holds_numbers, read_numbers
from replib.records._reading.roles import Roles
from replib.records._reading.units import DAYS, UNITS, unit_of


@dataclass(frozen=True, kw_only=True)
class Ages:
    age: Floats
    entry: Floats
    #: NaN where the bound is open.
    last_good: Floats | None
    #: The rows that give no end, if an end may be left open.
    still_in: NDArray[np.bool_] | None
    unit: str | None
    origin: str


def ages_as_given(roles: Roles, column: Column, mark: str) -> Ages:
    lower, entered = roles.get("last_good"), roles.get("entry")
    ages, unit = read_numbers(column, mark, bound=lower is not None)
    last_good = still_in = None
    if lower is not None:
        last_good, unit = _alongside(lower, mark, unit, bound=True)
        still_in = np.isnan(ages)
        ages = np.where(still_in, last_good, ages)
    if (blank := np.isnan(ages)).any():
        column.refuse_any(blank, f"no age; {column.table.skip_hint(int(blank.argmax()))}")
    column.refuse_any(ages < 0, "{} is a negative age")
    last = len(ages) - 1
    if last >= 5 and ages[last] > 0 and abs(ages[:last].sum() / ages[last] - 1) < 1e-9:
        column.refuse(last, f"{{}} is the sum of the ages above; {column.table.skip_hint(last)}")
    units, wanted = roles.get("unit"), roles.legend.options.get("unit")
    if units and entered:
        unit = _alongside(entered, mark, unit)[1]
    unit, factor = _unit_by_row(units, unit, wanted) if units else (unit, np.ones(1))
    entry = factor * _entries(entered, mark, unit) if entered else np.zeros(len(ages))
    ages, last_good = factor * ages, None if last_good is None else factor * last_good
    origin = repr(column.header)
    if entered and roles.get("duration"):
        ages, origin = entry + ages, f"{entered.header!r} plus {origin}"
    return Ages(
        age=ages, entry=entry, last_good=last_good, still_in=still_in, unit=wanted or unit,
        origin=origin,
    )  # fmt: skip


def are_readings(installed: Column, removed: Column, unit: str | None) -> bool:
    """Whether the two columns hold a meter's readings, and not dates."""
    pair = (installed, removed)
    if not all(holds_numbers(column) and not holds_dates(column) for column in pair):
        return False
    compact = all(is_compact_date(cell) for column in pair for cell in column.sample)
    if compact or all(map(may_be_serials, pair)) or all(map(holds_years, pair)):
        return (unit or unit_of(removed.header)) not in (None, "days")
    return True


def ages_between(
    roles: Roles, installed: Column, removed: Column, mark: str, as_of: Date | float | None
) -> Ages:
    """A life that has no end runs to ``as_of``, or else to its last good inspection."""
    lower, entered = roles.get("last_good"), roles.get("entry")
    metered = are_readings(installed, removed, roles.legend.options.get("unit"))
    seen = entered if entered and holds_dates(entered) else None
    columns = [column for column in (installed, removed, lower, seen) if column]
    read = _readings if metered else _dates
    moments, last, unit = read(roles, columns, mark, as_of)
    start, end, what = moments[installed], moments[removed], "reading" if metered else "date"

    installed.refuse_any(np.isnan(start), f"no {what} of installation")
    removed.refuse_any(end < start, "{} is before the unit was installed")
    still_in, origin = np.isnan(end), f"from {installed.header!r} to {removed.header!r}"
    # An inspection before the unit was installed was one of the unit before it.
    last_good = np.maximum(moments[lower] - start, 0) if lower else None
    if last is not None:
        for column in (installed, removed):
            later = np.floor(moments[column]) > last
            column.refuse_any(later, f"{{}} is later than as_of={as_of!r}")
        end = np.where(still_in, np.maximum(last, start), end)
    if last_good is not None:
        end = np.where(still_in, np.fmax(end, start + last_good), end)
    wanted = "the meter's last reading as as_of=" if metered else "as_of='YYYY-MM-DD'"
    removed.refuse_any(
        np.isnan(end),
        f"no {what}, so the unit is still running: give {wanted}, up to which the records are "
        "complete",
    )
    if still_in.any():
        origin += f", or to {as_of or 'the last good inspection'} if still running"
    if seen is not None:
        # fmax: a unit installed after the records began, or with no such date, was seen from new.
        entry = np.fmax(moments[seen] - start, 0)
    else:
        entry = _entries(entered, mark, unit) if entered else np.zeros(len(start))
    return Ages(
        age=end - start, entry=entry, last_good=last_good, still_in=still_in, unit=unit,
        origin=origin,
    )  # fmt: skip


#: Each column's values, ``as_of`` on the same scale, and the unit of that scale.
Moments = tuple[dict[Column, Floats], float | None, str | None]


def _dates(roles: Roles, columns: list[Column], _: str, as_of: object) -> Moments:
    options = roles.legend.options
    dayfirst = day_comes_first(columns, options.get("dayfirst"))
    days = {
        column: read_dates(column, dayfirst, options.get("no_date", ()), years=column is columns[0])
        for column in columns
    }
    return days, None if as_of is None else read_date_option("as_of", as_of, dayfirst), "days"


def _readings(roles: Roles, columns: list[Column], mark: str, as_of: object) -> Moments:
    readings, unit = {}, None
    for column in columns:
        readings[column], unit = _alongside(column, mark, unit)
    last = _checks.number("as_of", as_of) if isinstance(as_of, int | float | np.number) else None
    return readings, last, roles.legend.options.get("unit", unit)


def units_in(column: Column) -> list[str]:
    """The unit that each of a column's distinct cells names."""
    return [UNITS.get(str(cell).casefold(), str(cell)) for cell in column.distinct[1]]


def _unit_by_row(column: Column, unit: str | None, wanted: str | None) -> tuple[str | None, Floats]:
    """The one unit, or else ``None`` and the factor that takes each row to the ``wanted`` one."""
    stated, wanted = units_in(column), UNITS.get(str(wanted).casefold())
    fixed = set(stated) <= DAYS.keys()
    if fixed and unit is None and wanted in DAYS:
        return None, np.array([DAYS[name] / DAYS[wanted] for name in stated])[column.distinct[0]]
    hint = f', or put unit = "{stated[0]}" under a legend\'s [options]' * (fixed and unit is None)
    unit = unit or stated[0]
    for index, name in enumerate(stated):
        if name != unit:
            column.refuse_distinct(index, f"{{}} is not {unit}: use one unit throughout{hint}")
    return unit, np.ones(1)


def _alongside(
    column: Column, mark: str, age_unit: str | None, bound: bool = False
) -> tuple[Floats, str | None]:
    """More ages, which must be in the same unit."""
    ages, unit = read_numbers(column, mark, bound=bound)
    if unit and age_unit and unit != age_unit:
        column.table.refuse(
            f"column {column.header!r} is in {unit} and the ages are in {age_unit}: use one unit"
        )
    column.refuse_any(ages < 0, "{} is a negative age")
    return ages, age_unit or unit


def _entries(column: Column, mark: str, age_unit: str | None) -> Floats:
    entries, _ = _alongside(column, mark, age_unit)
    column.refuse_any(
        np.isnan(entries) & (column.cells != ""),
        "{} is no entry age: put 0 for a unit seen from new",
    )
    if blank := int(np.isnan(entries).sum()):
        column.table.notes.append(f"Blank entry ages, read as seen from new: {blank:,}.")
    return np.nan_to_num(entries)
