"""Inspections played out defect by defect. No formula for an expected cost is used."""

import numpy as np

from replib._core.checks import Floats, Ints, Mask
from replib.inspection._plant import SAME_INSTANT, Plant

_WARM_UP_CYCLES = 200


class Playout:
    """One long series of order cycles, handed out in independent runs.

    Under a lead time each cycle inherits the stock that the last one left, so cycles are not
    independent. The regenerative method cuts them into runs, each from one order placed with the
    usual stock on hand to the next such order. The runs are independent and alike, so the standard
    error is taken over them.
    """

    def __init__(
        self, plant: Plant, interval: float, stock: int, order_every: int, cycles: int
    ) -> None:
        self._plant, self._interval, self._stock = plant, interval, stock
        self._length = order_every * interval
        self._fixed = plant.given.order_cost + order_every * plant.given.inspection_cost
        self._to_play = cycles
        self._usual: int | None = None
        self._on_hand = stock
        self._unfinished = np.zeros(2)
        #: How many cycles fit in memory at a time.
        self.batch = int(np.clip(250_000 / (plant.defects.rate * self._length + 1), 1, 100_000))
        #: The independent runs played so far.
        self.runs = 0

    def play(self, cycles: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
        """The cost and length of each run that ends in these cycles, and the failures seen."""
        if not self._plant.given.lead_time:
            cost, _, failures = self._cycles(cycles, rng)
            self.runs += cycles
            return cost, np.full(cycles, self._length), failures
        if self._usual is None:
            batches = range(0, _WARM_UP_CYCLES, self.batch)
            seen = [self._cycles(min(self.batch, _WARM_UP_CYCLES), rng)[1] for _ in batches]
            self._usual = self._on_hand = int(np.bincount(np.concatenate(seen)).argmax())
        cost, closing, failures = self._cycles(cycles, rng)
        self._to_play -= cycles
        ends = closing == self._usual
        ends[-1] |= self._to_play == 0
        run = np.cumsum(ends) - ends
        size = int(ends.sum()) + 1
        totals = np.array([np.bincount(run, cost, size), np.bincount(run, None, size)], float)
        totals[:, 0] += self._unfinished
        self._unfinished = totals[:, -1]
        self.runs += size - 1
        return totals[0, :-1], totals[1, :-1] * self._length, failures

    def _cycles(self, cycles: int, rng: np.random.Generator) -> tuple[Floats, Ints, int]:
        """Each cycle's cost and closing stock, and the failures seen."""
        plant, stock = self._plant, self._stock
        cycle, time, failed = self._replacements(cycles, rng)
        delivered = time >= plant.given.lead_time * (1 - SAME_INSTANT)
        # Each cycle has two phases, before the delivery and after it.
        phase = 2 * cycle + delivered
        demand = np.bincount(phase, minlength=2 * cycles)
        opening = self._opening_stocks(demand.reshape(cycles, 2))
        served_until = (np.cumsum(demand) - demand + opening.ravel() - 1)[phase]
        place = np.arange(phase.size) - served_until
        # Without a lead time, the failures head the queue and the defects found close it.
        last = (
            np.where(failed, np.bincount(phase, failed)[phase], demand[phase]).astype(int) - stock
        )

        cut_short = (place <= 0) * (np.where(delivered, self._length, plant.given.lead_time) - time)
        shelf_time = opening @ [plant.given.lead_time, self._length - plant.given.lead_time]
        held = (shelf_time - np.bincount(cycle, cut_short, cycles)) / self._length
        normal, held = plant.accounting.billed(stock, place, last, held)
        bills = np.bincount(cycle, plant.prices[1 - failed, 1 - normal], cycles)
        cost = self._fixed + bills + plant.given.holding_cost * held * self._length
        return cost, np.maximum(opening[:, 1] - demand[1::2], 0), int(failed.sum())

    def _replacements(self, cycles: int, rng: np.random.Generator) -> tuple[Ints, Floats, Mask]:
        """Each defect's cycle, the time of its replacement and whether it failed, in order."""
        arrivals = rng.poisson(self._plant.defects.rate * self._length, cycles)
        cycle = np.repeat(np.arange(cycles), arrivals)
        arrival = rng.uniform(0, self._length, cycle.size)
        failure = arrival + self._plant.defects.delay.sample(cycle.size, rng)
        inspection = (np.floor(arrival / self._interval) + 1) * self._interval
        time = np.minimum(failure, inspection)
        order = np.argsort(2 * cycle + time / self._length, kind="stable")
        return cycle, time[order], (failure < inspection)[order]

    def _opening_stocks(self, demand: Ints) -> Ints:
        """The stock on hand at each order, and just after its delivery."""
        if not self._plant.given.lead_time:
            return np.full(demand.shape, self._stock)
        stocks = []
        for waiting, later in demand.tolist():
            ordered = self._stock - self._on_hand
            restocked = max(self._on_hand - waiting, 0) + ordered
            stocks.append((self._on_hand, restocked))
            self._on_hand = max(restocked - later, 0)
        return np.array(stocks)
