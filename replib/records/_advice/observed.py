"""What an age of replacement would have cost on the records themselves, with no family assumed."""

from functools import cached_property

import numpy as np

from replib._core.checks import Floats
from replib.age_replacement import AgeReplacement
from replib.minimal_repair import MinimalRepair
from replib.records._fitting.families import Frozen
from replib.records._fitting.nonparametric import (
    has_intervals,
    hazard_steps,
    life_table,
    rows_at_risk,
)
from replib.records._records import Records
from replib.records._wording import FEW_FAILURES

#: The mean life is estimated only if no greater share outlives the records.
_MOST_SURVIVORS = 0.2
#: With late entry, the fit may put no greater share of failures before the ages that were watched.
_MOST_UNSEEN = 0.01
_FEW_UNITS, _FEW_AGES = 5, 3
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
        if not (self._enough_failures() and self._watched_from_new()):
            return None
        ours, other = self._cost_rate(age), self._cost_rate(instead_of)
        return 1 - ours / other if ours is not None and other else None

    def _enough_failures(self) -> bool:
        records = self._records
        ages = np.unique(records.age[records.failed & (records.count > 0)])
        return records.failures >= FEW_FAILURES and len(ages) >= _FEW_AGES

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
        # With late entry, all the units at risk may fail before older ones are first seen.
        broken_off = chances[lives >= self._records.entry.max()].sum() == 0
        if unknown_tail or broken_off or not all(isinstance(term, float) for term in terms):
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
        return life_table(self._records)
