"""Measure a unit's wear every T, and replace it at the limit L, or when it fails at the level D.

Wear is a gamma process. A period that starts with the wear x ends in failure with the chance p(x),
ends in an inspection otherwise, and lasts w(x) on average. A cycle has one period that starts new,
and one for each inspection that finds x below L, of which there are u(x) dx. With

    Σφ = φ(0) + ∫_0^L φ(x) u(x) dx,

the cost per unit time is

    C(T, L) = (c_p + (c_f - c_p) Σp + c_i Σ(1 - p)) / Σw.

At the best limit, one more period costs the average: (c_f - c_p) p + c_i (1 - p) = C w.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from replib._core.checks import Floats, fleet_shape, number, numbers, plain, suspect
from replib._core.effort import refuse_long_simulation
from replib._core.fleet import blocks
from replib._core.labels import common_labels
from replib._core.results import Result, beats_never
from replib._core.simulation import Estimate, Seed, estimate_ratio
from replib._lifetime.first_passage import first_passage, passage_window, time_below
from replib._numerics.sampled import minimize_from_samples
from replib._renewal.control_limit import InspectedCycle

#: The range of wear_rate * failure_level / wear_variance, from very noisy wear to very steady.
_LEVELS = 1e-3, 1e6
_HALVINGS = 30
_LIMITS_AT_ONCE = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionBasedOptimum(Result):
    """The best interval and control limit."""

    #: The time between inspections; ``math.inf`` means no inspections.
    interval: float
    #: The wear from which an inspected unit is replaced; ``math.inf`` means only at failure.
    limit: float
    #: The long-run cost per unit time of that policy.
    cost_rate: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionBased:
    """Periodic inspection of wear, with replacement at a control limit.

    Parameters
    ----------
    wear_rate : float
        The mean wear in one unit of time (:math:`\\mu`).
    wear_variance : float
        The variance of the wear in one unit of time (:math:`\\sigma^2`).
    failure_level : float
        The wear at which the unit fails (:math:`D`). A failure shows at once.
    inspection_cost : float
        The cost of each inspection (:math:`c_i`).
    planned_cost : float
        The cost of a replacement at an inspection, above 0 (:math:`c_p`).
    failure_cost : float
        The whole cost of replacing a failed unit (:math:`c_f`).

    Examples
    --------
    >>> best = ConditionBased(
    ...     wear_rate=1, wear_variance=3, failure_level=15,
    ...     inspection_cost=2, planned_cost=50, failure_cost=300,
    ... ).optimize()
    >>> round(best.interval, 2), round(best.limit, 2), round(best.cost_rate, 3)
    (2.3, 7.87, 7.366)
    """

    wear_rate: float
    wear_variance: float
    failure_level: float
    inspection_cost: float
    planned_cost: float
    failure_cost: float

    def __post_init__(self) -> None:
        for name in "wear_rate", "wear_variance", "failure_level", "planned_cost":
            vars(self)[name] = number(name, getattr(self, name), positive=True)
        for name in "inspection_cost", "failure_cost":
            vars(self)[name] = number(name, getattr(self, name))
        if not _LEVELS[0] <= self._level <= _LEVELS[1]:
            remedy = "Wear so steady needs no inspections" if self._level > 1 else "Check the units"
            raise ValueError(
                f"wear_rate * failure_level / wear_variance must be from {_LEVELS[0]:g} to "
                f"{_LEVELS[1]:,.0f}, got {self._level:.3g}. {remedy}"
            )
        swapped = ", less than planned_cost. Are the two swapped?"
        suspect(self.failure_cost < self.planned_cost, "failure_cost", self.failure_cost, swapped)

    @cached_property
    def lifetime(self) -> Any:
        """The age at which a unit fails if it is left alone, as a frozen SciPy distribution."""
        return first_passage(self._level, scale=self._time_unit)

    def cost_rate(self, interval: ArrayLike, limit: ArrayLike) -> float | Floats:
        """Return the long-run cost per unit time. The two arguments broadcast.

        A ``limit`` of 0 replaces at the first inspection, and one of ``failure_level`` or more
        only at failure. An ``interval`` of ``math.inf`` is running to failure.
        """
        common_labels(interval=interval, limit=limit)
        intervals = numbers("interval", interval, positive=True, infinite=True)
        limits = numbers("limit", limit, infinite=True)
        rates = np.full(fleet_shape(interval=intervals.shape, limit=limits.shape), self._never)
        intervals, limits = np.broadcast_arrays(intervals, limits)
        for each in np.unique(intervals[np.isfinite(intervals)]):
            cycle, levels = self._cycle(each), limits[intervals == each] / self._wear_unit
            totals = [cycle.totals(levels[some]) for some in blocks(levels.size, _LIMITS_AT_ONCE)]
            rates[intervals == each] = self._rate(np.hstack(totals))
        return plain(rates)

    def optimize(self, interval: float | None = None) -> ConditionBasedOptimum:
        """Return the globally best interval and limit, or the best limit for a given ``interval``.

        Raises
        ------
        ValueError
            If inspections are free and no ``interval`` is given, since none is short enough.
        """
        if interval is None:
            interval = self._best_interval()
        interval = number("interval", interval, positive=True, infinite=True)
        if interval == math.inf:
            return ConditionBasedOptimum(interval=interval, limit=math.inf, cost_rate=self._never)
        limit, cost = self._best_limit(interval)
        return ConditionBasedOptimum(interval=interval, limit=limit, cost_rate=cost)

    def simulate(
        self, interval: float, limit: float, *, cycles: int = 100_000, rng: Seed = None
    ) -> Estimate:
        """Return an estimate of ``cost_rate(interval, limit)``, from wear drawn at random."""
        interval = number("interval", interval, positive=True, infinite=True)
        limit = number("limit", limit, infinite=True)
        # No unit lasts until so late an inspection.
        step = min(interval, 2 * self._oldest)
        refuse_long_simulation(cycles, 1 + self._mean_life / step)

        def play(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
            cost, age, wear = np.zeros((3, size))
            before, units = np.zeros(size), np.arange(size)
            while units.size:
                before[units] = wear[units]
                wear[units] += rng.gamma(step / self._time_unit, self._wear_unit, units.size)
                units = units[wear[units] < self.failure_level]
                age[units] += step
                cost[units] += self.inspection_cost
                units = units[wear[units] < limit]
            failed = wear >= self.failure_level
            age[failed] += self._time_of_failure(before[failed], wear[failed], step, rng)
            cost += np.where(failed, self.failure_cost, self.planned_cost)
            return cost, age, int(failed.sum())

        return estimate_ratio(play, cycles, rng)

    def _time_of_failure(
        self, before: Floats, after: Floats, span: float, rng: np.random.Generator
    ) -> Floats:
        """Bisect a span in which the wear passed the level. Its first half has a beta share."""
        start = np.zeros(before.size)
        for _ in range(_HALVINGS):
            span /= 2
            shape = span / self._time_unit
            middle = before + (after - before) * rng.beta(shape, shape, before.size)
            sound = middle < self.failure_level
            before, after = np.where(sound, middle, before), np.where(sound, after, middle)
            start += span * sound
        return start + span / 2

    @property
    def _wear_unit(self) -> float:
        """In this unit and the next, the wear at time t is gamma with shape t and scale 1."""
        return self.wear_variance / self.wear_rate

    @property
    def _time_unit(self) -> float:
        return self._wear_unit / self.wear_rate

    @property
    def _level(self) -> float:
        return self.failure_level / self._wear_unit

    @cached_property
    def _mean_life(self) -> float:
        return float(time_below(self._level)) * self._time_unit

    @cached_property
    def _oldest(self) -> float:
        return float(passage_window(self._level)[1]) * self._time_unit

    @property
    def _never(self) -> float:
        return self.failure_cost / self._mean_life

    def _cycle(self, interval: float) -> InspectedCycle:
        return InspectedCycle(self._level, min(interval, 2 * self._oldest) / self._time_unit)

    def _extra_cost(self, totals: Floats) -> Floats:
        """What the failures and inspections add to the price of a planned replacement."""
        failures, inspections, _ = totals
        extra = (self.failure_cost - self.planned_cost) * failures
        return np.asarray(extra + self.inspection_cost * inspections)

    def _rate(self, totals: Floats) -> Floats:
        cost = self.planned_cost + self._extra_cost(totals)
        return np.asarray(cost / (totals[2] * self._time_unit))

    def _best_limit(self, interval: float) -> tuple[float, float]:
        """Dinkelbach's method: put the limit where one more period costs the best rate so far."""
        cycle = self._cycle(interval)
        edges, at_edges = cycle.edges[:-1], self._rate(cycle.at_edges)
        periods = cycle.period(edges)

        def loss(period: Floats, rate: float) -> Floats:
            return np.asarray(self._extra_cost(period) - rate * period[2] * self._time_unit)

        def loss_at(wear: float, rate: float) -> float:
            return float(loss(cycle.period(np.array([wear])), rate)[0])

        limit, cost = cycle.edges[at_edges.argmin()], at_edges.min()
        gain = math.inf
        while gain > 1e-7 * cost:
            losses = loss(periods, cost)
            crossings = np.flatnonzero((losses[:-1] < 0) & (losses[1:] >= 0))
            roots = [brentq(loss_at, edges[i], edges[i + 1], (cost,)) for i in crossings]
            limits = np.array([*roots, 0, limit])
            costs = self._rate(cycle.totals(limits))
            # Steady wear makes a range of limits equally good, and the root is the natural one.
            first = np.argmax(costs <= costs.min() * (1 + 1e-12))
            limit, cost, gain = limits[first], costs[first], cost - costs[first]
        if not beats_never(cost, at_edges[-1]):
            return math.inf, float(at_edges[-1])
        return float(limit * self._wear_unit), float(cost)

    def _best_interval(self) -> float:
        """Scan from the longest interval down, until inspections alone cost too much."""
        if self.failure_cost <= self.planned_cost + self.inspection_cost:
            return math.inf
        if self.inspection_cost == 0:
            raise ValueError(
                "inspection_cost is 0, so more frequent inspections are always better and no "
                "interval is best: give the shortest that you can keep, as optimize(interval=...)"
            )
        interval, best, costs = self._oldest, self._never, {}
        spread = math.sqrt(self._level) * self._time_unit
        while self.inspection_cost / interval + self.planned_cost / self._mean_life < best:
            bound = self._lower_bound(interval)
            costs[interval] = bound if bound > best else self._best_limit(interval)[1]
            best = min(best, costs[interval])
            # While inspections are further apart than the lives are spread, each adds a minimum.
            step = 1.5 * spread / self._mean_life if interval > spread else math.inf
            interval *= 1 - min(step, 0.15)
        costs[interval] = self._best_limit(interval)[1]
        grid, values = np.array(sorted(costs.items())).T
        interval, cost = minimize_from_samples(lambda t: self._best_limit(t)[1], grid, values)
        return interval if beats_never(cost, self._never) else math.inf

    def _lower_bound(self, interval: float) -> float:
        """No limit costs less than this: a cycle ends in failure or at an inspection it reaches."""
        latest = self._oldest // interval * interval
        planned = self.inspection_cost / interval + self.planned_cost / latest
        return min(planned, self.failure_cost / self._oldest)
