"""Tell a table of lives from a history, in which an asset comes back in row after row."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats

from replib._core.checks import Floats
from replib.records._proposing.contents import (
    BRIEF,
    CHANCE,
    numbers_or_none,
    rough_dates,
    share_of_time,
)
from replib.records._proposing.draft import Draft
from replib.records._proposing.headers import role_of
from replib.records._proposing.subjects import (
    about_jobs,
    names_assets,
    names_kinds,
    pieces,
    subject_of,
)
from replib.records._reading.columns import Column, words
from replib.records._reading.dates import holds_dates
from replib.records._reading.units import DAYS, unit_of
from replib.records._records import Records

HISTORY = "for work orders or a log of repairs, use read_history"
_IF_LIVES = "if each row is the life of a new part, give id=False"


def returning_asset(draft: Draft) -> Column | None:
    """A column that names an asset more than once, unless the rows are surely separate lives."""
    if draft.separate_lives:
        return None
    columns = [column for column in draft.free() if not holds_dates(column)]
    named = [c for c in columns if subject_of(c.header) == "asset" and not names_kinds(c.sample)]
    tags = [c for c in columns if not subject_of(c.header) and names_assets(c.sample)]
    repeats = (c for c in named + tags if c.again.any() and (c in named or c.distinct[1][2:]))
    return next(repeats, None)


def mind_repeats(draft: Draft, ids: list[Column]) -> None:
    """Refuse to take a history for lives. ``ids`` are the columns that name each unit."""
    named = draft.given.named
    # A row with its own serial number is a part of its own, whichever machine held it.
    serials = any("serial" in column.header.casefold() and not column.again.any() for column in ids)
    repeated = [column for column in ids if column.again.any()]
    draft.separate_lives = serials or named.get("id") is False
    if not draft.separate_lives:
        _mind_dates(draft, next(iter(repeated), None) or returning_asset(draft))
    if draft.separate_lives:
        return
    age = draft.column("age")
    if age is not None and "age" not in named and _are_lengths_of_jobs(age):
        draft.doubt(
            age,
            "is so short beside the dates that it may be each job's length, and not a life",
            f"{HISTORY}; if it is the age, give age={age.header!r}",
            of_history=True,
        )
    for column in repeated:
        _ask(draft, column, "which suggests a repairable system, whose times are not lifetimes")
    if "id" in named and ids:
        draft.assign(id=ids[0])


def _ask(draft: Draft, asset: Column, why: str) -> None:
    seen, row = f"names {{}} again, {why}", int(asset.again.argmax())
    draft.ask(asset, seen, f"{HISTORY}; {_IF_LIVES}", row=row, of_history=True)


def _mind_dates(draft: Draft, asset: Column | None) -> None:
    installed, removed = draft.column("installed"), draft.column("removed")
    if installed is None or removed is None:
        return
    start, end = numbers_or_none(installed), numbers_or_none(removed)
    dated = start is None or end is None
    if start is None or end is None:
        start, end = rough_dates(installed), rough_dates(removed)
    if np.isnan(end - start).all():
        return
    end = np.where(np.isnan(end), np.nanmax([start, end]), end)
    if asset is not None:
        share = share_of_time(asset.distinct[0], start, end)
        if share < BRIEF:
            _ask(draft, asset, "and the dates span jobs, not lives")
        # Each life begins about where the last one ended, or a meter ran, as it does in no job.
        lives = 0.7 < share <= 1 or (not dated and share >= BRIEF)
        draft.separate_lives = lives and "id" not in draft.given.named
        return
    brief = np.median(end - start) < min(np.ptp(start) / 100, 14)
    if brief and dated and "installed" not in draft.given.named:
        seen = "follows the start so closely that the rows may be jobs, not lives"
        draft.doubt(removed, seen, f"{HISTORY}; {_IF_LIVES}", of_history=True)


def _are_lengths_of_jobs(column: Column) -> bool:
    columns, unit = column.table.columns, unit_of(column.header) or "days"
    dates, lengths = next(filter(holds_dates, columns), None), numbers_or_none(column)
    if dates is None or lengths is None or unit not in DAYS:
        return False
    if not ("duration" in pieces(column.header) or any(about_jobs(c.header) for c in columns)):
        return False
    days = rough_dates(dates)
    span = np.ptp(days[~np.isnan(days)]) if not np.isnan(days).all() else 0
    return bool(np.median(lengths) * DAYS[unit] < min(span / 100, 7))


def doubt_asset(draft: Draft, column: Column, records: Records) -> bool:
    """An unused column that repeats as an asset does, by its header, its tags or its ages."""
    subject, (codes, cells) = subject_of(column.header), column.distinct
    if draft.separate_lives or "id" in draft.given.named or not column.again.any():
        return False
    if subject not in (None, "asset", "label") or holds_dates(column):
        return False
    if subject == "asset" and names_kinds(column.sample) and len(cells) < 4:
        return False
    if len(cells) == 1 and "plant" in pieces(column.header):
        return False
    may_be_tag = subject is None or bool({"location", "position"} & set(pieces(column.header)))
    by_name = subject == "asset" or (may_be_tag and len(cells) > 2 and names_assets(column.sample))
    if not (by_name or _climbs_in_each(column, records) or _closes_each(codes, records)):
        return False
    draft.doubt(
        column,
        f"repeats ({column.tally(most=3)}), as an asset does in its history, yet each row is read "
        "as a life of its own",
        f"{HISTORY}; {_IF_LIVES}",
        of_history=True,
    )
    return True


def _closes_each(groups: NDArray[np.intp], records: Records) -> bool:
    """Whether each group is a run of failures and then, at its greatest age, one survivor."""
    running = ~records.failed
    if running.sum() < 3 or (np.bincount(groups, running) != 1).any():
        return False
    oldest = pd.Series(records.age).groupby(groups).transform("max").to_numpy()
    return bool((records.age == oldest)[running].all())


def _climbs_in_each(column: Column, records: Records) -> bool:
    """Whether the ages run one way in each group, by row or by date, as a meter's readings do."""
    groups = column.distinct[0]
    by_chance = np.exp(-special.gammaln(np.bincount(groups) + 1).sum())
    if by_chance > CHANCE or np.bincount(groups, ~records.failed).max() > 1:
        return False
    dates = [rough_dates(other) for other in column.table.columns if holds_dates(other)]
    for turn in (np.arange(len(groups)), -np.arange(len(groups)), *dates):
        order = np.lexsort((records.age, turn, groups))
        within = np.diff(groups[order]) == 0
        steps = np.diff(records.age[order])[within]
        climbs = (steps >= 0).all() and (np.diff(turn[order])[within] > 0).mean() > 0.5
        # Lives that were sorted climb through the whole table, and not just in each group.
        if climbs and (np.diff(records.age[np.lexsort((records.age, turn))]) < 0).any():
            return True
    return False


