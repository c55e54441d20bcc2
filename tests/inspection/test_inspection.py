import math
import pickle
import warnings
from dataclasses import FrozenInstanceError, replace

import mpmath
import numpy as np
import pytest
from reference_cases import cases
from scipy import integrate, optimize, stats

from replib import Inspection
from replib._core.errors import AccuracyError, FewFailuresWarning, SlipWarning
from replib.inspection._joint import JointSearch

pytestmark = pytest.mark.filterwarnings("ignore:emergency_.* below")

EXAMPLE = {
    "defect_rate": 1,
    "delay": stats.expon(scale=10),
    "failure_cost": 6,
    "defect_cost": 3,
    "emergency_failure_cost": 12,
    "emergency_defect_cost": 6,
    "inspection_cost": 0.2,
    "order_cost": 0.1,
    "holding_cost": 0.006,
}
MONEY = [name for name in EXAMPLE if name.endswith("cost")]
DELAYS = {
    "falling": stats.weibull_min(0.4, scale=8),
    "rising": stats.weibull_min(6, scale=3),
    "humped": stats.lognorm(1.5, scale=5),
    "bathtub": stats.beta(0.5, 0.5, scale=9),
    "bounded": stats.uniform(1, 2),
    "shifted": stats.gamma(2, loc=1.5, scale=2),
    "normal": stats.norm(3, 0.4),
    "no mean": stats.lomax(0.7, scale=5),
    "mixture": stats.Mixture(
        [stats.Uniform(a=0.5, b=0.7), stats.Uniform(a=9, b=12)], weights=[0.3, 0.7]
    ),
    "fixed": 1.7,
    "none": 0,
}
both_accountings = pytest.mark.parametrize("accounting", ["exact", "paper"])


def plant(**changes):
    return Inspection(**EXAMPLE | changes)


def failures_by(x):
    """Equation 1 for the example's delay, per unit of defect rate."""
    return x + 10 * math.expm1(-x / 10)


def enumerated_cost(model, t, stock, failures_by=failures_by, corners=()):
    """The cost rate summed over the counts of failures and defects, case by case."""
    rate, counts = model.defect_rate, np.arange(120)
    failed, found = counts[:, None], counts
    mean = rate * failures_by(t)
    chance = stats.poisson.pmf(failed, mean) * stats.poisson.pmf(found, max(rate * t - mean, 0))
    if model.accounting == "paper":
        late_failed, late_found = failed * (failed > stock), found * (failed + found > stock)
        shelf_time = stock / 2 * t
    else:
        late_failed = np.maximum(failed - stock, 0)
        late_found = np.maximum(failed + found - stock, 0) - late_failed
        left = np.maximum(stock - counts, 0)
        shelf_time = integrate.quad(
            lambda x: left @ stats.poisson.pmf(counts, rate * failures_by(x)),
            0, t, points=[x for x in corners if x < t] or None, epsrel=1e-12,
        )[0]  # fmt: skip
    bill = (
        model.failure_cost * (failed - late_failed)
        + model.emergency_failure_cost * late_failed
        + model.defect_cost * (found - late_found)
        + model.emergency_defect_cost * late_found
    )
    fixed = model.inspection_cost + model.order_cost
    return ((bill * chance).sum() + fixed + model.holding_cost * shelf_time) / t


