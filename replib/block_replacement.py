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
from replib._core.results import NEVER_MARGIN, Result
from replib._core.simulation import MAX_CYCLES, Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.lifetime import Lifetime
from replib._numerics.search import minimize_on_grid
from replib._renewal.equation import renewal_function


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockReplacementOptimum(Result):
    """The best interval."""

    #: The time between planned replacements; ``math.inf`` means only at failure.
    interval: float
    #: The long-run cost per unit time of that policy.
    cost_rate: float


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
        return plain(np.where(never, self.failure_cost / self._life.mean, rate))

    def optimize(self) -> BlockReplacementOptimum:
        """Return the globally best interval and its cost rate."""

        def slope(interval: Floats) -> Floats:
            failures, rate = renewal_function(self._life, interval)
            return self.failure_cost * (interval * rate - failures) - self.planned_cost

        never = self.failure_cost / self._life.mean
        if never and (grid := self._candidates()).size:
            interval, cost = minimize_on_grid(self.cost_rate, slope, grid)
            if cost < never * (1 - NEVER_MARGIN):
                return BlockReplacementOptimum(interval=interval, cost_rate=cost)
        return BlockReplacementOptimum(interval=math.inf, cost_rate=never)

    def _candidates(self) -> Floats:
        """A grid over the intervals that could beat never, if there are any.

        At the best T, M(T) - T / mean is below -c_p / c_f and lower than ever before. The renewal
        equation allows that only if a unit of age T has under 1 - c_p / c_f of a mean life left.
        """
        life, share = self._life, self.planned_cost / self.failure_cost
        ages, shortest = life.grid, share * life.mean
        worn = (1 - share) * life.sf(ages) - life.mean_beyond(ages) / life.mean > 1e-11
        longest = ages[1:][worn[:-1]].max(initial=0)
        if longest <= shortest:
            return np.empty(0)
        grid = np.concatenate([ages, np.linspace(shortest, longest, 1000)])
        return np.unique(grid.clip(shortest, longest))

    def simulate(self, interval: float, *, cycles: int = 100_000, rng: Seed = None) -> Estimate:
        """Return an estimate of ``cost_rate(interval)``, from intervals played at random."""
        life, interval = self._life, number("interval", interval, positive=True, infinite=True)
        if interval == life.mean == math.inf:
            raise ValueError("lifetime has an infinite mean, so interval must be finite, got inf")
        lives = interval / life.restricted_mean(interval) if interval < math.inf else 1
        if lives * max(count("cycles", cycles, minimum=2, limit=MAX_CYCLES), 10_000) > MAX_CYCLES:
            raise ValueError(f"interval spans {lives:.3g} lives: too many for {cycles:,} cycles")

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
