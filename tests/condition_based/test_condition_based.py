"""ConditionBased against solved cases, plain quadrature, age replacement and its simulation."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

import replib

slow = pytest.mark.slow


def model(rate=1, variance=3, level=15, inspection=2, planned=50, failure=300):
    return replib.ConditionBased(
        wear_rate=rate,
        wear_variance=variance,
        failure_level=level,
        inspection_cost=inspection,
        planned_cost=planned,
        failure_cost=failure,
    )


@pytest.mark.parametrize(
    ("arguments", "given", "optimum"),
    [
        pytest.param((), None, (2.298666044, 7.873012268, 7.366408549), marks=slow),
        pytest.param(
            (0.002, 0.00014, 10, 0.01, 1, 8),
            None,
            (530.4996477, 8.286179583, 0.0002484551542),
            marks=slow,
        ),
        ((1, 2, 15, 1, 50, 200), 1, (1, 10.42729049, 5.919800909)),
    ],
)
def test_solved_cases(arguments, given, optimum):
    best = model(*arguments).optimize(given)
    assert (best.interval, best.limit) == pytest.approx(optimum[:2], rel=1e-5)
    assert best.cost_rate == pytest.approx(optimum[2], rel=1e-8)


def by_quadrature(level, interval, limit):
    """The cost rate for a rate and a variance of 1, integrated by parts, with every term summed."""
    times = interval * np.arange(1, (limit + 9 * limit**0.5 + 12) / interval)
    shares, weights = special.roots_sh_legendre(150)

    def period(wear):
        room = level - np.asarray(wear)
        length = interval * special.gammainc(interval * shares, room[..., None]) @ weights
        return np.array([special.gammaincc(interval, room), 1 + 0 * room, length])

    wear, step = limit * shares**2, 1e-5 * (level - limit)
    slopes = (period(wear + step) - period(wear - step)) / (2 * step)
    passed = special.gammainc(times, wear[:, None]).sum(axis=1)
    totals = period(0) + period(limit) * special.gammainc(times, limit).sum()
    failures, periods, length = totals - (slopes * passed) @ (2 * limit * shares * weights)
    return (50 + 250 * failures + 2 * (periods - failures)) / length


@slow
@pytest.mark.parametrize(
    ("level", "interval", "limit"),
    [(0.1, 0.2, 0.05), (0.5, 0.008, 0.3), (5, 0.02, 4.5), (200, 4, 190), (900, 290, 700)],
)
def test_plain_quadrature_agrees_from_noisy_wear_to_steady(level, interval, limit):
    cost = model(1, 1, level).cost_rate(interval, limit)
    assert cost == pytest.approx(by_quadrature(level, interval, limit), rel=1e-7)


@pytest.mark.parametrize("level", [0.01, 5, 1e4])
def test_free_inspections_that_lead_to_nothing_cost_as_much_as_running_to_failure(level):
    unit = model(1, 1, level, inspection=0)
    mean_life = unit.lifetime.mean()
    costs = unit.cost_rate(mean_life * np.array([1e-6, 1e-3, 0.3, 1, 1e6, math.inf]), level)
    assert costs == pytest.approx(300 / mean_life, rel=1e-7)


@slow
@pytest.mark.parametrize("level", [0.01, 5, 1e4])
def test_the_lifetime_has_the_density_and_the_mean_of_the_first_passage(level):
    life = model(1, 1, level).lifetime
    ages = life.ppf([1e-6, 0.3, 0.9])
    assert life.cdf(ages) == pytest.approx([1e-6, 0.3, 0.9])
    slopes = [
        float(mpmath.diff(lambda t: mpmath.gammainc(t, level, regularized=True), age))
        for age in ages
    ]
    assert life.pdf(ages) == pytest.approx(slopes, rel=1e-9)
    area = integrate.quad(life.sf, 0, life.isf(1e-14), points=ages, epsrel=1e-10)[0]
    assert life.mean() == pytest.approx(area, rel=1e-8)


@slow
def test_a_limit_of_zero_is_age_replacement():
    by_age = replib.AgeReplacement(lifetime=model().lifetime, planned_cost=52, failure_cost=300)
    ages = [1, 8, 40, math.inf]
    assert model().cost_rate(ages, 0) == pytest.approx(by_age.cost_rate(ages), rel=1e-8)
    assert model().optimize(2).cost_rate < by_age.optimize().cost_rate


@slow
@pytest.mark.parametrize(("level", "inspection"), [(0.5, 1), (100, 0.6), (1e5, 2)])
def test_no_point_of_a_grid_is_better(level, inspection):
    unit = model(1, 1, level, inspection)
    best = unit.optimize()
    intervals = unit.lifetime.mean() * np.geomspace(0.02, 1.2, 40)
    costs = unit.cost_rate(intervals[:, None], level * np.linspace(0, 1, 21))
    assert best.cost_rate <= costs.min()
    assert best.cost_rate == pytest.approx(unit.cost_rate(best.interval, best.limit), rel=1e-10)


@slow
@pytest.mark.parametrize(
    ("variance", "interval", "limit"), [(3, 2, 8), (3, math.inf, 8), (100, 5, 99), (0.02, 7, 9)]
)
def test_the_simulation_agrees(variance, interval, limit):
    unit = model(variance=variance)
    run = unit.simulate(interval, limit, cycles=20_000, rng=1)
    assert abs(run.value - unit.cost_rate(interval, limit)) < 4 * run.standard_error


@slow
@pytest.mark.parametrize("failure", [51, 60])
def test_running_to_failure_can_be_best(failure):
    unit = model(failure=failure, inspection=6)
    best = unit.optimize()
    assert (best.interval, best.limit) == (math.inf, math.inf)
    # The mean life is level / rate, and half of variance / rate² more for the overshoot.
    assert best.cost_rate == pytest.approx(failure / 16.5, rel=1e-4)


def test_a_fixed_round_may_be_best_left_without_a_limit():
    assert model(failure=50, inspection=0).optimize(interval=2).limit == math.inf


def test_free_inspections_need_an_interval():
    with pytest.raises(ValueError, match=r"optimize\(interval="):
        model(inspection=0).optimize()
    costs = [model(inspection=0).optimize(interval).cost_rate for interval in (3, 1, 0.01)]
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: model(variance=0), "wear_variance must be positive"),
        (lambda: model(variance=1e-9), "needs no inspections"),
        (lambda: model(variance=1e9), "Check the units"),
        (lambda: model(inspection=math.nan), "inspection_cost must be a number"),
        (lambda: model().cost_rate(1, -1), "limit must not be negative"),
        (lambda: model().optimize(0), "interval must be positive"),
        (lambda: model().simulate(1e-6, 5), "too many to simulate"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()
