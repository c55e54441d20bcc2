"""The rows of a history as typed columns: what happened, to which asset and part, and when."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._history import KINDS
from replib.records._reading.codes import Said, agreed, meanings_of, read_codes
from replib.records._reading.columns import Column
from replib.records._reading.dates import read_dates
from replib.records._reading.legend import MEANINGS
from replib.records._reading.numbers import decimal_mark, read_numbers
from replib.records._reading.roles import Roles
from replib.records._reading.units import DAYS, UNITS

FAILURE, DEFECT, GOOD, PLANNED, INSTALL, RUNNING, IGNORE = range(len(KINDS) + 1)
_NAMES = MEANINGS["events"]
#: In place of a part: the row concerns every part of its asset.
EVERY_PART = -1


@dataclass(frozen=True)
class Names:
    """The distinct names in a column, and each row's place among them."""

    places: NDArray[np.intp]
    names: NDArray[np.object_]


def read_kinds(roles: Roles) -> Said:
    """Each row's kind, by its place in ``KINDS``, or ``IGNORE``."""
    said = read_codes(roles)
    if not said:
        kinds = np.full(len(roles.table.labels), FAILURE, np.int8)
    else:
        meanings = _with_inspections(roles, said)
        next(iter(said)).refuse_any(
            meanings == _NAMES.index("any"),
            '{} means "any" in the legend, and no other column says what happened',
        )
        places = [(*KINDS, "ignore").index(n) if n in KINDS else IGNORE for n in _NAMES]
        kinds = np.array(places, dtype=np.int8)[meanings]
    if (part := roles.get("part")) and (codes := roles.legend._codes_of(part.header)):
        kinds[(np.array(meanings_of(part, codes)) == "ignore")[part.distinct[0]]] = IGNORE
    return kinds


def _with_inspections(roles: Roles, said: dict[Column, Said]) -> Said:
    """The agreed meanings. A row that means "inspection" takes its result from another column.

    It is good if it has none. In such a file a result beside another kind of job says nothing.
    """
    inspection, good, defect, silent = map(_NAMES.index, ("inspection", "good", "defect", "any"))
    if not any("inspection" in roles.legend.codes[column.header].values() for column in said):
        return agreed(said, _NAMES)
    weak = (inspection, good, defect, silent)
    jobs = np.any([~np.isin(theirs, weak) for theirs in said.values()], axis=0)
    quiet = {c: (s == inspection) | (jobs & np.isin(s, weak)) for c, s in said.items()}
    meanings = agreed({c: np.where(quiet[c], silent, said[c]) for c in said}, _NAMES)
    unsaid = (meanings == silent) & np.any([s == inspection for s in said.values()], axis=0)
    if unsaid.any():
        roles.table.notes.append(f"Inspections with no result, read as good: {unsaid.sum():,}.")
    return np.where(unsaid, good, meanings)


def filled_down(column: Column) -> Column:
    """A printed report names each asset once, at the head of its rows."""
    above = np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(column.cells))))
    return replace(column, cells=column.cells[above])


def distinct_names(column: Column) -> Names:
    """In alphabetical order. Names that differ only in case or spacing are one."""
    codes, cells = column.distinct
    spelt = np.array(["".join(str(cell).casefold().split()) for cell in cells], dtype=object)
    same, distinct = pd.factorize(spelt, sort=True)
    if len(distinct) < len(cells):
        note = f"Names in {column.header!r} that differ only in case or spacing are read as one."
        column.table.notes.append(note)
    return Names(same[codes], np.array(cells, dtype=object)[np.unique(same, return_index=True)[1]])


def read_assets(roles: Roles) -> Names:
    """Several columns name an asset together, as a site and a tag do."""
    columns = roles.all("id")
    if not columns:
        return Names(np.zeros(len(roles.table.labels), dtype=np.intp), np.array([""], dtype=object))
    for column in columns:
        column.refuse_any(
            column.blank,
            f"no asset; {roles.table.skip_hint(int(column.blank.argmax()))}; if it is the asset "
            "above, put fill_down = true under the legend's [options]",
        )
    if len(columns) == 1:
        return distinct_names(columns[0])
    joined = [" / ".join(map(str, row)) for row in zip(*(c.cells for c in columns), strict=True)]
    return distinct_names(replace(columns[-1], cells=np.array(joined, dtype=object)))


