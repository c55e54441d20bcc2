"""From a table of lives and its legend to records."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._reading.ages import Ages, ages_as_given, ages_between, are_readings
from replib.records._reading.codes import Said, agreed, read_codes, without_ignored
from replib.records._reading.columns import MARKED, Column, Table
from replib.records._reading.dates import Date, holds_dates
from replib.records._reading.grouped import from_inspections, from_shares, read_counts
from replib.records._reading.legend import CODED, MEANINGS, Legend, code_of
from replib.records._reading.numbers import decimal_mark
from replib.records._reading.roles import Roles
from replib.records._records import Records

_NAMES = MEANINGS["lives"]
FAILURE, RUNNING, FOUND, EXACT, IGNORE, ANY = range(len(_NAMES))
_FIGURES = ("last_good", "count", "entry", "inspected", "percent_failed", "share_failed")


def records_from(table: Table, legend: Legend, as_of: Date | float | None) -> Records:
    """Apply a legend whose headers are the table's."""
    roles = Roles(table, legend)
    _check(roles)
    outcomes = _outcomes(roles)
    roles, outcomes = without_ignored(roles, outcomes == IGNORE), outcomes[outcomes != IGNORE]
    ages, marks, mark = _ages(roles, as_of)
    outcomes, status = _completed(roles, outcomes, ages, marks)
    count = roles.get("count")
    records = Records(
        age=ages.age,
        failed=outcomes != RUNNING,
        count=read_counts(count, mark) if count else np.ones(len(outcomes), dtype=np.int64),
        entry=ages.entry,
        last_good=np.maximum(_last_good(roles, ages, outcomes), ages.entry),
        repaired=_repaired(roles),
        unit=ages.unit,
        source=table.name,
        columns={"age": ages.origin, "status": status, **roles.origins(*_FIGURES)},
        notes=roles.notes(),
        doubts=tuple(dict.fromkeys(table.doubts)),
        legend=legend,
        _labels={column.header: column.cells for column in roles.all(*CODED, "id", "ignore")},
    )
    if inspected := roles.get("inspected"):
        records = from_inspections(records, inspected, mark)
    elif shares := roles.get("percent_failed") or roles.get("share_failed"):
        records = from_shares(records, roles, shares, mark)
    else:
        _check_rows(roles, records)
    return records


def _check(roles: Roles) -> None:
    roles.check()
    roles.at_most_one("id")
    roles.at_most_one("age", "duration", "installed")
    roles.at_most_one("age", "duration", "removed")
    if not roles.all("age", "duration") and len(roles.all("installed", "removed")) < 2:
        roles.table.refuse("the legend needs the role 'age', or both 'installed' and 'removed'")
    if roles.get("inspected") and not roles.get("count"):
        roles.table.refuse("beside 'inspected', the numbers found failed need the role 'count'")
    if summary := roles.all("inspected", "percent_failed", "share_failed"):
        for rival in ("last_good", "entry", *CODED):
            roles.at_most_one(roles.legend.columns[summary[0].header], rival)
        roles.at_most_one("count", "percent_failed", "share_failed")


def _outcomes(roles: Roles) -> Said:
    """How the codes say that each life ended."""
    said = read_codes(roles)
    if not said:
        return np.full(len(roles.table.labels), ANY, np.int8)
    # "found" and "exact" only say more about a failure, so they do not conflict with one.
    plain = {c: np.where(np.isin(s, (FOUND, EXACT)), FAILURE, s) for c, s in said.items()}
    outcomes = agreed(plain, _NAMES)
    for detail in (EXACT, FOUND):
        outcomes[(outcomes == FAILURE) & np.any([s == detail for s in said.values()], 0)] = detail
    return outcomes


def _ages(roles: Roles, as_of: Date | float | None) -> tuple[Ages, Said | None, str]:
    """The ages, what any marks on them say, and the decimal mark."""
    options, marks = roles.legend.options, None
    figures = [column for column in roles.all(*_FIGURES) if not holds_dates(column)]
    if age := roles.get("age") or roles.get("duration"):
        if not roles.get("last_good"):
            age, marks = _without_marks(age)
        if as_of is not None:
            roles.table.notes.append("as_of is not used: the ages are given.")
        mark = decimal_mark([age, *figures], options.get("decimal"))
        return ages_as_given(roles, age, mark), marks, mark
    (installed,), (removed,) = roles.all("installed"), roles.all("removed")
    if are_readings(installed, removed, options.get("unit")):
        figures += [installed, removed]
    mark = decimal_mark(figures, options.get("decimal"))
    return ages_between(roles, installed, removed, mark, as_of), marks, mark


