"""The best policy: never, continuously, or by a search.

The paper's policy is found by branch and bound on the stock. A range of stocks has a lower bound: a
cost curve that lies under each of theirs. The range with the lowest bound is split, until no bound
is below the best policy found. So the scallops of the cost curve cannot hide the optimum.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from replib._core.checks import Floats
from replib._core.errors import AccuracyError
from replib._core.results import beats_never, cost_to_beat
from replib._numerics.quadrature import EPS
from replib._numerics.search import minimize_on_grid
from replib.inspection._bounds import TIE, Policy, any_stock_bound, every_scale, most_worth_holding
from replib.inspection._costs import EveryInspection
from replib.inspection._demand import doubtful_means
from replib.inspection._joint import JointSearch
from replib.inspection._plant import MAX_STOCK, Plant

_MAX_SPLITS = 20_000
_FREE_HOLDING = (
    "holding_cost must be positive here, got 0: when holding is free a larger stock always costs "
    "less, so no finite stock is best"
)


def mean_demand(rate: float, t: Floats) -> Floats:
    """Equation 5, to the nearest unit; a half is rounded up."""
    return np.asarray(np.floor(rate * t * (1 + 2 * EPS) + 0.5))


def best_policy(plant: Plant, ks: list[int], listed: Floats | None, *, tied: bool) -> Policy:
    """The best policy over the order cycles, at the ``listed`` intervals or any (both ascend)."""
    finite = None if listed is None else listed[(listed > 0) & (listed < math.inf)]
    chained = [k for k in ks if plant.needs_chain(k)]

    def improve(best: Policy | None, cap: float = math.inf, most: float = math.inf) -> Policy:
        ceiling = float(cost_to_beat(min(best.cost_rate if best else math.inf, cap)))
        if finite is None or finite.size:
            if chained != ks and (found := _PaperSearch(plant, finite, tied).best(ceiling, most)):
                best, ceiling = found, found.cost_rate * (1 - TIE)
            if chained:
                joint = JointSearch(plant, chained, ceiling, most)
                best = (
                    joint.anywhere() if finite is None else joint.within(finite, finite)
                ) or best
        if best is None:
            raise AccuracyError("the costs are too large or too small for floating point")
        if best.stock > (limit := plant.max_stock(best.order_every)):
            raise ValueError(
                f"with defect_rate {plant.defects.rate:.12g} and holding_cost "
                f"{plant.given.holding_cost:.12g} the best stock may exceed the limit of {limit:,}"
                + ("" if plant.given.holding_cost else ", or be endless, since holding is free")
            )
        return best

    limit = _best_limit(plant, ks[0], listed, tied)
    if plant.given.holding_cost or tied or max(plant.premiums) <= 0:
        return improve(limit)
    # Free holding: an endless stock always pays the normal prices. Can a finite one match it?
    failure, defect = plant.prices[:, 0]
    normal = replace(plant.given, emergency_failure_cost=failure, emergency_defect_cost=defect)
    endless = best_policy(Plant(normal), ks, listed, tied=False).cost_rate
    best = improve(limit, most=0)
    if min(plant.premiums) < 0:
        best = improve(best, endless)
    if beats_never(endless, best.cost_rate):
        raise ValueError(_FREE_HOLDING)
    return best


def _best_limit(plant: Plant, k: int, listed: Floats | None, tied: bool) -> Policy | None:
    """The better of never inspecting and always inspecting, as far as they are allowed."""
    best = None
    if not tied and (listed is None or listed[-1] == math.inf):
        best = Policy(plant.cost_of_never(0), 0, k, math.inf)
    if plant.watching_is_free and (listed is None or listed[0] == 0):
        for stock in [0] if tied else [0, 1]:
            cost = plant.cost_of_always(stock)
            if best is None or beats_never(cost, best.cost_rate):
                best = Policy(cost, stock, k, 0.0)
    return best


class _PaperSearch:
    """The search for the paper's policy, among candidates or all the intervals that could win."""

    def __init__(self, plant: Plant, candidates: Floats | None, tied: bool) -> None:
        self._plant, self._costs, self._tied = plant, EveryInspection(plant), tied
        self._listed = candidates is not None
        self._points = every_scale(plant, 1, tied=tied) if candidates is None else candidates

    def best(self, ceiling: float, largest: float) -> Policy | None:
        """The best policy with a stock of 0 to ``largest``, if it costs less than ``ceiling``."""
        plant, t = self._plant, self._points
        bounds = any_stock_bound(plant, 1, t, t)
        if largest:
            ceiling = min(ceiling, _just_above(self._first_guess(t[bounds.argmin()])))
        if not self._listed:
            bounds = any_stock_bound(plant, 1, t[:-1], t[1:])
        live = np.flatnonzero(bounds <= ceiling * (1 + 1e-12))
        if not live.size:
            return None
        self._points = t[live] if self._listed else t[live[0] : live[-1] + 2]
        queue: list[tuple[float, int, float, float]] = []

        def add(fewest: int, most: float, parent: float) -> None:
            nonlocal ceiling
            if fewest > self._most_worth_holding(ceiling):
                return
            bound, interval = self._lowest(fewest, most)
            if bound < ceiling:
                # Bounds that differ only by rounding are tried in order of stock.
                bound = parent if abs(bound - parent) <= TIE * bound else bound
                heapq.heappush(queue, (bound, fewest, most, interval))
                if fewest == most:
                    ceiling = min(ceiling, _just_above(bound))

        add(0, largest, -math.inf)
        for _ in range(_MAX_SPLITS):
            if not queue:
                return None
            bound, fewest, most, interval = heapq.heappop(queue)
            # Past the limit a lower bound is sharpened first, lest a smaller stock be the winner.
            if fewest > MAX_STOCK and most < 1.01 * fewest:
                return Policy(bound, fewest, 1, interval)
            if fewest == most:
                return Policy(self._cost(interval, fewest), fewest, 1, float(interval))
            middle = 2 * fewest + 1 if most == math.inf else (fewest + int(most)) // 2
            if fewest <= MAX_STOCK < middle:
                middle = MAX_STOCK
            add(fewest, middle, bound)
            add(middle + 1, most, bound)
        raise AccuracyError("too many stocks cost nearly the same to tell which is best")

    def _cost(self, t: float, stock: int) -> float:
        return float(self._costs.lower_bound(np.array([t]), stock, stock)[0])

    def _first_guess(self, t: float) -> float:
        """The cost of a fair policy, which rules out most intervals before the search begins."""
        rate = self._plant.defects.rate
        if self._tied:
            t = min(t, MAX_STOCK / rate)
            return self._cost(t, int(mean_demand(rate, np.array(t))))
        stocks = {int(min(rate * t + z * math.sqrt(rate * t) + 1, MAX_STOCK)) for z in (1, 3)}
        return min(self._cost(t, stock) for stock in stocks)

    def _most_worth_holding(self, ceiling: float) -> float:
        plant, longest = self._plant, self._points[-1]
        if not self._tied:
            return most_worth_holding(plant, longest)
        most = float(plant.defects.rate * longest + 1)
        return (
            min(most, 2 * ceiling / plant.given.holding_cost + 2)
            if plant.given.holding_cost
            else most
        )

    def _lowest(self, fewest: int, most: float) -> tuple[float, float]:
        """The least value of the bound for these stocks, and the interval that gives it."""
        costs, defects, t = self._costs, self._plant.defects, self._points
        first, last = t[[0, -1]]
        if self._listed:
            stocks = mean_demand(defects.rate, t)
            t = t[(fewest <= stocks) & (stocks <= most)] if self._tied else t
            values = costs.lower_bound(t, fewest, most)
            return (values.min(), t[values.argmin()]) if t.size else (math.inf, first)
        if self._tied:
            # Just inside the halves, so that the stock is the rounded demand by any convention.
            first = max(first, (fewest - 0.5) / defects.rate * (1 + 16 * EPS))
            last = min(last, (most + 0.5) / defects.rate * (1 - 16 * EPS))
            if first > last:
                return math.inf, first
        # The curve turns with the delay, and as the failures, or all demand, overtake the stock.
        grid = [t, defects.delay.edges]
        for stock in map(int, {fewest, most} - {math.inf}):
            means = doubtful_means(stock, stock, step=0.5)
            grid += [defects.mesh(means), means / defects.rate]
        interval, value = minimize_on_grid(
            lambda t: costs.lower_bound(t, fewest, most),
            lambda t: costs.slope(t, fewest, most),
            np.unique(np.clip(np.concatenate(grid), first, last)),
        )
        at_corner = math.isclose(interval, defects.delay.lower, rel_tol=1e-13) and not self._tied
        return value, defects.delay.lower if at_corner else interval


def _just_above(cost: float) -> float:
    """A ceiling that lets a search reach a policy of this known cost, or a better one."""
    return math.nextafter(cost * (1 + 1e-10), math.inf)
