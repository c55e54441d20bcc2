"""Repair each failure imperfectly, and replace the machine at the real age T.

After a repair the machine fails as one of its virtual age would. In Kijima's first model a repair
sets that age to q times the real age, and in his second it multiplies the virtual age by q. Each
replacement starts the process anew, so the cost per unit time is

    C(T) = (c_p + c_f M(T)) / T,

where M(T) is the expected number of failures by age T. It is the renewal function when q = 0,
which is block replacement, and the cumulative hazard when q = 1, which is minimal repair.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, number, numbers, plain
from replib._core.effort import refuse_long_simulation
from replib._core.results import Result, cost_to_beat
from replib._core.simulation import Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.lifetime import Lifetime
from replib._numerics.search import minimize_on_grid
from replib._renewal.kijima_1 import FirstKind
from replib._renewal.kijima_2 import SecondKind
from replib._renewal.kijima_2_smooth import smooth_second_kind
from replib._renewal.repair_process import AsBadAsOld, AsGoodAsNew, RepairProcess
from replib._renewal.virtual_age import checked_age_kept, checked_kijima, next_failure


@dataclass(frozen=True, eq=False, kw_only=True)
class ImperfectRepairOptimum(Result):
    """The best age at which to replace the machine."""

    #: The real age at replacement; ``math.inf`` means repairing it for ever.
    interval: float
    #: The long-run cost per unit time of that policy.
    cost_rate: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ImperfectRepair:
    """Periodic replacement, with repairs between as good as new and as bad as old.

    Parameters
    ----------
    lifetime : SciPy distribution
        The age at a new machine's first failure.
    replacement_cost : float
        The cost of a new machine, above 0 (:math:`c_p`).
    repair_cost : float
        The cost of each repair (:math:`c_f`).
    age_kept : float
        The share of its age that a repair leaves to the machine, from 0 to 1 (:math:`q`).
    kijima : 1 or 2, default 1
        With 1, a repair acts only on the age gained since the last one. With 2, it acts on the
        whole virtual age.

    Examples
    --------
    >>> from scipy import stats
    >>> life = stats.weibull_min(2, scale=1000)
    >>> model = ImperfectRepair(lifetime=life, replacement_cost=3, repair_cost=1, age_kept=0.5)
    >>> best = model.optimize()
    >>> round(best.interval), round(best.cost_rate, 6)
    (2526, 0.00287)
    """

    lifetime: SciPyDistribution
    replacement_cost: float
    repair_cost: float
    age_kept: float
    kijima: int = 1

    _life: Lifetime = field(init=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(
            _life=Lifetime("lifetime", self.lifetime).single(),
            replacement_cost=number("replacement_cost", self.replacement_cost, positive=True),
            repair_cost=number("repair_cost", self.repair_cost),
            age_kept=checked_age_kept(self.age_kept),
            kijima=checked_kijima(self.kijima),
        )

    def failures(self, interval: ArrayLike) -> float | Floats:
        """Return the expected failures of a new machine up to the real age ``interval``."""
        ages = numbers("interval", interval)
        return plain(self._process(ages.ravel())[0].reshape(ages.shape))

    def cost_rate(self, interval: ArrayLike) -> float | Floats:
        """Return the long-run cost per unit time of replacing at the real age ``interval``."""
        ages = numbers("interval", interval, infinite=True)
        never = np.isinf(ages)
        failures = self.failures(np.where(never, 0, ages)) if self.repair_cost else 0
        with np.errstate(divide="ignore"):
            rate = self._cycle_cost(failures) / ages
        return plain(np.where(never, self._never, rate) if never.any() else rate)

    def optimize(self) -> ImperfectRepairOptimum:
        """Return the globally best age at which to replace the machine, and its cost rate.

        Raises
        ------
        ValueError
            If the virtual age grows without end and the hazard rises and then dies away, as a
            lognormal's does, so that never replacing would be free.
        """

        def cost_rate(age: Floats) -> Floats:
            failures, _ = self._process(age)
            return self._cycle_cost(failures) / age

        def slope(age: Floats) -> Floats:
            failures, rate = self._process(age)
            return self.repair_cost * (age * rate - failures) - self.replacement_cost

        if self.repair_cost and self._process.ages_for_ever:
            self._process.ageing.refuse_if_it_dies_away()
        if self._never and (grid := self._candidates()).size:
            interval, cost = minimize_on_grid(cost_rate, slope, grid)
            if cost < self._to_beat:
                return ImperfectRepairOptimum(interval=interval, cost_rate=cost)
        return ImperfectRepairOptimum(interval=math.inf, cost_rate=self._never)

    def simulate(self, interval: float, *, cycles: int = 100_000, rng: Seed = None) -> Estimate:
        """Return an estimate of ``cost_rate(interval)``, from machines played repair by repair."""
        life, interval = self._life, number("interval", interval, positive=True)
        refuse_long_simulation(cycles, 1 + float(self.failures(interval)))

        def play(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
            failures, machines = np.zeros(size), np.arange(size)
            real, virtual = np.zeros(size), np.zeros(size)
            while machines.size:
                failed_at = next_failure(life, virtual, virtual + interval - real, rng)
                failed = np.isfinite(failed_at)
                machines, real = machines[failed], (real + failed_at - virtual)[failed]
                virtual = self.age_kept * (real if self.kijima == 1 else failed_at[failed])
                failures[machines] += 1
            cost = self.replacement_cost + self.repair_cost * failures
            return cost, np.full(size, interval), int(failures.sum())

        return estimate_ratio(play, cycles, rng, can_fail=interval > life.lower)

    @cached_property
    def _process(self) -> RepairProcess:
        life, kept = self._life, self.age_kept
        if kept == 0:
            return AsGoodAsNew(life)
        if kept == 1:
            return AsBadAsOld(life)
        if self.kijima == 1:
            return FirstKind(life, kept)
        return smooth_second_kind(life, kept) or SecondKind(life, kept)

    @cached_property
    def _never(self) -> float:
        """The cost rate of repairing for ever."""
        return self.repair_cost * self._process.final_rate if self.repair_cost else 0.0

    @property
    def _to_beat(self) -> float:
        return float(cost_to_beat(self._never, self._process.least_saving))

    def _cycle_cost(self, failures: Floats | float) -> Floats:
        return np.asarray(self.replacement_cost + self.repair_cost * failures)

    def _candidates(self) -> Floats:
        """A grid over the ages that could be best. Before them, new machines alone cost more."""
        process, never = self._process, self._never
        if not process.worth_searching:
            return np.empty(0)
        attainable = never if never < math.inf else float(self.cost_rate(self._life.median))
        shortest = self.replacement_cost / attainable
        longest = self._too_old_by() if process.ages_for_ever else process.settled_by
        if longest <= shortest:
            return np.empty(0)
        grid = np.unique(process.grid(shortest, longest).clip(shortest, longest))
        # M can be slow, so it is kept for the ages that rough bounds cannot rule out.
        low, high = self._cycle_cost(np.array(process.bounds(grid))) / grid
        possible = np.flatnonzero(low <= min(high.min(), never))
        return grid[max(possible[0] - 1, 0) : possible[-1] + 2] if possible.size else np.empty(0)

    def _too_old_by(self) -> float:
        """An age past which no replacement can be best, for a machine that ages for ever.

        The virtual age stays above q T, so stop once every hazard from there on costs too much.
        """
        life, ageing = self._life, self._process.ageing
        virtual = ageing.old.grid
        least_cost = self.repair_cost * ageing.least_from(virtual)
        real = np.append(virtual / self.age_kept, math.inf)
        age, best = life.median, self._to_beat
        while age < (enough := float(real[np.searchsorted(least_cost, best)])):
            age = min(1.5 * age, (age + life.upper / self.age_kept) / 2, enough)
            best = min(best, float(self.cost_rate(age)))
        return age
