"""The quickest case: a hazard that never turns, constant costs, no stops and a new unit.

With M the time served and P the chance of failing first, the cost rate has one dip at most, where
h M - P = planned / (failure - planned). Against log age, the log of the left side is nearly a
straight line, so Halley's method needs few steps. A row that is in doubt gets NaN.
"""

import numpy as np

from replib._core.checks import Floats
from replib._core.results import NEVER_MARGIN
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import Monotone
from replib.age_replacement._costs import Terms

# Small enough for the working arrays to stay in the processor's cache.
ROWS_AT_ONCE = 12_000
_MAX_STEPS = 40


def best(distribution: ClosedForm, terms: Terms, limit: Floats) -> tuple[Floats, Floats]:
    """Each asset's best age and its cost rate."""
    family, (c, loc, scale) = distribution.family, distribution.form
    assert isinstance(family, Monotone)
    planned, failure, running, _ = (cost.value for cost in terms.costs)
    c, rate, planned, _ = np.broadcast_arrays(
        np.where(loc == 0, c, np.nan), terms.rate, planned, limit
    )
    extra = failure - planned
    x, reached = _root(family, c, rate * scale, planned / extra)
    ages, hazard = x * scale, family.hazard(x, c)
    cost = extra * hazard / scale - rate * planned
    # Roughly the share of the cost that the dip saves. Far above the margin, never needs no price.
    saving = reached * family.growth(x, c, hazard)[0] * extra / failure * cost / (cost + running)
    cost += running
    if (rows := np.flatnonzero(~((saving > 1e-4) & (reached > 0.03) & (ages < limit)))).size:
        both = np.stack([np.minimum(ages[rows], limit[rows]), limit[rows]])
        restricted_mean = distribution.each(lambda values: values[rows]).service(both, rate[rows])
        at_dip, at_limit = np.divide(*terms.take(rows).totals(restricted_mean))
        pointless = (restricted_mean.survival[1] < NEVER_MARGIN) & (
            at_dip >= at_limit * (1 - NEVER_MARGIN)
        )
        ages[rows], cost[rows] = np.where(pointless, [both[1], at_limit], [both[0], at_dip])
    return ages, cost


def _root(family: Monotone, c: Floats, rate: Floats, target: Floats) -> Floats:
    """Where h M - P meets the target, or inf if it never does, and the chance of reaching it."""
    found, last = np.full((2, c.size), np.inf), family.last_age(c, rate)
    rows = np.arange(c.size)
    going = family.rises(c) & (target >= 0) & (target < np.inf)
    x = np.minimum(family.early_root(target, c, rate), last)
    for _ in range(_MAX_STEPS):
        if not going.all():
            rows = rows[going]
            x, last, c, rate, target = (values[going] for values in (x, last, c, rate, target))
        if not rows.size:
            break
        reached, restricted_mean, failed, hazard = family.service(x, c, rate)
        growth, speeding = family.growth(x, c, hazard)
        gain = hazard * restricted_mean
        slope = growth * gain / (gain - failed)
        step = np.log(target / (gain - failed)) / slope
        step /= 1 + np.clip(
            step * (growth + speeding + x * reached / restricted_mean - slope) / 2, -0.5, 0.5
        )
        beyond = (x == last) & (step > 0)
        x = np.minimum(x * np.exp(np.maximum(step, -1)), last)
        # Convergence is cubic, so a step this small leaves an error near 1e-13.
        going = (abs(step) * (1 + growth) > 1e-4) & ~beyond
        # Under a hazard that is nearly level, h M - P has lost its digits.
        found[0, rows] = np.where(beyond, np.inf, np.where(going | (growth < 1e-4), np.nan, x))
        found[1, rows] = reached
    return found