def _without_marks(column: Column) -> tuple[Column, Said | None]:
    """Ages such as 300+, >300 and <200 as bare ages, and what each mark says."""
    text = "\n".join(cell for cell in column.cells if isinstance(cell, str))
    if not any(mark in text for mark in "+<>\u2264\u2265"):
        return column, None
    codes, cells = column.distinct
    bare, says = np.array(cells, dtype=object), np.full(len(cells), ANY, np.int8)
    for index, cell in enumerate(cells):
        if marked := MARKED.fullmatch(str(cell)):
            bare[index] = marked[2] or marked[3]
            says[index] = FOUND if cell[0] in "<\u2264" else RUNNING
    return replace(column, cells=bare[codes]), says[codes] if (says != ANY).any() else None


def _completed(roles: Roles, outcomes: Said, ages: Ages, marks: Said | None) -> tuple[Said, str]:
    """How each life ended, given also its open end or its mark, and how that was told."""
    statuses = roles.all(*CODED)
    still_in = np.zeros(len(outcomes), dtype=bool) if ages.still_in is None else ages.still_in
    end = "removed date" if roles.get("removed") else "age by which it had failed"
    outcomes = np.where(still_in & (outcomes == ANY), RUNNING, outcomes)
    if statuses:
        first = statuses[0]
        first.refuse_any(
            still_in & (outcomes != RUNNING), f"{{}} is a failure, but there is no {end}"
        )
        first.refuse_any(outcomes == ANY, "no status: {} does not say how the life ended")
        told = repr(first.header) + _failure_codes(first, outcomes != RUNNING)
    else:
        ended = "removal" if roles.get("removed") else "row with an upper bound"
        told = f"none, so every {'row' if ages.still_in is None else ended} is a failure"
    if marks is not None:
        (age,) = roles.all("age", "duration")
        clash = (marks != ANY) & (outcomes != ANY) & ((marks == RUNNING) != (outcomes == RUNNING))
        age.refuse_any(clash, "{} is not a number, and its mark contradicts the row's status")
        outcomes = np.where(marks == ANY, outcomes, marks)
        by_marks = f"the marks in {age.header!r}, where + or > has not failed and < failed earlier"
        told = f"{told}; and {by_marks}" if statuses else by_marks
    return np.where(outcomes == ANY, FAILURE, outcomes), told


def _failure_codes(column: Column, failed: NDArray[np.bool_]) -> str:
    codes, cells = column.distinct
    spelt = {code_of(cells[index]): cells[index] for index in np.unique(codes[failed])[:50]}
    shown = [code if code.isdigit() else repr(str(cell)) for code, cell in spelt.items()]
    more = " and others" if len(shown) > 4 else ""
    return f", where {' or '.join(shown[:4])}{more} is a failure" if shown else ""


def _last_good(roles: Roles, ages: Ages, outcomes: Said) -> Floats:
    """The last age at which each unit was seen working."""
    column = roles.get("last_good")
    if column is None or ages.last_good is None:
        return np.where(outcomes == FOUND, 0, ages.age)
    lower = np.where(np.isnan(ages.last_good), (outcomes == EXACT) * ages.age, ages.last_good)
    column.refuse_any(
        lower > ages.age,
        "{} is after the failure or the last sighting; if the column is not the last good "
        "inspection, give last_good=False",
    )
    # Some programs write the age at which a unit was found failed as both of its bounds.
    lower[(outcomes == FOUND) & (lower == ages.age)] = 0
    return np.where(outcomes == RUNNING, ages.age, lower)


def _repaired(roles: Roles) -> bool:
    column = roles.get("repaired")
    if column is None:
        return False
    marks = {code_of(cell) in ("true", "1") for cell in column.distinct[1]}
    if len(marks) > 1:
        roles.table.refuse(f"column {column.header!r} must be true in every row, or in none")
    return marks.pop()


def _check_rows(roles: Roles, records: Records) -> None:
    (column,) = roles.all("age", "duration", "removed")
    failed = records.failed & (records.count > 0)
    if (at_once := failed & (records.age == 0)).any():
        hint = column.table.skip_hint(int(at_once.argmax()))
        column.refuse_any(
            at_once, f"a failure at age 0 has no lifetime: give the age more finely, or, {hint}"
        )
    if entry := roles.get("entry"):
        # A repaired machine may fail twice at one age.
        tied = failed & (records.entry == records.age) & (not records.repaired)
        entry.refuse_any(
            (records.entry > records.age) | tied,
            "the entry {} is not before the failure or the last sighting; if the column is not "
            f"an entry age, give entry=False; if {column.header!r} counts from it, give duration=",
        )
    if unit := roles.get("id"):
        unit.refuse_any(
            unit.again,
            "unit {} appears again: for work orders or a log of repairs, use read_history; if "
            'each row is the life of a new part, give the column the role "ignore"',
        )
