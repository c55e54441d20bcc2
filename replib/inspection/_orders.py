"""Expected costs with an order every few inspections and a lead time, from a Markov chain.

Nothing arrives between two deliveries, so the cost of that cycle depends only on the stock that it
opens with. That is S - W, where S is the stock level and W the spares used in the last lead time.
Let the Poisson counts A and B be the demand from a delivery to the next order, and from that order
to its delivery. Demand that the shelf cannot meet is met in an emergency, so the next W is

    W' = min(B, max(S - W - A, 0)),

and for w >= 1,

    P(W' >= w | W = v) = P(B >= w) P(A <= S - v - w).

So W is a Markov chain, and its stationary distribution weighs the costs of the opening stocks.
"""

import math
from functools import cache, cached_property

import numpy as np

from replib._core.checks import Floats, Ints
from replib._core.errors import AccuracyError
from replib._numerics.quadrature import gauss
from replib.inspection._demand import (
    Defects,
    at_least,
    below,
    doubtful_means,
    exactly,
    likely_counts,
)
from replib.inspection._plant import SAME_INSTANT, Plant


class Period:
    """The time ``t`` after a delivery, with its one inspection, for stocks below ``size``."""

    def __init__(self, plant: Plant, t: float, size: int) -> None:
        self.plant, self.t, self.counts = plant, t, np.arange(size)
        #: The inspections within the lead time, and the time from the last of them to the delivery.
        self.passed = max(math.ceil(plant.given.lead_time / t * (1 - SAME_INSTANT)) - 1, 0)
        self._delivery = min(plant.given.lead_time - self.passed * t, t)
        failures, found, _ = plant.defects.by(np.array([self._delivery, t]))
        by_delivery, by_inspection = failures
        #: The mean failures before the inspection, and after it until the period ends.
        self.before, self.after = max(by_inspection - by_delivery, 0), by_delivery
        #: The mean defects found at the inspection.
        self.found = found[1]
        #: The cost of failures, defects and holding (rows), for each opening stock (columns).
        self.costs = np.array([*self._bills(), plant.given.holding_cost * self._shelf_time()])

    def _bills(self) -> tuple[Floats, Floats]:
        """For failures and for defects found. Each demand gets what the earlier ones left."""
        demand = np.array([[self.before], [self.found], [self.after]])
        earlier = np.array([[0], [self.before], [self.before + self.found]])
        by_price = self.plant.accounting.split(self.counts, earlier, demand)
        before, found, after = by_price.swapaxes(0, 1)
        failure_prices, defect_prices = self.plant.prices
        return failure_prices @ (before + after), defect_prices @ found

    def _shelf_time(self) -> Floats:
        """The integral of the stock on hand. A stock of z has z - n while n have been used."""
        defects, size = self.plant.defects, self.counts.size
        before = _time_at_counts(defects, self._delivery, self.t, size)
        used_by_inspection = exactly(self.counts, self.before + self.found)
        after = _convolve(used_by_inspection, _time_at_counts(defects, 0, self._delivery, size))
        return np.append(0, (before + after).cumsum().cumsum()[:-1])


