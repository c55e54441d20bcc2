import dataclasses
import math
from math import inf

import numpy as np
import pytest
from reference_cases import cases
from scipy import stats

from replib import AccuracyError, FewFailuresWarning, SpareOrdering
from replib.spare_ordering import _cycle

PAPER = {
    "lifetime": stats.gamma(3, scale=1000 / 3),
    "lead_time": stats.gamma(2, scale=50),
    "order_cost": 8000,
    "uptime_cost": 10,
    "downtime_cost": 80,
    "holding_cost": 20,
    "salvage_rate": 5,
}
each_reference_case = pytest.mark.parametrize("case", cases("SpareOrdering"), ids=lambda c: c.name)


def model(**changes):
    return SpareOrdering(**PAPER | changes)


def near(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.slow
def test_the_papers_example_under_each_policy():
    on_arrival, shelved = (model().optimize(preventive=p) for p in (True, False))
    assert model().optimize() == on_arrival
    assert on_arrival.replace_age == on_arrival.order_age
    assert (round(on_arrival.order_age), round(on_arrival.effectiveness, 4)) == (541, 0.0414)
    assert (shelved.order_age, shelved.replace_age) == (near(2693.069611, 1e-9), inf)
    assert shelved.effectiveness == near(0.03846527955, 1e-9)
    assert model().effectiveness(inf, inf) == near(1 / 26, 1e-12)


@each_reference_case
def test_reference_optima(case):
    best = SpareOrdering(**case.args).optimize(**case.options)
    assert best.order_age == near(case.optimum["order_age"], 1e-8)
    assert best.replace_age == near(case.optimum["replace_age"], 1e-8)
    assert best.effectiveness == near(case.optimum["effectiveness"], 1e-9)
    assert [type(value) for value in dataclasses.astuple(best)] == [float] * 4 + [bool]


@each_reference_case
def test_reference_optima_by_simulation(case):
    ages = {name: case.optimum[name] for name in ("order_age", "replace_age")}
    played = SpareOrdering(**case.args).simulate(**ages, cycles=200_000, rng=1)
    assert abs(played.value - case.optimum["effectiveness"]) < 4 * played.standard_error


@pytest.mark.parametrize("lead_time", [0, 150, stats.gamma(0.4, scale=400)])
@pytest.mark.parametrize("ages", [(0, 400), (400, 500), (400, 900), (300, inf), (inf, inf)])
def test_simulation_agrees_at_any_policy(lead_time, ages):
    pump = model(lead_time=lead_time)
    played = pump.simulate(*ages, rng=2)
    assert abs(played.value - pump.effectiveness(*ages)) < 4 * played.standard_error


def test_simulation_repeats_with_its_seed_and_warns_of_few_failures():
    assert model().simulate(400, 600, rng=3) == model().simulate(400, 600, rng=3)
    with pytest.warns(FewFailuresWarning):
        model(lead_time=1).simulate(1, 1, cycles=1000, rng=3)


@pytest.mark.filterwarnings("error")
def test_simulation_does_not_warn_when_no_unit_can_fail():
    pump = model(lifetime=stats.uniform(500, 100), lead_time=stats.uniform(0, 50))
    played = pump.simulate(300, 400, cycles=1000, rng=3)
    assert played.failures == 0
    assert abs(played.value - 400 / (8000 + 4000 + 20 * 75 - 5 * 150)) < 4 * played.standard_error


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("replace_age", [0.2, inf])
def test_simulation_does_not_warn_when_the_spare_comes_just_in_time(replace_age):
    pump = model(lifetime=stats.uniform(0.3, 1), lead_time=0.1, downtime_cost=1e12)
    played = pump.simulate(0.2, replace_age, cycles=1000, rng=3)  # 0.2 + 0.1 rounds above 0.3.
    assert played.failures == (1000 if replace_age == inf else 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("replace_age", [900, inf])
def test_simulation_warns_of_few_outages_only_if_they_are_costly(replace_age):
    setting = {"lifetime": stats.weibull_min(3, scale=1000), "lead_time": stats.gamma(2, scale=5)}
    with pytest.warns(FewFailuresWarning, match="caused downtime"):
        model(**setting, downtime_cost=1e9).simulate(0, replace_age, cycles=20_000, rng=1)
    pump = model(**setting)
    played = pump.simulate(0, replace_age, cycles=20_000, rng=1)
    assert abs(played.value - pump.effectiveness(0, replace_age)) < 4 * played.standard_error


def test_a_rare_and_costly_outage_loses_no_digits():
    # The downtime is E[X**4 / 4e9 - X**7 / 14e18 + ...], with E[X**n] = (n + 1)! 5**n.
    down = sum(
        (-1) ** (k + 1) * math.factorial(3 * k + 2) * 5 ** (3 * k + 1)
        / (math.factorial(k) * (3 * k + 1) * 1e9**k)
        for k in (1, 2, 3, 4)
    )  # fmt: skip
    mean = 1000 * math.gamma(4 / 3)
    pump = model(
        lifetime=stats.weibull_min(3, scale=1000), lead_time=stats.gamma(2, scale=5),
        downtime_cost=1e9,
    )  # fmt: skip
    cost = 8000 + 10 * mean + 1e9 * down + 20 * (mean - 10 + down)
    assert pump.effectiveness(0, inf) == near(mean / cost, 1e-12)


@pytest.mark.parametrize("ages", [(0, 0), (0, 30), (400, 450), (400, 5000), (700, inf)])
def test_exponential_life_and_lead_time_in_closed_form(ages):
    (order, replace), m, lead = ages, 1000, 100
    both, alive, delay = 1 / (1 / m + 1 / lead), math.exp(-order / m), replace - order
    unused = alive * (m * math.exp(-delay / m) - both * math.exp(-delay / both))
    down, shelf = lead - alive * both, alive * (m - both) - unused
    cost = 8000 + 10 * (m - unused) + 80 * down + 20 * shelf - 5 * unused
    pump = model(lifetime=stats.expon(scale=m), lead_time=stats.expon(scale=lead))
    assert pump.effectiveness(*ages) == near((m - unused) / cost, 1e-12)


# Policy 2 orders when the chance of failing within the lead time reaches c_h / (c_h + c_d).
@pytest.mark.parametrize("ratio", [0.25, 1e-3, 1e-7])
def test_orders_just_before_a_shifted_life_can_end(ratio):
    pump = model(lifetime=stats.expon(500, 100), lead_time=60, holding_cost=80 * ratio)
    assert pump.optimize(preventive=False).order_age == near(440 + 100 * math.log1p(ratio), 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("lead", [100, 1, 1e-3])
def test_orders_just_before_a_bounded_life_must_end(lead):
    pump = model(lifetime=stats.uniform(0, 1000), lead_time=lead, order_cost=1, salvage_rate=0,
                 uptime_cost=0)  # fmt: skip
    assert pump.optimize(preventive=False).order_age == near(1000 - 5 * lead, 1e-11)


def test_a_life_whose_median_rounds_to_its_bound():
    # Survival is (1 - t / 1000) ** 0.01, so q = 1 - (1 - 10 / (1000 - t)) ** 0.01.
    pump = model(lifetime=stats.beta(1, 0.01, scale=1000), lead_time=10, holding_cost=0.08)
    expected = 1000 - 10 / (1 - 1.001**-100)
    assert pump.optimize(preventive=False).order_age == near(expected, 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("lead", [1e-3, 1e-6, 1e-10])
def test_a_very_short_lead_time_loses_no_digits(lead):
    pump = SpareOrdering(
        lifetime=stats.rayleigh(), lead_time=lead, order_cost=1, uptime_cost=0,
        downtime_cost=1 / lead, holding_cost=1,
    )  # fmt: skip
    expected = math.log1p(lead) / lead - lead / 2
    assert pump.optimize(preventive=False).order_age == near(expected, 1e-10)


def test_a_lead_time_longer_than_any_life_ties_the_policies():
    pump = model(lifetime=stats.uniform(0, 1000), lead_time=1e6)
    best = pump.optimize()
    assert (best.order_age, best.replace_age) == (0, inf)
    assert best.effectiveness == near(500 / (8000 + 10 * 500 + 80 * (1e6 - 500)), 1e-12)
    assert pump.optimize(preventive=True).replace_age == 0


@pytest.mark.parametrize("preventive", [True, False, None])
@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"lead_time": 0}, 18),
        ({"downtime_cost": 0}, 18),
        ({"order_cost": 25000, "holding_cost": 30}, 43),
        ({"lifetime": stats.expon(scale=1000), "salvage_rate": 0}, 26),
        ({"lifetime": stats.uniform(0, 2000), "lead_time": 0, "holding_cost": 0}, 18),
    ],
)
def test_never_ordering_early(changes, cost, preventive):
    best = model(**changes).optimize(preventive=preventive)
    assert (best.order_age, best.replace_age) == (inf, inf)
    assert best.effectiveness == near(1 / cost, 1e-12)


