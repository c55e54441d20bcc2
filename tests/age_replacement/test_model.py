import dataclasses
import math

import numpy as np
import pytest
from reference_cases import cases
from scipy import integrate, optimize, stats

from replib import AccuracyError, AgeReplacement, FewFailuresWarning

pytestmark = pytest.mark.filterwarnings("ignore::replib.SlipWarning")

Weibull = stats.make_distribution(stats.weibull_min)
PUMP = AgeReplacement(lifetime=stats.weibull_min(2.5, scale=1000), planned_cost=1, failure_cost=5)
PRESS = AgeReplacement(
    lifetime=stats.weibull_min(2, scale=5),
    planned_cost=lambda x: 100 - 40 * np.exp(-0.3 * x),
    failure_cost=lambda x: 100 - 10 * np.exp(-0.3 * x),
    discount_rate=0.1,
    running_cost=lambda x: 10 + 4 * x,
    downtime_cost=200,
    planned_duration=stats.expon(scale=0.05),
    failure_duration=stats.expon(scale=0.5),
)
LIVES = {
    "rising": lambda unit: stats.gamma(4, scale=unit),
    "falling": lambda unit: stats.gamma(0.4, scale=unit),
    "constant": lambda unit: stats.expon(scale=unit),
    "humped": lambda unit: stats.lognorm(0.6, scale=unit),
    "humped, power tail": lambda unit: stats.fisk(3, scale=unit),
    "bathtub": lambda unit: stats.exponweib(0.15, 5, scale=unit),
    "bounded": lambda unit: stats.triang(0.3, scale=unit),
    "bounded bathtub": lambda unit: stats.beta(0.6, 0.7, scale=unit),
    "shifted": lambda unit: stats.weibull_min(1.4, loc=unit, scale=unit),
    "normal": lambda unit: stats.norm(4 * unit, unit),
    "mixture": lambda unit: stats.Mixture(
        [unit * Weibull(c=8.0), 5 * unit * Weibull(c=6.0)], weights=[0.15, 0.85]
    ),
}


def changed(model, **changes):
    return dataclasses.replace(model, **changes)


@pytest.mark.parametrize("case", cases("AgeReplacement"), ids=lambda case: case.name)
def test_reference_case(case):
    model = case.model()
    best = model.optimize()
    assert best.age == pytest.approx(case.optimum["age"], rel=1e-8, abs=0)
    assert best.cost_rate == pytest.approx(case.optimum["cost_rate"], rel=1e-9, abs=0)
    assert model.cost_rate(best.age) == pytest.approx(case.optimum["cost_rate"], rel=1e-9, abs=0)
    assert type(best.age) is type(best.cost_rate) is float
    assert best.on_edge is False


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("AgeReplacement"), ids=lambda case: case.name)
def test_simulation_agrees_or_warns(case):
    model, age = case.model(), case.optimum["age"]
    if "million times" in case.name:
        with pytest.warns(FewFailuresWarning):
            model.simulate(age=age, rng=1)
        return
    estimate = model.simulate(age=age, cycles=200_000, rng=1)
    assert abs(estimate.value - case.optimum["cost_rate"]) <= 4 * estimate.standard_error


@pytest.mark.parametrize(
    ("life", "costs", "rate", "printed"),
    [
        (stats.weibull_min(6, scale=10_000), (30, 5000), 0, "3263.16"),
        (stats.weibull_min(3, scale=30_000), (70, 800), 0, "10920.36"),
    ],
    ids=["HotWire 156, first", "HotWire 156, second"],
)
def test_printed_answers(life, costs, rate, printed):
    model = AgeReplacement(
        lifetime=life, planned_cost=costs[0], failure_cost=costs[1], discount_rate=rate
    )
    assert f"{model.optimize().age:.2f}" == printed


def test_answer_printed_in_the_relife_manual():
    life = stats.gompertz(0.00391, scale=1 / 0.0758)
    model = AgeReplacement(lifetime=life, planned_cost=10, failure_cost=900, discount_rate=0.04)
    assert model.optimize().age == pytest.approx(20.91316269, abs=5e-9)


