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
    cheapest = ((failure_price * failures + defect_price * found) / ends).min(axis=0)
    # Failures per unit of time rise with the interval, and defects found per unit of time fall.
    holding = plant.given.holding_cost * plant.accounting.on_hand(1, np.array(0.0))
    for_failures = _extra_a_failure(plant, holding, k * failures[0]) * failures[0] / short
    for_defects = _extra_a_defect(plant, holding * short, k) * found[1] / long
    return np.asarray(plant.fixed_cost(k) / long + cheapest + (for_failures + for_defects))


def _extra_a_failure(plant: Plant, holding: Floats, failures_a_cycle: Floats) -> Floats:
    """The least mean of the premium or the holding, whichever is less, over a cycle's failures.

    At worst they come at the full defect rate straight after the delivery, so that the holding for
    each is uniform from 0 up to that for the last.
    """
    for_last = holding * failures_a_cycle / plant.defects.rate
    capped = np.minimum(for_last, max(plant.premiums[0], 0))
    return np.asarray(capped * (1 - capped / np.maximum(2 * for_last, 1e-300)))


def _extra_a_defect(plant: Plant, holding_an_interval: Floats, k: int | Floats) -> Floats:
    """The same, for the defects found at a cycle's ``k`` inspections.

    Each inspection's spares wait an interval more than the last's, until the premium is cheaper.
    With a lead time, the first inspection may come straight after the delivery.
    """
    premium, step = max(plant.premiums[1], 0), np.maximum(holding_an_interval, 1e-300)
    first_wait = 0 if plant.given.lead_time else 1
    from_stock = np.clip(np.ceil(premium / step) - first_wait, 0, k)
    held = step * from_stock * (first_wait + (from_stock - 1) / 2)
    return np.asarray((held + (k - from_stock) * premium) / k)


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
