"""Overhaul against solved cases, closed forms, brute force and its simulation."""

import math

import numpy as np
import pytest
from scipy import stats

import replib

WEIBULL = stats.weibull_min(2.5, scale=50)


def model(life=WEIBULL, repair=2, overhaul=3, replacement=40, age_kept=0.2, kijima=1):
    return replib.Overhaul(
        lifetime=life,
        repair_cost=repair,
        overhaul_cost=overhaul,
        replacement_cost=replacement,
        age_kept=age_kept,
        kijima=kijima,
    )


@pytest.mark.parametrize(
    ("life", "arguments", "optimum", "cost_at_half"),
    [
        ((2.5, 0, 9000), (1, 1.5, 20, 0.3, 1), (9376.362501, 5, 0.0009243101114), 0.001716593965),
        ((2, 0, 3), (5, 70, 100, 0.7, 1), (13.41640787, 1, 14.90711985), 20.86996779),
        ((2.5, 0, 50), (2, 3, 40, 0.2, 2), (40.28985279, math.inf, 0.1241007265), 0.7756208334),
        ((3, 0, 50), (2, 1, 3.4, 0.6, 2), (47.36341183, 1, 0.1076780536), 0.110479372),
    ],
)
def test_solved_cases(life, arguments, optimum, cost_at_half):
    machine = model(stats.weibull_min(*life), *arguments)
    best = machine.optimize()
    assert (best.interval, best.periods, best.cost_rate) == pytest.approx(optimum, rel=1e-8)
    assert type(best.periods) is type(optimum[1])
    assert machine.cost_rate(optimum[0] / 2, 3) == pytest.approx(cost_at_half, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("overhaul", "q"), [(3, 0.2), (0.01, 0.01), (1e-3, 1e-4)])
def test_a_linear_hazard_has_a_closed_form(overhaul, q):
    n = np.arange(1, 100_000)
    planned, repairs = 40 + (n - 1) * overhaul, 2 * n * (1 + q * (n - 1))
    costs = 2 * np.sqrt(planned * repairs) / n
    best = model(stats.weibull_min(2), overhaul=overhaul, age_kept=q).optimize()
    assert best.periods == n[costs.argmin()]
    assert best.cost_rate == pytest.approx(costs.min(), rel=1e-10)
    assert best.interval == pytest.approx(np.sqrt(planned / repairs)[costs.argmin()], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("life", [WEIBULL, stats.gamma(5)])
def test_the_limits_are_minimal_repair(life, kijima):
    replaced = replib.MinimalRepair(lifetime=life, replacement_cost=40, repair_cost=2)
    ages = np.array([3.0, 30, 300])
    one_period = model(life, kijima=kijima).cost_rate(ages, 1)
    assert one_period == pytest.approx(replaced.cost_rate(ages[:, None]), rel=1e-12)
    # An overhaul that does nothing is never worth having, and a perfect one replaces the machine.
    renewed = replib.MinimalRepair(lifetime=life, replacement_cost=3, repair_cost=2)
    for age_kept, periods, minimal in (
        (1, 1, replaced.optimize()),
        (0, math.inf, renewed.optimize()),
    ):
        best = model(life, age_kept=age_kept, kijima=kijima).optimize()
        expected = minimal.intervals[0], periods, minimal.cost_rate
        assert (best.interval, best.periods, best.cost_rate) == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize(
    "life", [stats.weibull_min(8), stats.gamma(3), stats.uniform(), stats.expon(loc=1)]
)
def test_brute_force_does_no_better(life, kijima):
    machine = model(life, 1, 0.3, 3, 0.4, kijima)
    intervals, periods = life.median() * np.geomspace(0.05, 20, 400), np.arange(1, 41)
    age, failures = np.zeros(intervals.size), []
    with np.errstate(invalid="ignore"):
        for n in periods:
            failures.append(life.logsf(age) - life.logsf(age + intervals))
            age = 0.4 * (n * intervals if kijima == 1 else age + intervals)
    costs = (2.7 + 0.3 * periods + np.cumsum(failures, axis=0).T) / np.outer(intervals, periods)
    best = machine.optimize()
    assert best.cost_rate <= np.nanmin(costs)
    assert best.cost_rate == pytest.approx(machine.cost_rate(best.interval, best.periods))
    assert machine.cost_rate(intervals[:60:10, None], periods) == pytest.approx(costs[:60:10])


@pytest.mark.parametrize(
    ("life", "never"), [(stats.weibull_min(0.7), 0), (stats.expon(), 2), (stats.gamma(1.2), 2)]
)
def test_without_enough_wear_nothing_is_planned(life, never):
    best = model(life, overhaul=30).optimize()
    assert (best.interval, best.periods, best.cost_rate) == (math.inf, 1, pytest.approx(never))


@pytest.mark.parametrize(("periods", "kijima"), [(1, 1), (4, 1), (4, 2), (math.inf, 2)])
def test_the_simulation_agrees(periods, kijima):
    machine = model(age_kept=0.6, kijima=kijima)
    run = machine.simulate(45, periods, cycles=10_000, rng=1)
    assert abs(run.value - machine.cost_rate(45, periods)) < 4 * run.standard_error


def test_the_ends():
    assert model().cost_rate([0, 50, math.inf], math.inf).tolist() == [math.inf] * 3
    assert model(stats.gamma(2)).cost_rate(6, math.inf) == pytest.approx(3 / 6 + 2)
    assert model(repair=0).optimize().cost_rate == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: model(overhaul=0).optimize(), "overhaul_cost is 0"),
        (lambda: model(stats.lognorm(0.5)).optimize(), "dies away"),
        (lambda: model().cost_rate(50, 2.5), "periods must be a whole number, got 2.5"),
        (lambda: model().cost_rate(50, 0), "periods must be positive"),
        (lambda: model().cost_rate(50, 10**6), "periods must be at most 100,000"),
        (lambda: model().cost_rate([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: model().simulate(50, math.inf), "does not settle"),
        (lambda: model(age_kept=2), "age_kept"),
        (lambda: model(overhaul=-1), "overhaul_cost must not be negative"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_an_overhaul_that_costs_more_than_a_new_machine_is_suspect():
    with pytest.warns(replib.SlipWarning, match="swapped"):
        assert model(overhaul=50).optimize().periods == 1
