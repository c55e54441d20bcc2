"""Which columns of a history give the time of a job, its finish and the asset's installation."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._proposing.contents import (
    in_order,
    numbers_or_none,
    per_asset,
    rough_dates,
    share_of_time,
)
from replib.records._proposing.draft import Draft, if_harmless
from replib.records._proposing.headers import word_set
from replib.records._proposing.subjects import PAPERWORK, USAGE, pieces, subject_of
from replib.records._reading.columns import Column, words
from replib.records._reading.dates import holds_dates, holds_years, may_be_serials

START = word_set("start started begin began beginn opened from down out")
_FINISH = word_set(
    "finish finished fin end ended ende complete completed completion comp closed close restored "
    "returned back up to until done repaired"
)
_HAPPENED = word_set("actual act malfunction malfunct malf breakdown failure fail failed event")
_ACTUAL = word_set("actual act")
_INSTALLED = word_set("install installed installation commissioned commissioning service startup")
_LENGTH = word_set("duration downtime down outage stoppage ttr")
EFFORT = word_set("labour labor lab man work worked est estimated repair wrench")
#: A job that lasts longer than so many days may have been waiting to begin.
_LONG_JOB = 7


def _says(column: Column, among: frozenset[str]) -> bool:
    return bool(among & {*pieces(column.header)})


def is_date(column: Column) -> bool:
    said = {*pieces(column.header)}
    dated = "date" in said or (said & (START | _FINISH) and not said & USAGE)
    by_year = said & _INSTALLED and holds_years(column)
    return holds_dates(column) or bool(by_year or (dated and may_be_serials(column)))


def is_length(column: Column) -> bool:
    return _says(column, _LENGTH) and subject_of(column.header) != "money"


def draft_clock(
    draft: Draft,
    chosen: dict[str, Column],
    dates: list[Column],
    figures: list[Column],
    assets: NDArray[np.intp],
    prefer_dates: bool,
) -> Floats | None:
    """Assign the date, age or gap, with the dates that go with it. Returns each row's time."""
    of_jobs = [c for c in dates if _says(c, START | _FINISH) and not _says(c, _INSTALLED)]
    fixed = [column for column in dates if column not in of_jobs and per_asset(column, assets)]
    changing = [column for column in dates if column not in fixed]
    if not (changing or "date" in chosen):
        fixed = [column for column in fixed if _says(column, _INSTALLED) and dates[1:]]
    dates = [column for column in dates if column not in fixed] or dates
    clock = next((role for role in ("date", "age", "gap") if role in chosen), None)
    time = chosen[clock] if clock else _start(draft, dates)
    if clock is None:
        clock = "date"
        if time is None or not (prefer_dates or chosen.keys() & {"finish", "installed"}):
            meter = _meter(draft, time, figures, assets)
            time, clock = (meter, "gap" if _is_gap(meter) else "age") if meter else (time, clock)
    if time is None:
        remedy = "name the dates with date=, or the asset's ages with age="
        draft.ask_for("times", remedy, ("date", "age"))
        return None
    draft.assign(**{clock: time})
    if clock == "date":
        return _draft_dates(draft, chosen, time, [c for c in dates if c is not time], fixed, assets)
    values = numbers_or_none(time)
    return np.asarray(pd.Series(values).groupby(assets).cumsum()) if clock == "gap" else values


def _meter(
    draft: Draft, dates: Column | None, figures: list[Column], assets: NDArray[np.intp]
) -> Column | None:
    """The asset's age: a meter that runs with the ``dates``, or with none the likeliest figures."""
    ages = [column for column in figures if _is_age(column)]
    if dates is None:
        return draft.one(ages, "age") or _unnamed_age(draft, figures, assets)
    meters = [column for column in ages if _runs_with(column, rough_dates(dates), assets)]
    if len(meters) != 1:
        return None
    draft.doubt(
        meters[0],
        f"is taken for the asset's age, though {dates.header!r} could also give the time",
        f"choose with age={meters[0].header!r} or date={dates.header!r}",
        also=[dates],
        could_be=("age", "date"),
    )
    return meters[0]


def _is_age(column: Column) -> bool:
    said = {*pieces(column.header), *words(column.header)}
    timed = said & (USAGE | {"meter", "reading", "t", "tbf", "smu"})
    other = _says(column, EFFORT | _LENGTH) or subject_of(column.header) == "money"
    return bool(timed) and not other


def _unnamed_age(draft: Draft, figures: list[Column], assets: NDArray[np.intp]) -> Column | None:
    """The one column of figures that could be a meter, under whatever header."""
    spare = [c for c in figures if subject_of(c.header) in (None, "measure") and not is_length(c)]
    order = np.arange(len(assets), dtype=float)
    meters = [column for column in spare if _runs_with(column, order, assets)]
    if len(meters or spare) != 1:
        return None
    if not meters:
        remedy = f"if it is, give age={spare[0].header!r}"
        draft.doubt(spare[0], "is taken for the asset's age", remedy)
    return (meters or spare)[0]


def _is_gap(column: Column) -> bool:
    said = {*pieces(column.header)}
    return bool(said & {"between", "tbf", "gap", "interarrival"} or {"since", "last"} <= said)


def _runs_with(column: Column, dates: Floats, assets: NDArray[np.intp]) -> bool:
    """Whether the figures rise with the dates, as a meter does and hours of work do not."""
    values = numbers_or_none(column)
    if values is None or np.isnan(values).any():
        return False
    order = np.lexsort((values, dates, assets))
    steps = np.diff(values[order])[np.diff(assets[order]) == 0]
    return len(steps) > 2 and bool((steps >= 0).all() and (steps > 0).mean() > 0.8)


