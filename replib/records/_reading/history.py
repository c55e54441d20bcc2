"""From a table of events and its legend to a history."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core import checks as _checks
from replib._core.checks import Floats
from replib.records._history import KINDS, History
from replib.records._reading import timeline
from replib.records._reading.codes import Said, without_ignored
from replib.records._reading.columns import Table, listed
from replib.records._reading.dates import (
    DAY_ZERO,
    as_date,
    day_comes_first,
    read_date_option,
    read_dates,
)
from replib.records._reading.events import (
    DEFECT,
    GOOD,
    IGNORE,
    INSTALL,
    PLANNED,
    RUNNING,
    Names,
    filled_down,
    read_assets,
    read_kinds,
    read_parts,
    read_times,
)
from replib.records._reading.grouped import read_counts
from replib.records._reading.legend import Legend
from replib.records._reading.numbers import decimal_mark
from replib.records._reading.roles import Roles

_FIGURES = ("date", "age", "gap", "finish", "installed", "duration", "cost", "count")


def history_from(table: Table, legend: Legend, as_of: object) -> History:
    """Apply a legend whose headers are the table's."""
    roles = _checked(table, legend)
    kinds = read_kinds(roles)
    roles, kinds = without_ignored(roles, kinds == IGNORE), kinds[kinds != IGNORE]
    assets, part = read_assets(roles), roles.get("part")
    no_parts = Names(np.zeros(len(kinds), dtype=np.intp), np.array([""], dtype=object))
    parts = read_parts(roles, part, kinds) if part else no_parts
    dated = bool(roles.get("date"))
    dates = roles.all("date", "finish", "installed")
    dayfirst = day_comes_first(dates, legend.options.get("dayfirst"))

    events, unit = _events(roles, kinds, assets, parts, dayfirst)
    end = None if as_of is None or as_of is False else _moment(roles, "as_of", as_of, dayfirst)
    if end is not None:
        events = timeline.up_to(events, roles.table, end, dated)
    last_day = float(events["finish"].max()) if end is None else end
    gone = timeline.out_of_service(events, last_day) if dated else np.empty(0)
    if as_of is None and not _are_inspections(kinds):
        end = _assumed_end(events, roles.table, dated)
    if end is not None:
        events = timeline.closed_at(events, end)

    zero = events.groupby("record")["time"].transform("first").to_numpy() * dated
    rows, records = events["row"].to_numpy(), events["record"].to_numpy()
    labels = {c.header: c.cells[rows] for c in roles.all("id", "event", "order", "ignore")}
    if part:
        labels[part.header] = parts.names[records % len(parts.names)]
    return History(
        asset=assets.names[records // len(parts.names)],
        kind=np.array(KINDS)[events["kind"].to_numpy()],
        time=events["time"].to_numpy() - zero,
        finish=events["finish"].to_numpy() - zero,
        cost=events["cost"].to_numpy(),
        duration=events["duration"].to_numpy(),
        unit=unit,
        source=table.name,
        columns=_origins(roles, end),
        notes=roles.notes(),
        doubts=tuple(dict.fromkeys(table.doubts)),
        dated=dated,
        legend=legend,
        _labels=labels,
        _part_column=part.header if part else None,
        _origin=_calendar(zero if dated else np.empty(0)),
        _as_of=pd.Timestamp(_calendar(np.array([last_day]))[0]) if dated else None,
        _closed=np.isin(records, gone),
        _watched=_watched(roles, events, zero, dayfirst),
    )


def _checked(table: Table, legend: Legend) -> Roles:
    roles = Roles(table, legend)
    roles.check()
    if not roles.all("date", "age", "gap"):
        table.refuse("the legend needs a column with the role 'date', 'age' or 'gap'")
    for needs_dates in ("date", "finish", "installed"):
        roles.at_most_one(needs_dates, "age", "gap")
    roles.at_most_one("finish", "duration")
    roles.at_most_one("order", "count")
    if legend.options.get("fill_down"):
        columns = [filled_down(c) if c in roles.all("id") else c for c in table.columns]
        return Roles(replace(table, columns=columns), legend)
    return roles


def _are_inspections(kinds: Said) -> bool:
    """In a log of inspections every row counts, and a record ends at its last row."""
    return DEFECT in kinds or (GOOD in kinds and PLANNED not in kinds)


def _events(
    roles: Roles, kinds: Said, assets: Names, parts: Names, dayfirst: bool | None
) -> tuple[pd.DataFrame, str | None]:
    """The events in order, and their unit of time."""
    options, count = roles.legend.options, roles.get("count")
    records = assets.places * (len(parts.names) + 1) + parts.places
    events, unit = read_times(roles, records, dayfirst)
    events = events.assign(
        row=np.arange(len(kinds)), asset=assets.places, part=parts.places, kind=kinds
    )
    if installed := roles.get("installed"):
        dates = read_dates(installed, dayfirst, options.get("no_date", ()), years=True)
        events = timeline.with_installations(events, installed, dates)
    if count:
        # A row that only opens or closes a record needs no count.
        bare = count.blank & np.isin(kinds, (INSTALL, RUNNING, GOOD, PLANNED))
        count = replace(count, cells=np.where(bare, "1", count.cells))
        counts = read_counts(count, decimal_mark([count], options.get("decimal")))
        events = timeline.with_counts(events, counts, roles.table)
    events = timeline.in_records(events, len(parts.names), roles.table)
    if order := roles.get("order"):
        events = timeline.by_order(events, order, dated=bool(roles.get("date")))
    if roles.get("date") and not count and not _are_inspections(kinds):
        events = timeline.once(events, roles.table)
    return events, unit


def _moment(roles: Roles, name: str, value: object, dayfirst: bool | None) -> float:
    """The option ``as_of`` or ``since``, on the file's clock."""
    if roles.get("date"):
        return read_date_option(name, value, dayfirst)
    if not isinstance(value, int | float | np.number):
        roles.table.refuse(
            f"{name}={value!r} is not an age, as the times in {listed(roles.all('age', 'gap'))} "
            "are: leave it out, or name a column of dates with date="
        )
    return _checks.number(name, value)


def _assumed_end(events: pd.DataFrame, table: Table, dated: bool) -> float | None:
    """Where the open records end if ``as_of`` is not given; ``None`` for each one's last row."""
    unclosed = int((timeline.last_events(events)["kind"] != RUNNING).sum())
    if unclosed and dated:
        end = float(events["finish"].max())
        table.doubts.append(
            f"The records are taken to be complete up to their last date, {as_date(end)}: give "
            "as_of='YYYY-MM-DD', or as_of=False to end each asset's at its last row."
        )
        return end
    if unclosed:
        table.doubts.append(
            f"Assets with no closing row ({unclosed:,}) are read as watched only up to their last "
            "event: add a row 'running' at each one's present age, or give that age as as_of=, or "
            "as_of=False if watching did stop there."
        )
    return None


def _watched(roles: Roles, events: pd.DataFrame, zero: Floats, dayfirst: bool | None) -> Floats:
    """For each event, the time on its record's clock after which every job is in the log."""
    since = roles.legend.options.get("since")
    if since is None:
        return np.empty(0)
    if since is False:
        jobs = events["time"].where(~events["kind"].isin((INSTALL, RUNNING)), np.inf)
        return np.asarray(jobs.groupby(events["record"]).transform("min") - zero)
    start = _moment(roles, "since", since, dayfirst)
    if start >= events["time"].max():
        roles.table.refuse(f"since={since!r} is not before the end of the records")
    # A job at that very moment is in the log too.
    return np.nextafter(start - zero, -np.inf)


def _calendar(days: Floats) -> NDArray[np.datetime64]:
    seconds = np.round(days * 86400).astype("timedelta64[s]")
    return np.asarray(np.datetime64(DAY_ZERO, "s") + seconds)


def _origins(roles: Roles, end: float | None) -> dict[str, str]:
    origins = {"asset": listed(roles.all("id"))} if roles.get("id") else {}
    origins |= roles.origins("part", "order", *_FIGURES) | {"event": _codes_read(roles)}
    if (since := roles.legend.options.get("since")) is not None:
        origins["since"] = "each asset's first job" if since is False else str(since)
    if end is None:
        return origins | {"end": "each asset's last row"}
    return origins | {"end": as_date(end) if roles.get("date") else f"at age {end:g}"}


def _codes_read(roles: Roles) -> str:
    """Which codes were taken for what."""
    told = []
    for column in roles.all("event"):
        by_meaning: dict[str, list[str]] = {}
        for code, meaning in roles.legend.codes[column.header].items():
            by_meaning.setdefault(meaning, []).append(repr(code[:40]))
        said = (f"{m}: {', '.join(codes[:4])}" for m, codes in by_meaning.items() if m != "any")
        told.append(f"{column.header!r} ({'; '.join(said)})")
    return " and ".join(told) or "none, so every row is a failure"
