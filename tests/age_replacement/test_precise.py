"""Hard age replacement problems against answers found in 30-digit arithmetic.

Each answer solves the optimality condition by mpmath's quadrature and root finder. Every local
minimum was compared with the density's corners and with never replacing.
"""

import math

import numpy as np
import pytest
from scipy import special, stats

from replib import AgeReplacement

Weibull = stats.make_distribution(stats.weibull_min)
TWO_WEAR_OUTS = stats.Mixture([Weibull(c=8) * 2, Weibull(c=6) * 10], weights=[0.2, 0.8])
TWO_BLOCKS = stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=6, b=9)], weights=[0.1, 0.9])
EVERY_COST = {
    "planned_cost": lambda age: 100 - 40 * np.exp(-0.3 * age),
    "failure_cost": lambda age: 100 - 10 * np.exp(-0.3 * age),
    "running_cost": lambda age: 10 + 4 * age,
    "downtime_cost": 200,
    "planned_duration": stats.expon(scale=0.05),
    "failure_duration": stats.expon(scale=0.5),
}


def costs(planned, failure):
    return {"planned_cost": planned, "failure_cost": failure}


# Lifetime, costs and discount rate; then the best age, its cost rate, and that of never.
CASES = {
    "tiny units and a failure 1e7 times dearer": (
        (stats.weibull_min(4, scale=1e-6), costs(1e-6, 10), 3e5),
        (1.35174807262605e-08, 98.4977888499859, 9719384.10302076),
    ),
    "an almost certain life": (
        (stats.weibull_min(200, scale=7), costs(1, 1.01), 0.05),
        (6.98188123402712, 0.120585032409875, 0.120916518001196),
    ),
    "just past a failure-free period": (
        (stats.weibull_min(1.5, loc=500, scale=300), costs(1, 5), 1e-3),
        (504.820528549206, 0.00153522610410618, 0.00443444176720987),
    ),
    "every cost and almost no interest": (
        (stats.weibull_min(2, scale=5), EVERY_COST, 1e-11),
        (4.39446513207705, 56.3382841407828, 59.0229825784493),
    ),
    "a falling hazard with a rising running cost": (
        (stats.weibull_min(0.5, scale=30), EVERY_COST, 0.03),
        (9.07637644667087, 46.0664944225013, 100.263462425386),
    ),
    "an infinite mean with interest": (
        (stats.lomax(0.8, scale=30), EVERY_COST, 0.05),
        (7.66006238404484, 38.2122931941608, 75.1434192034189),
    ),
    "far in a lognormal's left tail": (
        (stats.lognorm(1.5, scale=1000), costs(1, 1e7), 0),
        (0.312189693881926, 4.3877752982853, 3246.5246735835),
    ),
    "a saving of 2e-8, far in the right tail": (
        (stats.gamma(2), costs(1, 2.15), 0),
        (14.333328765387, 1.07499997765678, 1.075),
    ),
    "a bathtub with an infinite density at both ends": (
        (stats.beta(0.5, 0.5, scale=10), costs(1, 4), 0),
        (7.54930439573089, 0.673377194084862, 0.8),
    ),
    "a hair below the end of the support": (
        (stats.uniform(0, 1), costs(1, 1.001), 0),
        (0.999500499375874, 2.00199950049938, 2.002),
    ),
    "the first of two valleys": (
        (TWO_WEAR_OUTS, costs(1, 20), 0),
        (1.33271306410181, 0.859862943397629, 2.5646116234053),
    ),
    "the second of two valleys": (
        (TWO_WEAR_OUTS, costs(1, 8), 0),
        (6.55486286399614, 0.508238243121605, 1.02584464936212),
    ),
    "the end of a gap in the support": (
        (TWO_BLOCKS, costs(1, 10), 0),
        (6.0, 0.342342342342342, 1.44927536231884),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "answer"), CASES.values(), ids=CASES)
def test_the_optimum_matches_high_precision(problem, answer):
    lifetime, charges, discount_rate = problem
    age, cost_rate, never = answer
    model = AgeReplacement(lifetime=lifetime, discount_rate=discount_rate, **charges)
    best = model.optimize()
    assert best.age == pytest.approx(age, rel=1e-8, abs=0)
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-9, abs=0)
    assert model.cost_rate(math.inf) == pytest.approx(never, rel=1e-9, abs=0)


def test_a_unit_past_the_first_valley_waits_for_the_second():
    trade_in = costs(lambda age: 100 - 60 * special.expit(8 * (2 - age)), 100)
    model = AgeReplacement(
        lifetime=stats.weibull_min(2, scale=5), discount_rate=0.1, **EVERY_COST | trade_in
    )
    best = model.optimize(start_age=[0, 3])
    assert best.age == pytest.approx([1.633093344638056, 5.599762406384441], rel=1e-8)
    assert best.present_cost == pytest.approx([502.5992037007695, 587.4319141242905], rel=1e-9)
