"""The quickest case: a hazard that never turns, constant costs, no stops and a new unit.

Let h be the hazard, W(x) the chance of reaching the age x, M the restricted mean life ∫ W and P
the chance of failing first ∫ h W, all but h discounted at the rate i. The cost rate has one local
minimum at most, at the age where

    φ(x) = h(x) M(x) - P(x) = c_p / (c_f - c_p),

and there it is (c_f - c_p) h(x) - i c_p, plus the running cost. Against u = log x, the curve
y = log φ is nearly straight, so Halley's method needs few steps. Since φ' = h' M,

    y'       = e h M / φ,
    y'' / y' = e + e2 + x W / M - y',

where e = d log h / du is the hazard's elasticity, and e2 = d log e / du. With Newton's step
n = (log target - y) / y', Halley's step in u is n / (1 + n y'' / (2 y')).

Here x is in units of the lifetime's scale. A row that is in doubt gets NaN.
"""

import numpy as np

from replib._core.checks import Floats
from replib._core.results import cost_to_beat, is_like_never
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import Monotone, Service
from replib.age_replacement._costs import Terms

# Small enough for the working arrays to stay in the processor's cache.
ROWS_AT_ONCE = 12_000
_MAX_STEPS = 40
#: Far from the root, Halley's correction to Newton's step is kept to this share.
_MAX_CORRECTION = 0.5
#: A step divides the age by e at most.
_LONGEST_STEP_BACK = -1
#: Convergence is cubic, so a step this small in log x and log h leaves an error near 1e-13.
_LAST_STEP = 1e-4
#: Under a hazard with less elasticity than this, h M - P has lost its digits.
_LEVEL_HAZARD = 1e-4
#: A minimum that saves about this share of the cost, and that this share of the units reach, beats
#: never replacing by far more than the margin.
_CLEAR_SAVING, _CLEAR_SURVIVAL = 1e-4, 0.03


def best(distribution: ClosedForm, terms: Terms, limit: Floats) -> tuple[Floats, Floats]:
    """Each asset's best age up to ``limit``, and its cost rate."""
    family, (c, loc, scale) = distribution.family, distribution.form
    assert isinstance(family, Monotone)
    planned, failure, running, _ = (cost.value for cost in terms.costs)
    c, rate, planned, _ = np.broadcast_arrays(
        np.where(loc == 0, c, np.nan), terms.rate, planned, limit
    )
    extra = failure - planned
    x, survival = _root(family, c, rate * scale, target=planned / extra)
    ages, hazard = x * scale, family.hazard(x, c)
    replacing = extra * hazard / scale - rate * planned
    cost_rates = replacing + running

    saving = survival * family.elasticities(x, c, hazard)[0] * extra / failure
    clear = (saving * replacing / cost_rates > _CLEAR_SAVING) & (survival > _CLEAR_SURVIVAL)
    if (rows := np.flatnonzero(~(clear & (ages < limit)))).size:
        some = distribution.each(lambda values: values[rows])
        ages[rows], cost_rates[rows] = _or_limit(some, terms.take(rows), ages[rows], limit[rows])
    return ages, cost_rates


def _or_limit(distribution: ClosedForm, terms: Terms, ages: Floats, limit: Floats) -> Floats:
    """The minimum's age and cost rate, or the limit's if that comes first or is as good."""
    ages = np.minimum(ages, limit)
    service = distribution.service(np.stack([ages, limit]), terms.rate)
    at_minimum, at_limit = np.divide(*terms.totals(service))
    pointless = is_like_never(service.survival[1]) & (at_minimum >= cost_to_beat(at_limit))
    return np.where(pointless, [limit, at_limit], [ages, at_minimum])


def _root(family: Monotone, c: Floats, rate: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Where φ meets the target, or inf if it never does, and the chance of reaching that age."""
    roots, survival = np.full((2, c.size), np.inf)
    rows, last = np.arange(c.size), family.last_age(c, rate)
    x = np.minimum(family.first_guess(target, c, rate), last)
    going = family.rises(c) & (target >= 0) & (target < np.inf)
    for _ in range(_MAX_STEPS):
        if not going.all():
            rows = rows[going]
            x, last, c, rate, target = (values[going] for values in (x, last, c, rate, target))
        if not rows.size:
            break
        service = family.service(x, c, rate)
        elasticity, second_elasticity = family.elasticities(x, c, service.hazard)
        step = _halley_step(x, service, elasticity, second_elasticity, target)
        no_root = (x == last) & (step > 0)
        x = np.minimum(x * np.exp(np.maximum(step, _LONGEST_STEP_BACK)), last)
        going = (abs(step) * (1 + elasticity) > _LAST_STEP) & ~no_root
        in_doubt = going | (elasticity < _LEVEL_HAZARD)
        roots[rows] = np.where(no_root, np.inf, np.where(in_doubt, np.nan, x))
        survival[rows] = service.survival
    return roots, survival


def _halley_step(
    x: Floats,
    service: Service,
    elasticity: Floats,
    second_elasticity: Floats | float,
    target: Floats,
) -> Floats:
    """The step in log x towards the age at which log φ is the log of the target."""
    survival, restricted_mean, failed, hazard = service
    product = hazard * restricted_mean
    phi = product - failed
    slope = elasticity * product / phi
    newton = np.log(target / phi) / slope
    curvature_over_slope = elasticity + second_elasticity + x * survival / restricted_mean - slope
    correction = np.clip(newton * curvature_over_slope / 2, -_MAX_CORRECTION, _MAX_CORRECTION)
    return np.asarray(newton / (1 + correction))
