"""Test a device at every multiple of an interval T, and replace it if it is found failed.

A cycle runs from one replacement to the next. It has N = S(0) + S(T) + S(2T) + ... tests on
average, where S is the survival function, and so it lasts N T. The device works for its mean life
mu, and lies failed for the rest, D = N T - mu. The unavailability and the cost per unit time are

    U(T) = D / (mu + D),    C(T) = c_i / T + (1 - U) c_r / mu + U c_d.

Never testing costs c_d. Some interval does better if and only if c_d mu > c_i + c_r.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Mask, number, numbers, plain, refuse
from replib._core.errors import AccuracyError
from replib._core.results import NEVER_MARGIN, Result, beats_never
from replib._core.simulation import Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.lifetime import Lifetime
from replib._numerics.differences import derivative
from replib._numerics.lattice import RectangleRule
from replib._numerics.quadrature import EPS, RunningIntegral

_TOLERANCE = 1e-11
_POINTS_A_MINIMUM = 12
# A panel of the lifetime's mesh that spans this many intervals is too smooth for local minima.
_SMOOTH_SPAN = 8
_MAX_POINTS = 100_000


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureFindingOptimum(Result):
    """The best interval."""

    #: The time between tests; ``math.inf`` means never testing.
    interval: float
    #: The long-run cost per unit time of that policy.
    cost_rate: float
    #: The share of time for which the device then lies failed.
    unavailability: float
    #: Whether the interval is held where it is by ``max_unavailability``.
    on_edge: bool = False

    _quiet = ("on_edge",)


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureFinding:
    """Periodic tests of a device whose failure shows only in a test.

    Parameters
    ----------
    lifetime : SciPy distribution
        The age at which the device fails. A test takes no time and does not renew it.
    inspection_cost : float
        The cost of each test, above 0 (:math:`c_i`).
    replacement_cost : float
        The cost of replacing a device that is found failed (:math:`c_r`).
    downtime_cost : float
        The cost of each unit of time for which it lies failed (:math:`c_d`).

    Examples
    --------
    >>> from scipy import stats
    >>> valve = FailureFinding(
    ...     lifetime=stats.expon(scale=8),
    ...     inspection_cost=400, replacement_cost=2000, downtime_cost=50_000,
    ... )
    >>> best = valve.optimize()
    >>> round(best.interval, 4), round(best.cost_rate, 2), round(best.unavailability, 4)
    (0.3641, 2463.74, 0.0224)
    """

    lifetime: SciPyDistribution
    inspection_cost: float
    replacement_cost: float
    downtime_cost: float

    _life: Lifetime = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_life", Lifetime("lifetime", self.lifetime).single())
        for name in "inspection_cost", "replacement_cost", "downtime_cost":
            value = number(name, getattr(self, name), positive=name == "inspection_cost")
            object.__setattr__(self, name, value)
        if self._life.mean == math.inf:
            raise ValueError("lifetime must have a finite mean, or a cycle has no mean length")

    def unavailability(self, interval: ArrayLike) -> float | Floats:
        """Return the long-run share of time spent failed, with tests ``interval`` apart."""
        intervals = numbers("interval", interval, infinite=True)
        share = np.where(intervals > 0, 1.0, 0.0)
        tested = (intervals > 0) & (intervals < math.inf)
        downtime = self._rule.overshoot(intervals[tested])
        share[tested] = downtime / (self._life.mean + downtime)
        return plain(share)

    def cost_rate(self, interval: ArrayLike) -> float | Floats:
        """Return the long-run cost per unit time of tests ``interval`` apart."""
        intervals = numbers("interval", interval, infinite=True)
        down = self.unavailability(intervals)
        with np.errstate(divide="ignore", over="ignore"):
            testing = self.inspection_cost / intervals
        replacing = (1 - down) * self.replacement_cost / self._life.mean
        return plain(testing + replacing + down * self.downtime_cost)

    def optimize(self, max_unavailability: float | None = None) -> FailureFindingOptimum:
        """Return the globally best interval, or the best that keeps to ``max_unavailability``."""
        limit = 1.0
        if max_unavailability is not None:
            limit = number("max_unavailability", max_unavailability, positive=True)
            refuse(limit > 1, "max_unavailability must be at most 1, such as 0.01", limit)
        worth = self.downtime_cost * self._life.mean - self.replacement_cost
        if limit < 1 or worth > self.inspection_cost:
            interval = _Search(self, limit).best_interval()
            cost, down = float(self.cost_rate(interval)), float(self.unavailability(interval))
            if limit < 1 or beats_never(cost, self.downtime_cost):
                on_edge = _at_limit(down, limit)
                return FailureFindingOptimum(
                    interval=interval, cost_rate=cost, unavailability=down, on_edge=on_edge
                )
        never = self.downtime_cost
        return FailureFindingOptimum(interval=math.inf, cost_rate=never, unavailability=1.0)

    def simulate(self, interval: float, *, cycles: int = 100_000, rng: Seed = None) -> Estimate:
        """Return an estimate of ``cost_rate(interval)``, from lives drawn at random."""
        interval = number("interval", interval, positive=True, infinite=True)
        if interval == math.inf:
            raise ValueError("interval must be finite, because only a test ends a cycle, got inf")

        def play(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
            failed = self._life.sample(size, rng)
            tests = np.floor(failed / interval) + 1
            found = tests * interval
            bills = self.inspection_cost * tests + self.replacement_cost
            return bills + self.downtime_cost * (found - failed), found, size

        return estimate_ratio(play, cycles, rng)

    @cached_property
    def _rule(self) -> RectangleRule:
        """N T is the rectangle rule for the area mu under S, so D is that rule's overshoot."""
        life = self._life
        edges = RunningIntegral(life.sf, life.edges, what=life.name).edges
        # One panel will do for the ages at which S is 1, and none is needed where it is 0.
        first = max(np.count_nonzero(life.cdf(edges) < EPS) - 1, 1)
        last = np.count_nonzero(life.sf(edges) > EPS)
        return RectangleRule(life.sf, np.append(0, edges[first : last + 1]))


