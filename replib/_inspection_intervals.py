"""The best inspection interval for one stock, and the lowest floor for a range of stocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from replib._checks import Floats
from replib._errors import AccuracyError
from replib._inspection_costs import SAME_INSTANT, EveryInspection
from replib._inspection_orders import PeriodicOrders
from replib._quadrature import EPS
from replib._search import minimize_on_grid

Costs = EveryInspection | PeriodicOrders

_LARGEST_BOUNDED_STOCK = 10**13
_STEP = 2 ** (1 / 8)
_DIFFERENCE = 3e-4


@dataclass(frozen=True, order=True)
class Policy:
    cost_rate: float
    stock: int
    order_every: int
    interval: float


@dataclass(frozen=True)
class Bound:
    """What is known of a range of stocks."""

    #: No stock in the range costs less. For one stock that could win, it is that stock's optimum.
    value: float
    #: The interval that gives it.
    interval: float
    #: The intervals between which the range could still win.
    shortest: float = 0
    longest: float = math.inf
    #: The cost of some policy met on the way.
    attained: float = math.inf


def mean_demand(rate: float, t: Floats) -> Floats:
    """Equation 5, to the nearest unit; a half is rounded up."""
    return np.asarray(np.floor(rate * t * (1 + 2 * EPS) + 0.5))


class Intervals:
    """Where one order cycle's interval is sought: among candidates, or all that could win."""

    def __init__(self, costs: Costs, candidates: Floats | None, *, tied: bool = False) -> None:
        self.costs, self._tied = costs, tied
        self._listed = candidates is not None
        self._points = self._every_scale() if candidates is None else candidates

    def _every_scale(self) -> Floats:
        plant, defects, k = self.costs.plant, self.costs.defects, self.costs.order_every
        between_defects = 1 / plant.defect_rate
        # At a shorter interval, inspections and orders alone cost more than never inspecting.
        shortest = (plant.inspection_cost + plant.order_cost / k) / (plant.cost_of_never(0) or 1)
        longest = 1e12 * max(between_defects, defects.typical, shortest, plant.lead_time)
        if self._tied or not shortest:
            scales = (between_defects, defects.typical or math.inf, shortest or math.inf)
            shortest = 1e-10 * min(scales)
        shortest = max(shortest, plant.lead_time / k)
        if not longest / 1e250 < shortest:
            raise AccuracyError("the costs and times differ too much in size for floating point")
        return np.geomspace(shortest, longest, int(math.log(longest / shortest, _STEP)) + 2)

    def _any_stock_floor(self, short: Floats, long: Floats) -> Floats:
        """A floor for every stock, and every interval from ``short`` to ``long``.

        Each replacement pays the emergency premium, or uses a spare held since the last delivery.
        """
        plant, k = self.costs.plant, self.costs.order_every
        ends = np.stack([short, long])
        failures, found, _ = self.costs.defects.by(ends)
        cheapest = min(plant.failure_prices) * failures + min(plant.defect_prices) * found
        fixed = plant.inspection_cost + plant.order_cost / k
        holding = plant.holding_cost / (2 if plant.accounting == "paper" else 1)
        failure_premium, defect_premium = np.maximum(plant.premiums, 0)
        # At worst the failures come at the full defect rate, straight after the delivery.
        longest_wait = holding * k * failures[0] / plant.defect_rate
        capped = np.minimum(longest_wait, failure_premium)
        per_failure = capped * (1 - capped / np.maximum(2 * longest_wait, 1e-300))
        first_wait = 0 if plant.lead_time else 1
        per_defect = sum(
            np.minimum(holding * (first_wait + j) * short, defect_premium) for j in range(k)
        )
        waiting = per_failure * failures[0] / short + per_defect / k * found[1] / long
        return np.asarray(fixed / long + (cheapest / ends).min(axis=0) + waiting)

    def first_guess(self) -> Policy:
        """A fair policy, whose cost rules out most intervals before the search begins."""
        t = self._points[[np.argmin(self._any_stock_floor(self._points, self._points))]]
        plant, k, limit = self.costs.plant, self.costs.order_every, self.costs.max_stock
        if self._tied:
            t = np.minimum(t, limit / plant.defect_rate)
            stocks = {int(mean_demand(plant.defect_rate, t)[0])}
        else:
            demand = plant.defect_rate * (k * t[0] + plant.lead_time)
            stocks = {int(min(demand + z * math.sqrt(demand) + 1, limit)) for z in (1, 3)}
        return min(self.policy(t[0], stock) for stock in stocks)

    def policy(self, t: float, stock: int) -> Policy:
        cost = self.costs.cost_rate(np.array([t]), stock)[0]
        return Policy(float(cost), stock, self.costs.order_every, float(t))

    def narrow(self, ceiling: float) -> None:
        """Drop the intervals at which no stock costs less than ``ceiling``."""
        t, ceiling = self._points, ceiling * (1 + 1e-12)
        if self._listed:
            self._points = t[self._any_stock_floor(t, t) <= ceiling]
        else:
            live = np.flatnonzero(self._any_stock_floor(t[:-1], t[1:]) <= ceiling)
            self._points = t[live[0] : live[-1] + 2] if live.size else t[:0]

    def most_worth_holding(self, ceiling: float) -> float:
        """A stock beyond which the holding cost exceeds all that the spares could save."""
        plant = self.costs.plant
        if not self._points.size:
            return -1
        premium = max(*plant.premiums, 0)
        if self._tied:
            most = plant.defect_rate * self._points[-1] + 1
            return min(most, 2 * ceiling / plant.holding_cost + 2) if plant.holding_cost else most
        if not premium:
            return 0
        if not plant.holding_cost:
            return _LARGEST_BOUNDED_STOCK
        most = 2 * plant.defect_rate * premium / plant.holding_cost
        if plant.lead_time:
            # Half the stock may be on order, and an inspection may use a delivery at once.
            found = float(self.costs.defects.by(self._points[-1:])[1][0])
            most = 2 * (found + max(found, 2 * most))
        return min(most, _LARGEST_BOUNDED_STOCK)

    def lowest(self, fewest: int, most: float, ceiling: float, parent: Bound) -> Bound:
        """The least value of the floor for these stocks, given that of a range that holds them."""
        if self._listed:
            values = self.costs.floor(self._points, fewest, most)
            return Bound(float(values.min()), float(self._points[values.argmin()]))
        if isinstance(self.costs, PeriodicOrders):
            return self._lowest_in_pieces(fewest, most, ceiling, parent)
        return Bound(*self._lowest_by_slope(self.costs, fewest, most))

    def _lowest_by_slope(
        self, costs: EveryInspection, fewest: int, most: float
    ) -> tuple[float, float]:
        first, last = self._points[[0, -1]]
        if self._tied:
            # Just inside the halves, so that the stock is the rounded demand by any convention.
            first = max(first, (fewest - 0.5) / costs.plant.defect_rate * (1 + 16 * EPS))
            last = min(last, (most + 0.5) / costs.plant.defect_rate * (1 - 16 * EPS))
            if first > last:
                return math.inf, first
        marks = [costs.landmarks(int(stock)) for stock in {fewest, most} - {math.inf}]
        grid = np.concatenate([self._points, costs.defects.edges, *marks])
        t, value = minimize_on_grid(
            lambda t: costs.floor(t, fewest, most),
            lambda t: costs.slope(t, fewest, most),
            np.unique(np.clip(grid, first, last)),
        )
        corner = costs.defects.earliest
        return value, corner if math.isclose(t, corner, rel_tol=1e-13) and not self._tied else t

    def _pieces(self) -> Iterator[Floats]:
        """Even grids between the intervals at which the cost curve jumps or has a corner."""
        plant, defects, k = self.costs.plant, self.costs.defects, self.costs.order_every
        first, last = self._points[[0, -1]]
        jumps = plant.lead_time / np.arange(1, k + 1)
        swamped = 10 * defects.typical + 1e4 / plant.defect_rate
        breaks = np.unique(np.clip([first, last, defects.earliest, swamped, *jumps], first, last))
        for lo, hi in pairwise(breaks):
            steps = math.log(hi / lo, _STEP if lo < swamped else 2)
            end = hi * (1 - 100 * SAME_INSTANT) if hi in jumps else hi
            yield np.geomspace(lo, max(end, lo), max(int(steps) + 2, 4))
        if last in jumps:
            yield np.full(3, last)

    def _lowest_in_pieces(self, fewest: int, most: float, ceiling: float, parent: Bound) -> Bound:
        lowest, attained, live = (math.inf, math.inf), math.inf, []
        for grid in self._pieces():
            inside = np.flatnonzero((grid >= parent.shortest) & (grid <= parent.longest))
            if not inside.size:
                continue
            grid = grid[max(inside[0] - 2, 0) : inside[-1] + 3]
            values = self.costs.floor(grid, fewest, most)
            attained = min(attained, self.costs.cost_rate(grid, fewest).min())
            if fewest < most:
                values = np.maximum(values, self._any_stock_floor(grid, grid))
            # Between grid points a curve dips by less than half its second difference.
            dips = values - np.pad(abs(np.diff(values, 2)), 1, mode="edge") / 2
            live += grid[dips < ceiling].tolist()
            around = np.pad(values, 1, constant_values=np.inf)
            for i in np.flatnonzero((values < around[:-2]) & (values <= around[2:])):
                settle = fewest == most and dips[i] <= min(ceiling, lowest[0])
                lowest = min(
                    lowest, self._refine(grid, i, fewest) if settle else (dips[i], grid[i])
                )
        return Bound(*lowest, min(live, default=0), max(live, default=0), attained)

    def _refine(self, grid: Floats, i: np.intp, stock: int) -> tuple[float, float]:
        def cost(t: float) -> float:
            return self.policy(t, stock).cost_rate

        lo, t, hi = grid[max(i - 1, 0)], grid[i], grid[min(i + 1, grid.size - 1)]
        if t in (lo, hi) and cost(t + 1e-6 * (hi + lo - 2 * t)) >= cost(t):
            return cost(t), t
        found = minimize_scalar(cost, bounds=(lo, hi), options={"xatol": 1e-9 * lo})
        value, t = min((cost(t), t), (float(found.fun), float(found.x)))
        # Comparing costs gives half the digits; a Newton step on the slope gives the rest.
        stencil = t * (1 + _DIFFERENCE * np.arange(-2, 3))
        if grid[0] < stencil[0] and stencil[-1] < grid[-1]:
            costs = self.costs.cost_rate(stencil, stock)
            slope, bend = costs @ [1, -8, 0, 8, -1], costs @ [-1, 16, -30, 16, -1]
            root = t * (1 - _DIFFERENCE * slope / bend) if abs(slope) < bend else t
            if cost(root) <= value * (1 + 1e-13):
                return cost(root), root
        return value, t
