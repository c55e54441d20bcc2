"""Each column that a history leaves unused is found to be harmless, or is put in doubt."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from replib._core.checks import Floats
from replib.records._history import History
from replib.records._proposing.assets import PLACE
from replib.records._proposing.clocks import EFFORT
from replib.records._proposing.contents import (
    CHANCE,
    FEW,
    HANDFUL,
    are_labels,
    are_whole,
    numbers_or_none,
    per_asset,
    phrases_of,
    same_within,
)
from replib.records._proposing.costs import doubt_money
from replib.records._proposing.draft import Draft, if_harmless
from replib.records._proposing.headers import role_of, word_set
from replib.records._proposing.kinds import Kinds, only_says_done
from replib.records._proposing.phrases import event_of
from replib.records._proposing.pooled import doubt_kinds, doubt_modes
from replib.records._proposing.subjects import only_numbers_something, pieces, subject_of
from replib.records._reading.columns import Column
from replib.records._reading.dates import holds_dates
from replib.records._reading.units import DAYS, unit_of

_SITES = PLACE | word_set("site plant area hall building")


@dataclass(frozen=True)
class Jobs:
    """Each row's asset, its kind (empty if unknown), and its code in the column that says so."""

    assets: NDArray[np.intp]
    kinds: Kinds
    codes: NDArray[np.intp]


def doubt_unused(draft: Draft, column: Column, jobs: Jobs) -> None:
    if len(column.distinct[1]) < 2 or holds_dates(column):
        return
    numbers, subject = numbers_or_none(column), subject_of(column.header)
    coded = subject in ("kind", "code") and len(column.distinct[1]) <= len(column.cells) / 4
    if _describes_assets(column, jobs):
        draft.of_assets.append(column)
    elif doubt_money(draft, column):
        return
    elif numbers is not None and subject not in ("label", "asset", "cause") and not coded:
        _doubt_figures(draft, column, numbers[~np.isnan(numbers)])
    elif _may_matter(draft, column, jobs) and not doubt_modes(
        draft, column, jobs.kinds == "failure"
    ):
        _doubt_codes(draft, column)


def _describes_assets(column: Column, jobs: Jobs) -> bool:
    """Whether it has one value for each asset, in all of its rows or in its installation's."""
    on_installing = (jobs.kinds[~column.blank] == "install").all()
    throughout = on_installing or same_within(column.blank.astype(np.intp), jobs.assets)
    return bool(throughout and per_asset(column, jobs.assets))


def _doubt_codes(draft: Draft, column: Column) -> None:
    name, (codes, phrases) = repr(column.header), phrases_of(column)
    shown = column
    if len(phrases) > 1 and _in_words(column):
        shown = replace(column, cells=np.array(phrases, dtype=object)[codes])
    draft.doubt(
        column,
        f"holds {shown.tally(most=4)}, yet every job is read as done and as renewing the same part",
        f"give part={name} if it names the part, choose the jobs with only={{{name}: [...]}}, "
        f"give event={name} if it says what happened, or {if_harmless(column)}",
        could_be=("event", "part"),
    )


def _in_words(column: Column) -> bool:
    return subject_of(column.header) == "text" or any(" " in cell for cell in column.sample)


def review_events(draft: Draft, history: History | None) -> None:
    """Hold the columns that describe assets against the lives, if the guesses could be applied."""
    lives = history._lives()[0] if history is not None and draft.of_assets else None
    for column in draft.of_assets:
        doubt_kinds(draft, column, lives)


def _doubt_figures(draft: Draft, column: Column, values: Floats) -> None:
    """Numbers that could be a count, a cost, a job's length or a meter."""
    named, name = draft.given.named, repr(column.header)
    counts, effort = role_of(column.header) == "count", EFFORT & {*pieces(column.header)}
    subject = subject_of(column.header)
    explained = subject == "money" or (subject == "measure" and not effort)
    if not len(values) or (explained and not counts) or are_labels(values):
        return
    if are_whole(values) and values.min() >= 100_000 and not column.again.any():
        return  # The numbers of orders or invoices.
    if effort and unit_of(f"{column.header} {' '.join(pieces(column.header))}"):
        return  # Hours of work, which several people may share.
    could_be = {}
    if unit_of(column.header):
        if not (draft.column("finish") or named.keys() & {"duration", "finish"}):
            could_be["duration"] = "the length of the job" if unit_of(column.header) in DAYS else ""
        if not named.keys() & {"date", "age", "gap"} and (could_be or values.mean() > 100):
            could_be["age"] = "the asset's meter"
    else:
        if are_whole(values) and "count" not in named:
            could_be["count"] = "a number of events"
        if not counts and "cost" not in named:
            could_be["cost"] = "a cost"
    ways = [f"{role}={name} if it is {meaning}" for role, meaning in could_be.items() if meaning]
    if ways:
        roles = (*could_be, *["event"] * (len(column.distinct[1]) <= HANDFUL))
        remedy = f"give {', '.join(ways)}, or {if_harmless(column)}"
        draft.doubt(column, "holds numbers that are not used", remedy, could_be=roles)


def _may_matter(draft: Draft, column: Column, jobs: Jobs) -> bool:
    """Whether codes or phrases could say which jobs renew the part, or which part it was."""
    subject, said = subject_of(column.header), {*pieces(column.header)}
    few = len(column.distinct[1]) <= min(FEW, len(column.cells) / 2)
    if subject == "label" and only_numbers_something(column.header):
        return few and not same_within(column.distinct[0], jobs.codes)
    if subject in ("label", "asset"):
        return bool(said & _SITES and column.again.any()) or _splits_planned_jobs(column, jobs)
    if only_says_done(column):
        return bool(column.blank.any())
    in_words = _in_words(column)
    codes, phrases = phrases_of(column) if in_words else column.distinct
    if len(phrases) < 2:
        # Short of its tags and numbers it is one phrase, as in "Seal of P-101" and "Stage 2".
        codes, phrases, in_words = *column.distinct, False
        if subject == "text":
            return False
    if same_within(codes, jobs.codes):
        return "" in jobs.kinds or (in_words and not _agrees(draft, codes, phrases, jobs))
    if not in_words:
        return bool(column.again.any())
    return not draft.codes or len(phrases) <= len(codes) / 2 or _has_recurring_word(codes, phrases)


def _agrees(draft: Draft, codes: NDArray[np.intp], phrases: list[str], jobs: Jobs) -> bool:
    """Whether the one phrase for planned jobs leaves no doubt that they renew the part."""
    planned = {phrases[code] for code in np.unique(codes[jobs.kinds == "planned"])}
    told = "planned" in draft.given.own.values()
    return told or all(not phrase or event_of(phrase) == "planned" for phrase in planned)


def _has_recurring_word(codes: NDArray[np.intp], phrases: list[str]) -> bool:
    rows: Counter[str] = Counter()
    for phrase, count in zip(phrases, np.bincount(codes), strict=True):
        rows.update(dict.fromkeys(phrase.split(), int(count)))
    return any(4 <= count < len(codes) for count in rows.values())


def _splits_planned_jobs(column: Column, jobs: Jobs) -> bool:
    """Whether some planned jobs have a crew, say, that never fits a part after a failure."""
    codes, cells = column.distinct
    planned, failed = (np.bincount(codes, jobs.kinds == kind) for kind in ("planned", "failure"))
    if len(cells) > FEW or (planned > 0).sum() < 2:
        return False
    by_chance = (1 - planned / planned.sum()) ** failed.sum()
    return bool(((failed == 0) & (by_chance < CHANCE)).any())
