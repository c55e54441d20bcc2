"""ImperfectRepair against solved cases, closed forms, its two limits and its simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import replib

WEIBULL = stats.weibull_min(2, scale=1000)
slow = pytest.mark.slow


def model(lifetime=WEIBULL, age_kept=0.5, kijima=1, replacement_cost=3, repair_cost=1):
    return replib.ImperfectRepair(
        lifetime=lifetime,
        replacement_cost=replacement_cost,
        repair_cost=repair_cost,
        age_kept=age_kept,
        kijima=kijima,
    )


@pytest.mark.parametrize(
    ("arguments", "interval", "cost_rate", "age", "failures"),
    [
        ((WEIBULL, 0.5, 1, 3, 1), 2525.853278, 0.002869966193, 1250, 1.291260389),
        (
            (stats.gamma(4, scale=0.01), 0.3, 1, 1, 3),
            0.02471306058,
            70.33632523,
            0.0125,
            0.038413522,
        ),
        (
            (stats.weibull_min(2, scale=7.5), 0.7, 2, 1, 1),
            9.131024682,
            0.2519553831,
            9.375,
            1.36254094,
        ),
    ],
)
def test_solved_cases(arguments, interval, cost_rate, age, failures):
    best = model(*arguments).optimize()
    assert (best.interval, best.cost_rate) == pytest.approx((interval, cost_rate), rel=1e-6)
    assert model(*arguments).failures(age) == pytest.approx(failures, rel=1e-6)


@slow
@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("age_kept", [0, 1e-9])
def test_perfect_repair_is_block_replacement(age_kept, kijima):
    block = replib.BlockReplacement(lifetime=WEIBULL, planned_cost=1, failure_cost=5)
    repaired = model(WEIBULL, age_kept, kijima, 1, 5)
    ages = [100, 1000, 7000]
    assert repaired.cost_rate(ages) == pytest.approx(block.cost_rate(ages), rel=1e-6)
    assert repaired.optimize().interval == pytest.approx(block.optimize().interval, rel=1e-5)


@pytest.mark.parametrize(
    ("life", "age_kept", "kijima"),
    [
        (WEIBULL, 1, 1),
        (stats.gamma(3), 1, 2),
        (stats.gamma(3), 1 - 1e-9, 1),
        pytest.param(WEIBULL, 1 - 1e-8, 2, marks=slow),
    ],
)
def test_repair_that_keeps_all_the_age_is_minimal(life, age_kept, kijima):
    minimal = replib.MinimalRepair(lifetime=life, replacement_cost=3, repair_cost=1).optimize()
    best = model(life, age_kept, kijima).optimize()
    assert best.cost_rate == pytest.approx(minimal.cost_rate, rel=1e-7)
    assert best.interval == pytest.approx(minimal.intervals[0], rel=1e-5)


def test_a_thousand_failures_in_one_life():
    best = model(age_kept=1 - 1e-9, replacement_cost=1000).optimize()
    assert best.interval == pytest.approx(1000 * 1000**0.5, rel=1e-6)


@pytest.mark.parametrize("kijima", [1, 2])
def test_an_exponential_life_has_no_age_to_lose(kijima):
    memoryless = model(stats.expon(scale=4), 0.6, kijima)
    assert memoryless.failures([0, 1e-9, 3, 1e4]) == pytest.approx(
        [0, 2.5e-10, 0.75, 2500], rel=1e-6
    )
    best = memoryless.optimize()
    assert (best.interval, best.cost_rate) == (math.inf, pytest.approx(0.25, rel=1e-6))


@slow
def test_the_second_kind_settles_at_the_rate_that_its_mean_virtual_age_gives():
    # Just after a repair E v = q (E v + E x), so failures come at the rate q / ((1 - q) E v).
    # For a Weibull of shape 1/2, the root of v is r times (its last value + an exponential).
    q, r = 0.49, 0.7
    means = {stats.uniform(): q / (2 - q), stats.weibull_min(0.5): (r / (1 - r)) ** 2 + q / (1 - q)}
    for life, mean_age in means.items():
        best = model(life, q, 2, replacement_cost=30).optimize()
        assert best.interval == math.inf
        assert best.cost_rate == pytest.approx(q / (1 - q) / mean_age, rel=1e-6)


@pytest.mark.parametrize("kijima", [1, pytest.param(2, marks=slow)])
def test_a_failure_free_period_allows_only_two_failures(kijima):
    # A repair at s leaves the age s / 4, so a third failure cannot come before age 2.3.
    life = stats.weibull_min(2, loc=1, scale=0.5)
    second = integrate.quad(lambda s: life.pdf(s) * life.cdf(s / 4 + 2.25 - s), 1, 5 / 3)[0]
    failures = model(life, 0.25, kijima).failures([0.9, 2.25])
    assert failures == pytest.approx([0, life.cdf(2.25) + second], rel=1e-5)


@pytest.mark.parametrize("kijima", [1, 2])
def test_rare_failures_keep_their_digits(kijima):
    # The two models agree up to the second failure, and a third is too rare to count.
    life, q = stats.gamma(5), 0.9

    def second(first, age):
        return life.pdf(first) * (life.logsf(q * first) - life.logsf(q * first + age - first))

    ages = life.ppf(np.geomspace(1e-7, 1e-4, 20))
    failures = life.cdf(ages) + integrate.tanhsinh(second, 0, ages, args=(ages,)).integral
    assert model(life, q, kijima).failures(ages) == pytest.approx(failures, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("life", "never"), [(stats.weibull_min(0.7), 0), (stats.gamma(0.5), 1), (stats.gamma(2), 1)]
)
def test_a_falling_or_levelling_hazard_is_repaired_for_ever(life, never):
    best = model(life, 0.9, replacement_cost=40).optimize()
    assert (best.interval, best.cost_rate) == (math.inf, pytest.approx(never))


@slow
@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize(
    "life", [stats.weibull_min(12), stats.gamma(2), stats.norm(10, 2), stats.exponweib(0.2, 3)]
)
def test_no_age_beats_the_optimum_and_the_simulation_agrees(life, kijima):
    machine = model(life, 0.3, kijima, replacement_cost=0.9)
    ages = life.median() * np.geomspace(0.1, 20, 300)
    assert machine.optimize().cost_rate <= machine.cost_rate(ages).min() * (1 + 1e-7)
    run = machine.simulate(3 * life.median(), cycles=10_000, rng=1)
    assert abs(run.value - machine.cost_rate(3 * life.median())) < 4 * run.standard_error


@slow
def test_the_simulation_reaches_ages_that_no_new_machine_does():
    run = model(age_kept=0.9).simulate(8000, cycles=300, rng=1)
    assert abs(run.value - model(age_kept=0.9).cost_rate(8000)) < 4 * run.standard_error


def test_shapes_and_ends():
    machine = model()
    assert machine.cost_rate([[0, math.inf]]).tolist() == [[math.inf, math.inf]]
    assert type(machine.cost_rate(1)) is type(machine.failures(1)) is float
    assert model(stats.uniform()).failures(2) == math.inf
    assert replace(machine, repair_cost=0).optimize().cost_rate == 0


def test_a_hazard_that_dies_away_is_refused_only_if_the_virtual_age_grows_for_ever():
    with pytest.raises(ValueError, match="dies away"):
        model(stats.lognorm(0.5)).optimize()
    assert model(stats.lognorm(0.5), 0.1, 2, 0.2).optimize().interval < 1


@slow
def test_a_rate_that_never_settles_is_refused_but_an_interval_still_has_its_cost():
    # Each life multiplies an old age by a Pareto factor whose log has the mean 1/3 > -log(0.8).
    machine = model(stats.fisk(3), 0.8, 2)
    with pytest.raises(replib.AccuracyError, match=r"repairing for ever .* Compare cost_rate"):
        machine.optimize()
    simulated = machine.simulate(5, rng=1)
    assert abs(machine.cost_rate(5) - simulated.value) < 4 * simulated.standard_error


def test_renewals_of_an_infinite_mean_life_cost_nothing_in_the_long_run():
    best = model(stats.lomax(0.8), age_kept=0).optimize()
    assert (best.interval, best.cost_rate) == (math.inf, 0)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"age_kept": 1.2}, ValueError, "age_kept must be a share from 0 to 1, got 1.2"),
        ({"age_kept": -0.1}, ValueError, "age_kept must not be negative"),
        ({"kijima": 3}, ValueError, "kijima must be 1 or 2, got 3"),
        ({"kijima": True}, TypeError, "kijima"),
        ({"replacement_cost": 0}, ValueError, "replacement_cost must be positive"),
        ({"repair_cost": [1, 2]}, TypeError, "repair_cost must be a single number"),
        ({"lifetime": stats.weibull_min([2, 3])}, TypeError, "single distribution"),
    ],
)
def test_bad_input(change, error, words):
    with pytest.raises(error, match=words):
        model(**change)


def test_an_endless_simulation_is_refused():
    with pytest.raises(ValueError, match="interval must be finite"):
        model().simulate(math.inf)
    with pytest.raises(ValueError, match="too many to simulate"):
        model().simulate(1e6)
