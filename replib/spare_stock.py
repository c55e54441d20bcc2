"""Keep S spares for a fleet, and order or repair one for each that a failure takes.

With X orders outstanding, (S - X)+ spares are on the shelf and (X - S)+ machines wait, so the cost
per unit time is

    C(S) = c_h E[(S - X)+] + c_d E[(X - S)+].

By Palm's theorem X is Poisson, and its mean m is the demand rate times the mean lead time. In a
fleet of M machines, those that wait cause no demand. The chances of X then follow from

    (n + 1) P(X = n + 1) = m r(n) P(X = n),    r(n) = 1 - (n - S)+ / M,

where r(n) is the share of the machines that run. Either way C is convex in S.
"""

import heapq
import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, count, number, numbers, plain, refuse
from replib._core.errors import FewFailuresWarning, warn
from replib._core.results import Result
from replib._core.simulation import Estimate, Seed, estimate_ratio, generator
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.fixed import duration
from replib._lifetime.lifetime import Lifetime

_MAX_ON_ORDER = 10_000_000
_MAX_MACHINES = 1_000_000_000
_MAX_DEMANDS = 100_000_000
_FEWEST_BATCHES, _MOST_BATCHES = 20, 100
_ENOUGH_SHORTAGES = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class SpareStockOptimum(Result):
    """The best stock."""

    #: The spares to own: those on the shelf when no order is outstanding.
    stock: int
    #: The long-run cost per unit time of that stock.
    cost_rate: float
    #: The share of demands that it meets from the shelf.
    fill_rate: float
    #: Whether a smaller stock would cost less, but misses the ``fill_rate`` asked for.
    on_edge: bool = False

    _quiet = ("on_edge",)