def read_parts(roles: Roles, column: Column, kinds: Said) -> Names:
    """An installation or a closing row that names no part concerns the whole asset."""
    whole = column.blank & np.isin(kinds, (INSTALL, RUNNING))
    if codes := roles.legend._codes_of(column.header):
        cells = np.array(meanings_of(column, codes), dtype=object)[column.distinct[0]]
        column, whole = replace(column, cells=cells), cells == "any"
    column.refuse_any(
        (column.blank & ~whole) | whole.all(),
        f'no part: fill it in, or under the legend\'s [codes."{column.header}"] give each value '
        'its part, "any" if the job renews every part, or "ignore"',
    )
    named = distinct_names(replace(column, cells=column.cells[~whole]))
    places = np.full(len(whole), EVERY_PART)
    places[~whole] = named.places
    return Names(places, named.names)


def read_times(
    roles: Roles, records: NDArray[np.intp], dayfirst: bool | None
) -> tuple[pd.DataFrame, str | None]:
    """Each row's time, finish, duration and cost, and the unit of time.

    A gap counts from the row before among those of the same one of ``records``.
    """
    (column,), options = roles.all("date", "age", "gap"), roles.legend.options
    clock, no_date = roles.legend.columns[column.header], options.get("no_date", ())
    unit: str | None = "days"
    if clock == "date":
        time = read_dates(column, dayfirst, no_date)
    else:
        time, unit = read_numbers(column, decimal_mark([column], options.get("decimal")))
        unit = options.get("unit", unit)
        column.refuse_any(time < 0, "{} is a negative age")
    if (blank := np.isnan(time)).any():
        hint = roles.table.skip_hint(int(blank.argmax()))
        column.refuse_any(blank, f"no {clock}; {hint}, or choose the jobs done with only=")
    if clock == "gap":
        time = np.asarray(pd.Series(time).groupby(records).cumsum())

    duration = cost = np.full(len(time), np.nan)
    if finish := roles.get("finish"):
        duration = _until_finish(finish, read_dates(finish, dayfirst, no_date), time)
    elif length := roles.get("duration"):
        duration = read_durations(
            length, unit, options.get("decimal"), options.get("duration_unit")
        )
    if costs := roles.all("cost"):
        cost = read_costs(costs, options.get("decimal"))
    # A meter stands still while the machine does; the calendar does not.
    end = time + np.nan_to_num(duration) * (clock == "date")
    return pd.DataFrame({"time": time, "finish": end, "duration": duration, "cost": cost}), unit


def _until_finish(column: Column, finish: Floats, time: Floats) -> Floats:
    # A finish with no time of day may be the midnight before its start.
    column.refuse_any(finish < np.floor(time), "{} is before the job began")
    if unfinished := int(np.isnan(finish).sum()):
        column.table.notes.append(f"Jobs with no finish, read as taking no time: {unfinished:,}.")
    return np.asarray(np.maximum(finish, time) - time)


def read_durations(
    column: Column, unit: str | None, decimal: str | None, given_unit: str | None = None
) -> Floats:
    """The lengths of the jobs, in the history's ``unit``."""
    values, stated = read_numbers(column, decimal_mark([column], decimal))
    stated = UNITS.get(given_unit, given_unit) if given_unit else stated
    column.refuse_any(values < 0, "{} is negative")
    if stated != unit and not {stated, unit} <= DAYS.keys():
        column.table.refuse(
            f"put the unit in the header {column.header!r}, such as (h), or a line such as "
            'duration_unit = "hours" under the legend\'s [options]'
        )
    return values * DAYS.get(str(stated), 1) / DAYS.get(str(unit), 1)


def read_costs(columns: list[Column], decimal: str | None) -> Floats:
    """The sum of the columns; NaN where all are blank."""
    mark = decimal_mark(columns, decimal, prices=True)
    costs = [read_numbers(column, mark, money=True)[0] for column in columns]
    return np.asarray(np.where(np.isnan(costs).all(axis=0), np.nan, np.nansum(costs, axis=0)))
