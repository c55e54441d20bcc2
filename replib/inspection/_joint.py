"""The best interval, stock and order cycle together, where the cost comes from a Markov chain.

The method is branch and bound. The intervals are cut into cells, within which no cost jumps. Each
cell gets a lower bound that holds for every stock and every interval in it, and the cell with the
lowest bound is halved until no bound is below the best policy found. So no minimum has to fall on
a point of a grid to be seen.
"""

import heapq
import statistics
from functools import cached_property, lru_cache, partial

import numpy as np

from replib._core.checks import Floats, Mask
from replib._core.errors import AccuracyError
from replib._numerics.differences import derivative
from replib.inspection._bounds import TIE, Policy, any_stock_bound, every_scale, most_worth_holding
from replib.inspection._demand import likely_counts
from replib.inspection._orders import OrderCycle, Period
from replib.inspection._plant import MAX_CHAIN_STOCK, SAME_INSTANT, Plant

# Bounds reach well past the limit, so that a best stock just under it is not refused.
_LARGEST_TABLE = 2 * MAX_CHAIN_STOCK
#: Tables come in few sizes, so that neighbouring cells can share them.
_TABLES = np.geomspace(32, _LARGEST_TABLE, 10).round()
_MAX_CELLS = 50_000
#: A bound this close to the best cost, relatively, differs only by the rounding of a long chain.
_NOISE = 2e-11
_OFFSETS = range(-2, 3)


class JointSearch:
    """The best policy that costs less than ``ceiling``, with a stock of at most ``largest``."""

    def __init__(self, plant: Plant, ks: list[int], ceiling: float, largest: float) -> None:
        self._plant, self._ks, self._ceiling, self._largest = plant, ks, ceiling, largest
        period = lru_cache(1024)(partial(Period, plant))
        self._cycle = lru_cache(2048)(lambda k, t, size: OrderCycle(period(t, size), k))
        self._best: Policy | None = None

    def anywhere(self) -> Policy | None:
        """The best policy at any interval."""
        plant, scan = self._plant, every_scale(self._plant, self._ks[-1])
        # The cost jumps where the delivery passes an inspection.
        jumps = plant.given.lead_time / np.arange(1, self._ks[-1] + 1)
        breaks = np.append(jumps, plant.defects.delay.lower)
        cuts = np.unique([*scan[::4], *breaks[breaks > scan[0]]])
        ends = cuts[1:] * (1 - 100 * SAME_INSTANT * np.isin(cuts[1:], jumps))
        best = self.within(cuts[:-1], np.maximum(ends, cuts[:-1]))
        if best is None or best.stock > MAX_CHAIN_STOCK:
            return best
        return self._newton_step(self._newton_step(best, breaks), breaks)

    def within(self, short: Floats, long: Floats) -> Policy | None:
        """The best policy in these cells. A candidate is a cell of no width."""
        ks = np.array(self._ks, dtype=float)[:, None]
        bounds = any_stock_bound(self._plant, ks, short, long)
        live = np.argwhere(self._plant.delivers_in_time(short, ks) & (bounds < self._ceiling))
        queue = sorted((bounds[row, i], self._ks[row], short[i], long[i]) for row, i in live)
        for _ in range(_MAX_CELLS):
            if not queue or queue[0][0] >= self._ceiling * (1 - _NOISE):
                return self._best
            _, k, lo, hi = heapq.heappop(queue)
            t = np.array([lo, (lo + hi) / 2, hi])
            halves = self._lower_bounds(k, t)
            if halves.min() < self._ceiling and lo < t[1] < hi:
                halves = np.maximum(halves, any_stock_bound(self._plant, k, t[:-1], t[1:]))
                heapq.heappush(queue, (halves[0], k, lo, t[1]))
                heapq.heappush(queue, (halves[1], k, t[1], hi))
        raise AccuracyError("too many intervals cost nearly the same to tell which is best")

    def _lower_bounds(self, k: int, t: Floats) -> Floats:
        """A bound for each half of the cell whose ends and middle are ``t``.

        Chains are solved one stock at a time, until the stock with the lowest bound is either
        solved or ruled out.
        """
        cell = self._cell(k, t)
        along_lines = _bound_along_lines(t, cell.parts)
        if along_lines.min() >= self._ceiling:
            return along_lines
        while True:
            costs = cell.costs()
            halves = _bound_by_chords(costs, cell.bends)
            bounds = halves.min(axis=0)
            stock = int(bounds.argmin())
            if cell.settled[stock]:
                i = costs[:, stock].argmin()
                self._offer(Policy(float(costs[i, stock]), stock, k, float(t[i])))
            if cell.settled[stock] or not bounds[stock] < self._ceiling:
                return np.asarray(np.maximum(halves.min(axis=1), along_lines))
            cell.solve(_next_stock(bounds, cell.settled, self._ceiling))

    def _offer(self, policy: Policy) -> None:
        if policy.cost_rate < self._ceiling:
            self._best, self._ceiling = policy, policy.cost_rate * (1 - TIE)

    def _cell(self, k: int, t: Floats) -> "_Cell":
        """No stock need be tried that is never used up, or that costs more than it can save."""
        plant = self._plant
        demand = plant.defects.rate * ((k + 1) * t[2] + plant.given.lead_time)
        most = min(likely_counts(demand)[1], most_worth_holding(plant, t[2]), self._largest)
        stocks = int(min(most, _LARGEST_TABLE - 1)) + 1
        cell = _Cell(t, self._cycles(k, t, stocks), stocks)
        if most >= _LARGEST_TABLE:
            cell.let_last_stand_for_larger(any_stock_bound(plant, k, t, t))
        return cell

    def _cycles(self, k: int, t: Floats, stocks: int) -> list[OrderCycle]:
        size = int(_TABLES[stocks <= _TABLES][0])
        return [self._cycle(k, x, size) for x in t.tolist()]

    def _newton_step(self, best: Policy, breaks: Floats) -> Policy:
        """Comparing costs gives half the interval's digits; a step to zero slope gives the rest."""
        k, stock, t = best.order_every, best.stock, best.interval
        step = min(3e-4 * t, abs(breaks - t).min() / 3)

        def costs(intervals: Floats) -> Floats:
            cycles = self._cycles(k, intervals, stock + 1)
            return np.array([cycle.parts(stock).sum() for cycle in cycles])

        near = costs(t + step * np.array(_OFFSETS))
        # Both are per step, since the step may be 0.
        slope, curvature = (derivative(near, _OFFSETS, 1, order=order) for order in (1, 2))
        root = float(t - step * slope / curvature) if abs(slope) < 2 * curvature else t
        cost = float(costs(np.array([root]))[0])
        return Policy(cost, stock, k, root) if cost <= best.cost_rate * (1 + 1e-12) else best


