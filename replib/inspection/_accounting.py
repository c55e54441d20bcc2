"""The two ways to count emergencies and holding: as they happen, and as the paper does.

A ``demand`` is the mean of a Poisson count, which draws on the stock after an ``earlier`` one.
"""

from collections.abc import Callable

import numpy as np

from replib._core.checks import Floats, Ints, Mask
from replib._numerics.quadrature import RunningIntegral
from replib.inspection._demand import (
    Defects,
    at_least,
    below,
    doubtful_means,
    exactly,
    left_over,
    shortfall,
)


class Exact:
    """The emergency price falls on the shortfall, and holding on the stock on hand."""

    def split(self, stock: float | Ints, earlier: Floats, demand: Floats) -> Floats:
        """How much of the demand pays the normal price, and how much the emergency price."""
        means = np.stack([earlier, earlier + demand])
        from_stock = np.subtract(*left_over(stock, means))
        short = -np.subtract(*shortfall(stock, means))
        # Each is taken from its own small tail, so that neither is a difference of large numbers.
        runs_out = means[1] > stock
        units = np.where(runs_out, [from_stock, demand - from_stock], [demand - short, short])
        return np.maximum(units, 0)

    def emergency_rate(self, stock: float, means: Floats, rates: Floats) -> Floats:
        """How fast the emergencies grow, as the two ``means`` of ``split`` grow at ``rates``."""
        return np.asarray(
            rates.sum(0) * at_least(stock, means.sum(0)) - rates[0] * at_least(stock, means[0])
        )

    def on_hand(self, stock: int, failures: Floats) -> Floats:
        """The mean stock charged for, when so many failures are expected to have come."""
        return left_over(stock, failures)

    def shelf_time(self, defects: Defects, stock: int) -> Callable[[Floats], Floats]:
        """The integral of ``on_hand`` up to any time."""
        mesh = defects.mesh(doubtful_means(stock, stock))
        return RunningIntegral(lambda t: left_over(stock, defects.by(t)[0]), mesh).upto

    def billed(self, stock: int, place: Ints, last: Ints, held: Floats) -> tuple[Mask, Floats]:
        """In a simulation, who pays the normal price, and each cycle's mean stock as charged.

        Each replacement has its ``place`` in the queue, and that of the ``last`` of its kind,
        counted so that 0 takes the last spare. ``held`` is the true mean stock.
        """
        return place <= 0, held


class Paper:
    """Equations 7, 8 and 10: all of a kind pay the emergency price or none, and S / 2 is held."""

    def split(self, stock: float | Ints, earlier: Floats, demand: Floats) -> Floats:
        total = earlier + demand
        return np.array([demand * below(stock, total), demand * at_least(stock, total)])

    def emergency_rate(self, stock: float, means: Floats, rates: Floats) -> Floats:
        tipping = rates.sum(0) * exactly(stock - 1, means.sum(0))
        return np.asarray(rates[1] * at_least(stock, means.sum(0)) + means[1] * tipping)

    def on_hand(self, stock: int, failures: Floats) -> Floats:
        return np.full(failures.shape, stock / 2)

    def shelf_time(self, defects: Defects, stock: int) -> Callable[[Floats], Floats]:
        return lambda t: stock / 2 * t

    def billed(self, stock: int, place: Ints, last: Ints, held: Floats) -> tuple[Mask, Floats]:
        return last <= 0, np.full(held.shape, stock / 2)


ACCOUNTINGS: dict[str, Exact | Paper] = {"exact": Exact(), "paper": Paper()}