def test_a_gain_under_a_billionth_is_reported_as_never():
    def best(holding_cost):
        pump = model(lifetime=stats.rayleigh(scale=1000), lead_time=10, holding_cost=holding_cost)
        return pump.optimize(preventive=False).order_age

    assert best(3) == near(1e5 * math.log1p(3 / 80) - 5, 1e-9)
    assert best(5) == inf  # The slope vanishes at an age that one unit in 10**8 reaches.


def test_free_holding_orders_at_once():
    best = model(holding_cost=0).optimize()
    assert (best.order_age, best.replace_age) == (0, inf)


TWO_MODES = stats.Mixture(
    [stats.Normal(mu=300, sigma=10), stats.Normal(mu=2000, sigma=200)], weights=[0.2, 0.8]
)
LIVES = [
    stats.weibull_min(0.4, scale=300),
    stats.lognorm(0.8, scale=800),
    stats.invgauss(0.7, scale=1500),
    stats.exponweib(0.1, 4, scale=2500),
    stats.beta(0.5, 0.5, scale=2000),
    stats.triang(0.3, scale=2000),
    stats.norm(1000, 300),
    stats.norm(1000, 0.01),
    stats.rv_histogram(([3, 0, 1, 8, 2], np.linspace(0, 2000, 6)), density=False)(),
    stats.make_distribution(stats.weibull_min)(c=2.5) * 1000,
    TWO_MODES,
]
LEADS = [60, stats.gamma(2, scale=50), stats.uniform(20, 300), stats.norm(100, 30)]