@dataclass(frozen=True, eq=False, kw_only=True)
class SpareStock:
    r"""One stock of spares, shared by a fleet and refilled one for one.

    Parameters
    ----------
    demand_rate : float
        The demands per unit time while all the machines run, above 0 (:math:`\lambda`).
    lead_time : float or SciPy distribution
        The time that an order or a repair takes. Only its mean matters (:math:`L`).
    holding_cost : float
        The cost per unit time of each spare on the shelf (:math:`c_h`).
    downtime_cost : float
        The cost per unit time of each machine that waits for a spare (:math:`c_d`).
    machines : int, optional
        The size of the fleet (:math:`M`). Without it, demand does not fall while machines wait.

    Examples
    --------
    >>> store = SpareStock(demand_rate=6, lead_time=1, holding_cost=1, downtime_cost=4)
    >>> best = store.optimize()
    >>> best.stock, round(best.cost_rate, 6), round(best.fill_rate, 3)
    (8, 3.570107, 0.744)
    """

    demand_rate: float
    lead_time: float | SciPyDistribution
    holding_cost: float
    downtime_cost: float
    machines: int | None = None

    _lead: Lifetime = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_lead", duration("lead_time", self.lead_time).single())
        for name in "demand_rate", "holding_cost", "downtime_cost":
            value = number(name, getattr(self, name), positive=name == "demand_rate")
            object.__setattr__(self, name, value)
        if self.machines is not None:
            machines = count("machines", self.machines, limit=_MAX_MACHINES)
            object.__setattr__(self, "machines", machines)
        if self._lead.mean == math.inf:
            raise ValueError("lead_time must have a finite mean, or orders pile up without end")
        if self._lead_time_demand > _MAX_ON_ORDER:
            raise ValueError(
                f"demand_rate times the mean lead_time is {self._lead_time_demand:,.0f}; "
                f"the limit is {_MAX_ON_ORDER:,}"
            )

    def cost_rate(self, stock: ArrayLike) -> float | Floats:
        """Return the long-run cost per unit time of owning ``stock`` spares."""
        on_shelf, waiting, _ = self._measures(stock)
        return plain(self.holding_cost * on_shelf + self.downtime_cost * waiting)

    def backorders(self, stock: ArrayLike) -> float | Floats:
        """Return the mean number of machines that wait for a spare."""
        return plain(self._measures(stock)[1])

    def fill_rate(self, stock: ArrayLike) -> float | Floats:
        """Return the share of demands that are met from the shelf."""
        return plain(self._measures(stock)[2])

    def optimize(self, fill_rate: float | None = None) -> SpareStockOptimum:
        """Return the cheapest stock, or the cheapest that reaches ``fill_rate``.

        On a tie it is the smaller stock.
        """
        target = 0.0 if fill_rate is None else number("fill_rate", fill_rate)
        refuse(target >= 1, "fill_rate must be below 1, such as 0.95", target)
        if self.holding_cost == 0 and self.downtime_cost > 0 and self._lead.mean > 0:
            raise ValueError(
                "holding_cost is 0, so each further spare lowers the cost and no stock is best. "
                "For the least stock that reaches a fill_rate, set downtime_cost to 0 too"
            )

        def enough(stock: int) -> bool:
            one_more_pays = self.cost_rate(stock + 1) < self.cost_rate(stock)
            return bool(self.fill_rate(stock) >= target and not one_more_pays)

        # The cost is convex and the fill rate rises, so bisection finds the global optimum.
        stocks = range(math.ceil(self._lead_time_demand) + self._reach + 1)
        best = bisect_left(stocks, True, key=enough)
        cost, filled = float(self.cost_rate(best)), float(self.fill_rate(best))
        on_edge = bool(best > 0 and self.cost_rate(best - 1) < cost)
        return SpareStockOptimum(stock=best, cost_rate=cost, fill_rate=filled, on_edge=on_edge)

    @property
    def _lead_time_demand(self) -> float:
        return self.demand_rate * self._lead.mean

    @property
    def _reach(self) -> int:
        """So far from the likeliest number of orders, a chance is too small for a float."""
        return math.ceil(40 * math.sqrt(self._lead_time_demand)) + 300

    def _measures(self, stock: ArrayLike) -> Floats:
        """The mean spares on the shelf, the backorders and the fill rate, along the first axis."""
        stocks = numbers("stock", stock)
        refuse(stocks % 1 != 0, "stock must be a whole number", stocks)
        measures = np.empty((3, *stocks.shape))
        for row, spares in np.ndenumerate(stocks):
            orders, chances = self._outstanding(spares)
            demands = chances * self._running(orders, spares)
            met, missed = demands[orders < spares].sum(), demands[orders >= spares].sum()
            measures[:, *row] = (
                np.sum(chances * np.maximum(spares - orders, 0)),
                np.sum(chances * np.maximum(orders - spares, 0)),
                met / (met + missed),
            )
        return measures

    def _running(self, orders: Floats, stock: float) -> Floats:
        """The share r(n) of the machines that run while n orders are outstanding."""
        return np.clip(1 - (orders - stock) / (self.machines or math.inf), 0, 1)

    def _outstanding(self, stock: float) -> tuple[Floats, Floats]:
        """The values of X and their chances, by recursion from the mode so that none overflows."""
        mean, machines = self._lead_time_demand, self.machines or math.inf
        mode = math.floor(mean * min(1, (1 + stock / machines) / (1 + mean / machines)))
        orders = np.arange(max(mode - self._reach, 0), mode + self._reach, dtype=float)
        ratios = mean * self._running(orders[:-1], stock) / orders[1:]
        below = np.cumprod(1 / ratios[orders[:-1] < mode][::-1])[::-1]
        above = np.cumprod(ratios[orders[:-1] >= mode])
        weights = np.concatenate([below, [1], above])
        return orders, weights / weights.sum()

    def simulate(self, stock: int, *, cycles: int = 100_000, rng: Seed = None) -> Estimate:
        """Return an estimate of ``cost_rate(stock)``, from one long run of the store.

        A cycle is the time from one failure to the next while all the machines run. Cycles close
        together share their outstanding orders, so the standard error comes from batch means.
        """
        stock = count("stock", stock, minimum=0, limit=_MAX_MACHINES)
        cycles, source = count("cycles", cycles, minimum=2, limit=_MAX_DEMANDS), generator(rng)
        batches = self._batches(cycles, source)
        store = _Store(self, stock, source)
        store.run(cycles // batches)  # Not counted, because the run starts with a full shelf.
        sizes = np.diff(np.arange(batches + 1) * cycles // batches)
        costs, lengths, failures, shortages = np.array([store.run(size) for size in sizes]).T
        if shortages.sum() < _ENOUGH_SHORTAGES and self.downtime_cost * self._lead.mean > 0:
            warn(
                f"only {shortages.sum():.0f} failures found the shelf empty in {cycles:,} cycles: "
                "too few for the standard error to mean anything; simulate more cycles",
                FewFailuresWarning,
            )
        estimate = estimate_ratio(lambda *_: (costs, lengths, 0), batches, source, can_fail=False)
        return replace(estimate, cycles=cycles, failures=int(failures.sum()))

    def _batches(self, cycles: int, rng: np.random.Generator) -> int:
        """As many batches as leave each ten times as long as an outstanding order lasts."""
        leads = self._lead.sample(10_000, rng)
        lasts = np.average(leads, weights=leads) if leads.any() else 0
        shortest = math.ceil(10 * max(self.demand_rate * lasts, 1))
        if cycles < _FEWEST_BATCHES * shortest:
            raise ValueError(
                f"cycles must be about {_FEWEST_BATCHES * shortest:,} or more, so that the run "
                f"spans many lead times, got {cycles:,}"
            )
        return min(cycles // shortest, _MOST_BATCHES)


class _Store:
    """The shelf and its outstanding orders, played event by event."""

    def __init__(self, model: SpareStock, stock: int, rng: np.random.Generator) -> None:
        self.model, self.stock, self.rng, self.clock = model, stock, rng, 0.0
        self.deliveries: list[float] = []

    def run(self, cycles: int) -> tuple[float, float, int, int]:
        """Play on, and return the cost, the time, the failures and those that found no spare."""
        model, start = self.model, self.clock
        times = start + np.cumsum(self.rng.exponential(1 / model.demand_rate, cycles))
        leads = model._lead.sample(cycles, self.rng)
        # Each failure strikes a machine at random, and is void if that one already waits.
        struck = (
            self.rng.integers(model.machines, size=cycles)
            if model.machines
            else np.full(cycles, math.inf)
        )
        cost, failures, shortages = 0.0, 0, 0
        for time, lead, machine in zip(
            times.tolist(), leads.tolist(), struck.tolist(), strict=True
        ):
            while self.deliveries and self.deliveries[0] <= time:
                cost += self._wait_until(self.deliveries[0])
                heapq.heappop(self.deliveries)
            cost += self._wait_until(time)
            waiting = len(self.deliveries) - self.stock
            if machine >= waiting:
                heapq.heappush(self.deliveries, time + lead)
                failures += 1
                shortages += waiting >= 0
        return cost, self.clock - start, failures, shortages

    def _wait_until(self, time: float) -> float:
        """Move the clock, and return what the wait costs."""
        spares, model = self.stock - len(self.deliveries), self.model
        elapsed, self.clock = time - self.clock, time
        return elapsed * abs(spares) * (model.holding_cost if spares > 0 else model.downtime_cost)