class _Cell:
    """Lower bounds on the cost rate at a cell's two ends and its middle, for each stock from 0."""

    def __init__(self, t: Floats, cycles: list[OrderCycle], stocks: int) -> None:
        self._t, self._cycles, self._stocks = t, cycles, np.arange(stocks)
        self._rises_with_stock = cycles[0].rises
        self._any_stock = np.zeros(3)
        #: The axes are the three intervals, the three parts of the cost, and the stocks.
        self.parts = np.array([cycle.lower_bounds[:, :stocks] for cycle in cycles])
        #: The stocks whose bounds will get no sharper: those solved, and those past the limit.
        self.settled = self._stocks > MAX_CHAIN_STOCK

    def let_last_stand_for_larger(self, any_stock: Floats) -> None:
        """A part that rises is least at the last stock, and one that falls at an endless stock."""
        falls = ~self._rises_with_stock
        self.parts[:, falls, -1] = [cycle.with_endless_stock[falls] for cycle in self._cycles]
        self._any_stock = any_stock

    def costs(self) -> Floats:
        return np.asarray(np.maximum(self.parts.sum(axis=1), self._any_stock[:, None]))

    @cached_property
    def bends(self) -> Floats:
        """Each stock's ``_bend``: that of its first bounds, until it is solved."""
        return _bend(self._t, self.parts)

    def solve(self, stock: int) -> None:
        """Solve one stock's chains, which bound all the other stocks too.

        A higher level opens each cycle with no fewer spares. So a part that rises with the stock
        is at least this much at all larger stocks, and a part that falls at all smaller ones.
        """
        exact = np.array([cycle.parts(stock) for cycle in self._cycles])[..., None]
        larger, smaller = self._stocks > stock, self._stocks < stock
        at_least_as_high = np.where(self._rises_with_stock[:, None], larger, smaller)
        self.bends[stock], self.settled[stock] = _bend(self._t, exact)[0], True
        self.parts = np.maximum(self.parts, exact * at_least_as_high)
        self.parts[..., stock] = exact[..., 0]


def _next_stock(bounds: Floats, settled: Mask, ceiling: float) -> int:
    """First the stock with the lowest bound, and from then on the middle one of those in doubt."""
    if not settled[: MAX_CHAIN_STOCK + 1].any():
        return int(bounds.argmin())
    in_doubt = ~settled & (bounds <= min(bounds[settled].min(), ceiling))
    return int(statistics.median_low(np.flatnonzero(in_doubt).tolist()))


def _bend(t: Floats, parts: Floats) -> Floats:
    """The size of the second difference of an interval's cost across the cell, as a cost rate.

    An interval's bills grow ever faster, as defects fail and the stock runs out, and its holding
    ever slower. So the two are measured apart: one bend must not hide the other.
    """
    failures, defects, holding = t[0] * parts[0] - 2 * t[1] * parts[1] + t[2] * parts[2]
    return np.asarray((abs(failures + defects) + abs(holding)) / t[0])


def _bound_by_chords(costs: Floats, bends: Floats) -> Floats:
    """A bound for each half of a cell, from the costs at its start, its middle and its end.

    However sharply a convex curve turns, each half of it lies above the chord of the other half,
    extended. That line runs from the cost at the middle to a point that is the second difference
    below the cost at the half's outer end, and it is least at one of the two.
    """
    middle, outer_ends = costs[1], costs[::2]
    return np.asarray(np.minimum(middle, outer_ends - bends))


def _bound_along_lines(t: Floats, parts: Floats) -> Floats:
    """A bound for each half, along lines on which the stock keeps pace with the interval.

    The cost bends far less along them than at a fixed stock, so they rule out wide cells. Each
    policy lies between two such lines, and may cost less than both by up to half the second
    difference from line to line.
    """
    last = parts.shape[-1] - 1
    best_at_start, _, best_at_end = parts.sum(axis=1).argmin(axis=1)
    shift = (best_at_end - best_at_start) // 2
    at_middle = np.arange(-abs(shift) - 1, last + abs(shift) + 2)
    lines = np.array([at_middle - shift, at_middle, at_middle + shift]).clip(0, last)
    along = np.take_along_axis(parts, lines[:, None], axis=-1)
    halves = _bound_by_chords(along.sum(axis=1), _bend(t, along))
    return np.asarray((halves[:, 1:-1] - abs(np.diff(halves, 2)) / 2).min(axis=1))
