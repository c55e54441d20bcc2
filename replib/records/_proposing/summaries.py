"""Tables whose numbers mean something only together: inspections, shares, a meter's readings."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from replib._core.checks import Floats
from replib.records._proposing.contents import are_labels, are_whole, numbers_or_none
from replib.records._proposing.draft import Draft
from replib.records._proposing.headers import hints_at, role_of
from replib.records._proposing.subjects import USAGE, pieces, subject_of
from replib.records._reading.columns import Column, words
from replib.records._reading.legend import OPEN
from replib.records._reading.units import unit_of


def _figures(columns: list[Column]) -> dict[Column, Floats]:
    read = {column: numbers_or_none(column) for column in columns}
    return {column: numbers for column, numbers in read.items() if numbers is not None}


def _counts_failures(column: Column) -> bool:
    return bool({"failed", "failures", "failure"} & set(pieces(column.header)))


def draft_inspected(draft: Draft) -> None:
    """A row for each age, with a number of failures that never passes another whole number."""
    if len(draft.table.columns) > 5 or len(draft.table.labels) < 3:
        return
    whole = {c: n for c, n in _figures(draft.free()).items() if are_whole(n) and n.max() > 1}
    named = draft.given.chosen(draft.table).get("count")
    for failed, inspected in permutations(whole, 2):
        if not (_counts_failures(failed) and named in (None, failed)) or USAGE & {
            word for column in (failed, inspected) for word in pieces(column.header)
        }:
            continue
        unexplained = subject_of(inspected.header) in (None, "label")
        if unexplained and (whole[failed] <= whole[inspected]).all() and _has_ages(draft, whole):
            draft.assign(count=failed, inspected=inspected)
            draft.doubt(
                inspected,
                f"is read as the units inspected once at each age, of which {failed.header!r} had "
                "failed some time before",
                'give it the role "inspected" in a legend if so; if these are the same units at '
                "each age, give each group a row of its own with a status and a count",
                also=[failed],
            )
            return


def _has_ages(draft: Draft, counts: dict[Column, Floats]) -> bool:
    """Whether an age is left beside two counts, and no status."""
    roles = [role_of(c.header) for c in draft.free() if c not in counts]
    return len(_figures(draft.free())) == 3 and not {"status", "event", "censored"} & set(roles)


def draft_shares(draft: Draft) -> None:
    """Two columns that rise together, of which the second is a share."""
    if len(draft.table.columns) != 2 or len(draft.table.labels) < 3 or "count" in draft.given.named:
        return
    for age, share in permutations(draft.free(), 2):
        cells = np.array([str(cell).rstrip("% ") for cell in share.cells[:10_000]], dtype=object)
        ages, shares = numbers_or_none(age), numbers_or_none(replace(share, cells=cells))
        if ages is None or shares is None or are_labels(shares) or len(set(shares)) < 3:
            continue
        percent = "%" in share.header + share.sample[0] or "percent" in words(share.header)
        rises = (np.diff(ages) > 0).all() and (np.diff(shares) >= 0).all() and shares[-1] <= 100
        fraction = shares[-1] <= 1 and not percent and not USAGE & set(words(share.header))
        if rises and (percent or fraction or (shares[-1] == 100 and share is draft.free()[1])):
            role = "share_failed" if fraction else "percent_failed"
            draft.assign(age=age, **{role: share})
            draft.options["sample_size"] = OPEN
            draft.ask(
                share,
                "seems to be the share of a sample that had failed by each age",
                f'if so, give it the role "{role}" in a legend, with the sample_size; if not, '
                "give count= its name or False",
            )
            return


def draft_readings(draft: Draft) -> None:
    """Two readings of one meter, of which the second is never the lower."""
    named = draft.given.named
    if named.keys() & {"age", "duration", "installed", "removed", "entry", "last_good"}:
        return
    meters = _figures([c for c in draft.free() if _reads_a_meter(c)])
    for first, second in permutations(meters, 2) if len(meters) == 2 else ():
        start, end = meters[first], meters[second]
        if np.isnan(start).any() or (end < start).any() or not (end > start).any():
            continue
        alike = unit_of(first.header) == unit_of(second.header)
        entry = role_of(first.header) == "entry" or "start" in pieces(first.header)
        plain = hints_at(pieces(second.header)) == "removed" or len(set(words(first.header))) > 1
        if alike and plain and not entry and np.ptp(start) > 0:
            draft.assign(installed=first, removed=second)
            draft.doubt(
                second,
                f"and {first.header!r} are read as a meter at removal and at fitting, so the age "
                "is their difference",
                f"give installed={first.header!r} and removed={second.header!r} if so, or age=",
                also=[first],
                could_be=("age", "entry"),
            )


def _reads_a_meter(column: Column) -> bool:
    said = set(words(column.header))
    return bool(said & (USAGE | {"meter", "reading"})) and subject_of(column.header) is None