@pytest.mark.parametrize("seed", range(2 * len(LIVES)))
@pytest.mark.slow
def test_no_policy_on_a_grid_beats_the_optimum(seed):
    rng = np.random.default_rng(seed)
    pump = model(
        lifetime=LIVES[seed % len(LIVES)],
        lead_time=LEADS[seed % len(LEADS)],
        downtime_cost=10 ** rng.uniform(1.5, 3.5),
        holding_cost=10 ** rng.uniform(0, 2),
    )
    orders = np.linspace(0, 3000, 121)[:, None]
    surface = pump.effectiveness(orders, orders + np.array([0, 150, inf]))
    on_arrival, shelved = (pump.optimize(preventive=p) for p in (True, False))
    assert surface[:, 0].max() <= on_arrival.effectiveness * (1 + 1e-9)
    assert surface[:, 2].max() <= shelved.effectiveness * (1 + 1e-9)
    best = max(on_arrival, shelved, key=lambda optimum: optimum.effectiveness)
    assert surface.max() <= best.effectiveness * (1 + 1e-9)
    assert pump.effectiveness(best.order_age, best.replace_age) == near(best.effectiveness, 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("holding_cost", [2, 30])
def test_the_higher_of_two_peaks_wins(holding_cost):
    pump = model(lifetime=TWO_MODES, lead_time=60, downtime_cost=500, holding_cost=holding_cost)
    orders = np.linspace(0, 3000, 3001)
    curve = pump.effectiveness(orders, inf)
    assert np.count_nonzero((np.diff(curve)[:-1] > 0) & (np.diff(curve)[1:] < 0)) >= 2
    assert pump.optimize(preventive=False).order_age == pytest.approx(orders[curve.argmax()], abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("time", [1e-6, 1e9])
@pytest.mark.parametrize("money", [1e-6, 1e9])
def test_units_do_not_matter(time, money):
    rates = ("uptime_cost", "downtime_cost", "holding_cost", "salvage_rate")
    best = SpareOrdering(
        lifetime=stats.gamma(3, scale=1000 / 3 * time),
        lead_time=stats.gamma(2, scale=50 * time),
        order_cost=8000 * money,
        **{name: PAPER[name] * money / time for name in rates},
    ).optimize()
    assert best.order_age == near(540.738190651586 * time, 1e-10)
    assert best.effectiveness == near(0.0413953970629555 * time / money, 1e-11)


@pytest.mark.slow
def test_a_nearly_fixed_lead_time_meets_the_fixed_one():
    fixed, random = (model(lead_time=lead).optimize() for lead in (100, stats.norm(100, 1e-4)))
    assert random.order_age == near(fixed.order_age, 1e-9)
    assert random.effectiveness == near(fixed.effectiveness, 1e-11)


def test_ages_broadcast():
    pump = model()
    orders, replacements = np.array([[0], [300]]), [300, 700, inf]
    expected = [[pump.effectiveness(a, b) for b in replacements] for a in (0, 300)]
    assert pump.effectiveness(orders, replacements) == near(np.array(expected), 1e-13)
    assert type(expected[0][0]) is float
    assert pump.effectiveness([], inf).shape == (0,)
    assert pump.effectiveness(1e300, 1.5e300) == near(1 / 26, 1e-12)
    assert model(lead_time=0).effectiveness(0, 0) == 0


def test_the_model_is_immutable_and_can_be_varied():
    pump = model()
    assert pump.lifetime is PAPER["lifetime"]
    assert dataclasses.replace(pump, holding_cost=3).optimize().replace_age == inf
    with pytest.raises(dataclasses.FrozenInstanceError):
        pump.order_cost = 1


def test_only_a_cycle_cost_that_does_reach_zero_is_refused():
    # With the life uniform on (0, 1000) and a lead time of 100, the cheapest cycle has
    # uptime 95, downtime 5 and unused life 405.
    limit = (8000 + 10 * 95 + 80 * 5) / 405
    setting = {"lifetime": stats.uniform(0, 1000), "lead_time": 100}
    assert limit * 500 > 8000
    best = model(**setting, salvage_rate=0.999 * limit).optimize()
    assert (best.order_age, best.replace_age) == (0, 0)
    assert best.effectiveness == near(95 / (0.001 * 405 * limit), 1e-9)
    for rate in limit, 1.001 * limit:
        with pytest.raises(ValueError, match=r"cycle cost can reach zero.*salvage_rate=23\."):
            model(**setting, salvage_rate=rate)


def test_a_free_order_is_refused_only_if_a_cycle_can_be_free():
    assert model(order_cost=0, salvage_rate=0).optimize().order_age == 0
    with pytest.raises(ValueError, match="cycle cost can reach zero"):
        model(order_cost=0, salvage_rate=0, lead_time=0)


@pytest.mark.parametrize("name", ["lifetime", "lead_time"])
@pytest.mark.parametrize("heavy", [stats.pareto(1), stats.fisk(0.8), stats.halfcauchy()])
def test_an_infinite_mean_is_refused(name, heavy):
    with pytest.raises(ValueError, match=f"{name} has an infinite mean"):
        model(**{name: heavy})


@pytest.mark.parametrize(
    ("name", "value", "error", "shown"),
    [
        ("order_cost", -1, ValueError, "-1"),
        ("uptime_cost", math.nan, ValueError, "nan"),
        ("downtime_cost", inf, ValueError, "inf"),
        ("downtime_cost", 1e307, ValueError, "overflows"),
        ("holding_cost", "20", TypeError, "'20'"),
        ("salvage_rate", [1, 2], TypeError, "1, 2"),
        ("lifetime", 1000, TypeError, "1000"),
        ("lifetime", stats.gamma([2, 3]), TypeError, "shape"),
        ("lifetime", stats.norm(1, 1), ValueError, "Truncate"),
        ("lead_time", -5, ValueError, "-5"),
        ("lead_time", inf, ValueError, "inf"),
        ("lead_time", None, TypeError, "None"),
        ("lead_time", stats.poisson(3), TypeError, "poisson"),
    ],
)
def test_bad_parameters_are_named(name, value, error, shown):
    with pytest.raises(error, match=f"{name}.*{shown}"):
        model(**{name: value})


def test_bad_arguments_are_named():
    pump = model()
    for method in pump.effectiveness, pump.simulate:
        with pytest.raises(ValueError, match=r"order_age.*-1"):
            method(-1, 5)
        with pytest.raises(ValueError, match=r"replace_age.*nan"):
            method(1, math.nan)
        with pytest.raises(ValueError, match="replace_age must be at least order_age, got 5"):
            method(10, 5)
    with pytest.raises(ValueError, match="got 15 in row 1"):
        pump.effectiveness([10, 20], 15)
    with pytest.raises(ValueError, match=r"order_age has shape \(2,\)"):
        pump.effectiveness([1, 2], [3, 4, 5])
    with pytest.raises(ValueError, match=r"preventive.*'yes'"):
        pump.optimize(preventive="yes")


def test_limits_of_size(monkeypatch):
    with pytest.raises(ValueError, match="limit"):
        model().effectiveness(np.zeros((10_000, 1)), np.ones(10_000))
    with pytest.raises(ValueError, match=r"cycles.*limit"):
        model().simulate(1, 2, cycles=10**12)
    monkeypatch.setattr(_cycle, "_MAX_PANELS", 10)
    with pytest.raises(AccuracyError, match="too rough"):
        model(lead_time=stats.gamma(0.2, scale=500))
