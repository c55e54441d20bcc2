"""What an age of replacement would have cost on the records themselves, with no family assumed."""

import math
from functools import cached_property

import numpy as np

from replib._core.checks import Floats
from replib.age_replacement import AgeReplacement
from replib.minimal_repair import MinimalRepair
from replib.records._fitting.families import Frozen
from replib.records._fitting.nonparametric import (
    has_intervals,
    hazard_steps,
    rows_at_risk,
    turnbull,
)
from replib.records._records import Records
from replib.records._wording import FEW_FAILURES

#: The mean life is estimated only if no greater share outlives the records.
_MOST_SURVIVORS = 0.2
#: With late entry, the fit may put no greater share of failures before the ages that were watched.
_MOST_UNSEEN = 0.01
_FEW_UNITS = 5
_TERMS = (
    "planned_cost",
    "failure_cost",
    "discount_rate",
    "running_cost",
    "downtime_cost",
    "planned_duration",
    "failure_duration",
)


class ObservedCosts:
    """A model's cost rate, with a nonparametric estimate in the place of its lifetime."""

    def __init__(self, records: Records, model: AgeReplacement | MinimalRepair) -> None:
        self._records, self._model = records, model

    def saving(self, age: float, instead_of: float) -> float | None:
        """The share of one age's cost that another saves; ``None`` if the records cannot say."""
        if self._records.failures < FEW_FAILURES or not self._watched_from_new():
            return None
        ours, other = self._cost_rate(age), self._cost_rate(instead_of)
        return 1 - ours / other if ours is not None and other else None

    def _watched_from_new(self) -> bool:
        rows = np.flatnonzero(rows_at_risk(self._records))
        entries, counts = self._records.entry[rows], self._records.count[rows]
        life: Frozen = self._model.lifetime
        enough = 1 if self._records.repaired else _FEW_UNITS
        return bool(counts[life.cdf(entries) <= _MOST_UNSEEN].sum() >= enough)

    def _cost_rate(self, age: float) -> float | None:
        if age == 0:
            return None
        if isinstance(self._model, MinimalRepair):
            return self._with_repairs(self._model, age)
        return self._with_renewals(self._model, age)

    def _with_repairs(self, model: MinimalRepair, age: float) -> float | None:
        """The fitted cost, corrected from the fit's number of repairs to Nelson and Aalen's."""
        if age > self._records.oldest or has_intervals(self._records):
            return None
        life: Frozen = model.lifetime
        ages, steps = hazard_steps(self._records)
        extra_repairs = steps[ages <= age].sum() + life.logsf(age)
        return float(model.cost_rate(age) + model.repair_cost * extra_repairs / age)

    def _with_renewals(self, model: AgeReplacement, age: float) -> float | None:
        """A cycle's mean cost over its mean length, both discounted, as sums over the lives."""
        lives, chances = self._lives
        terms = [getattr(model, name) for name in _TERMS]
        unknown_tail = age > self._records.oldest and chances[-1] > _MOST_SURVIVORS
        if unknown_tail or not all(isinstance(term, float) for term in terms):
            return None
        planned, failure, rate, running, downtime, planned_stop, failure_stop = terms

        def discounted(length: Floats) -> Floats:
            return np.asarray(-np.expm1(-rate * length) / rate if rate else length)

        fails, served = lives <= age, np.minimum(lives, age)
        stop = discounted(np.where(fails, failure_stop, planned_stop))
        discount = np.exp(-rate * served)
        cost = running * discounted(served)
        cost += discount * (np.where(fails, failure, planned) + downtime * stop)
        return float(chances @ cost / (chances @ (discounted(served) + discount * stop)))

    @cached_property
    def _lives(self) -> tuple[Floats, Floats]:
        """Each life and its chance. The last stands for the units that outlive the records."""
        records = self._records
        if has_intervals(records):
            found_at, failed = turnbull(records)
            # The estimate does not say where a failure lies in its interval: take the middle.
            bounds = np.unique(np.concatenate([[0], records.last_good, found_at]))
            lives = (bounds[np.searchsorted(bounds, found_at) - 1] + found_at) / 2
            exact = np.isin(
                found_at, records.age[records.failed & (records.last_good == records.age)]
            )
            lives = np.where(exact, found_at, lives)
        else:
            lives, steps = hazard_steps(records)
            failed = 1 - np.cumprod(1 - np.minimum(steps, 1))
        chances = np.diff(failed, prepend=0, append=1)
        beyond = records.oldest + _mean_time_left(lives, chances, records.oldest)
        return np.append(lives, math.nextafter(beyond, math.inf)), chances


def _mean_time_left(lives: Floats, chances: Floats, oldest: float) -> float:
    """For the survivors, if their hazard stays what it was over the last fifth of the failures."""
    failed = np.cumsum(chances[:-1])
    first = np.searchsorted(failed, 0.8 * failed[-1], side="right")
    start = lives[first - 1] if first else 0.0
    time_at_risk = chances[first:] @ (np.append(lives[first:], oldest) - start)
    return float(time_at_risk / chances[first:-1].sum())