def stepped_cost(model, t, stock, k):
    """The cost rate from the joint law of (on order, on hand), stepped event by event."""
    levels, counts = np.arange(stock + 1), np.arange(80 + stock)
    rate, lead_time = model.defect_rate, model.lead_time
    law, cost = np.eye(stock + 1)[::-1], np.zeros(stock + 1)

    def draw(mean, normal, emergency):
        nonlocal law, cost
        chance = stats.poisson.pmf(counts, mean)
        served = np.minimum(levels[:, None], counts) @ chance
        cost = cost + law @ (normal * served + emergency * (mean - served))
        step = stats.poisson.pmf(levels[:, None] - levels, mean)
        step[:, 0] = stats.poisson.sf(levels - 1, mean)
        law = law @ step

    def run(start, stop):
        nonlocal cost
        since = np.vectorize(lambda x: rate * (failures_by(x) - failures_by(start)))
        left = np.maximum(levels[:, None] - counts, 0)
        shelf, _ = integrate.fixed_quad(
            lambda x: left @ stats.poisson.pmf(counts[:, None], since(x)), start, stop, n=30
        )
        cost = cost + model.holding_cost * law @ shelf
        draw(since(stop), model.failure_cost, model.emergency_failure_cost)

    for j in range(k):
        if j * t < lead_time <= (j + 1) * t or j == lead_time == 0:
            run(0, lead_time - j * t)
            law = np.array([np.roll(row, ordered) for ordered, row in enumerate(law)])
            run(lead_time - j * t, t)
        else:
            run(0, t)
        draw(rate * (t - failures_by(t)), model.defect_cost, model.emergency_defect_cost)
    ordered = np.linalg.matrix_power(law[:, ::-1], 500)[0]
    return (ordered @ cost / ordered.sum() + k * model.inspection_cost + model.order_cost) / (k * t)


def assert_unbeaten(model, best, intervals, stocks, order_every=1):
    own = model.cost_rate(best.interval, best.stock, order_every=best.order_every)
    assert own == pytest.approx(best.cost_rate, rel=1e-12, abs=0)
    grid = model.cost_rate(np.asarray(intervals)[:, None], stocks, order_every=order_every)
    assert grid.min() >= best.cost_rate * (1 - 1e-9)


def assert_simulates(model, t, stock, order_every=1, **options):
    estimate = model.simulate(interval=t, stock=stock, order_every=order_every, rng=1, **options)
    exact = model.cost_rate(t, stock, order_every=order_every)
    assert abs(estimate.value - exact) < 4 * estimate.standard_error


def test_the_papers_optimum_follows_from_its_stock_rule():
    best = plant(accounting="paper").optimize(range(1, 16), stock_rule="mean_demand")
    assert (best.interval, best.stock, best.on_edge) == (3, 3, False)
    assert best.cost_rate == pytest.approx(5.019003270, rel=1e-9)
    assert [type(x) for x in (best.interval, best.stock, best.cost_rate)] == [float, int, float]


@pytest.mark.parametrize("case", cases("Inspection"), ids=lambda case: case.name)
def test_reference_optima(case):
    model = case.model()
    best = model.optimize(**case.options)
    assert (best.interval, best.stock) == (case.optimum["interval"], case.optimum["stock"])
    assert best.cost_rate == pytest.approx(case.optimum["cost_rate"], rel=1e-9)
    assert_simulates(model, best.interval, best.stock)


@pytest.mark.slow
@both_accountings
@pytest.mark.parametrize("stock", [0, 1, 4, 30])
@pytest.mark.parametrize(
    ("delay", "integral"),
    [
        (stats.expon(scale=10), failures_by),
        (stats.uniform(1, 2), lambda x: np.clip(x - 1, 0, 2) ** 2 / 4 + max(x - 3, 0)),
        (stats.lomax(0.5), lambda x: (math.sqrt(1 + x) - 1) ** 2),
        (stats.make_distribution(stats.powerlaw)(a=0.5) * 100, lambda x: x**1.5 / 15),
        (1, lambda x: max(x - 1, 0)),
        (0, lambda x: x),
    ],
)
def test_cost_rate_is_the_sum_over_all_cases(accounting, stock, delay, integral):
    model = plant(delay=delay, accounting=accounting, defect_rate=2, holding_cost=0.4)
    expected = [enumerated_cost(model, t, stock, integral, (1, 3)) for t in (0.3, 9)]
    assert model.cost_rate([0.3, 9], stock) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("accounting", "rate"), [("exact", 1), ("paper", 1), ("exact", 300), ("paper", 100_000)]
)
@pytest.mark.slow
def test_the_optimum_matches_higher_precision(accounting, rate):
    best = plant(accounting=accounting, defect_rate=rate).optimize()

    def tail(n, mean):
        return mpmath.gammainc(n, 0, mean, regularized=True)

    def short(stock, mean):
        return mean * tail(stock, mean) - stock * tail(stock + 1, mean)

    def failures(x):
        return rate * (x + 10 * mpmath.expm1(-x / 10))

    def cost(t, stock):
        a, total = failures(t), rate * t
        if accounting == "paper":
            extra = 6 * a * tail(stock, a) + 3 * (total - a) * tail(stock, total)
            held = stock / 2 * t
        else:
            extra = 3 * short(stock, a) + 3 * short(stock, total)
            held = mpmath.quad(
                lambda x: stock - failures(x) + short(stock, failures(x)),
                [0, t],
                method="gauss-legendre",
            )
        return (0.3 + 3 * a + 3 * total + extra + 0.006 * held) / t

    def least(stock):
        t, h = mpmath.mpf(best.interval), mpmath.mpf(best.interval) * 1e-7
        for _ in range(4):
            left, middle, right = (cost(t + step, stock) for step in (-h, 0, h))
            t -= h * (right - left) / 2 / (right - 2 * middle + left)
        return float(middle), float(t)

    with mpmath.workdps(30):
        fewer, own, more = (least(best.stock + change) for change in (-1, 0, 1))
    assert own < min(fewer, more)
    assert (best.cost_rate, best.interval) == pytest.approx(own, rel=1e-10)


