"""Forecasts, against closed forms, series, a fine lattice and simulation."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from replib import AccuracyError, AgeReplacement

WEIBULL = stats.weibull_min(2.5, scale=4)
TIMES = np.array([1, 2, 3, 4, 5, 10])


def model(life=WEIBULL, **options):
    return AgeReplacement(lifetime=life, **{"planned_cost": 1, "failure_cost": 5, **options})


# From a fine lattice, checked by simulation.
NEW = [0.030856, 0.164771, 0.24965, 0.354446, 0.469607, 0.972387]
OLD = [0.147885, 0.205623, 0.364164, 0.418082, 0.546422, 1.069416]
WAITING = [0.359633, 0.699899, 1.03506, 1.368875, 1.702336, 3.369048]


@pytest.mark.parametrize(
    ("life", "age", "start", "failures", "planned"),
    [
        (WEIBULL, 2.3, 0, NEW, [0, 0, 0.788168, 0.865661, 1.569254, 3.219778]),
        (WEIBULL, 2.3, 1.55, OLD, [0.854501, 0.854501, 0.959098, 1.657765, 1.802077, 4.0009]),
        (WEIBULL, 2.3, 3, NEW, [1, 1, 1.788168, 1.865661, 2.569254, 4.219778]),
        (stats.gamma(2, scale=1.5), math.inf, 2, WAITING, [0] * 6),
    ],
)
def test_reference_forecasts(life, age, start, failures, planned):
    found = model(life, running_cost=2).forecast(age, TIMES, start)
    assert found.failures == pytest.approx(failures, abs=1e-5)
    assert found.planned == pytest.approx(planned, abs=1e-5)
    assert found.cost == pytest.approx(5 * np.array(failures) + planned + 2 * TIMES, abs=1e-4)
    assert found.error.max() < 1e-4


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1, 8760, 3e11])
@pytest.mark.parametrize("start", [0, 1, 3, 7])
def test_jumps_at_exactly_the_times_asked(start, unit):
    """Failures are a Poisson process, and each run of k full lives after one ends in a job."""
    age, rate, times = 3, 0.4, np.array([0, 1, 2 - 1e-9, 2, 3, 5, 6, 9, 29, 30])
    k, due = np.arange(12)[:, None], max(age - start, 0)
    unbroken = np.exp(-rate * (due + k * age)) * (times >= due + k * age)
    after_failure = np.exp(-rate * (k + 1) * age) * rate * (times - (k + 1) * age).clip(0)
    found = model(stats.expon(scale=unit / rate)).forecast(age * unit, times * unit, start * unit)
    assert found.failures == pytest.approx(rate * times, abs=1e-5)
    assert found.planned == pytest.approx((unbroken + after_failure).sum(axis=0), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "loc", "age"), [(0.2, 0, 1), (0.5, 0, 1), (0.5, 0.3, 1), (3, 1, 5), (2500, 0, 2520)]
)
def test_gamma_lives_through_two_cycles(shape, loc, age):
    """Before twice the age, at most one unit has been cut short: a series and one integral."""
    life, n = stats.gamma(shape, loc=loc), np.arange(1, 80)
    sums = stats.gamma(n * shape, loc=n * loc)

    def fitted(t):
        return (1 + sums.cdf(t).sum()) * (t >= 0)

    def twice(t):
        return (1 + (n + 1) @ sums.cdf(t)) * (t >= 0)

    def failures(t):
        lost = quad(lambda x: twice(t - x) * life.pdf(x), age, max(t, age), epsabs=1e-7)[0]
        return fitted(t) - 1 - lost + life.sf(age) * (twice(t - age) - fitted(t - age))

    times = age * np.array([0.001, 0.5, 1, 1.01, 1.5, 2])
    planned = [life.sf(age) * fitted(t - age) + life.sf(age) ** 2 * (t == 2 * age) for t in times]
    found = model(life).forecast(age, times)
    assert found.failures == pytest.approx([failures(t) for t in times], abs=3e-5)
    assert found.planned == pytest.approx(planned, abs=3e-5)


def test_a_unit_that_cannot_fail_before_its_age():
    found = model(stats.uniform(2, 1)).forecast(0.1, [0.29, 0.3, 100])
    assert (found.failures.tolist(), found.planned.tolist()) == ([0, 0, 0], [2, 3, 1000])


def test_an_age_that_no_unit_reaches():
    found = model(stats.uniform()).forecast(3, [0.5, 1])
    assert found.failures == pytest.approx(np.expm1([0.5, 1]), abs=1e-5)
    assert not found.planned.any()


def test_an_overdue_unit_goes_at_once_however_old():
    bounded = model(stats.uniform(), planned_cost=lambda x: 1 + x)
    assert bounded.forecast(1, [0, 0.5], 6).cost == pytest.approx(7 + 5 * np.expm1([0, 0.5]))
    assert bounded.simulate_spending(1, 0, 6, rng=0).mean == 7


def test_a_unit_far_in_the_tail_fails_at_once():
    sharp = model(stats.weibull_min(10))
    fresh = sharp.forecast(math.inf, [0.5, 2]).failures
    assert sharp.forecast(math.inf, [0.5, 2], 3).failures == pytest.approx(1 + fresh, abs=1e-4)
    assert sharp.simulate_spending(math.inf, 0.1, 3, rng=0).mean == 5


BY_AGE = {
    "planned_cost": lambda x: 1 + x / 3,
    "failure_cost": lambda x: 5 + 4 * math.exp(-x),
    "running_cost": lambda x: 0.3 * x + (x > 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, 1.55, 3])
def test_costs_that_depend_on_age_settle_at_the_long_run_rate(start):
    pump = model(stats.weibull_min(1.5, scale=2), **BY_AGE)
    assert np.diff(pump.forecast(2.3, [40, 50], start).cost) == pytest.approx(
        10 * pump.cost_rate(2.3), rel=1e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("life", "age", "options"),
    [
        (WEIBULL, 2, {"running_cost": [1, 2, 3]}),
        (WEIBULL, [2, 3, math.inf], {**BY_AGE, "failure_cost": lambda x: 5 + x}),
        (stats.weibull_min(0.5, scale=3), 2, {}),
        (stats.weibull_min(30, scale=[2, 3, 4]), 2.9, {}),
        (stats.beta(2, 0.5, scale=4), 3.9, {}),
        (stats.lognorm(1.5, loc=[0, 0.5, 1]), [math.inf, 2, 1], {}),
        (stats.norm(4, 1.2), 3, {}),
    ],
)
def test_simulation_agrees(life, age, options):
    fleet, starts = model(life, **options), [0, 1, 3.5]
    expected = np.diff(fleet.forecast(age, TIMES, starts).cost.sum(axis=0), prepend=0)
    played = fleet.simulate_spending(age, TIMES, starts, runs=40_000, rng=1)
    assert (abs(played.mean - expected) < 4 * played.standard_error + 1e-4).all()


def test_the_range_is_that_of_the_fleets_total():
    fleet = model(stats.expon(scale=np.full(50, 2.0)), planned_cost=0, failure_cost=1)
    found = fleet.simulate_spending(math.inf, [1, 3], level=0.8, runs=4000, rng=1)
    exact = stats.poisson([25, 50]).interval(0.8)
    assert np.array([found.low, found.high]) == pytest.approx(np.array(exact), abs=1)


def test_a_fleet_is_its_assets_with_time_last():
    shapes, starts = np.array([[0.8], [3.0]]), [0, 1, 5]
    fleet = model(stats.gamma(shapes), failure_cost=[5, 6, 7]).forecast(2, TIMES, starts)
    one = model(stats.gamma(3), failure_cost=6).forecast(2, TIMES, 1)
    assert fleet.cost.shape == (2, 3, 6)
    assert fleet.cost[1, 1] == pytest.approx(one.cost, abs=1e-6)
    assert fleet.to_frame().shape == (36, 5)


def test_one_time_gives_floats_and_order_does_not_matter():
    assert type(model().forecast(2.3, 5).failures) is float
    assert model().forecast(2.3, [10, 1]).failures == pytest.approx([NEW[-1], NEW[0]], abs=1e-5)
    assert model().forecast(2.3, 0, start_age=[1, 2.3]).cost.tolist() == [0, 1]


def test_cost_is_not_discounted():
    assert model(discount_rate=0.1).forecast(2.3, TIMES) == model().forecast(2.3, TIMES)


@pytest.mark.parametrize("method", ["forecast", "simulate_spending"])
@pytest.mark.parametrize(
    ("options", "arguments", "name"),
    [
        ({"planned_duration": 0.1}, (2, 1), "planned_duration"),
        ({"failure_duration": stats.expon()}, (2, 1), "failure_duration"),
        ({}, (0, 1), "age must be positive"),
        ({}, (2, [1, -1]), "times"),
        ({}, (2, math.inf), "times"),
        ({}, (2, []), "times"),
        ({}, (2, [[1], [2]]), "times"),
        ({}, (2, 1, [1, math.nan]), "start_age.* row 1"),
        ({}, (math.inf, 1, [1, 1e4]), "start_age, got 10000 in row 1"),
        ({}, ([2, 3], 1, [1, 2, 3]), "broadcast"),
    ],
)
def test_bad_input_is_named(method, options, arguments, name):
    with pytest.raises(ValueError, match=name):
        getattr(model(**options), method)(*arguments)


def test_too_many_cycles_are_refused():
    with pytest.raises(AccuracyError, match="in row 1: that spans too many lives"):
        model().forecast([2, 1e-6, 3], 20)
    with pytest.raises(ValueError, match="limit"):
        model().simulate_spending(2, 1e7)
    with pytest.raises(ValueError, match="times must increase"):
        model().simulate_spending(2, [2, 1])