@pytest.mark.slow
@pytest.mark.parametrize("kind", LIVES)
def test_no_age_beats_the_optimum_in_any_units(kind):
    rng = np.random.default_rng(len(kind))
    for rate in (0, rng.uniform(0.01, 1)):
        failure, running = rng.uniform(2, 40), rng.uniform(0, 1)

        def build(time, money, rate=rate, failure=failure, running=running):
            return AgeReplacement(
                lifetime=LIVES[kind](time),
                planned_cost=money,
                failure_cost=failure * money,
                discount_rate=rate / time,
                running_cost=lambda x: running * money / time * np.sqrt(1 + x / time),
                failure_duration=0.02 * time,
            )

        model = build(1.0, 1.0)
        best = model.optimize()
        grid = np.append(np.geomspace(1e-3, 100, 1500), math.inf)
        assert best.cost_rate <= model.cost_rate(grid).min() * (1 + 1e-9)
        for time, money in (1e-6, 1e9), (1e9, 1e-6):
            scaled = build(time, money).optimize()
            assert scaled.age / time == pytest.approx(best.age, rel=1e-8, abs=0)
            assert scaled.cost_rate * time / money == pytest.approx(best.cost_rate, rel=1e-9)
        estimate = model.simulate(3, cycles=40_000, rng=rng)
        assert abs(estimate.value - model.cost_rate(3)) < 4 * estimate.standard_error


@pytest.mark.slow
def test_weibull_path_agrees_with_the_general_method():
    rng = np.random.default_rng(0)
    size = 120
    shape = np.exp(rng.uniform(np.log(0.4), np.log(60), size))
    failure = 1 + 10 ** rng.uniform(-2, 7, size)
    rate = np.where(rng.random(size) < 0.25, 0, 10 ** rng.uniform(-3, 1.7, size))
    ages = 10 ** rng.uniform(-2, 1, size)
    tuned = AgeReplacement(
        lifetime=stats.weibull_min(shape), planned_cost=1, failure_cost=failure, discount_rate=rate
    )
    general = changed(tuned, planned_cost=np.ones_like)
    fast, slow = tuned.optimize(), general.optimize()
    assert 10 < np.isinf(fast.age).sum() < size - 10
    np.testing.assert_allclose(fast.age, slow.age, rtol=1e-9)
    np.testing.assert_allclose(fast.cost_rate, slow.cost_rate, rtol=1e-10)
    np.testing.assert_allclose(tuned.cost_rate(ages), general.cost_rate(ages), rtol=1e-10)


@pytest.mark.parametrize("model", [PUMP, PRESS])
def test_a_tiny_discount_rate_meets_none(model):
    none, tiny = (changed(model, discount_rate=rate).optimize() for rate in (0, 1e-14))
    assert tiny.age == pytest.approx(none.age, rel=1e-10)
    assert tiny.cost_rate == pytest.approx(none.cost_rate, rel=1e-10, abs=0)
    assert tiny.present_cost == pytest.approx(none.cost_rate * 1e14, rel=1e-10)
    assert none.present_cost == math.inf


@pytest.mark.parametrize("planned_cost", [1, np.ones_like])
def test_a_saving_under_the_margin_is_never(planned_cost):
    life = stats.weibull_min(1.1)
    best = AgeReplacement(lifetime=life, planned_cost=planned_cost, failure_cost=2).optimize()
    assert best.age == math.inf
    assert best.cost_rate == pytest.approx(2 / math.gamma(1 + 1 / 1.1), rel=1e-12)


@pytest.mark.parametrize("life", [stats.weibull_min(2.5, scale=1000), 1000 * Weibull(c=2.5)])
def test_max_age(life):
    model = changed(PUMP, lifetime=life)
    best = model.optimize(max_age=300)
    survival = stats.weibull_min(2.5, scale=1000).sf
    expected = (5 - 4 * survival(300)) / integrate.quad(survival, 0, 300)[0]
    assert (best.age, best.on_edge) == (300, True)
    assert best.cost_rate == pytest.approx(expected, rel=1e-12)
    loose = model.optimize(max_age=493.05)
    assert loose.age == pytest.approx(493.046957596634, rel=1e-10)
    assert not loose.on_edge
    assert changed(model, failure_cost=1).optimize(max_age=1e6).on_edge


def test_free_planned_replacement_is_best_done_at_once():
    best = changed(PUMP, planned_cost=0, running_cost=3).optimize()
    assert (best.age, best.cost_rate) == (0, 3)
    gompertz = AgeReplacement(lifetime=stats.gompertz(0.5), planned_cost=0, failure_cost=4)
    assert (gompertz.optimize().age, gompertz.optimize().cost_rate) == (0, 2)