@both_accountings
@pytest.mark.parametrize("delay", DELAYS.values(), ids=DELAYS)
@pytest.mark.slow
def test_any_delay(accounting, delay):
    model = plant(delay=delay, accounting=accounting, holding_cost=0.1)
    best = model.optimize()
    assert_unbeaten(model, best, np.geomspace(0.05, 60, 150), np.arange(14))
    assert_simulates(model, 3.5, 3)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_no_policy_beats_the_optimum_for_random_prices(seed):
    rng = np.random.default_rng(seed)
    prices = {name: EXAMPLE[name] * 10 ** rng.uniform(-1, 1) for name in MONEY}
    model = plant(**prices, accounting=["exact", "paper"][seed % 2])
    intervals, stocks = np.geomspace(0.05, 40, 60), np.arange(0, 40)
    assert_unbeaten(model, model.optimize(), intervals, stocks)
    assert_unbeaten(model, model.optimize(intervals), intervals, stocks)
    tied = model.optimize(stock_rule="mean_demand")
    assert tied.stock == round(tied.interval)
    assert model.cost_rate(intervals, intervals.round()).min() >= tied.cost_rate


def test_a_curve_longer_than_a_block_is_whole():
    intervals = np.linspace(1, 4, 25_001)
    curve = plant(accounting="paper").cost_rate(intervals, 3)
    rows = [0, 9_999, 10_000, 25_000]
    expected = [enumerated_cost(plant(accounting="paper"), intervals[i], 3) for i in rows]
    assert curve[rows] == pytest.approx(expected, rel=1e-10)


def test_an_interval_far_shorter_than_the_delay_finds_every_defect():
    model = plant(inspection_cost=0, order_cost=0)
    assert model.cost_rate([1e-15, 1e-30, 1e-200], 1) == pytest.approx(3.006, rel=1e-12)


@pytest.mark.slow
def test_a_demand_far_past_the_limit_is_solved_where_the_best_stock_is_not():
    model = plant(defect_rate=1e7, holding_cost=20)
    best = model.optimize([1])
    assert_unbeaten(model, best, [1], [0, best.stock - 1, best.stock + 1, 100_000])


def test_large_demand_with_candidates():
    model, intervals = plant(defect_rate=2000, accounting="paper", inspection_cost=900), range(1, 6)
    assert_unbeaten(model, model.optimize(intervals), intervals, np.arange(4000, 4400))


@pytest.mark.parametrize(("time", "money"), [(1e-6, 1e9), (1e9, 1e-6), (1e9, 1e9), (1e-6, 1e-6)])
@pytest.mark.parametrize(("lead_time", "k"), [(0, 1), (2, 4)])
@pytest.mark.slow
def test_units_do_not_matter(time, money, lead_time, k):
    base = plant(lead_time=lead_time).optimize(order_every=k)
    scaled = {name: EXAMPLE[name] * money for name in MONEY}
    scaled["holding_cost"] /= time
    best = plant(
        **scaled,
        defect_rate=1 / time,
        delay=stats.expon(scale=10 * time),
        lead_time=lead_time * time,
    ).optimize(order_every=k)
    assert best.stock == base.stock
    assert best.interval / time == pytest.approx(base.interval, rel=1e-9)
    assert best.cost_rate * time / money == pytest.approx(base.cost_rate, rel=1e-11)