class OrderCycle:
    """The ``k`` periods from one delivery to the next.

    Its cost rate has the three parts of ``Period.costs``; inspections and orders go with the first.
    """

    def __init__(self, period: Period, k: int) -> None:
        self._period, self._counts = period, period.counts
        plant, t = period.plant, period.t
        each = plant.defects.rate * t
        # The means of A and of B.
        self._until_order = (k - period.passed - 1) * each + period.before + period.found
        self._in_lead_time = period.passed * each + period.after
        # P(A < n), for each n.
        self._a_below = below(np.arange(self._counts.size + 1), self._until_order)
        self._by_opening_stock = self._mean_period_costs(k, each) / t
        self._by_opening_stock[0] += plant.fixed_cost(k) / t
        #: Which parts rise with the stock. The others fall, towards ``with_endless_stock``.
        self.rises = np.append(plant.premiums <= 0, True)
        failures, defects = plant.prices[:, 0] * [period.before + period.after, period.found]
        self.with_endless_stock = np.array([plant.fixed_cost(k) + failures, defects, 0]) / t
        self.parts = cache(self._parts)

    def _mean_period_costs(self, k: int, demand_a_period: float) -> Floats:
        """A period opens with the cycle's opening stock less the earlier demand, or with none."""
        earlier = np.asarray(demand_a_period * np.arange(k)[:, None])
        used = exactly(self._counts, earlier).mean(axis=0)
        exceeded = at_least(used.size, earlier).mean() + np.append(used[:0:-1].cumsum()[::-1], 0)
        return np.array([_convolve(used, cost) + exceeded * cost[0] for cost in self._period.costs])

    def _parts(self, stock: int) -> Floats:
        """The three parts of the cost rate at one stock level."""
        states = self._likely_states(stock)
        distribution = _stationary_distribution(self._transition_matrix(stock, states))
        return np.asarray(self._by_opening_stock[:, stock - states] @ distribution)

    def _likely_states(self, stock: int) -> Ints:
        """The values of W whose chance a float would show."""
        fewest, most = likely_counts(self._in_lead_time) if self._in_lead_time else (0, 0)
        least_on_shelf = stock - likely_counts(self._in_lead_time + self._until_order)[1]
        return np.arange(int(max(min(fewest, least_on_shelf), 0)), int(min(most, stock)) + 1)

    def _transition_matrix(self, stock: int, states: Ints) -> Floats:
        """P(W' = w | W = v), with a row for each v and a column for each w."""
        v, w = states[:, None], states[1:]
        # The first column takes all the lower values too, and no value is past the last state.
        at_least_w = np.zeros((states.size, states.size + 1))
        at_least_w[:, 0] = 1
        shelf_suffices = self._a_below[np.maximum(stock - v - w + 1, 0)]
        at_least_w[:, 1:-1] = at_least(w, self._in_lead_time) * shelf_suffices
        return at_least_w[:, :-1] - at_least_w[:, 1:]

    @cached_property
    def lower_bounds(self) -> Floats:
        """Bounds on the three parts, for each stock level, with no chain to solve.

        A part c has the mean c(S) - Σ_w P(W >= w) [c(S - w + 1) - c(S - w)]. Since v is at least 0
        and at most the last lead time's demand, P(W >= w) is at most P(B >= w) P(A <= S - w),
        which bounds a rising part, and at least P(B >= w) P(A + B <= S - w), for a falling one.
        """
        most = int(min(likely_counts(self._in_lead_time)[1], self._counts.size))
        b_at_least = at_least(np.arange(most) + 1, self._in_lead_time)
        a_at_most = self._a_below[1:-1]
        both_at_most = exactly(self._counts, self._until_order + self._in_lead_time).cumsum()[:-1]
        bounds: Floats = self._by_opening_stock.copy()
        for part, rises in zip(bounds, self.rises, strict=True):
            shelf_suffices = a_at_most if rises else both_at_most
            part[1:] -= _convolve(np.diff(part) * shelf_suffices, b_at_least)
        return bounds

    def check_settles(self, stock: int) -> None:
        """Refuse a chain that all but alternates for ever: its distribution is then in doubt."""
        if self._until_order + below(stock // 2 + 1, self._in_lead_time) < 1e-6 * stock:
            raise AccuracyError(
                f"with stock {stock}, interval {self._period.t:.12g} and lead_time "
                f"{self._period.plant.given.lead_time:.12g} all demand falls in the lead time and "
                "empties the shelf, so the long-run cost depends on the stock at the start"
            )


def _stationary_distribution(transitions: Floats) -> Floats:
    """The p with p = p P. The equation Σ p = 1 is added to the first of those equations."""
    size = len(transitions)
    # The 1e-15 keeps the equations regular if the chain falls apart into classes.
    balance = np.eye(size) * (1 + 1e-15) - transitions.T
    balance[0] += 1
    return np.asarray(np.linalg.solve(balance, np.eye(1, size)[0]), dtype=float)


def _time_at_counts(defects: Defects, start: float, stop: float, size: int) -> Floats:
    """For each n, the mean time before ``stop`` at which n have failed since ``start``.

    Both times are counted from an inspection.
    """
    edges, times = defects.mesh(doubtful_means(0, size), start, stop), np.zeros(size)
    nodes, weights = gauss(edges[:-1], edges[1:])
    failures = defects.by(np.append(start, nodes))[0]
    counts = np.arange(int(min(size, likely_counts(failures[-1])[1])))
    times[counts] = weights.ravel() @ exactly(counts, failures[1:, None] - failures[0])
    return times


def _convolve(first: Floats, second: Floats) -> Floats:
    return np.convolve(first, second)[: first.size]