def test_standing_idle_can_be_cheapest():
    best = changed(PUMP, running_cost=50, downtime_cost=2, planned_duration=4).optimize()
    assert (best.age, best.cost_rate) == (0, pytest.approx(2 + 1 / 4))


def test_the_end_of_a_failure_free_period_is_found_exactly():
    life = stats.weibull_min(0.3, loc=500, scale=300)
    best = changed(PUMP, lifetime=life, failure_cost=50).optimize()
    assert (best.age, best.cost_rate) == (500, pytest.approx(1 / 500, rel=1e-12))


def test_a_cost_that_jumps_puts_the_optimum_at_the_jump():
    warranty = changed(PUMP, planned_cost=lambda age: 0.5 if age <= 300 else 1.0)
    best = warranty.optimize()
    assert best.age == pytest.approx(300, rel=1e-10)
    expected = changed(PUMP, planned_cost=0.5).cost_rate(300)
    assert best.cost_rate == pytest.approx(expected, rel=1e-9)


def test_a_cost_with_a_corner_puts_the_optimum_at_the_corner():
    model = changed(PUMP, planned_cost=lambda age: 1 + np.maximum(age - 411, 0) / 100)
    assert model.optimize().age == pytest.approx(411, rel=1e-9)


def test_a_narrow_early_failure_mode_is_not_missed():
    early = stats.Uniform(a=0.7, b=0.7001)
    life = stats.Mixture([early, 10 * Weibull(c=9.0)], weights=[0.02, 0.98])
    best = AgeReplacement(lifetime=life, planned_cost=1, failure_cost=1000).optimize()
    assert best.age == pytest.approx(0.7, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("life", [stats.fisk(1.5), stats.burr(1.5, 1)], ids=["known", "general"])
def test_a_tail_that_scipy_computes_coarsely(life):
    model = AgeReplacement(lifetime=life, planned_cost=1, failure_cost=2)
    mean = (math.pi / 1.5) / math.sin(math.pi / 1.5)
    assert model.optimize().cost_rate == pytest.approx(2 / mean, rel=1e-11)


@pytest.mark.slow
def test_a_normal_life_is_truncated_at_zero():
    truncated = stats.truncnorm(-3.2, math.inf, loc=3.2)
    expected = changed(PUMP, lifetime=truncated).optimize()
    for life in stats.norm(3.2), stats.Normal(mu=3.2, sigma=1):
        best = changed(PUMP, lifetime=life).optimize()
        assert best.age == pytest.approx(expected.age, rel=1e-10)
        assert best.cost_rate == pytest.approx(expected.cost_rate, rel=1e-10)


def test_present_cost_of_an_old_unit():
    best = PRESS.optimize()
    assert best.present_cost == pytest.approx(507.0993997, rel=1e-9)
    assert PRESS.present_cost(math.inf) == pytest.approx(518.4647021, rel=1e-9)
    replace_now = 100 - 40 * math.exp(-0.3 * 7) + (200 * 0.05 + 507.0993997) / 1.005
    costs = PRESS.present_cost(best.age, start_age=[0, 2, 7])
    assert costs == pytest.approx([507.0993997, 567.8905654, replace_now], rel=1e-9)


@pytest.mark.slow
def test_an_old_unit_may_be_worth_keeping():
    model = changed(
        PRESS, planned_cost=lambda x: 100 - 60 / (1 + np.exp(8 * (x - 2))), failure_cost=100
    )
    assert model.optimize().age == pytest.approx(1.633093, abs=5e-7)
    # Past age 5 no salvage is left, so the optimality condition is linear in the age.
    value, planned, failed = model.optimize().present_cost, 1 / 1.005, 1 / 1.05
    k0, k00 = 100 + 2000 * (1 - planned), 100 + 2000 * (1 - failed)
    growth = 4 + 2 / 25 * (k00 - k0 - value * (planned - failed))
    keep_until = (0.1 * value * planned + 0.1 * k0 - 10) / growth
    old = model.optimize(start_age=[1, 1.65, 3, 40])
    assert old.age == pytest.approx([1.633093, 1.65, keep_until, 40], abs=5e-7)
    assert model.present_cost(5.801147, start_age=3) == pytest.approx(599.866, abs=5e-4)
    assert old.present_cost[2] < 599.866
    assert model.present_cost(1.633093, start_age=3) == pytest.approx(610.029, abs=5e-4)


def test_an_old_unit_without_discounting():
    best = PUMP.optimize(start_age=[100, 900])
    assert best.age == pytest.approx([493.046957596634, 900], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family",
    [
        lambda shape, scale: stats.weibull_min(shape, scale=scale),
        lambda shape, scale: stats.gamma(a=shape, scale=scale),
        lambda shape, scale: Weibull(c=shape) * scale,
        lambda shape, scale: stats.Normal(mu=scale * 4, sigma=scale / shape),
    ],
    ids=["weibull", "gamma", "newer class", "normal"],
)
def test_each_row_of_a_fleet_is_that_asset_alone(family):
    shapes, scales = np.array([0.8, 2.5, 4.0]), np.array([10.0, 2e3, 5.0])
    failures, rates = np.array([[1.0], [9.0]]), np.array([0, 1e-4, 0.3])

    def build(shape, scale, failure, rate):
        return AgeReplacement(
            lifetime=family(shape, scale), planned_cost=1, failure_cost=failure, discount_rate=rate
        )

    fleet = build(shapes, scales, failures, rates)
    best, curves = fleet.optimize(), fleet.cost_rate(np.array([3.0, 7.0])[:, None, None])
    assert np.isinf(best.age[0]).all()
    for i, j in np.ndindex(2, 3):
        alone = build(shapes[j], scales[j], failures[i, 0], rates[j])
        assert best.age[i, j] == pytest.approx(alone.optimize().age, rel=1e-13)
        assert best.cost_rate[i, j] == pytest.approx(alone.optimize().cost_rate, rel=1e-13)
        assert curves[:, i, j] == pytest.approx(alone.cost_rate([3, 7]), rel=1e-13)
    frame = best.to_frame()
    assert list(frame) == ["age", "cost_rate", "present_cost", "on_edge"]
    assert frame["age"].tolist() == best.age.ravel().tolist()


def test_a_model_is_immutable_and_keeps_its_own_copy():
    costs = np.array([5.0, 5.0])
    model = changed(PUMP, failure_cost=costs)
    costs[0] = -1
    assert model.optimize().age == pytest.approx(493.046957596634)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.planned_cost = 2
    with pytest.raises(ValueError, match="read-only"):
        model.optimize().age[0] = 1


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"planned_cost": -1}, ValueError, "planned_cost.*-1"),
        ({"failure_cost": math.nan}, ValueError, "failure_cost.*nan"),
        ({"failure_cost": [5, 5, -2]}, ValueError, "failure_cost.*-2 in row 2"),
        ({"failure_cost": [5, None]}, TypeError, "failure_cost.*None in row 1"),
        ({"failure_cost": []}, ValueError, "empty.*failure_cost"),
        ({"failure_cost": "5"}, TypeError, "failure_cost.*'5'"),
        ({"discount_rate": math.inf}, ValueError, "discount_rate.*inf"),
        ({"running_cost": lambda x: 5 - x}, ValueError, "running_cost.*at age"),
        ({"running_cost": lambda x: "cheap"}, TypeError, "running_cost.*'cheap'"),
        ({"planned_duration": -1}, ValueError, "planned_duration.*-1"),
        ({"lifetime": 1000}, TypeError, "lifetime.*1000"),
        ({"lifetime": stats.weibull_min}, TypeError, "lifetime needs its parameters"),
        ({"lifetime": stats.poisson(3)}, TypeError, "lifetime.*discrete poisson"),
        ({"lifetime": stats.Binomial(n=3, p=0.5)}, TypeError, "lifetime.*Binomial"),
        ({"lifetime": stats.weibull_min([2, -1])}, ValueError, "lifetime.*-1 in row 1"),
        ({"lifetime": stats.gamma([2, -1])}, ValueError, "lifetime.*a must.*-1 in row 1"),
        ({"lifetime": stats.invgauss([2, -1])}, ValueError, r"lifetime.*mu=-1.* in row 1"),
        ({"lifetime": stats.norm(3, 1)}, ValueError, "negative.*truncnorm"),
        ({"planned_cost": [1, 2], "failure_cost": [3, 4, 5]}, ValueError, r"\(2,\).*\(3,\)"),
        ({"planned_cost": np.ones((9000, 1)), "failure_cost": np.ones(9000)}, ValueError, "limit"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        changed(PUMP, **changes)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match=r"age.*-3"):
        PUMP.cost_rate(-3)
    with pytest.raises(ValueError, match=r"max_age.*0"):
        PUMP.optimize(max_age=0)
    with pytest.raises(ValueError, match=r"cycles.*limit"):
        PUMP.simulate(age=1, cycles=10**12)
    with pytest.raises(ValueError, match=r"start_age.*2"):
        changed(PRESS, lifetime=stats.uniform()).optimize(start_age=2)
    with pytest.raises(ValueError, match="one by one"):
        changed(PUMP, failure_cost=np.full(100_001, 2), running_cost=np.sqrt).optimize()


