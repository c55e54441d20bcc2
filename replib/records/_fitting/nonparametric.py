"""What the records say of the lifetime when no family is assumed."""

import warnings

import numpy as np

from replib._core.checks import Floats, Mask
from replib.records._records import Records

#: Turnbull's work grows with the distinct ages, so beyond this many the intervals are widened.
_MOST_AGES = 500
#: Where in its interval a failure is taken to lie, with equal chances.
_PLACES = (np.arange(16) + 0.5) / 16


def rows_at_risk(records: Records) -> Mask:
    """The rows that say something: those that failed or were seen to age."""
    return (records.count > 0) & (records.failed | (records.age > records.entry))


def has_intervals(records: Records) -> bool:
    """Whether any failure is known only to lie between two inspections."""
    return bool((records.last_good < records.age)[rows_at_risk(records)].any())


def hazard_steps(records: Records) -> tuple[Floats, Floats]:
    """The ages of failure, and at each the share of the units at risk that failed.

    Their running sum is the Nelson-Aalen estimate of the cumulative hazard, and the running
    product of their complements is the Kaplan-Meier estimate of survival.
    """
    rows = rows_at_risk(records)
    failed = rows & records.failed
    ages, which = np.unique(records.age[failed], return_inverse=True)

    def units_before(marks: Floats) -> Floats:
        places = np.searchsorted(ages, marks[rows], side="right")
        return np.cumsum(np.bincount(places, records.count[rows], len(ages) + 1))[:-1].astype(float)

    at_risk = units_before(records.entry) - units_before(records.age)
    return ages, np.bincount(which, records.count[failed]) / np.maximum(at_risk, 1)


def turnbull(records: Records) -> tuple[Floats, Floats]:
    """The ages at which failures were found, and Turnbull's share failed by each."""
    from surpyval.univariate.nonparametric.turnbull import Turnbull

    rows = rows_at_risk(records)
    starts, entries = records.last_good[rows], records.entry[rows]
    ends = np.where(records.failed, records.age, np.inf)[rows]
    marks = np.unique(np.concatenate([starts, ends, entries, [np.inf]]))
    if len(marks) > _MOST_AGES:
        marks = marks[np.linspace(0, len(marks) - 1, _MOST_AGES).round().astype(int)]
        ends = marks[np.searchsorted(marks, ends)]
        starts, entries = (marks[np.searchsorted(marks, a, "right") - 1] for a in (starts, entries))
    distinct, which = np.unique([starts, ends, entries], axis=1, return_inverse=True)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # It wants more digits than a plot or a saving shows.
        estimate = Turnbull.fit(
            xl=distinct[0],
            xr=distinct[1],
            n=np.bincount(which.ravel(), records.count[rows]).astype(int),
            tl=distinct[2] if entries.any() else None,
            turnbull_estimator="Kaplan-Meier",
        )
        ages = np.unique(ends[np.isfinite(ends)])
        return ages, np.asarray(estimate.ff(ages))


def life_table(records: Records) -> tuple[Floats, Floats]:
    """Lives and their chances. The last life stands for the units that outlive the records.

    Failures that were found at an inspection, or whose ages were rounded, are spread over their
    interval. Heaped at one age, they would flatter a replacement that comes just before it.
    """
    if has_intervals(records):
        ends, failed = turnbull(records)
        marks = np.unique(np.concatenate([[0], records.last_good, ends]))
        seen = records.age[records.failed & (records.last_good == records.age)]
        starts = np.where(np.isin(ends, seen), ends, marks[np.searchsorted(marks, ends) - 1])
    else:
        ages, steps = hazard_steps(records)
        failed = 1 - np.cumprod(1 - np.minimum(steps, 1))
        tied = len(ages) < records.failures
        rounding = np.diff(ages, prepend=0).min() / 2 if tied else 0
        starts, ends = ages - rounding, ages + rounding
    lives = (starts[:, None] + (ends - starts)[:, None] * _PLACES).ravel()
    chances = np.repeat(np.diff(failed, prepend=0) / len(_PLACES), len(_PLACES))
    survivors, oldest = 1 - failed[-1], max(records.oldest, lives[-1])

    # The survivors keep the hazard that the last fifth of the failures showed.
    first = np.searchsorted(np.cumsum(chances), 0.8 * failed[-1], side="right")
    since = lives[first - 1] if first else 0.0
    time_at_risk = chances[first:] @ (lives[first:] - since) + survivors * (oldest - since)
    time_left = time_at_risk / chances[first:].sum()
    return np.append(lives, oldest + time_left), np.append(chances, survivors)
