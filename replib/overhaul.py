"""Overhaul a machine every T, repair it minimally in between, and replace it after n periods.

An overhaul lowers the virtual age. The period that follows k overhauls starts at

    v_k = q k T  (Kijima's first model),    v_k = (q + q² + ... + q^k) T  (his second),

and a minimal repair changes nothing, so the period has H(v_k + T) - H(v_k) failures on average.
The cost per unit time, with the sum over k from 0 to n - 1, is

    C(T, n) = (c_p + (n - 1) c_o + c_f Σ [H(v_k + T) - H(v_k)]) / (n T).
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, fleet_shape, number, numbers, plain, refuse, suspect
from replib._core.effort import refuse_long_simulation
from replib._core.errors import AccuracyError
from replib._core.labels import common_labels
from replib._core.results import Result, beats_never, cost_to_beat
from replib._core.simulation import Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.lifetime import Lifetime
from replib._numerics.sampled import minimize_from_samples
from replib._numerics.search import minimize_on_grid
from replib._renewal.virtual_age import (
    Ageing,
    checked_age_kept,
    checked_kijima,
    cumulative_hazard_between,
    next_failure,
)

MAX_PERIODS = 100_000
_PERIODS_AT_ONCE = 1_000_000
#: Multiples of the periods summed so far, at which the later ones are sampled.
_LATER = np.array([1, 1.5, 2, 3, 4, 8, 16, 64, 256, 1024])


@dataclass(frozen=True, eq=False, kw_only=True)
class OverhaulOptimum(Result):
    """The best interval and number of periods."""

    #: The time between planned jobs; ``math.inf`` means only repairing, for ever.
    interval: float
    #: The periods in a machine's life: 1 means no overhauls, and ``math.inf`` no replacement.
    periods: int | float
    #: The long-run cost per unit time of that policy.
    cost_rate: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Overhaul:
    """Periodic overhauls that make a machine younger, and in the end a new machine.

    Parameters
    ----------
    lifetime : SciPy distribution
        The age at a new machine's first failure.
    repair_cost : float
        The cost of a minimal repair (:math:`c_f`).
    overhaul_cost : float
        The cost of an overhaul (:math:`c_o`).
    replacement_cost : float
        The cost of a new machine, above 0 (:math:`c_p`).
    age_kept : float
        The share of its age that an overhaul leaves to the machine, from 0 to 1 (:math:`q`).
    kijima : 1 or 2, default 1
        With 1, an overhaul acts only on the age gained since the last one. With 2, it acts on the
        whole virtual age.

    Examples
    --------
    >>> from scipy import stats
    >>> best = Overhaul(
    ...     lifetime=stats.weibull_min(2.5, scale=9000),
    ...     repair_cost=1, overhaul_cost=1.5, replacement_cost=20, age_kept=0.3,
    ... ).optimize()
    >>> round(best.interval), best.periods
    (9376, 5)
    """

    lifetime: SciPyDistribution
    repair_cost: float
    overhaul_cost: float
    replacement_cost: float
    age_kept: float
    kijima: int = 1

    _life: Lifetime = field(init=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(
            _life=Lifetime("lifetime", self.lifetime).single(),
            repair_cost=number("repair_cost", self.repair_cost),
            overhaul_cost=number("overhaul_cost", self.overhaul_cost),
            replacement_cost=number("replacement_cost", self.replacement_cost, positive=True),
            age_kept=checked_age_kept(self.age_kept),
            kijima=checked_kijima(self.kijima),
        )
        swapped = ", more than replacement_cost. Are the two swapped?"
        overhaul = self.overhaul_cost
        suspect(overhaul > self.replacement_cost, "overhaul_cost", overhaul, swapped)

    def cost_rate(self, interval: ArrayLike, periods: ArrayLike) -> float | Floats:
        """Return the long-run cost per unit time. The two arguments broadcast.

        ``periods`` is a whole number up to 100,000, or ``math.inf`` to overhaul for ever.
        """
        common_labels(interval=interval, periods=periods)
        intervals, counts = numbers("interval", interval, infinite=True), _checked_periods(periods)
        shape = fleet_shape(interval=intervals.shape, periods=counts.shape)
        intervals, counts = np.broadcast_arrays(intervals, counts)
        rates = np.full(shape, np.inf)
        if (never := np.isinf(intervals)).any():
            rates[never] = self._never
        for n in np.unique(counts):
            chosen = (counts == n) & (intervals > 0) & ~never
            rates[chosen] = self._cost_rate(intervals[chosen], n)
        return plain(rates)

    def optimize(self) -> OverhaulOptimum:
        """Return the globally best interval and number of periods, and their cost rate.

        Raises
        ------
        ValueError
            If overhauls are free and help, so that no interval is short enough. If the hazard
            rises and then dies away, as a lognormal's does, so that doing nothing would be free.
        """
        if self.repair_cost and self._ageing.rises:
            self._ageing.refuse_if_it_dies_away()
            if self.overhaul_cost == 0 and self.age_kept < 1:
                raise ValueError(
                    "overhaul_cost is 0, so more frequent overhauls cost nothing and no interval "
                    "is best: give their cost, or compare cost_rate at the intervals you can keep"
                )
            with np.errstate(all="ignore"):
                best = self._best_plan()
            if best and beats_never(best.cost_rate, self._never):
                return best
        return OverhaulOptimum(interval=math.inf, periods=1, cost_rate=self._never)

    def simulate(
        self, interval: float, periods: float, *, cycles: int = 100_000, rng: Seed = None
    ) -> Estimate:
        """Return an estimate of ``cost_rate(interval, periods)``, played failure by failure.

        With ``periods=math.inf``, a cycle is one period of a machine whose virtual age has settled.
        """
        life, interval = self._life, number("interval", interval, positive=True)
        n = float(_checked_periods(number("periods", periods, infinite=True)))
        starts = self._played_ages(interval, n)
        bills = self.overhaul_cost * (len(starts) - 1)
        bills += self.replacement_cost if n < math.inf else self.overhaul_cost
        expected = cumulative_hazard_between(life, starts, np.add(starts, interval)).sum()
        refuse_long_simulation(cycles, len(starts) + expected)

        def play(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
            failures = np.zeros(size)
            for start in starts:
                machines, age = np.arange(size), np.full(size, start)
                while machines.size:
                    age = next_failure(life, age, np.full(age.size, start + interval), rng)
                    machines, age = machines[np.isfinite(age)], age[np.isfinite(age)]
                    failures[machines] += 1
            cost = bills + self.repair_cost * failures
            return cost, np.full(size, interval * len(starts)), int(failures.sum())

        return estimate_ratio(play, cycles, rng, can_fail=expected > 0)

    def _played_ages(self, interval: float, periods: float) -> list[float]:
        """The virtual age at the start of each simulated period, overhaul by overhaul."""
        ages = [0.0]
        while len(ages) < min(periods, MAX_PERIODS):
            before = len(ages) * interval if self.kijima == 1 else ages[-1] + interval
            ages.append(self.age_kept * before)
            if periods == math.inf and ages[-1] == ages[-2]:
                return ages[-1:]
        if periods == math.inf:
            raise ValueError("the virtual age does not settle, so periods must be finite, got inf")
        return ages

    @cached_property
    def _ageing(self) -> Ageing:
        return Ageing(self._life)

    @property
    def _never(self) -> float:
        return self.repair_cost * self._ageing.limit if self.repair_cost else 0.0

    def _start(self, overhauls: ArrayLike) -> Floats:
        """The virtual age after so many overhauls, in intervals: v_k / T."""
        q, k = self.age_kept, np.asarray(overhauls, dtype=float)
        if q == 0:
            return np.zeros(k.shape)
        if self.kijima == 1 or q == 1:
            return np.asarray(q * k)
        return np.asarray(q * -np.expm1(k * math.log(q)) / (1 - q))

    def _repairs(self, intervals: Floats, overhauls: ArrayLike) -> Floats:
        """The repair bill of the period after so many overhauls: a row for each interval."""
        start = np.outer(intervals, self._start(overhauls))
        if self.repair_cost == 0:
            return np.zeros(start.shape)
        failures = cumulative_hazard_between(self._life, start, start + intervals[:, None])
        return self.repair_cost * failures

    def _cost_rate(self, intervals: Floats, periods: float) -> Floats:
        if periods == math.inf:
            if self._start(math.inf) == math.inf:
                return self.overhaul_cost / intervals + self._never
            return (self.overhaul_cost + self._repairs(intervals, math.inf)[:, 0]) / intervals
        batches = np.array_split(intervals, 1 + int(intervals.size * periods // _PERIODS_AT_ONCE))
        repairs = [self._repairs(batch, np.arange(periods)).sum(axis=1) for batch in batches]
        bills: Floats = self._planned(periods) + np.concatenate(repairs)
        return bills / (periods * intervals)

    def _planned(self, periods: ArrayLike) -> Floats:
        return np.asarray(self.replacement_cost + np.subtract(periods, 1) * self.overhaul_cost)

    def _best_plan(self) -> OverhaulOptimum | None:
        """Scan the intervals, each with its best number of periods, then settle both exactly."""
        ages = self._ageing.old.grid[1:]
        known = min(self._never, self._cost_rate(ages, 1).min())
        cheapest_job = min(self.overhaul_cost or math.inf, self.replacement_cost)
        shortest = cheapest_job / known
        # The second half of any period runs at virtual ages above T / 2.
        too_long = self.repair_cost * self._ageing.least_from(ages / 2) / 2 > known
        longest = ages[too_long].min(initial=ages[-1])
        if longest <= shortest:
            return None
        ordinary = np.geomspace(shortest, max(shortest, min(longest, self._life.edges[-1])), 300)
        grid = np.unique(np.append(ordinary, ages).clip(shortest, longest))
        # Rounding would make local minima between neighbours that nearly coincide.
        grid = grid[np.append(True, np.diff(np.log(grid)) > 1e-9)]
        costs = self._best_periods(grid, known)[0]

        def least_cost(interval: float) -> float:
            return float(self._best_periods(np.array([interval]), costs.min())[0][0])

        interval, cost = minimize_from_samples(least_cost, grid, costs)
        best = self._best_interval(interval, self._best_periods(np.array([interval]), cost)[1][0])
        for step in -1, 1:
            while 1 <= best.periods + step < math.inf:
                other = self._best_interval(best.interval, best.periods + step)
                if other.cost_rate >= best.cost_rate * (1 - 1e-13):
                    break
                best = other
        return best

    def _best_periods(self, intervals: Floats, known: float) -> tuple[Floats, Floats]:
        """Each interval's least cost rate and its periods, exact where it is near ``known``.

        A further period lowers the cost rate only if it is cheaper than the average so far. So
        the sum stops when no later period is cheap enough to lead to a better plan.
        """
        for_ever = self._cost_rate(intervals, math.inf)
        costs, periods = np.full(intervals.size, np.inf), np.ones(intervals.size)
        repairs, rows, done = np.zeros(intervals.size), np.arange(intervals.size), 0
        while rows.size:
            if done >= MAX_PERIODS:
                raise AccuracyError(f"the best plan may have more than {MAX_PERIODS:,} periods")
            more = min(max(done, 8), _PERIODS_AT_ONCE // rows.size, MAX_PERIODS - done)
            n, some = done + np.arange(1, more + 1), intervals[rows]
            bills = repairs[rows, None] + self._repairs(some, n - 1).cumsum(axis=1)
            rates = (self._planned(n) + bills) / np.outer(some, n)
            better = rates.min(axis=1) < costs[rows] * (1 - 1e-13)
            costs[rows[better]] = rates.min(axis=1)[better]
            periods[rows[better]] = n[rates.argmin(axis=1)][better]
            repairs[rows], done = bills[:, -1], done + more
            known = min(known, costs.min(), for_ever.min())
            later = (self.overhaul_cost + self._repairs(some, done * _LATER).min(axis=1)) / some
            wanted = np.minimum(np.minimum(costs, for_ever)[rows], min(1.01 * known, self._never))
            rows = rows[(later < cost_to_beat(wanted)) & (self.age_kept < 1)]
        endless = (for_ever < costs) | ((periods > 1) & ~beats_never(costs, for_ever))
        return np.where(endless, for_ever, costs), np.where(endless, np.inf, periods)

    def _best_interval(self, near: float, periods: float) -> OverhaulOptimum:
        """The best interval for so many periods, where Σ [x h(x) - H(x)] over them balances."""
        endless = periods == math.inf
        starts = self._start([math.inf] if endless else np.arange(periods))
        planned = self.overhaul_cost if endless else self._planned(periods)

        def slope(intervals: Floats) -> Floats:
            ages = np.stack([np.outer(intervals, starts), np.outer(intervals, starts + 1)])
            excess = self._ageing.old.hazard_and_excess(ages.ravel())[1].reshape(ages.shape)
            return np.asarray(self.repair_cost * (excess[1] - excess[0]).sum(axis=1) - planned)

        grid = near * 2 ** np.linspace(-1, 1, 9)
        interval, cost = minimize_on_grid(lambda t: self._cost_rate(t, periods), slope, grid)
        return OverhaulOptimum(
            interval=interval, periods=math.inf if endless else int(periods), cost_rate=cost
        )


def _checked_periods(periods: ArrayLike) -> Floats:
    counts = numbers("periods", periods, positive=True, infinite=True)
    refuse(counts != np.floor(counts), "periods must be a whole number", counts)
    too_many = np.isfinite(counts) & (counts > MAX_PERIODS)
    refuse(too_many, f"periods must be at most {MAX_PERIODS:,}, or math.inf", counts)
    return counts