def doubt_gaps(
    draft: Draft, column: Column, time: Floats, assets: NDArray[np.intp], closes: NDArray[np.bool_]
) -> None:
    by_asset = pd.Series(time).groupby(assets)
    steps, early = by_asset.diff(), closes & (time < by_asset.transform("max"))
    if early.any() or (not closes.any() and (steps < 0).any() and (steps > 0).any()):
        draft.doubt(
            column,
            "is read as the asset's age, but does not rise from row to row",
            f"give age={column.header!r} if it is, or gap={column.header!r} if it counts from the "
            "row before",
            could_be=("gap",),
        )


def _reliability(column: Column) -> tuple[bool, bool, bool]:
    """What happened goes before what was planned or typed in, if it is filled in."""
    return not _says(column, PAPERWORK), column.blank.mean() < 0.2, _says(column, _HAPPENED)


def _best(columns: list[Column]) -> list[Column]:
    return [c for c in columns if _reliability(c) == max(map(_reliability, columns))]


def _start(draft: Draft, dates: list[Column]) -> Column | None:
    starts = _best([c for c in dates if not _says(c, _FINISH)] or dates)
    # "Out" may be out of service, or out of the workshop.
    starts = [c for c in starts if _says(c, START - {"out"})] or starts
    if len(starts) == 2 and (pair := in_order(*starts)):
        return pair[0]  # Whatever they are called, a job begins before it ends.
    return draft.one(starts, "date")


def _draft_dates(
    draft: Draft,
    chosen: dict[str, Column],
    start: Column,
    others: list[Column],
    fixed: list[Column],
    assets: NDArray[np.intp],
) -> Floats:
    named, days = draft.given.named, rough_dates(start)
    installed = next((c for c in fixed if _says(c, _INSTALLED) and c is not start), None)
    draft.assign(installed=chosen.get("installed") if "installed" in named else installed)
    finish = chosen.get("finish") if "finish" in named else _finish(start, days, others)
    draft.assign(finish=finish)
    ends = np.fmax(rough_dates(finish), days) if finish else days
    if finish and "finish" not in named:
        _doubt_long_jobs(draft, start, finish, days, ends, assets)
    for column in draft.unexamined(start.table):
        if column in fixed and "installed" not in named and not draft.column("installed"):
            _doubt_installed(draft, column, days)
        elif column in others and "date" not in named:
            _doubt_rival(draft, column, start, days, ends)
    return days


def _finish(start: Column, days: Floats, dates: list[Column]) -> Column | None:
    real = [c for c in dates if _reliability(c)[0] or not _reliability(start)[0]]
    finishes = [column for column in real if _says(column, _FINISH)]
    # "Basic fin. date" goes with "Basic start date".
    qualifiers = {*pieces(start.header)} - START
    paired = [c for c in finishes if {*pieces(c.header)} - _FINISH == qualifiers]
    if finishes:
        return _best(paired or finishes)[0]
    return real[0] if len(real) == 1 and not (rough_dates(real[0]) < days).any() else None


def _doubt_long_jobs(
    draft: Draft,
    start: Column,
    finish: Column,
    days: Floats,
    ends: Floats,
    assets: NDArray[np.intp],
) -> None:
    """Of two dates far apart, the first may be only when the order was raised."""
    if share_of_time(assets, days, ends) > 0.7:
        seen = f"and {start.header!r} span most of an asset's time, so the rows are lives, not jobs"
        remedy = f"use read_records, or give finish={finish.header!r}"
        draft.ask(finish, seen, remedy, also=[start], could_be=("date", "finish"))
        return
    lengths = np.nan_to_num(ends - days)
    # If one of the two is only the plan or the paperwork, they should not differ at all.
    comparable = _says(start, _ACTUAL) == _says(finish, _ACTUAL) and not _says(start, PAPERWORK)
    if not (comparable and (_says(start, START | _HAPPENED) or _says(finish, _FINISH | {"out"}))):
        long = lengths.max() > 1
    elif _says(start, START - {"opened"}) and _says(finish, _FINISH):
        by_asset = pd.Series(days).groupby(assets)
        share = lengths.sum() / max((by_asset.max() - by_asset.min()).sum(), 1)
        long = lengths.max() > 2 * _LONG_JOB and share > 0.03 and not _says(start, _HAPPENED)
    else:
        long = lengths.max() > _LONG_JOB
    if long:
        draft.doubt(
            finish,
            f"is up to {lengths.max():,.0f} days after {start.header!r}, and each job is read as "
            "lasting from the one to the other",
            f"give finish={finish.header!r} if so, or else finish=False and the day of the job "
            "with date=",
            also=[start],
            could_be=("date", "finish"),
        )


def _doubt_installed(draft: Draft, column: Column, days: Floats) -> None:
    if not _says(column, PAPERWORK) and not (rough_dates(column) > days).any():
        draft.doubt(
            column,
            "is not used, but is one date for each asset, before all its jobs",
            f"give installed={column.header!r} if it is the installation, or {if_harmless(column)}",
            could_be=("installed",),
        )


def _doubt_rival(draft: Draft, column: Column, start: Column, days: Floats, ends: Floats) -> None:
    """Another date, unless it agrees with the job's, or only the job's is said to be actual."""
    if all(_reliability(start)) and not all(_reliability(column)):
        return
    theirs = rough_dates(column)
    apart = min(np.nan_to_num(np.abs(theirs - ours)).max() for ours in (days, ends))
    if apart > 1:
        draft.doubt(
            column,
            f"differs by up to {apart:,.0f} days from {start.header!r}, which is read as the date "
            "of the job",
            "choose with date=",
            also=[start],
            could_be=("date", "finish"),
        )
