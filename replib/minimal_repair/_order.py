"""The best order under minimal repair: how many units, and how long to keep each.

At a trial cost rate ``C``, a unit with ``k`` spares behind it earns ``C - k * holding`` per unit
time, less its repairs. The best it can do is ``psi(C - k * holding)``, whatever the other units
do, and the optimal ``C`` is the rate at which the units together just earn what the order cost.
This holds for any hazard, so the optimum is global.
"""

import math
from dataclasses import dataclass

import numpy as np

from replib._core.checks import Floats
from replib._core.errors import AccuracyError
from replib._core.results import cost_to_beat
from replib.minimal_repair._unit import ListedUnit, Unit

MAX_QUANTITY = 1_000_000
_MAX_STEPS = 500
_ROUNDING = 1e-15

#: An order's intervals, in order of use, and their cost rate.
Policy = tuple[Floats, float]


@dataclass(frozen=True)
class Order:
    """The ordering problem of one asset. Callers silence NumPy's warnings."""

    unit: Unit
    replacement: float
    ordering: float
    holding: float

    def equal(self, quantity: int) -> Policy:
        """The best order of so many units with one interval for all."""
        age, rate = self.unit.alone(np.array([self.replacement + self.ordering / quantity]))
        return np.repeat(age, quantity), float(rate[0]) + self.holding * (quantity - 1) / 2

    def unequal(self, quantity: int) -> Policy:
        """The best order of so many units, by Dinkelbach's iteration on the cost rate."""
        intervals, rate = self.equal(quantity)
        if quantity == 1 or self.holding == 0:
            return intervals, rate
        # Using the last unit alone is a second start, under which no later trial can overflow.
        # It scraps the others unused, which a list of candidates does not allow.
        age, last_only = self.unit.alone(np.array([self._purchase(quantity)]))
        if last_only[0] < rate and not isinstance(self.unit, ListedUnit):
            intervals, rate = np.append(np.zeros(quantity - 1), age), float(last_only[0])
        shelf = self.holding * np.arange(quantity, dtype=np.float64)[::-1]
        never = float(self.unit.never)
        if rate >= (ceiling := float(cost_to_beat(never))):
            intervals = self.unit.best_age(ceiling - shelf)
            if (rate := self._cost_rate(intervals, shelf)) >= ceiling:
                return np.append(self.unit.best_age(never - shelf[:-1]), math.inf), never
        for _ in range(_MAX_STEPS):
            trial = self.unit.best_age(rate - shelf)
            trial_rate = self._cost_rate(trial, shelf)
            if trial_rate >= rate * (1 - _ROUNDING):
                break
            intervals, rate = trial, trial_rate
        else:
            raise AccuracyError(f"the cost rate of an order of {quantity:,} units does not settle")
        # A trial that is clearly worse took the wrong side of a tie lost in rounding.
        if trial_rate <= rate * (1 + 1e-12):
            intervals, rate = trial, trial_rate
        if intervals[-1] > 2 * (early := intervals[:-1]).sum():
            # Far in the tail the rate hardly tells the last age; what that unit must earn does.
            earned = (rate - shelf[:-1]) @ early - self.unit.repairs(early).sum()
            intervals[-1:] = self.unit.alone(np.array([self._purchase(quantity) - earned]))[0]
        return intervals, rate

    def best(self, *, equal_intervals: bool) -> Policy:
        """The best order of any size."""
        if self.ordering == 0:
            return self.equal(1)
        age, free_rate = self.unit.alone(np.array([self.replacement]))
        if np.isinf(age[0]):
            return self.equal(1)
        if self.holding == 0:
            raise ValueError(
                f"holding_cost is 0 and order_cost is {self.ordering:.12g}, so a larger order is "
                "always cheaper and no quantity is best: give a holding_cost, or a quantity"
            )
        if equal_intervals:
            intervals, rate = self.equal(self._equal_quantity())
        else:
            intervals, rate = self.unequal(self._unequal_quantity(free_rate[0], age[0]))
        return self.equal(1) if np.isinf(intervals[-1]) else (intervals, rate)

    def _unequal_quantity(self, free_rate: float, free_age: float) -> int:
        """The least ``Q`` whose surpluses at ``free_rate + holding * (1, ..., Q)`` pay the order.

        ``free_rate`` is the best cost rate with free ordering, at which a unit kept until
        ``free_age`` just pays for itself.
        """

        def surplus(steps: Floats) -> Floats:
            rate = free_rate + self.holding * steps
            age = self.unit.best_age(rate)
            earned = rate * age - self.unit.repairs(age) - self.replacement
            # Keeping to that age earns this much, which rounding cannot swallow.
            earned = np.maximum(earned, self.holding * steps * free_age)
            return np.where(np.isinf(age) | (rate >= self.unit.never), np.inf, earned)

        # The surplus is convex and starts from 0, so a triangle bounds its sum.
        if surplus(np.array([MAX_QUANTITY]))[0] * (MAX_QUANTITY + 1) / 2 < self.ordering:
            raise self._too_large()
        done, unpaid = 0, self.ordering
        while done < MAX_QUANTITY:
            steps = np.arange(done + 1.0, min(2 * done + 64, MAX_QUANTITY) + 1)
            paid = np.cumsum(surplus(steps))
            if paid[-1] >= unpaid:
                return done + 1 + int(np.argmax(paid >= unpaid))
            done, unpaid = done + steps.size, unpaid - paid[-1]
        raise self._too_large()

    def _equal_quantity(self) -> int:
        """Branch and bound, since with equal intervals the cost may have several minima."""
        quantities = np.unique(np.geomspace(1, MAX_QUANTITY + 1, 100).round())
        # An endless last quantity stands for all those past the limit.
        quantities = np.append(quantities, [*(MAX_QUANTITY * 2.0 ** np.arange(1, 40)), np.inf])
        running = self.unit.alone(self.replacement + self.ordering / quantities)[1]
        while True:
            shelf = self.holding * (quantities - 1) / 2
            best = int(np.argmin(running + shelf))
            # Between two quantities tried, running costs only fall and the shelf only costs more.
            hopeful = running[1:] + shelf[:-1] < running[best] + shelf[best]
            low, high = quantities[:-1][hopeful], quantities[1:][hopeful]
            if quantities[best] > MAX_QUANTITY and not (low < MAX_QUANTITY).any():
                raise self._too_large()
            splits = np.floor(low + np.outer([0.25, 0.5, 0.75], high - low))
            new = np.setdiff1d(splits[splits < 2 * MAX_QUANTITY], quantities)
            if new.size == 0:
                if quantities[best] > MAX_QUANTITY:
                    raise self._too_large()
                return int(quantities[best])
            places = np.searchsorted(quantities, new)
            rates = self.unit.alone(self.replacement + self.ordering / new)[1]
            quantities = np.insert(quantities, places, new)
            running = np.insert(running, places, rates)

    def _purchase(self, quantity: int) -> float:
        return self.ordering + self.replacement * quantity

    def _cost_rate(self, intervals: Floats, shelf: Floats) -> float:
        running = self.unit.repairs(intervals) + shelf * intervals
        return float((self._purchase(intervals.size) + running.sum()) / intervals.sum())

    def _too_large(self) -> ValueError:
        return ValueError(
            f"with order_cost {self.ordering:.12g} and holding_cost {self.holding:.12g} the best "
            f"quantity is over the limit of {MAX_QUANTITY:,} units an order"
        )