@both_accountings
def test_with_no_emergency_premium_it_is_the_classical_model(accounting):
    same = {"emergency_failure_cost": 6, "emergency_defect_cost": 3}
    best = plant(**same, accounting=accounting, holding_cost=0).optimize()
    t = optimize.brentq(lambda t: 3 * (10 - (10 + t) * math.exp(-t / 10)) - 0.3, 0.1, 10)
    assert best.stock == 0
    assert best.interval == pytest.approx(t, rel=1e-10)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"inspection_cost": 1e4}, (math.inf, 0, 12)),
        ({"emergency_failure_cost": 1}, (math.inf, 0, 1)),
        ({"emergency_failure_cost": 0}, (math.inf, 0, 0)),
        (dict.fromkeys(MONEY, 0), (math.inf, 0, 0)),
        ({"emergency_failure_cost": 6, "holding_cost": 0, "order_cost": 99}, (math.inf, 0, 6)),
        ({"inspection_cost": 0, "order_cost": 0}, (0, 1, 3.006)),
        ({"inspection_cost": 0, "order_cost": 0, "accounting": "paper"}, (0, 1, 3.003)),
        ({"inspection_cost": 0, "order_cost": 0, "holding_cost": 0}, (0, 1, 3)),
        ({"inspection_cost": 0, "order_cost": 0, "holding_cost": 5}, (0, 0, 6)),
        ({"inspection_cost": 0, "order_cost": 0, "delay": 0}, (0, 1, 6.006)),
        ({"delay": 2.5, "emergency_defect_cost": 3, "holding_cost": 0}, (2.5, 0, 3.12)),
    ],
)
def test_never_continuously_and_other_ends(changes, expected):
    model = plant(**changes)
    best = model.optimize()
    assert (best.interval, best.stock) == expected[:2]
    assert best.cost_rate == pytest.approx(expected[2], rel=1e-12)
    nearby = np.clip(best.interval, 1e-9, 1e13)
    assert model.cost_rate([best.interval, nearby], best.stock) == pytest.approx(
        expected[2], abs=1e-7
    )


@both_accountings
@pytest.mark.parametrize("options", [{}, {"candidates": [1, 2]}])
def test_free_holding_is_refused_where_no_stock_is_enough(accounting, options):
    with pytest.raises(ValueError, match=r"holding_cost.*no finite stock"):
        plant(holding_cost=0, accounting=accounting).optimize(**options)


def test_free_holding_is_solved_where_a_finite_stock_is_best():
    model = plant(holding_cost=0, emergency_failure_cost=60, emergency_defect_cost=2)
    best = model.optimize([3])
    assert 0 < best.stock == np.argmin([enumerated_cost(model, 3, s) for s in range(20)])
    assert plant(holding_cost=0).optimize(range(1, 16), stock_rule="mean_demand").stock == 3


@pytest.mark.slow
def test_an_optimum_at_an_end_of_a_list_says_so():
    assert plant().optimize([9, 5, 7]).on_edge
    assert plant().optimize(order_every=[1, 2]).on_edge
    assert not plant(order_cost=0).optimize(order_every=[1, 2]).on_edge
    assert not plant().optimize(order_every=2).on_edge
    assert plant(inspection_cost=1e4).optimize([1, math.inf]).interval == math.inf


@pytest.mark.parametrize("stock", [0, 2, 7, 40])
@pytest.mark.parametrize(("lead_time", "k"), [(0, 3), (0.5, 1), (2, 1), (3, 3), (4, 3), (6, 3)])
def test_order_cycles_match_a_chain_stepped_event_by_event(stock, lead_time, k):
    model = plant(lead_time=lead_time, holding_cost=0.4, defect_rate=1.5)
    expected = stepped_cost(model, 2, stock, k)
    assert model.cost_rate(2, stock, order_every=k) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("lead_time", "k"), [(0, 3), (0.7, 1), (4, 3), (6, 3)])
