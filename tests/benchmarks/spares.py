"""``SpareStock`` and ``FailureFinding`` beside RePyability, for time and for error in one run."""

import math
import sys
from functools import partial

import mpmath
import numpy as np
from scipy import stats

import replib

EPS = np.finfo(float).eps
FILL_RATE = 0.99
#: The mean demand in a lead time of 1.
STOCKS = [3, 30]
#: A Weibull's shape and scale; the costs of a test, a replacement and downtime; the limit.
TESTS = {
    "Tests, no wear": (1, 8, 400, 2000, 50_000, None),
    "Tests, wear": (2.5, 10, 1, 5, 8, None),
    "Tests, sharp wear": (12, 100, 10, 5, 1, None),
    "Tests, to a limit": (1, 10, 50, 100, 2000, 0.01),
}


def peer(shape, scale, **terms):
    import surpyval
    from repyability import RepairableRBD

    if shape == 1:
        life = surpyval.Exponential.from_params([1 / scale])
    else:
        life = surpyval.Weibull.from_params([scale, shape])
    part = {"reliability": life, "repairability": "instant", **terms}
    return RepairableRBD([("in", "part"), ("part", "out")], {"part": part})


def our_stock(mean):
    store = replib.SpareStock(demand_rate=mean, lead_time=1, holding_cost=1, downtime_cost=0)
    best = store.optimize(FILL_RATE)
    return best.stock, best.fill_rate


def peer_stock(mean):
    best = peer(1, 1 / mean).spares_stock(1.0, fill_rate=FILL_RATE)["part"]
    return best.stock, best.fill_rate


def true_stock(mean):
    stock = int(stats.poisson.ppf(FILL_RATE, mean)) + 1
    with mpmath.workdps(30):
        return stock, float(mpmath.gammainc(stock, mean, mpmath.inf, regularized=True))


def our_interval(shape, scale, inspection, replacement, downtime, limit):
    best = replib.FailureFinding(
        lifetime=stats.weibull_min(shape, scale=scale),
        inspection_cost=inspection,
        replacement_cost=replacement,
        downtime_cost=downtime,
    ).optimize(limit)
    return best.interval, best.cost_rate


def peer_interval(shape, scale, inspection, replacement, downtime, limit):
    tests = {"interval": scale / 10, "cost": inspection}
    plant = peer(shape, scale, inspection=tests, replace_cost=replacement, downtime_cost=downtime)
    plan = plant.optimal_inspection_intervals(min_availability=limit and 1 - limit)
    return plan.intervals["part"], plan.cost_rate


def true_interval(shape, scale, inspection, replacement, downtime, limit):
    """The plain sum over the tests in 30 digits: a scan, then a root of its slope or the limit."""
    with mpmath.workdps(30):
        mean = scale * mpmath.gamma(1 + 1 / mpmath.mpf(shape))

        def length(t):
            terms = range(math.ceil(scale * 80 ** (1 / shape) / t))
            return t * mpmath.fsum(mpmath.exp(-((k * t / scale) ** shape)) for k in terms)

        def cost(t):
            return downtime + inspection / t + (replacement - downtime * mean) / length(t)

        if limit:
            best = mpmath.findroot(lambda t: 1 - mean / length(t) - limit, 2 * limit * mean)
        else:
            start = min(map(mpmath.mpf, scale * np.geomspace(0.03, 2, 100)), key=cost)
            best = mpmath.findroot(partial(mpmath.diff, cost), (start, 1.001 * start))
        return float(best), float(cost(best))


def spares_and_tests(seconds, table):
    """The errors are relative: of the stock and its fill rate, or of the interval and its cost."""
    work = [(f"Stock, {m:,} on order", (m,), our_stock, peer_stock, true_stock) for m in STOCKS]
    work += [(name, a, our_interval, peer_interval, true_interval) for name, a in TESTS.items()]
    errors = ["Error in stock or interval", "Error in fill rate or cost"]
    rows = [["Work", "Library", "Time, ms", "Time ÷ replib's", *errors]]
    for name, arguments, ours, theirs, truth in work:
        right = np.array(truth(*arguments))
        mine, peers = (abs(np.array(solve(*arguments)) / right - 1) for solve in (ours, theirs))
        if not (mine[0] < 1e-6 and mine[1] < 1e-8):
            sys.exit(f"{name}: replib is wrong by {mine.max():.1e}")
        times = seconds(partial(ours, *arguments), partial(theirs, *arguments), rounds=3)
        for first, library, spent, error in [
            (name, "replib", times[0], mine),
            ("", "repyability", times[1], peers),
        ]:
            shown = [f"{max(size, EPS):.0e}" for size in error]
            rows.append([first, library, f"{spent * 1e3:,.1f}", f"{spent / times[0]:.1f}", *shown])
    return table(*rows)