def test_an_infinite_mean_needs_discounting_or_a_limit():
    model = changed(PUMP, lifetime=stats.lomax([2, 1]))
    with pytest.raises(ValueError, match=r"infinite mean.*row 1"):
        model.optimize()
    model = changed(PUMP, lifetime=stats.lomax(1))
    assert model.optimize(max_age=9).cost_rate == pytest.approx(4.6 / math.log(10), rel=1e-12)
    service = integrate.quad(lambda x: math.exp(-x) / (1 + x), 0, math.inf, epsrel=1e-13)[0]
    never = 5 * (1 - service) / service
    assert changed(model, discount_rate=1).optimize().cost_rate == pytest.approx(never, rel=1e-10)


def test_costs_with_no_mean_leave_a_finite_optimum():
    model = AgeReplacement(
        lifetime=stats.expon(), planned_cost=1, failure_cost=1, running_cost=np.exp
    )
    with pytest.raises(AccuracyError, match="max_age"):
        model.cost_rate(math.inf)
    root = optimize.brentq(lambda x: math.exp(x) - 2 - x, 0.1, 5, xtol=1e-14)
    assert model.optimize().age == pytest.approx(root, rel=1e-10)
    overflowing = changed(model, lifetime=stats.lognorm(1))
    assert overflowing.optimize().age == pytest.approx(overflowing.optimize(max_age=20).age)


