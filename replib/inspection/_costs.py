"""Expected costs when every inspection restores the stock at once, as in the paper."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from replib._core.checks import Floats
from replib.inspection._plant import Plant


class EveryInspection:
    """A lower bound on the cost rate for a range of stocks. For one stock, it is the cost rate.

    Failures, defects and holding each cost steadily more, or steadily less, as the stock grows.
    So taking each at the end of the range that favours it gives the bound.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._shelf_time = lru_cache(256)(partial(plant.accounting.shelf_time, plant.defects))

    def lower_bound(self, t: Floats, fewest: int, most: float) -> Floats:
        plant = self._plant
        cost = np.full(t.shape, plant.fixed_cost(1))
        for prices, stock, means, _ in self._kinds(t, fewest, most):
            if stock == math.inf:
                cost += prices[0] * means[1]
            else:
                cost += prices @ plant.accounting.split(stock, *means)
        if fewest and plant.given.holding_cost:
            cost += plant.given.holding_cost * self._shelf_time(fewest)(t)
        return np.asarray(cost / t)

    def slope(self, t: Floats, fewest: int, most: float) -> Floats:
        """The bound's derivative, times t: what one more moment costs, less the average."""
        plant, accounting = self._plant, self._plant.accounting
        marginal = plant.given.holding_cost * accounting.on_hand(fewest, plant.defects.by(t)[0])
        for (normal, emergency), stock, means, rates in self._kinds(t, fewest, most):
            marginal += normal * rates[1]
            if stock < math.inf:
                marginal += (emergency - normal) * accounting.emergency_rate(stock, means, rates)
        return marginal - self.lower_bound(t, fewest, most)

    def _kinds(
        self, t: Floats, fewest: int, most: float
    ) -> Iterator[tuple[Floats, float, Floats, Floats]]:
        """For failures, then defects found: prices, best stock, and the earlier and own demand."""
        plant = self._plant
        failures, found, share = plant.defects.by(t)
        means = np.array([0 * t, failures, found])
        rates = plant.defects.rate * np.array([0 * t, share, 1 - share])
        for kind in 0, 1:
            stock = most if plant.premiums[kind] > 0 else fewest
            yield plant.prices[kind], stock, means[kind : kind + 2], rates[kind : kind + 2]