@pytest.mark.slow
def test_order_cycles_match_their_simulation(lead_time, k):
    model = plant(lead_time=lead_time, delay=DELAYS["bounded"], holding_cost=0.4)
    assert_simulates(model, 2, 5, k)


def test_a_vanishing_lead_time_changes_nothing():
    expected = plant(defect_rate=40).cost_rate([1, 30], [45, 300])
    late = plant(defect_rate=40, lead_time=1e-12)
    assert late.cost_rate([1, 30], [45, 300]) == pytest.approx(expected, rel=1e-10)


def test_a_delivery_at_an_inspection_is_in_time_for_it():
    early, on_time, late = (
        plant(lead_time=lead_time).cost_rate(0.7, 4, order_every=4)
        for lead_time in (2.1 - 1e-9, 2.1, 2.1 + 1e-9)
    )
    assert 3 * 0.7 < 2.1
    assert on_time == pytest.approx(early, rel=1e-8)
    assert late != pytest.approx(on_time, rel=1e-3)


@pytest.mark.parametrize(
    "changes",
    [{}, {"lead_time": 3.3}, {"lead_time": 2, "delay": 1.2}, {"lead_time": 1, "defect_cost": 7}],
)
@pytest.mark.slow
def test_no_policy_beats_the_joint_optimum(changes):
    model = plant(**changes, holding_cost=0.06)
    best = model.optimize(order_every=range(1, 5))
    for k in range(1, 5):
        intervals = np.append(np.geomspace(0.3, 12, 24), model.lead_time / np.arange(1, k + 1))
        usable = intervals[(intervals > 0) & (intervals >= model.lead_time / k)]
        assert_unbeaten(model, best, usable, np.arange(13), k)


@pytest.mark.parametrize("seed", range(11))
@pytest.mark.slow
def test_no_policy_beats_the_joint_optimum_for_random_prices(seed):
    rng = np.random.default_rng(seed)
    prices = {name: EXAMPLE[name] * 10 ** rng.uniform(-0.5, 0.5) for name in MONEY}
    prices["holding_cost"] *= 10 ** rng.uniform(0.5, 2.5)
    model = plant(**prices, delay=list(DELAYS.values())[seed], lead_time=rng.uniform(0, 5))
    intervals, stocks = np.geomspace(model.lead_time / 3, 20, 20), np.arange(25)
    for candidates in (None, intervals):
        best = model.optimize(candidates, order_every=3)
        assert_unbeaten(model, best, intervals, stocks, 3)


@pytest.mark.slow
@pytest.mark.parametrize("holding_cost", [0.006, 1, 2.5])
def test_no_stock_is_passed_over_when_the_lead_time_is_most_of_the_cycle(holding_cost):
    model = plant(defect_rate=20, lead_time=3.5, holding_cost=holding_cost)
    best = model.optimize([2], order_every=2)
    assert best.stock == model.cost_rate(2, np.arange(200), order_every=2).argmin()


def test_a_large_chain_matches_one_stepped_event_by_event():
    model = plant(defect_rate=30, lead_time=5)
    expected = stepped_cost(model, 2, 330, 3)
    assert model.cost_rate(2, 330, order_every=3) == pytest.approx(expected, rel=1e-10)


@pytest.mark.slow
def test_dear_orders_are_searched_over_a_hundred_cycles():
    model = plant(order_cost=20, lead_time=3)
    best = model.optimize(order_every=range(1, 101))
    assert not best.on_edge
    intervals = best.interval * np.linspace(0.96, 1.04, 17)
    for k in best.order_every + np.array([-2, -1, 0, 1, 2]):
        assert_unbeaten(model, best, intervals, best.stock + np.arange(-5, 6), k)
    assert_simulates(model, best.interval, best.stock, best.order_every, cycles=5000)


