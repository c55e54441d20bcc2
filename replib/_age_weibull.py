"""Age replacement for whole fleets of Weibull lives with constant costs.

Ages are in units of the scale, so H(x) = x**shape. With E(x) = exp(-H(x) - rate * x), let
M(x) be the integral of E, the discounted time in service, and P(x) that of h E, the discounted
chance of failure. The cost rate is (planned * E + failure * P) / M, and it is least where
h M - P = planned / (failure - planned). Against log age, the log of the left side is nearly a
straight line, so Newton's method needs a handful of steps.

Each function gives NaN for a row that it cannot vouch for; the general method takes those.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from replib._checks import Floats
from replib._results import NEVER_MARGIN

Rule = tuple[Floats, Floats]

# Small enough for a block's quadrature nodes to stay in the processor's cache.
_BLOCK = 2048
_MAX_STEPS = 40


def _tanh_sinh(step: float, first: float, last: float) -> Rule:
    """The logs of the nodes on (0, 1), and the weights for d(log u)."""
    t = np.arange(first, last, step)
    s = np.pi * np.sinh(t)
    return special.log_expit(s), step * np.pi * np.cosh(t) * special.expit(-s)


# Both are good to 1e-12: the short rule while _mild() holds, the long one for _SHAPES.
_SHORT, _LONG = _tanh_sinh(1 / 7, -3.1, 3.1), _tanh_sinh(1 / 64, -4.0, 3.3)
_SHAPES = 0.5, 50.0


def _mild(shape: Floats) -> np.ndarray:
    return np.asarray((shape >= 1.05) & (shape <= 6))


def _last_mild_age(shape: Floats, rate: Floats) -> Floats:
    return np.asarray(np.minimum(2 ** (1 / shape), 3 / rate))


def _last_age(shape: Floats, rate: Floats) -> Floats:
    """An age beyond which nothing is left to integrate."""
    return np.asarray(np.minimum((50 + 3 / shape) ** (1 / shape), (50 + 3 * shape) / rate))


def _moments(
    age: Floats, shape: Floats, rate: Floats, rule: Rule | None
) -> tuple[Floats, Floats, Floats]:
    """H, M and P. Without discounting there is a closed form, and no rule."""
    wear = age**shape
    if rule is None:
        service = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, wear)
        return wear, np.where(wear < 1e-17, age, service), -np.expm1(-wear)
    log_nodes, weights = rule
    nodes = np.exp(log_nodes)
    powers = np.exp(shape[:, None] * log_nodes)
    survival = np.exp(-wear[:, None] * powers - (rate * age)[:, None] * nodes)
    service = age * np.einsum("ij,j->i", survival, nodes * weights)
    return wear, service, shape * wear * np.einsum("ij,ij,j->i", survival, powers, weights)


def _cost_rate(
    age: Floats, shape: Floats, rate: Floats, planned: Floats, failure: Floats, rule: Rule | None
) -> Floats:
    age = np.minimum(age, _last_age(shape, rate))
    wear, service, failed = _moments(age, shape, rate, rule)
    return np.asarray((planned * np.exp(-wear - rate * age) + failure * failed) / service)


def _newton(
    last: Floats, shape: Floats, rate: Floats, planned: Floats, failure: Floats, rule: Rule | None
) -> tuple[Floats, Floats]:
    """The best age and its cost rate; an age of inf if the cost still falls at ``last``."""
    target = planned / (failure - planned)
    age = np.minimum((target / (shape - 1)) ** (1 / shape), last)
    best, cost = np.full((2, age.size), np.nan)
    rows = np.arange(age.size)
    for _ in range(_MAX_STEPS):
        b, r = shape[rows], rate[rows]
        wear, service, failed = _moments(age, b, r, rule)
        gain = b * wear / age * service
        step = np.log(target[rows] / (gain - failed)) * (gain - failed) / ((b - 1) * gain)
        beyond = (age == last[rows]) & (step > 0)
        done = beyond | ~(abs(step) > 1e-7)
        # The cost is flat at the optimum, so its value one tiny step earlier is exact.
        cost[rows] = (planned[rows] * np.exp(-wear - r * age) + failure[rows] * failed) / service
        age = np.minimum(age * np.exp(step), last[rows])
        best[rows[done]] = np.where(beyond, np.inf, age)[done]
        rows, age = rows[~done], age[~done]
        if not rows.size:
            break
    return best, cost


def _optimum(*fleet: Floats) -> Floats:
    shape, rate, planned, failure = fleet
    answer = np.full((2, shape.size), np.nan)
    pays = (shape > 1) & (failure > planned)

    def rows(where: np.ndarray) -> list[Floats]:
        return [column[where] for column in fleet]

    # A mild optimum saves far more than the margin, so the cost of never is not needed.
    if (mild := pays & (rate > 0) & _mild(shape)).any():
        b, r, p, f = rows(mild)
        answer[:, mild] = _newton(_last_mild_age(b, r), b, r, p, f, _SHORT)
    for where, rule in _rules(shape, rate):
        where &= ~np.isfinite(answer[0])
        if not where.any():
            continue
        answer[:, where] = np.nan
        b, r, p, f = rows(where)
        never = _cost_rate(np.full(b.size, np.inf), b, r, p, f, rule)
        age, cost = np.full(b.size, np.inf), never.copy()
        solve = pays[where]
        b, r, p, f = rows(where & pays)
        age[solve], cost[solve] = _newton(_last_age(b, r), b, r, p, f, rule)
        pointless = ~np.isnan(age) & ~(cost < never * (1 - NEVER_MARGIN))
        answer[:, where] = np.where(pointless, np.inf, age), np.where(pointless, never, cost)
    # Free planned replacement, or a hazard so flat that h M - P has lost its digits.
    answer[:, pays & ((planned == 0) | (shape < 1 + 1e-6))] = np.nan
    return answer


def _rules(shape: Floats, rate: Floats) -> list[tuple[np.ndarray, Rule | None]]:
    in_range = (shape >= _SHAPES[0]) & (shape <= _SHAPES[1])
    return [((rate == 0) & (shape >= 0.05), None), ((rate > 0) & in_range, _LONG)]


def _curve(age: Floats, shape: Floats, rate: Floats, planned: Floats, failure: Floats) -> Floats:
    cost = np.full((1, age.size), np.nan)
    mild = (rate > 0) & _mild(shape) & (age <= _last_mild_age(shape, rate))
    for where, rule in [(mild, _SHORT), *((w & ~mild, rule) for w, rule in _rules(shape, rate))]:
        if where.any():
            cost[0, where] = _cost_rate(
                age[where], shape[where], rate[where], planned[where], failure[where], rule
            )
    return cost


def _in_blocks(solve: Callable[..., Floats], *arrays: Floats) -> Floats:
    together = np.broadcast_arrays(*arrays)
    with np.errstate(all="ignore"):
        blocks = [
            solve(*(array.flat[start : start + _BLOCK] for array in together))
            for start in range(0, together[0].size, _BLOCK)
        ]
    return np.concatenate(blocks, axis=1).reshape(-1, *together[0].shape)


def optimum(
    shape: Floats, scale: Floats, rate: Floats, planned: Floats, failure: Floats
) -> tuple[Floats, Floats]:
    """Each asset's best age and cost rate."""
    age, cost = _in_blocks(_optimum, shape, rate * scale, planned, failure)
    return np.asarray(age * scale), np.asarray(cost / scale)


def cost_rate(
    age: Floats, shape: Floats, scale: Floats, rate: Floats, planned: Floats, failure: Floats
) -> Floats:
    """Each asset's cost rate at the given age."""
    cost = _in_blocks(_curve, age / scale, shape, rate * scale, planned, failure)[0]
    return np.asarray(cost / scale)
