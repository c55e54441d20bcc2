"""Replace a unit at every multiple of an interval T, whatever its age, and at each failure between.

Each planned replacement starts the process anew, so the cost per unit time is

    B(T) = (c_p + c_f M(T)) / T,

where the renewal function M(T) is the expected number of failures in one interval. Where B is
least, T M'(T) - M(T) = c_p / c_f. Never replacing early costs c_f over the mean life.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, count, number, numbers, plain, suspect
from replib._core.choices import age_limit, candidate_list, cheapest, is_first_or_last
from replib._core.results import Result, beats_never
from replib._core.simulation import MAX_CYCLES, Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.lifetime import Lifetime
from replib._numerics.search import minimize_on_grid
from replib._renewal.equation import longest_useful_interval, renewal_function


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockReplacementOptimum(Result):
    """The best interval."""

    #: The time between planned replacements; ``math.inf`` means only at failure.
    interval: float
    #: The long-run cost per unit time of that policy.
    cost_rate: float
    #: Whether ``max_age`` set the interval, or a finite one is the first or the last candidate.
    on_edge: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockReplacement:
    """Replacement by the calendar, and at failure.

    Parameters
    ----------
    lifetime : SciPy distribution
        The age at which a unit fails.
    planned_cost : float
        The cost of each planned replacement, above 0 (:math:`c_p`).
    failure_cost : float
        The whole cost of replacing a failed unit (:math:`c_f`).

    Examples
    --------
    >>> from scipy import stats
    >>> life = stats.weibull_min(2.5, scale=1000)
    >>> best = BlockReplacement(lifetime=life, planned_cost=1, failure_cost=5).optimize()
    >>> round(best.interval, 2), round(best.cost_rate, 6)
    (478.41, 0.003644)
    """

    lifetime: SciPyDistribution
    planned_cost: float
    failure_cost: float

    _life: Lifetime = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_life", Lifetime("lifetime", self.lifetime).single())
        for name, positive in ("planned_cost", True), ("failure_cost", False):
            object.__setattr__(self, name, number(name, getattr(self, name), positive=positive))
        swapped = ", less than planned_cost. Are the two swapped?"
        suspect(self.failure_cost < self.planned_cost, "failure_cost", self.failure_cost, swapped)

    def failures(self, interval: ArrayLike) -> float | Floats:
        """Return the expected failures in one ``interval``: the renewal function M."""
        return plain(renewal_function(self._life, numbers("interval", interval))[0])

    def cost_rate(self, interval: ArrayLike) -> float | Floats:
        """Return the long-run cost per unit time of planned replacements ``interval`` apart."""
        intervals = numbers("interval", interval, infinite=True)
        never = np.isinf(intervals)
        failures = self.failures(np.where(never, 0, intervals))
        with np.errstate(divide="ignore"):
            rate = (self.planned_cost + self.failure_cost * failures) / intervals
        return plain(np.where(never, self._cost_of_never, rate))

    def optimize(
        self, max_age: float | None = None, *, candidates: ArrayLike | None = None
    ) -> BlockReplacementOptimum:
        """Return the globally best interval and its cost rate.

        Parameters
        ----------
        max_age : float, optional
            Keep no unit for longer than this, which limits the interval.
        candidates : sequence of float, optional
            The only intervals allowed. Put ``math.inf`` among them to allow never.
        """
        limit = number("max_age", age_limit(max_age), infinite=True)
        if candidates is None:
            interval, cost = self._best_up_to(limit)
            on_edge = interval == limit < math.inf
        else:
            listed = candidate_list(candidates, limit, positive=True)
            listed = listed[listed <= limit]
            costs = np.asarray(self.cost_rate(listed))
            best = cheapest(listed, costs)
            interval, cost = float(listed[best]), float(costs[best])
            on_edge = bool(is_first_or_last(interval, listed))
        return BlockReplacementOptimum(interval=interval, cost_rate=cost, on_edge=on_edge)

    def _best_up_to(self, limit: float) -> tuple[float, float]:
        interval, cost = self._best_on(self._grid_to_beat_never(), math.inf)
        if interval <= limit:
            return interval, cost
        return self._best_on(self._grid_up_to(limit), limit)

    def _best_on(self, grid: Floats, limit: float) -> tuple[float, float]:
        """The lowest point of the grid's range, or ``limit`` if that is as good."""

        def slope(interval: Floats) -> Floats:
            failures, rate = renewal_function(self._life, interval)
            return self.failure_cost * (interval * rate - failures) - self.planned_cost

        at_limit = float(self.cost_rate(limit)) if limit < math.inf else self._cost_of_never
        if grid.size:
            interval, cost = minimize_on_grid(self.cost_rate, slope, grid)
            if interval < limit and beats_never(cost, at_limit):
                return interval, cost
        return limit, at_limit

    @property
    def _cost_of_never(self) -> float:
        return self.failure_cost / self._life.mean

    def _grid_to_beat_never(self) -> Floats:
        """A grid over the intervals that could beat never, if there are any."""
        if not self._cost_of_never:
            return np.empty(0)
        life, share = self._life, self.planned_cost / self.failure_cost
        return self._grid(share * life.mean, longest_useful_interval(life, share))

    def _grid_up_to(self, limit: float) -> Floats:
        """A grid over the intervals that could beat ``limit``, whether or not they beat never."""
        # At a shorter interval, the planned replacements alone cost more than the limit does.
        shortest = self.planned_cost / float(self.cost_rate(limit))
        # M has a wave for each mean life, so the last ones before the limit are scanned closely.
        last_waves = self._grid(max(limit - 4 * self._life.mean, shortest), limit)
        return np.union1d(self._grid(shortest, limit), last_waves)

    def _grid(self, shortest: float, longest: float) -> Floats:
        if longest <= shortest:
            return np.empty(0)
        grid = np.concatenate([self._life.grid, np.linspace(shortest, longest, 1000)])
        return np.unique(grid.clip(shortest, longest))

    def simulate(self, interval: float, *, cycles: int = 100_000, rng: Seed = None) -> Estimate:
        """Return an estimate of ``cost_rate(interval)``, from intervals played at random."""
        life, interval = self._life, number("interval", interval, positive=True, infinite=True)
        if interval == life.mean == math.inf:
            raise ValueError("lifetime has an infinite mean, so interval must be finite, got inf")
        lives = interval / life.restricted_mean(interval) if interval < math.inf else 1
        if lives * max(count("cycles", cycles, minimum=2, limit=MAX_CYCLES), 10_000) > MAX_CYCLES:
            raise ValueError(
                f"interval spans {lives:.3g} lives: too many for {cycles:,} cycles, since the "
                f"limit is {MAX_CYCLES:,} lives in all"
            )

        def play(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
            clock, failures = life.sample(size, rng), np.zeros(size)
            if interval == math.inf:
                return failures + self.failure_cost, clock, size
            while (failed := clock < interval).any():
                failures += failed
                clock[failed] += life.sample(int(failed.sum()), rng)
            cost = self.planned_cost + self.failure_cost * failures
            return cost, np.full(size, interval), int(failures.sum())

        return estimate_ratio(play, cycles, rng, can_fail=interval > life.lower)
