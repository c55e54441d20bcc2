"""Expected costs with an order every few inspections and a lead time, from a Markov chain.

An order cycle has two phases, before its delivery and after it. Nothing arrives within a phase,
so its cost depends only on the stock that it opens with. Call W the spares used in the first
phase, and S the stock level. The second phase opens with S - W, and the next cycle with what
that phase leaves. So W is a Markov chain, whose long-run law weighs the costs of both phases.
"""

import math
from dataclasses import dataclass

import numpy as np

from replib._checks import Floats
from replib._errors import AccuracyError
from replib._inspection_costs import SAME_INSTANT, Plant
from replib._inspection_demand import Defects, at_least, below, exactly, root_window, shortfall
from replib._quadrature import gauss

_SMALLEST_TABLE = 32
_MAX_KEPT_ENTRIES = 2_000_000


@dataclass(frozen=True)
class _Stretch:
    """The time up to the next inspection or delivery, with the mean demands in it."""

    failures: float
    found: float
    #: For each n, the mean time for which the stretch has had exactly n failures.
    time_at_counts: Floats


@dataclass(frozen=True)
class _Phase:
    #: The mean demand in the phase.
    demand: float
    #: The cost of failures, defects and holding (rows), for each opening stock from 0 (columns).
    costs: Floats