@pytest.mark.slow
def test_a_best_stock_just_under_the_limit_is_not_refused():
    model = plant(defect_rate=100, order_cost=30)
    best = model.optimize(order_every=60)
    assert 850 < best.stock < 1000
    assert_unbeaten(model, best, best.interval * np.linspace(0.9, 1.1, 9), np.arange(850, 1001), 60)


@pytest.mark.slow
def test_free_rounds_are_continuous_however_seldom_we_order():
    best = plant(inspection_cost=0, order_cost=0).optimize(order_every=[2, 3])
    assert (best.interval, best.stock, best.cost_rate) == (0, 1, pytest.approx(3.006))


@pytest.mark.slow
@pytest.mark.parametrize("lead_time", [0.3, 2.9, 3.7])
def test_a_delay_with_sharp_modes_hides_no_dip_between_grid_points(lead_time):
    modes = [1.02, 1.07, 1.11]
    delay = stats.Mixture(
        [stats.Uniform(a=x, b=x + 1e-4) for x in modes], weights=[0.01, 0.02, 0.97]
    )
    model = plant(delay=delay, lead_time=lead_time, holding_cost=0.06)
    best = model.optimize(order_every=4)
    intervals = np.append(np.linspace(1, 1.25, 101), modes)
    assert_unbeaten(model, best, intervals, best.stock + np.arange(-2, 3), 4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(22))
def test_a_cells_bounds_lie_under_every_policy_in_it(seed):
    rng = np.random.default_rng(seed)
    prices = {name: EXAMPLE[name] * 10 ** rng.uniform(-0.7, 0.7) for name in MONEY}
    prices["holding_cost"] *= 10 ** rng.uniform(0, 2.5)
    model = plant(**prices, delay=list(DELAYS.values())[seed % 11], lead_time=0.5)
    t = rng.uniform(0.8, 3) * np.linspace(1, 1.4, 9)
    bounds = JointSearch(model._plant, [2], math.inf, math.inf)._lower_bounds(2, t[::4])
    least = model.cost_rate(t[:, None], np.arange(22), order_every=2).min(axis=1)
    assert np.all(bounds <= np.array([least[:5].min(), least[4:].min()]) * (1 + 1e-12))


@pytest.mark.parametrize(("kind", "normal"), [("failure", 6), ("defect", 3)])
def test_an_emergency_price_below_the_normal_one_warns(kind, normal):
    with pytest.warns(
        SlipWarning, match=f"emergency_{kind}_cost is 2, below.*{normal}.*whole bill"
    ):
        plant(**{f"emergency_{kind}_cost": 2})
    with warnings.catch_warnings(action="error"):
        plant(**{f"emergency_{kind}_cost": normal})


def test_free_emergencies_warn_unless_the_whole_store_is_free():
    free = {"emergency_failure_cost": 0, "emergency_defect_cost": 0}
    with pytest.warns(SlipWarning, match="whole bill"):
        plant(**free)
    with warnings.catch_warnings(action="error"):
        plant(**free, order_cost=0, holding_cost=0)


def test_the_joint_optimum_has_zero_slope():
    model = plant(lead_time=2)
    best = model.optimize(order_every=4)
    costs = [stepped_cost(model, best.interval + 1e-3 * n, best.stock, 4) for n in range(-2, 3)]
    error = 1e-3 * np.dot(costs, [1, -8, 0, 8, -1]) / np.dot(costs, [-1, 16, -30, 16, -1])
    assert abs(error) < 1e-8


@pytest.mark.slow
def test_the_standard_error_allows_for_dependent_cycles():
    # Full and bare shelves alternate here: treating cycles as independent gives about 0.7.
    model = plant(lead_time=4, defect_rate=2, emergency_failure_cost=6, holding_cost=30)
    exact = stepped_cost(model, 2, 9, 2)
    runs = [model.simulate(2, 9, order_every=2, cycles=1500, rng=seed) for seed in range(200)]
    scores = [(run.value - exact) / run.standard_error for run in runs]
    assert np.std(scores) == pytest.approx(1, abs=0.15)
    assert abs(np.mean(scores)) < 0.25