class _Search:
    """Branch and bound for the least of c_i / T + (c_d - c_r / mu) U(T), with U up to a limit.

    C has a local minimum wherever a test comes just after an age at which many devices fail. So a
    gap between two intervals is split until a bound rules it out, or it is too short to hide such
    a minimum and the curve's own bend shows that nothing in it is cheaper.
    """

    def __init__(self, model: FailureFinding, limit: float) -> None:
        self.model, self.life, self.limit = model, model._life, limit
        #: What time spent failed costs, less the replacements that it puts off.
        self.net_cost = model.downtime_cost - model.replacement_cost / self.life.mean

    def best_interval(self) -> float:
        intervals = self._first_grid()
        down = np.asarray(self.model.unavailability(intervals))
        while True:
            costs = self._cost(intervals, down)
            best = np.argmin(np.where(down <= self.limit, costs, np.inf))
            size = self.model.inspection_cost / intervals[best] + abs(costs[best])
            to_beat = costs[best] - _TOLERANCE * size
            lo, hi = intervals[:-1], intervals[1:]
            cheaper = _lower_bounds_by_bend(intervals, costs) < to_beat
            cheaper &= self._may_be_allowed(intervals, down)
            split = (cheaper | self._may_hide_a_minimum(lo, hi)) & (hi - lo > 64 * EPS * hi)
            split[split] = self._lower_bound(lo[split], hi[split]) < to_beat
            if not split.any():
                return self._polished(float(intervals[best]), costs[best] + _TOLERANCE * size)
            new = np.linspace(lo[split], hi[split], 5)[1:-1].ravel()
            if intervals.size + new.size > _MAX_POINTS:
                raise AccuracyError(
                    f"the cost has too many local minima near an interval of {intervals[best]:.3g} "
                    "to tell which is lowest"
                )
            intervals, order = np.unique(np.append(intervals, new), return_index=True)
            down = np.append(down, self.model.unavailability(new))[order]

    def _cost(self, intervals: Floats, down: Floats | float) -> Floats:
        return np.asarray(self.model.inspection_cost / intervals + self.net_cost * down)

    def _first_grid(self) -> Floats:
        """Intervals that enclose the best, because T - mu <= D <= T."""
        mean, short = self.life.mean, self.limit * self.life.mean
        if self.net_cost > 0:
            short = min(short, math.sqrt(self.model.inspection_cost * mean / self.net_cost))
        longest = 2 * mean / (1 - self.limit or NEVER_MARGIN)
        return np.asarray(np.exp2(np.arange(math.log2(short / 8), math.log2(longest) + 1)))

    def _may_be_allowed(self, intervals: Floats, down: Floats) -> Mask:
        """Whether each gap keeps to the limit at an end, or might inside by more than rounding."""
        at_an_end = np.minimum(down[:-1], down[1:]) <= self.limit
        inside = _lower_bounds_by_bend(intervals, down) < self.limit * (1 - _TOLERANCE)
        return np.asarray(at_an_end | inside)

    def _may_hide_a_minimum(self, lo: Floats, hi: Floats) -> Mask:
        """Tests pass an age x each time that T grows by T^2 / x. A smooth S adds no minimum."""
        edges = self.model._rule.edges
        ages = np.where(self.life.sf(edges[:-1]) > _TOLERANCE, edges[1:], 0)
        widths = np.diff(edges)
        order = np.argsort(widths)
        oldest = np.maximum.accumulate(np.append(0, ages[order]))
        oldest_rough = oldest[np.searchsorted(widths[order], _SMOOTH_SPAN * hi)]
        return (hi / lo - 1) * _POINTS_A_MINIMUM > lo / np.maximum(oldest_rough, lo)

    def _lower_bound(self, lo: Floats, hi: Floats) -> Floats:
        """No interval from ``lo`` to ``hi`` that keeps to the limit costs less than this."""
        mass_above, rise_below = self._peaks
        share_lost = np.min(mass_above + hi[:, None] * rise_below / 3, axis=1)
        downtime = np.maximum(lo / 2 * (1 - share_lost), lo - self.life.mean).clip(0)
        down = downtime / (self.life.mean + downtime)
        bound = self._cost(hi, down if self.net_cost > 0 else self.limit)
        return np.where(down <= self.limit, bound, np.inf)

    @cached_property
    def _peaks(self) -> tuple[Floats, Floats]:
        """For several caps on the density, the mass above the cap and the total rise below it.

        A falling density has D >= T / 2. Each unit by which it rises takes at most T^2 / 8 off
        that (the bound allows T^2 / 6, as the rise is read from a grid), and each unit of mass
        that is set aside takes at most T / 2.
        """
        ages = self.life.grid
        widths = np.diff(ages)
        density = self.life.pdf(ages[:-1] + widths / 2)
        highest = density[np.isfinite(density)].max()
        capped = np.minimum(density, highest / 2.0 ** np.arange(64)[:, None])
        masses = np.diff(self.life.cdf(ages))
        set_aside = (capped < density) @ masses
        return set_aside, np.diff(capped).clip(0).sum(axis=1)

    def _polished(self, interval: float, to_match: float) -> float:
        """One step of Newton's method, towards the limit or towards a slope of zero."""
        central, step = range(-1, 2), 1e-5 * interval
        near = interval + step * np.array(central)
        down = np.asarray(self.model.unavailability(near))
        if _at_limit(down[1], self.limit):
            # Aim just inside the limit, so that rounding does not carry the step past it.
            miss, slope = down[1] - self.limit * (1 - 1e-14), derivative(down, central, 1)
        else:
            costs = self._cost(near, down)
            miss, slope = derivative(costs, central, 1), derivative(costs, central, 1, order=2)
        if abs(miss) < abs(slope):
            moved = interval - step * miss / slope
            moved_down = self.model.unavailability(moved)
            if moved_down <= self.limit and self._cost(moved, moved_down) <= to_match:
                return float(moved)
        return interval


def _at_limit(unavailability: float, limit: float) -> bool:
    return limit < 1 and math.isclose(unavailability, limit, rel_tol=1e-7)


def _lower_bounds_by_bend(x: Floats, y: Floats) -> Floats:
    """How low a curve could go in each gap between its points, given the bend at the two ends."""
    gaps = np.diff(x) / x[0]
    bends = np.pad(abs(np.diff(np.diff(y) / gaps)), 1)
    return np.asarray(np.minimum(y[:-1], y[1:]) - gaps * np.maximum(bends[:-1], bends[1:]))
