"""Unused columns that split the lives into kinds of unit, or the failures into modes."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from replib.records._proposing.contents import CHANCE, FEW
from replib.records._proposing.draft import Draft, if_harmless
from replib.records._proposing.headers import role_of
from replib.records._proposing.subjects import names_kinds, subject_of
from replib.records._reading.columns import Column
from replib.records._reading.dates import holds_dates
from replib.records._reading.numbers import holds_numbers
from replib.records._records import Records


def doubt_modes(draft: Draft, column: Column, failed: NDArray[np.bool_]) -> bool:
    """A few values that tell the failures apart, and say nothing of the other rows."""
    subject, codes = subject_of(column.header), column.distinct[0]
    modes = np.unique(codes[failed & ~column.blank])
    if not 1 < len(modes) <= min(FEW, failed.sum() / 2) or holds_dates(column):
        return False
    others = np.unique(codes[~failed])
    of_failures_only = len(others) == 1 and others[0] not in modes
    if subject != "cause" and not (of_failures_only and subject in (None, "code", "kind", "text")):
        return False
    draft.doubt(
        column,
        f"holds {column.tally(modes.tolist(), most=6)}, but the failures are pooled as one mode",
        f"fit each with fit_modes(records, {column.header!r}), or give {if_harmless(column)}",
        could_be=("event",) if draft.rows == "events" else (),
    )
    return True


def doubt_kinds(draft: Draft, column: Column, records: Records | None) -> bool:
    """Kinds of unit, by the header or because their lives differ. ``records`` may be unread."""
    subject, (codes, cells) = subject_of(column.header), column.distinct
    if subject in ("cause", "code", "money") or not 1 < len(cells) <= len(codes) / 2:
        return False
    if role_of(column.header) in ("status", "event", "censored", "status?") or holds_dates(column):
        return False
    named_kind = subject == "kind" or (subject == "asset" and names_kinds(column.sample))
    if len(np.unique(codes[~column.blank])) < 2 or (len(cells) > FEW and not named_kind):
        return False
    differ = False
    if records is not None and len(records):
        of_lives = Column(column.header, records._labels[column.header], column.table)
        groups, known = of_lives.distinct[0], ~of_lives.blank
        failing = np.bincount(groups, records.failed) / np.bincount(groups)
        if records.running and np.isin(failing, (0, 1)).all() and draft.rows == "lives":
            return False  # It only repeats the status.
        remarks = subject == "text" and not (known.all() and failing.all())
        differ = (
            not remarks and bool(known.any()) and _chance_alike(groups, known, records) < CHANCE
        )
    if differ or named_kind:
        name = repr(column.header)
        draft.doubt(
            column,
            f"holds {column.tally(most=6)}, {'whose lives differ but' if differ else 'which'} are "
            "pooled",
            f"fit each with the records' .by({name}) or all with fit_regression, or give "
            + if_harmless(column)
            + f"; if it says how a life ended, status={name}" * (draft.rows == "lives")
            + f"; if it counts units, count={name}" * (named_kind and holds_numbers(column)),
            could_be=("part",) if draft.rows == "events" else ("status",),
        )
    return bool(differ or named_kind)


def _chance_alike(groups: NDArray[np.intp], rows: NDArray[np.bool_], records: Records) -> float:
    """The log-rank test, in the simple form that errs towards finding the groups alike."""
    age, entry, count = records.age[rows], records.entry[rows], records.count[rows]
    # Units that share a row may share a fate, so they weigh only as much as independent ones would.
    count = count * (count.sum() / max(np.square(count, dtype=float).sum(), 1))
    failures = count * records.failed[rows]
    ages = np.unique(np.concatenate([age, entry]))
    leaves, enters = np.searchsorted(ages, age), np.searchsorted(ages, entry)
    change = np.bincount(leaves, count, len(ages)) - np.bincount(enters, count, len(ages))
    at_risk = np.cumsum(change[::-1])[::-1]
    hazard = np.cumsum(np.bincount(leaves, failures, len(ages)) / np.maximum(at_risk, 1))
    expected = np.bincount(groups[rows], count * (hazard[leaves] - hazard[enters]))
    seen = np.bincount(groups[rows], failures)
    enough = expected >= 1
    if enough.sum() < 2:
        return 1.0
    statistic = ((seen - expected)[enough] ** 2 / expected[enough]).sum()
    return float(special.chdtrc(enough.sum() - 1, statistic))
