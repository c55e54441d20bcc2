"""Bounds that rule out most intervals and stocks before a search begins."""

import math
from dataclasses import dataclass

import numpy as np

from replib._core.checks import Floats
from replib._core.errors import AccuracyError
from replib._numerics.quadrature import EPS
from replib.inspection._plant import Plant

#: The ratio of neighbouring intervals in a scan.
_STEP = 2 ** (1 / 8)
#: Costs this close, relatively, differ only by rounding.
TIE = 8 * EPS
_LARGEST_BOUNDED_STOCK = 10**13


@dataclass(frozen=True, order=True)
class Policy:
    """Past the limit on stock, the cost is only a lower bound."""

    cost_rate: float
    stock: int
    order_every: int
    interval: float


def every_scale(plant: Plant, k: int, *, tied: bool = False) -> Floats:
    """A scan of all the intervals that could win, with up to ``k`` inspections to an order."""
    between_defects, delay = 1 / plant.defects.rate, plant.defects.delay.median
    # At a shorter interval, inspections and orders alone cost more than never inspecting.
    never = plant.cost_of_never(0) or 1
    shortest = float(plant.fixed_cost(k)) / never
    longest = 1e12 * max(between_defects, delay, k * shortest, plant.given.lead_time)
    if tied or not shortest:
        shortest = 1e-10 * min(between_defects, delay or math.inf, shortest or math.inf)
    shortest = max(shortest, plant.given.lead_time / k)
    if not longest / 1e250 < shortest:
        raise AccuracyError("the costs and times differ too much in size for floating point")
    return np.geomspace(shortest, longest, int(math.log(longest / shortest, _STEP)) + 2)


def any_stock_bound(plant: Plant, k: int | Floats, short: Floats, long: Floats) -> Floats:
    """A lower bound for every stock, and every interval from ``short`` to ``long``.

    Each replacement pays the emergency premium, or uses a spare held since the last delivery.
    """
    ends = np.stack([short, long])
    failures, found, _ = plant.defects.by(ends)
    failure_price, defect_price = plant.prices.min(axis=1)
    cheapest = failure_price * failures + defect_price * found
    holding = plant.given.holding_cost * plant.accounting.on_hand(1, np.array(0.0))
    failure_premium, defect_premium = np.maximum(plant.premiums, 0)
    # At worst the failures come at the full defect rate, straight after the delivery.
    longest_wait = holding * k * failures[0] / plant.defects.rate
    capped = np.minimum(longest_wait, failure_premium)
    per_failure = capped * (1 - capped / np.maximum(2 * longest_wait, 1e-300))
    # Each inspection's spares wait an interval more than the last's, until the premium is cheaper.
    first, step = 0 if plant.given.lead_time else 1, np.maximum(holding * short, 1e-300)
    held = np.clip(np.ceil(defect_premium / step) - first, 0, k)
    per_defect = step * held * (first + (held - 1) / 2) + (k - held) * defect_premium
    waiting = per_failure * failures[0] / short + per_defect / k * found[1] / long
    return np.asarray(plant.fixed_cost(k) / long + (cheapest / ends).min(axis=0) + waiting)


def most_worth_holding(plant: Plant, longest: float) -> float:
    """A stock beyond which holding costs more than the spares could save, up to this interval."""
    premium, holding = float(plant.premiums.max()), plant.given.holding_cost
    if premium <= 0:
        return 0
    most = 2 * plant.defects.rate * premium / holding if holding else math.inf
    if plant.given.lead_time:
        # Half the stock may be on order, and an inspection may use a delivery at once.
        found = float(plant.defects.by(np.array(longest))[1])
        most = 2 * (found + max(found, 2 * most))
    return min(most, _LARGEST_BOUNDED_STOCK)