def full_refund(age):
    return 100 - 100 * np.exp(-0.9 * age)


@pytest.mark.parametrize(
    ("life", "planned", "failure", "running", "age", "cost_rate"),
    [
        (
            stats.weibull_min(2, scale=5), full_refund, 400, lambda x: 10 + 4 * x,
            1.9221580933236058, 82.50325108484341,
        ),
        (stats.lognorm(0.4, scale=5), full_refund, 400, 0, 2.587422473865417, 41.140180976994074),
        (stats.weibull_min(2.5, scale=10), full_refund, 100, 0, math.inf, 10 / math.gamma(1.4)),
        (stats.weibull_min(2), full_refund, 4000, lambda x: 1 + x, 0, 91),
        (stats.fisk(2.2, scale=10), 1, 5, lambda x: 1 + x, 1.3727047788891686, 2.452892641904033),
        (stats.weibull_min(2, loc=1e4), 1, 5, 0, 10000.0000125, 9.99999999375e-05),
        (stats.lomax(1.05), 1, 5, 2, math.inf, 2 + 5 * 0.05),
        (stats.weibull_min(2.5), 1, 0, 0, math.inf, 0),
        (stats.weibull_min(2.5), 1, 5, 1e10, math.inf, 1e10 + 5 / math.gamma(1.4)),
        (
            stats.Mixture([3 * Weibull(c=300.0), 20 * Weibull(c=3.0)], weights=[0.03, 0.97]),
            1, 90, 0, 2.9263001460252296, 0.4348459121965344,
        ),
    ],
)  # fmt: skip
def test_awkward_cases(life, planned, failure, running, age, cost_rate):
    """The answers are closed forms, or were solved in 30-digit arithmetic."""
    best = AgeReplacement(
        lifetime=life, planned_cost=planned, failure_cost=failure, running_cost=running
    ).optimize()
    assert best.age == pytest.approx(age, rel=1e-8, abs=0)
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-9, abs=0)


def test_failures_so_far_off_that_discounting_erases_them():
    best = changed(PUMP, lifetime=stats.uniform(200, 10), discount_rate=5).optimize()
    assert best.age >= 200
    assert best.cost_rate == 0
