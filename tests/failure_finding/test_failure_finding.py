"""Failure finding, against closed forms, printed answers, plain sums and simulation."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from replib import AccuracyError, FailureFinding

slow = pytest.mark.slow
INTERVALS = [1e-12, 1e-7, 1.3e-3, 0.011, 0.07, 0.3, 0.9, 7, 1e9]


def device(life, inspection=1, replacement=5, downtime=8):
    return FailureFinding(
        lifetime=life,
        inspection_cost=inspection,
        replacement_cost=replacement,
        downtime_cost=downtime,
    )


@pytest.mark.parametrize(
    ("model", "limit", "interval", "cost_rate"),
    [
        (device(stats.expon(scale=8), 400, 2000, 50_000), None, 0.3641415975, 2463.74111),
        (device(stats.weibull_min(2.5, scale=10)), None, 1.692665989, 1.801766827),
        (device(stats.weibull_min(12, scale=100), 10, 5, 1), None, 112.1563389, 0.2944457625),
        (device(stats.expon(scale=10), 50, 100, 2000), 0.01, 0.2013445461, 278.2305406),
        (device(stats.weibull_min(2, scale=5), 30, 20, 10), None, math.inf, 10),
    ],
)
def test_reference_optima(model, limit, interval, cost_rate):
    best = model.optimize(max_unavailability=limit)
    assert best.interval == pytest.approx(interval, rel=1e-7)
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-9)
    assert best.unavailability == model.unavailability(best.interval) <= (limit or 1)
    assert best.on_edge == (limit is not None)


def uniform_tests(t):
    terms = mpmath.ceil(1 / t)
    return terms - t * terms * (terms - 1) / 2


def shifted_tests(t):
    early = mpmath.ceil(5 / t)
    return early + mpmath.exp(5 - early * t) / -mpmath.expm1(-t)


@pytest.mark.parametrize(
    ("life", "mean", "tests"),
    [
        (stats.expon(), 1, lambda t: 1 / -mpmath.expm1(-t)),
        (stats.expon(5), 6, shifted_tests),
        (stats.uniform(), 0.5, uniform_tests),
        (stats.lomax(1.25), 4, lambda t: mpmath.zeta(1.25, 1 / t) / t**1.25),
        (stats.gamma(2), 2, lambda t: (1 + t / mpmath.expm1(t)) / -mpmath.expm1(-t)),
    ],
)
def test_unavailability_keeps_its_digits_at_any_interval(life, mean, tests):
    with mpmath.workdps(50):
        exact = [float(1 - mean / (t * tests(t))) for t in map(mpmath.mpf, INTERVALS)]
    assert device(life).unavailability(INTERVALS) == pytest.approx(exact, rel=1e-10, abs=0)


def test_the_table_in_iec_61508():
    down = device(stats.expon(scale=1 / 5e-6)).unavailability([4380, 8760, 17_520])
    # The standard adds 8 hours of repair and uses half the interval, which overstates the last.
    assert down == pytest.approx([0.011, 0.022, 0.044], rel=0.04)


HARD_LIVES = {
    "sharp": stats.weibull_min(40),
    "uniform": stats.uniform(),
    "narrow": stats.uniform(3, 0.2),
    "infinite density after a wait": stats.weibull_min(0.6, loc=2, scale=0.1),
    "infinite density at both ends": stats.beta(0.5, 0.5),
    "steps": stats.rv_histogram(([1, 5, 0, 2, 7], [0, 1, 1.5, 2, 3, 4]), density=False)(),
    "two peaks": stats.Mixture(
        [stats.Normal(mu=3, sigma=0.05), stats.Normal(mu=7.3, sigma=0.1)], weights=[0.4, 0.6]
    ),
}


@slow
@pytest.mark.parametrize("name", HARD_LIVES)
def test_no_interval_on_a_fine_grid_beats_the_optimum(name):
    life = HARD_LIVES[name]
    mean, survival = life.mean(), getattr(life, "sf", None) or life.ccdf
    grid = mean * np.geomspace(0.02, 8, 4000)
    tests = np.array([survival(np.arange(0, 10 * mean, t)).sum() for t in grid[::4]])
    down = device(life).unavailability(grid)
    assert down[::4] == pytest.approx(1 - mean / (tests * grid[::4]), rel=1e-8)
    rng = np.random.default_rng(0)
    for limit in None, None, None, 0.015, 0.04, 0.2:
        inspection, replacement = mean * 10 ** rng.uniform([-3, -2], [-0.3, 0.5])
        costs = inspection / grid + (1 - down) * replacement / mean + down
        best = device(life, inspection, replacement, 1).optimize(limit)
        assert best.cost_rate <= costs[down <= (limit or 1)].min() * (1 + 1e-10)
        assert best.unavailability <= (limit or 1)


@slow
@pytest.mark.parametrize("inspection", [0.02, 1e-3, 1e-6])
def test_a_uniform_life_is_best_tested_at_a_fraction_of_its_span(inspection):
    parts = np.arange(1, 5000)
    costs = inspection * parts + 1 / (parts + 1)
    best = device(stats.uniform(), inspection, 0, 1).optimize()
    assert best.cost_rate == pytest.approx(costs.min(), rel=1e-10)


def test_a_limit_can_be_met_by_a_long_interval_where_shorter_ones_miss_it():
    model = device(stats.uniform(99, 1), 10, 0, 0)
    assert model.unavailability(30) > 0.01
    assert model.optimize(0.01).interval == pytest.approx(99.5 / 0.99, rel=1e-9)


def test_a_limit_that_the_curve_only_touches():
    best = device(stats.uniform(), 0.25, 1.5, 1).optimize(0.2)
    assert best.interval == pytest.approx(0.25, rel=1e-7)


def test_the_square_root_rule_holds_for_cheap_tests():
    best = device(stats.lognorm(2), 1e-12, 0, 1).optimize()
    assert best.interval == pytest.approx(math.sqrt(2e-12 * math.exp(2)), rel=1e-5)


@slow
@pytest.mark.parametrize("life", [stats.expon(), stats.lomax(2), stats.uniform(0, 2)])
def test_testing_pays_just_when_a_life_is_worth_a_test_and_a_replacement(life):
    assert device(life, 3, 5, 8.01).optimize().interval < math.inf
    assert device(life, 3, 5, 7.99).optimize().interval == math.inf
    assert device(life, 3, 5, 7.99).optimize(0.5).unavailability == pytest.approx(0.5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    best = device(stats.weibull_min(2.5, scale=10 * unit), downtime=8 / unit).optimize()
    assert best.interval == pytest.approx(1.692665989 * unit, rel=1e-7)


def test_the_ends_of_the_curve():
    model = device(stats.expon())
    assert model.cost_rate([[0, math.inf]]).tolist() == [[math.inf, 8]]
    assert model.unavailability([0, math.inf]).tolist() == [0, 1]
    assert type(model.cost_rate(1)) is float


@pytest.mark.parametrize("life", [stats.weibull_min(12, scale=3), stats.lognorm(1)])
def test_simulation_agrees(life):
    run = device(life).simulate(interval=1.4, rng=1)
    assert abs(run.value - device(life).cost_rate(1.4)) < 4 * run.standard_error < 0.02 * run.value


@slow
def test_countless_dips_are_refused():
    with pytest.raises(AccuracyError, match="too many local minima"):
        device(stats.uniform(1, 1e-8), 1e-11, 0, 1).optimize()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: device(8), TypeError, "lifetime"),
        (lambda: device(stats.expon(scale=[1, 2])), TypeError, "lifetime must be a single"),
        (lambda: device(stats.pareto(0.9)), ValueError, "finite mean"),
        (lambda: device(stats.expon(), 0), ValueError, "inspection_cost must be positive"),
        (lambda: device(stats.expon(), 1, -1), ValueError, "replacement_cost"),
        (lambda: device(stats.expon(), 1, 1, math.inf), ValueError, "downtime_cost"),
        (lambda: device(stats.expon()).cost_rate([1, -1]), ValueError, "interval .* in row 1"),
        (lambda: device(stats.expon()).optimize(0), ValueError, "max_unavailability"),
        (lambda: device(stats.expon()).optimize(5), ValueError, "at most 1"),
        (lambda: device(stats.expon()).simulate(math.inf), ValueError, "only a test ends"),
    ],
)
def test_bad_input_is_refused_by_name(call, error, message):
    with pytest.raises(error, match=message):
        call()
