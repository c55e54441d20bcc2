"""The best interval, stock and order cycle, by branch and bound on the stock.

A range of stocks has a floor: a cost curve that lies under each of theirs. The range with the
lowest floor is split, until no floor is below the best policy found. No stock is passed over
without that proof, so the scallops of the cost curve cannot hide the optimum.
"""

import heapq
import math
from dataclasses import replace

from replib._checks import Floats
from replib._errors import AccuracyError
from replib._inspection_costs import EveryInspection, Plant
from replib._inspection_demand import Defects
from replib._inspection_intervals import Bound, Costs, Intervals, Policy
from replib._inspection_orders import PeriodicOrders
from replib._quadrature import EPS
from replib._results import NEVER_MARGIN

_TIE = 8 * EPS
_MAX_SPLITS = 20_000
_FREE_HOLDING = (
    "holding_cost must be positive here, got 0: when holding is free a larger stock always costs "
    "less, so no finite stock is best"
)


def costs_of(plant: Plant, defects: Defects, order_every: int) -> Costs:
    if order_every == 1 and not plant.lead_time:
        return EveryInspection(plant, defects)
    return PeriodicOrders(plant, defects, order_every)


def best_policy(cycles: list[Costs], listed: Floats | None, *, tied: bool) -> Policy:
    """The best policy over the order cycles, at the ``listed`` intervals (ascending) or any."""
    plant, ks = cycles[0].plant, [costs.order_every for costs in cycles]

    def improve(best: Policy | None, cap: float = math.inf, most: float = math.inf) -> Policy:
        ceiling = min(best.cost_rate if best else math.inf, cap) * (1 - NEVER_MARGIN)
        best = _best_of(_searches(cycles, listed, tied), ceiling, most) or best
        if best is None:
            raise AccuracyError("the costs are too large or too small for floating point")
        if best.stock > cycles[ks.index(best.order_every)].max_stock:
            raise _beyond_limit(cycles[ks.index(best.order_every)])
        return best

    limit = _best_limit(cycles[0], listed, tied)
    if plant.holding_cost or tied or max(plant.premiums) <= 0:
        return improve(limit)
    # Free holding: an endless stock always pays the normal prices. Can a finite one match it?
    failure, defect = plant.failure_prices[0], plant.defect_prices[0]
    normal = replace(plant, failure_prices=(failure, failure), defect_prices=(defect, defect))
    unlimited = [costs_of(normal, costs.defects, costs.order_every) for costs in cycles]
    endless = best_policy(unlimited, listed, tied=False).cost_rate
    best = improve(limit, most=0)
    if min(plant.premiums) < 0:
        best = improve(best, endless)
    if best.cost_rate > endless * (1 + NEVER_MARGIN):
        raise ValueError(_FREE_HOLDING)
    return best


def _best_limit(costs: Costs, listed: Floats | None, tied: bool) -> Policy | None:
    """The better of never inspecting and always inspecting, as far as they are allowed."""
    plant, best = costs.plant, None
    if not tied and (listed is None or listed[-1] == math.inf):
        best = Policy(plant.cost_of_never(0), 0, costs.order_every, math.inf)
    if plant.watching_is_free and (listed is None or listed[0] == 0):
        for stock in [0] if tied else [0, 1]:
            cost = plant.cost_of_always(stock)
            if best is None or cost < best.cost_rate * (1 - NEVER_MARGIN):
                best = Policy(cost, stock, costs.order_every, 0.0)
    return best


def _searches(cycles: list[Costs], listed: Floats | None, tied: bool) -> list[Intervals]:
    if listed is None:
        return [Intervals(costs, None, tied=tied) for costs in cycles]
    finite = listed[(listed > 0) & (listed < math.inf)]
    usable = [finite[costs.plant.delivers_in_time(finite, costs.order_every)] for costs in cycles]
    return [Intervals(costs, t) for costs, t in zip(cycles, usable, strict=True) if t.size]


def _best_of(searches: list[Intervals], ceiling: float, largest: float) -> Policy | None:
    """The best policy with a stock of 0 to ``largest``, if it costs less than ``ceiling``."""
    best = None
    guesses = [search.first_guess().cost_rate if largest else math.inf for search in searches]
    for guess, search in sorted(zip(guesses, searches, strict=True), key=lambda pair: pair[0]):
        if found := _branch_and_bound(search, min(ceiling, _just_above(guess)), largest):
            best, ceiling = found, found.cost_rate * (1 - _TIE)
    return best


def _just_above(cost: float) -> float:
    """A ceiling that lets the search reach a policy of this known cost, or a better one."""
    return math.nextafter(cost * (1 + 1e-10), math.inf)


def _branch_and_bound(search: Intervals, ceiling: float, largest: float) -> Policy | None:
    """One order cycle's best policy. Past the limit on stock, its cost is only a floor."""
    costs = search.costs
    # Beyond the limit the paper's policy still has a floor of its own; the chain has none.
    reach = costs.max_stock if isinstance(costs, PeriodicOrders) else math.inf
    queue: list[tuple[float, int, float, Bound]] = []

    def add(fewest: int, most: float, parent: Bound) -> None:
        nonlocal ceiling
        if fewest > search.most_worth_holding(ceiling):
            return
        bound = search.lowest(int(min(fewest, reach)), most, ceiling, parent)
        if bound.value < ceiling:
            # Floors that differ only by rounding are tried in order of stock.
            if abs(bound.value - parent.value) <= _TIE * bound.value:
                bound = replace(bound, value=parent.value)
            heapq.heappush(queue, (bound.value, fewest, most, bound))
            ceiling = min(ceiling, _just_above(bound.value if fewest == most else bound.attained))

    search.narrow(ceiling)
    add(0, largest, Bound(-math.inf, 0))
    for _ in range(_MAX_SPLITS):
        if not queue:
            return None
        _, fewest, most, bound = heapq.heappop(queue)
        if fewest > reach or (fewest > costs.max_stock and most < 1.01 * fewest):
            return Policy(bound.value, fewest, costs.order_every, bound.interval)
        if fewest == most:
            return search.policy(bound.interval, fewest)
        middle = 2 * fewest + 1 if most == math.inf else (fewest + int(most)) // 2
        if fewest <= costs.max_stock < middle:
            middle = costs.max_stock
        add(fewest, middle, bound)
        add(middle + 1, most, bound)
    raise AccuracyError("too many stocks cost nearly the same to tell which is best")


def _beyond_limit(costs: Costs) -> ValueError:
    plant = costs.plant
    return ValueError(
        f"with defect_rate {plant.defect_rate:.12g} and holding_cost {plant.holding_cost:.12g} the "
        f"best stock may exceed the limit of {costs.max_stock:,}"
        + ("" if plant.holding_cost else ", or be endless, since holding is free")
    )