def test_a_simulation_warns_when_it_saw_too_little():
    with pytest.warns(FewFailuresWarning, match="failures"):
        plant(delay=5).simulate(2, 3, cycles=100, rng=1)
    with pytest.warns(FewFailuresWarning, match="independent runs"):
        plant(defect_rate=200, lead_time=1).simulate(2, 700, cycles=40, rng=1)


def test_a_model_is_an_immutable_value():
    model = plant()
    assert replace(model, accounting="paper").delay is EXAMPLE["delay"]
    assert pickle.loads(pickle.dumps(model)).cost_rate(3, 3) == model.cost_rate(3, 3)
    assert type(model.cost_rate(3, 3)) is float
    with pytest.raises(FrozenInstanceError):
        model.holding_cost = 1


@pytest.mark.parametrize("name", [*MONEY, "defect_rate", "delay", "lead_time"])
@pytest.mark.parametrize(
    ("value", "error"),
    [(-1, ValueError), (math.nan, ValueError), (math.inf, ValueError), ("6", TypeError)],
)
def test_bad_parameters_are_named(name, value, error):
    with pytest.raises(error, match=f"{name}.*{value}"):
        plant(**{name: value})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plant(defect_rate=0), "defect_rate must be positive"),
        (lambda: plant(accounting="rough"), "accounting.*rough"),
        (lambda: plant(accounting="paper", lead_time=1), "lead_time must be 0"),
        (lambda: plant(accounting="paper").optimize(order_every=[1, 2]), "order_every must be 1"),
        (lambda: plant().cost_rate(0, 3), "interval must be positive"),
        (lambda: plant().cost_rate(3, [1, 2.5]), "stock.*2.5 in row 1"),
        (lambda: plant().cost_rate([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: plant().cost_rate(3, 10**6), "100,000"),
        (lambda: plant().cost_rate(3, 2000, order_every=2), "1,000"),
        (lambda: plant().cost_rate(3, 3, order_every=1.5), "order_every.*1.5"),
        (lambda: plant(lead_time=7).cost_rate(3, 3, order_every=2), "lead_time.*got 3"),
        (lambda: plant(lead_time=7).optimize([1, 2]), "candidates.*lead_time"),
        (lambda: plant().optimize([]), "candidates"),
        (lambda: plant().optimize([1, -2]), "candidates.*-2"),
        (lambda: plant().optimize(order_every=[]), "order_every"),
        (lambda: plant().optimize(order_every=401), "order_every.*limit"),
        (lambda: plant().optimize(stock_rule="mean"), "stock_rule.*mean"),
        (lambda: plant().optimize(stock_rule="mean_demand", order_every=2), "order_every=1"),
        (lambda: plant(defect_rate=1e7).optimize([1], stock_rule="mean_demand"), "100,000"),
        (lambda: plant().optimize(order_every=range(1, 10**12)), "order_every.*limit is 100"),
        (lambda: plant().optimize(range(1, 10**12)), "candidates.*limit is 100,000"),
        (lambda: plant().optimize(range(1, 999), order_every=range(1, 11)), "limit is 500"),
        (lambda: plant(inspection_cost=1e308).optimize(), "floating point"),
        (lambda: plant().cost_rate(1.7e308, 3), "overflows"),
        (lambda: plant().simulate(math.inf, 0), "interval must be finite"),
        (lambda: plant().simulate(1e7, 3), "limits"),
        (lambda: plant().simulate(3, 3, cycles=1), "cycles"),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_chain_that_never_settles_is_refused():
    with pytest.raises(AccuracyError, match="stock at the start"):
        plant(delay=0, defect_rate=500, lead_time=1).cost_rate(1, 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plant(defect_rate=1e7).optimize([1]), "limit of 100,000"),
        (lambda: plant(defect_rate=1e4).optimize([1], order_every=2), "limit of 1,000"),
        (lambda: plant(defect_rate=1e4, lead_time=1).optimize(), "limit of 1,000"),
        (lambda: plant(defect_rate=1e6).optimize(order_every=[2, 3]), "limit of 1,000"),
        (lambda: plant(defect_rate=1e30).optimize(), "limit of 100,000"),
    ],
)
def test_a_best_stock_past_the_limit_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