def doubt_one_meter(draft: Draft, records: Records) -> None:
    """Ages that only ever climb are either sorted lives, or one machine's meter at each repair."""
    column, ages = draft.column("age"), records.age
    if column is None or draft.separate_lives or "age" in draft.given.named or len(ages) < 7:
        return
    if len(draft.roles) > 1 + len(draft.codes) or draft.questions or draft.table.bare:
        return
    if (np.diff(ages) <= 0).any() or not records.failed[:-1].all():
        return
    said = set(words(column.header))
    if said & {"life", "lives", "lifetime", "ttf"} or {"to", "failure"} <= said:
        return
    if any(subject_of(c.header) in ("asset", "label") and not c.again.any() for c in draft.free()):
        return  # Each row has a name of its own.
    plain = role_of(column.header) == "age" and not said & {"accumulated", "meter", "odometer"}
    if plain and _like_sorted_lives(ages):
        return
    draft.doubt(
        column,
        "only ever climbs, as one machine's meter does, yet each row is read as a life of its own",
        f"{HISTORY}; if these are lives in order of length, give age={column.header!r}",
    )


def _like_sorted_lives(ages: Floats) -> bool:
    """Whether the ages thin out towards the end, as a sample of lives does and a meter does not.

    Given their number, the times of repairs that follow a power law are a sample with the density
    b t^(b-1) / T^b up to the last, T. Its likelihood is held against a Weibull's and a lognormal's.
    """
    ages = ages[ages > 0][::-1][:: len(ages) // 1000 + 1]
    ages = ages / ages[0]
    as_meter = stats.powerlaw(-1 / np.log(ages).mean()).logpdf(ages).sum()
    families = (stats.weibull_min, stats.lognorm)
    return any(life.logpdf(ages, *life.fit(ages, floc=0)).sum() > as_meter for life in families)