class PeriodicOrders:
    """The cost rate under exact accounting, and a floor under it for a range of stocks.

    A higher stock level leaves at least as much on hand at every moment, so the floor is found
    as in ``EveryInspection``.
    """

    max_stock = 1_000

    def __init__(self, plant: Plant, defects: Defects, order_every: int) -> None:
        self.plant, self.defects, self.order_every = plant, defects, order_every
        self._phases: dict[float, tuple[_Phase, _Phase]] = {}
        self._parts: dict[tuple[float, float], Floats] = {}

    def cost_rate(self, t: Floats, stock: int) -> Floats:
        return self.floor(t, stock, stock)

    def floor(self, t: Floats, fewest: int, most: float) -> Floats:
        plant, k = self.plant, self.order_every
        stocks = (*plant.useful_stocks(fewest, most), fewest)
        costs = [
            sum(self._cycle_costs(interval, stock)[part] for part, stock in enumerate(stocks))
            for interval in t.tolist()
        ]
        return (np.array(costs) + k * plant.inspection_cost + plant.order_cost) / (k * t)

    def check_settles(self, t: float, stock: int) -> None:
        """Refuse a chain that all but alternates for ever, so that its long-run law is in doubt."""
        waiting, later = self._phases_for(t, stock)
        change = later.demand + below(stock // 2 + 1, waiting.demand)
        if stock and change < 1e-6 * stock:
            raise AccuracyError(
                f"with stock {stock}, interval {t:.12g} and lead_time {self.plant.lead_time:.12g} "
                "all demand falls in the lead time and empties the shelf, so the long-run cost "
                "depends on the stock at the start"
            )

    def _cycle_costs(self, t: float, stock: float) -> Floats:
        if (t, stock) not in self._parts:
            if stock == math.inf:
                failures, found, _ = self.defects.by(np.array(t))
                normal = (
                    self.plant.failure_prices[0] * failures,
                    self.plant.defect_prices[0] * found,
                )
                self._parts[t, stock] = self.order_every * np.array(normal)
            else:
                waiting, later = self._phases_for(t, int(stock))
                at_order, at_delivery = _long_run_stocks(int(stock), waiting.demand, later.demand)
                top = int(stock) + 1
                costs = waiting.costs[:, :top] @ at_order + later.costs[:, :top] @ at_delivery
                self._parts[t, stock] = costs
        return self._parts[t, stock]

    def _phases_for(self, t: float, stock: int) -> tuple[_Phase, _Phase]:
        if t not in self._phases or self._phases[t][0].costs.shape[1] <= stock:
            size = max(_SMALLEST_TABLE, 1 << stock.bit_length())
            if len(self._phases) * size > _MAX_KEPT_ENTRIES:
                self._phases.clear()
            self._phases[t] = self._both_phases(t, size)
        return self._phases[t]

    def _both_phases(self, t: float, size: int) -> tuple[_Phase, _Phase]:
        lead_time, k = self.plant.lead_time, self.order_every
        passed = min(max(math.ceil(lead_time / t * (1 - SAME_INSTANT)) - 1, 0), k - 1)
        delivery = min(lead_time - passed * t, t)
        failures, found, _ = self.defects.by(np.array([delivery, t]))
        early, whole, found_at_end = failures[0], failures[1], found[1]
        before = _Stretch(early, 0, self._time_at_counts(0, delivery, size))
        after = _Stretch(
            max(whole - early, 0), found_at_end, self._time_at_counts(delivery, t, size)
        )
        # The failures after the delivery add to those before it.
        carried = np.convolve(exactly(np.arange(size), early), after.time_at_counts)[:size]
        full = _Stretch(whole, found_at_end, before.time_at_counts + carried)
        return (
            self._phase([(passed, full), (1, before)]),
            self._phase([(1, after), (k - passed - 1, full)]),
        )

    def _time_at_counts(self, start: float, stop: float, size: int) -> Floats:
        if start == stop:
            return np.zeros(size)
        edges = self.defects.mesh(0, root_window(size)[1], start, stop)
        # Panels too thin to matter, of which the delay's own mesh has dozens, are merged.
        thin = self.defects.rate * edges * edges < 1e-15 * min(stop, size / self.defects.rate)
        edges = np.append(start, edges[1:][~thin[1:] | (edges[1:] == edges[-1])])
        nodes, weights = gauss(edges[:-1], edges[1:])
        failures = self.defects.failures(np.append(start, nodes))
        return np.asarray(
            weights.ravel() @ exactly(np.arange(size), failures[1:, None] - failures[0])
        )

    def _phase(self, stretches: list[tuple[int, _Stretch]]) -> _Phase:
        """The costs of these stretches, each repeated so many times, one after another."""
        plant, size = self.plant, stretches[0][1].time_at_counts.size
        repeats = [times for times, _ in stretches]
        demands = np.repeat([(s.failures, s.found) for _, s in stretches], repeats, axis=0)
        # The mean demand so far, and its law, before and after each inspection or delivery.
        so_far = np.append(0, np.cumsum(demands))
        laws = exactly(np.arange(size), so_far[:, None])

        def by_kind(running: Floats) -> Floats:
            """What a running total gains from failures (row 0), and from defects (row 1)."""
            return np.asarray(np.diff(running, axis=0).reshape(len(demands), 2, -1).sum(axis=0))

        demand, change = by_kind(so_far), by_kind(laws)
        served = -_sum_twice(change)
        tails = (
            by_kind(at_least(size, so_far)) + np.cumsum(change[:, ::-1], axis=1) - change[:, ::-1]
        )
        short = by_kind(shortfall(size, so_far)) + np.cumsum(tails, axis=1)[:, ::-1]
        # Each is taken from its own small tail, as in ``served_and_short``.
        scarce = so_far[-1] > np.arange(size)
        served, short = np.where(scarce, [served, demand - served], [demand - short, short])
        prices = np.array([plant.failure_prices, plant.defect_prices])
        bills = prices[:, :1] * np.maximum(served, 0) + prices[:, 1:] * np.maximum(short, 0)

        at_starts = np.split(laws[:-1:2], np.cumsum(repeats)[:-1])
        time_at_counts = np.sum(
            [
                np.convolve(used.sum(axis=0), stretch.time_at_counts)[:size]
                for used, (_, stretch) in zip(at_starts, stretches, strict=True)
            ],
            axis=0,
        )
        holding = plant.holding_cost * _sum_twice(time_at_counts)
        return _Phase(float(so_far[-1]), np.vstack([bills, holding]))


def _sum_twice(weights: Floats) -> Floats:
    """For each stock z, the sum of (z - n) * weights[n] over the counts n below it."""
    sums = np.zeros_like(weights)
    sums[..., 1:] = weights.cumsum(axis=-1).cumsum(axis=-1)[..., :-1]
    return sums


def _long_run_stocks(stock: int, waiting: float, later: float) -> tuple[Floats, Floats]:
    """The laws of the stock on hand at an order and after its delivery, from 0 to ``stock``."""
    states = min(stock, int(root_window(waiting)[1] ** 2) if waiting else 0) + 1
    used = np.arange(states)
    lasts = below(np.arange(stock + 2), later)
    # From W = v (rows), W' >= w (columns) needs w demands, and w spares left from the last phase.
    room = np.maximum(stock + 1 - used[:, None] - used, 0)
    tails = np.zeros((states, states + 1))
    tails[:, :-1] = at_least(used, waiting) * lasts[room]
    tails[:, 0] = 1
    # The balance equations, with the total of 1 added to the first; the 1e-15 keeps them regular.
    balance = np.diff(tails).T + np.eye(states) * (1 + 1e-15)
    balance[0] += 1
    at_delivery = np.zeros(stock + 1)
    at_delivery[stock - used] = np.linalg.solve(balance, np.eye(1, states)[0])
    at_order = np.convolve(at_delivery[::-1], exactly(np.arange(stock + 1), later))[stock::-1]
    at_order[0] = at_delivery @ at_least(np.arange(stock + 1), later)
    return at_order, at_delivery
