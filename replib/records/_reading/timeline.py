"""The events of a history in order, each counted once, and each record closed.

A record is what happened to one part of one asset. The events are a DataFrame with the columns
``row``, ``asset``, ``part``, ``record``, ``kind``, ``time``, ``finish``, ``duration`` and ``cost``.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib._tables.limits import check_size
from replib.records._reading.columns import Column, Table
from replib.records._reading.events import DEFECT, EVERY_PART, FAILURE, INSTALL, PLANNED, RUNNING

_YEAR = 365


def in_order(events: pd.DataFrame) -> pd.DataFrame:
    """At one moment a failure goes first, and the job that it caused after it."""
    keys = [events[name].to_numpy() for name in ("kind", "time", "record")]
    return events.iloc[np.lexsort(keys)].reset_index(drop=True)


def with_installations(events: pd.DataFrame, column: Column, dates: Floats) -> pd.DataFrame:
    """Add the installations that a column dates: of whole assets, unless their parts' differ."""
    column.refuse_any(np.floor(dates) > events["time"].to_numpy(), "{} is after the job")
    dated = events.assign(time=dates)[~np.isnan(dates)]
    if dated.groupby("asset")["time"].nunique().max() == 1:
        dated = dated.assign(part=EVERY_PART)
    firsts = dated.drop_duplicates(["asset", "part"])
    return pd.concat([events, _marks(firsts, INSTALL, firsts["time"].to_numpy())])


def with_counts(events: pd.DataFrame, counts: NDArray[np.int64], table: Table) -> pd.DataFrame:
    """Repeat each failure and defect as often as its row says, and share its cost among them."""
    counted = events["kind"].isin((FAILURE, DEFECT)).to_numpy()
    times = np.where(counted, counts[events["row"].to_numpy()], 1)
    check_size(f"{table.name}, with each row as often as its count,", int(times.sum()))
    if not times.any():
        table.refuse("every row has a count of 0")
    shared = events.assign(cost=events["cost"] / np.maximum(times, 1))
    return shared.iloc[np.repeat(np.arange(len(events)), times)]


def in_records(events: pd.DataFrame, parts: int, table: Table) -> pd.DataFrame:
    """Number the records. An event on a whole asset happens to each of the file's parts."""
    whole = (events["part"] == EVERY_PART).to_numpy()
    if whole.any():
        check_size(f"{table.name}, with each asset's own rows for every part,", whole.sum() * parts)
        copies = events[whole].iloc[np.repeat(np.arange(whole.sum()), parts)]
        each = np.tile(np.arange(parts), whole.sum())
        events = pd.concat([events[~whole], copies.assign(part=each, cost=copies["cost"] / parts)])
        if parts > 1:
            table.notes.append(f"Each asset's own events are applied to all {parts:,} parts.")
    record = events["asset"] * parts + events["part"]
    return in_order(events.drop(columns=["asset", "part"]).assign(record=record))


def by_order(events: pd.DataFrame, column: Column, dated: bool) -> pd.DataFrame:
    """Jobs of one kind on one record and order are one job."""
    orders = np.where(column.blank, np.nan, column.distinct[0])[events["row"].to_numpy()]
    merged = _as_one_job(events, orders, dated)
    if again := len(events) - len(merged):
        column.table.notes.append(f"Further rows of an order, read as the same job: {again:,}.")
    return merged


def once(events: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Jobs of one kind on one record and day are one job."""
    merged = _as_one_job(events, np.floor(events["time"].to_numpy()), dated=True)
    if again := len(events) - len(merged):
        note = f"Jobs that repeat one of their kind, asset and day, read once: {again:,}."
        table.notes.append(note)
    return merged


def _as_one_job(events: pd.DataFrame, job: Floats, dated: bool) -> pd.DataFrame:
    """From the first start to the last finish, at the sum of the different costs.

    A cost that repeats is counted once, because exports print a job's total on each of its rows.
    """
    key = ["record", "job", "kind"]
    rows = events.assign(job=job)
    shared = rows.duplicated(key, keep=False) & rows["kind"].isin((FAILURE, PLANNED, INSTALL))
    shared &= ~np.isnan(job)
    if not shared.any():
        return events
    rows = rows[shared]
    jobs, groups = rows.drop_duplicates(key).set_index(key), rows.groupby(key)
    jobs["cost"] = rows.drop_duplicates([*key, "cost"]).groupby(key)["cost"].sum(min_count=1)
    if dated:
        jobs["finish"] = groups["finish"].max()
        jobs["duration"] = (jobs["finish"] - jobs["time"]).where(groups["duration"].count() > 0)
    else:
        jobs["duration"] = groups["duration"].sum(min_count=1)
    return in_order(pd.concat([events[~shared], jobs.reset_index().drop(columns="job")]))


def up_to(events: pd.DataFrame, table: Table, end: float, dated: bool) -> pd.DataFrame:
    later = (np.floor(events["time"]) if dated else events["time"]) > end
    if later.all():
        table.refuse("every row is later than as_of")
    if later.any():
        place = table.place(int(events["row"][later].min()))
        table.doubts.append(
            f"Rows later than as_of are left out ({later.sum():,}, from {place}): give a later "
            "as_of=, or drop them with only= or skip_lines=."
        )
    return events[~later]


def last_events(events: pd.DataFrame) -> pd.DataFrame:
    return events.drop_duplicates("record", keep="last")


def out_of_service(events: pd.DataFrame, end: float) -> NDArray[np.intp]:
    """The dated records that the file closes before ``end``, as when a machine is scrapped.

    If it closes them all, those rows are last sightings, and only one a year behind is gone.
    """
    last = last_events(events)
    closed = last[last["kind"] == RUNNING]
    if len(closed) == len(last):
        end = closed["time"].max() - _YEAR
    return np.asarray(closed["record"][closed["time"] < np.floor(end)])


def closed_at(events: pd.DataFrame, end: float) -> pd.DataFrame:
    last = last_events(events)
    unclosed = last[last["kind"] != RUNNING]
    closing = _marks(unclosed, RUNNING, np.maximum(unclosed["time"].to_numpy(), end))
    return in_order(pd.concat([events, closing]))


def _marks(beside: pd.DataFrame, kind: int, time: Floats) -> pd.DataFrame:
    """Events that no row of the file gives, one for each of ``beside``."""
    return beside.assign(kind=np.int8(kind), time=time, finish=time, duration=np.nan, cost=np.nan)
