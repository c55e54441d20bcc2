import dataclasses
import math

import mpmath
import numpy as np
import pytest
from reference_cases import cases
from scipy import stats

from replib._core.errors import AccuracyError, FewFailuresWarning, SlipWarning
from replib.minimal_repair import MinimalRepair

PAPER = MinimalRepair(
    lifetime=stats.weibull_min(2, scale=3**-0.5),
    replacement_cost=100,
    repair_cost=5,
    order_cost=30,
    holding_cost=2,
)
CASES = cases("MinimalRepair")


def paper_with(**changes):
    return dataclasses.replace(PAPER, **changes)


def one_unit(lifetime, replacement_cost, repair_cost=1):
    return MinimalRepair(
        lifetime=lifetime, replacement_cost=replacement_cost, repair_cost=repair_cost
    )


def near(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def general_weibull(shape, scale):
    """The same life under another name, which the closed forms do not recognise."""
    return stats.gengamma(1, shape, scale=scale)


class Plateau(stats.rv_continuous):
    """The hazard rises to 20 at age 1, stays nearly level until 10, then climbs steeply."""

    bends = ((0, 20), (1, 0.01 - 20), (10, (5020 - 20.09) / 50 - 0.01))

    def _sf(self, x):
        return np.exp(-sum(slope * np.maximum(x - at, 0) ** 2 / 2 for at, slope in self.bends))

    def _cdf(self, x):
        return 1 - self._sf(x)

    def _pdf(self, x):
        return sum(slope * np.maximum(x - at, 0) for at, slope in self.bends) * self._sf(x)


class ErlangWithoutLogs(stats.rv_continuous):
    """Its density underflows while its hazard is still creeping up to 1."""

    def _sf(self, x):
        return (1 + x) * np.exp(-x)

    def _cdf(self, x):
        return 1 - self._sf(x)

    def _pdf(self, x):
        return x * np.exp(-x)


def test_the_papers_example():
    best, equal = PAPER.optimize(), PAPER.optimize(equal_intervals=True)
    assert (best.quantity, equal.quantity) == (3, 3)
    assert best.intervals.round(3).tolist() == [2.641, 2.707, 2.774]
    assert equal.intervals.round(3).tolist() == [2.708] * 3
    assert (round(best.cost_rate, 2), round(equal.cost_rate, 2)) == (83.22, 83.24)
    assert (type(best.quantity), type(best.cost_rate), best.on_edge) == (int, float, False)
    with pytest.raises(ValueError, match="read-only"):
        best.intervals[0] = 1


@pytest.mark.parametrize("quantity", [1, 2, 5, 67])
def test_a_given_quantity_has_the_papers_closed_form(quantity):
    expected = 2 * math.sqrt(450 / quantity + 1500 - (quantity**2 - 1) / 12) + quantity - 1
    assert PAPER.optimize(quantity).cost_rate == near(expected)


@pytest.mark.slow
@pytest.mark.parametrize("lifetime", [PAPER.lifetime, stats.rayleigh(scale=6**-0.5)])
def test_surplus_units_of_a_huge_order_get_no_time(lifetime):
    # A unit that is used earns (C - 2k)^2 / 60, and together they must earn 30 + 100 * 100.
    rate = mpmath.findroot(
        lambda c: sum(max(c - 2 * k, 0) ** 2 for k in range(100)) / 60 - 10_030, 150
    )
    best = paper_with(lifetime=lifetime).optimize(100)
    assert best.cost_rate == near(float(rate))
    assert best.intervals == near(np.maximum(float(rate) - 2 * np.arange(100)[::-1], 0) / 30)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_reference_optimum_and_its_simulation(case):
    model = MinimalRepair(**case.args)
    best = model.optimize(**case.options)
    assert best.quantity == case.optimum["quantity"]
    assert best.intervals == near(case.optimum["intervals"], 1e-8)
    assert best.cost_rate == near(case.optimum["cost_rate"])
    assert model.cost_rate(case.optimum["intervals"]) == near(case.optimum["cost_rate"])
    check = model.simulate(intervals=best.intervals, cycles=20_000, rng=1)
    assert abs(check.value - case.optimum["cost_rate"]) < 4 * check.standard_error


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.5, 1, 1.05, 2.5, 12])
@pytest.mark.parametrize(
    "options", [{}, {"quantity": 7}, {"equal_intervals": True}, {"max_age": 4}], ids=str
)
def test_the_general_search_meets_the_weibull_closed_forms(shape, options):
    tuned, general = (
        paper_with(lifetime=life, holding_cost=0.05).optimize(**options)
        for life in (stats.weibull_min(shape, scale=3), general_weibull(shape, 3))
    )
    assert (general.quantity, general.on_edge) == (tuned.quantity, tuned.on_edge)
    assert general.intervals == near(tuned.intervals, 1e-8)
    assert general.cost_rate == near(tuned.cost_rate)


def gamma_sf(shape, t):
    return mpmath.gammainc(shape, t, mpmath.inf, regularized=True)


def normal_failures(t):
    return -mpmath.log(mpmath.ncdf((10 - t) / 2) / mpmath.ncdf(5))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lifetime", "failures", "cost", "bracket"),
    [
        (stats.gamma(2), lambda t: t - mpmath.log1p(t), 3, (1, 1e3)),
        (stats.gamma(2), lambda t: t - mpmath.log1p(t), 12, (1e5, 1e6)),
        (stats.gamma(2), lambda t: t - mpmath.log1p(t), 19.5, (1e8, 1e9)),
        (stats.gamma(1.001), lambda t: -mpmath.log(gamma_sf(1.001, t)), 0.012, (1e4, 1e7)),
        (stats.chi2(4, scale=0.5), lambda t: t - mpmath.log1p(t), 19.5, (1e8, 1e9)),
        (stats.chi2(2.2), lambda t: -mpmath.log(gamma_sf(1.1, t / 2)), 1.7, (1e7, 1e9)),
        (stats.gamma(50, scale=3), lambda t: -mpmath.log(gamma_sf(50, t / 3)), 950, (1e9, 1e11)),
        (stats.gamma(2, loc=3e4), lambda t: t - 3e4 - mpmath.log1p(t - 3e4), 30_011, (4e4, 1e6)),
        (general_weibull(1.06, 1), lambda t: t**1.06, 1.5e6, (1e6, 1e8)),
        (stats.gamma(2), lambda t: t - mpmath.log1p(t), 1e-7, (1e-5, 1)),
        (stats.uniform(1, 2), lambda t: -mpmath.log((3 - t) / 2), 1e7, (2, 3 - 1e-9)),
        (stats.norm(10, 2), normal_failures, 0.1, (1, 20)),
        (stats.Normal(mu=10, sigma=2), normal_failures, 1e7, (20, 1e5)),
        (stats.gompertz(0.05), lambda t: 0.05 * mpmath.expm1(t), 1e7, (1, 30)),
        (stats.weibull_min(2, loc=3), lambda t: (t - 3) ** 2, 0.01, (3, 4)),
        (stats.exponpow(0.5), lambda t: mpmath.expm1(mpmath.sqrt(t)), 2, (1, 30)),
    ],
)
def test_hard_lifetimes_against_high_precision(lifetime, failures, cost, bracket):
    with mpmath.workdps(40):
        low, high = map(mpmath.mpf, bracket)
        for _ in range(70):
            age = (low + high) / 2
            past = age * mpmath.diff(failures, age) - failures(age) > cost
            low, high = (low, age) if past else (age, high)
        rate = (cost + failures(age)) / age
    best = one_unit(lifetime, cost).optimize()
    assert best.intervals == near([float(age)], 1e-8)
    assert best.cost_rate == near(float(rate))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lifetime", "oldest"),
    [
        (stats.exponweib(0.2, 3), 6),
        (stats.beta(0.5, 2), 1),
        (stats.triang(0.3), 1),
        (stats.gamma(9), 30),
        (stats.lognorm(0.6), 4),
        (stats.fisk(6), 3),
        (stats.invgauss(0.3), 2),
        (stats.lomax(2), 5),
        (stats.expon(loc=2), 9),
        (
            stats.Mixture(
                [stats.Normal(mu=5, sigma=0.5), stats.Normal(mu=14, sigma=2)], weights=[0.9, 0.1]
            ),
            30,
        ),
    ],
)
def test_no_policy_on_a_grid_beats_the_optimum(lifetime, oldest):
    rng = np.random.default_rng(0)
    ages = np.linspace(0, oldest, 120)
    pairs = np.stack(np.meshgrid(ages, ages), axis=-1)
    for _ in range(3):
        replacement, order, holding = 10 ** rng.uniform(-1.5, 0.5, 3)
        model = MinimalRepair(
            lifetime=lifetime,
            replacement_cost=replacement,
            repair_cost=1,
            order_cost=order,
            holding_cost=holding / oldest,
        )
        two, free = model.optimize(2, max_age=oldest), model.optimize(max_age=oldest)
        equal = model.optimize(equal_intervals=True, max_age=oldest)
        assert two.cost_rate <= model.cost_rate(pairs).min() * (1 + 1e-12)
        level = min(model.cost_rate(ages[:, None] * np.ones(q)).min() for q in range(1, 16))
        assert equal.cost_rate <= level * (1 + 1e-12)
        rivals = [model.optimize(free.quantity + 1, max_age=oldest), two, equal]
        rivals.append(model.optimize(max(free.quantity - 1, 1), max_age=oldest))
        for rival in [free, *rivals]:
            assert free.cost_rate <= rival.cost_rate * (1 + 1e-12)
            assert model.cost_rate(rival.intervals) == near(rival.cost_rate)


@pytest.mark.slow
def test_the_quantity_is_the_best_of_a_full_scan():
    rng = np.random.default_rng(1)
    for _ in range(20):
        model = paper_with(
            lifetime=stats.weibull_min(rng.uniform(1.1, 5)),
            replacement_cost=rng.choice([0, 1, 100]),
            order_cost=rng.uniform(1, 100),
            holding_cost=rng.uniform(0.3, 10),
        )
        for equal in (False, True):
            scan = [model.optimize(q, equal_intervals=equal).cost_rate for q in range(1, 60)]
            # Free units that get no time change nothing, so the least quantity of a tie is best.
            first = np.argmax(scan <= np.min(scan) * (1 + 1e-14))
            assert model.optimize(equal_intervals=equal).quantity == 1 + first


@pytest.mark.slow
def test_equal_intervals_look_past_the_first_rise_in_cost():
    model = MinimalRepair(
        lifetime=Plateau(a=0)(), replacement_cost=5, repair_cost=1, order_cost=10, holding_cost=2
    )
    costs = [model.optimize(q, equal_intervals=True).cost_rate for q in (1, 2, 3)]
    assert costs[0] < costs[1]
    best = model.optimize(equal_intervals=True)
    # Below age 1 the cost is 2 sqrt(10 (5 + 10 / Q)) + Q - 1.
    assert (best.quantity, best.cost_rate) == (3, near(2 * math.sqrt(250 / 3) + 2))


@pytest.mark.slow
@pytest.mark.parametrize("family", [stats.weibull_min, stats.gamma])
@pytest.mark.parametrize(("time", "money"), [(1e-6, 1e9), (1e9, 1e-6), (1e9, 1e9)])
def test_units_do_not_matter(family, time, money):
    def solve(time, money):
        return MinimalRepair(
            lifetime=family(3, scale=time),
            replacement_cost=money,
            repair_cost=2 * money,
            order_cost=3 * money,
            holding_cost=0.02 * money / time,
        ).optimize()

    base, scaled = solve(1, 1), solve(time, money)
    assert scaled.quantity == base.quantity > 1
    assert scaled.intervals == near(base.intervals * time)
    assert scaled.cost_rate == near(base.cost_rate * money / time)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lifetime", "limit"),
    [
        (stats.expon(scale=4), 0.25),
        (stats.weibull_min(1, scale=4), 0.25),
        (stats.chi2(2, scale=2), 0.25),
        (stats.weibull_min(0.7), 0),
        (stats.lomax(2), 0),
        (stats.gamma(0.5, scale=4), 0.25),
        (stats.gamma(2), 1),
        (stats.invgauss(0.5), 2),
        (stats.expon(loc=1), 1),
    ],
)
def test_never_replacing_has_its_limiting_cost(lifetime, limit):
    model = paper_with(lifetime=lifetime, replacement_cost=200)
    for options in ({}, {"equal_intervals": True}):
        best = model.optimize(**options)
        assert (best.quantity, best.intervals.tolist(), best.on_edge) == (1, [math.inf], False)
        assert best.cost_rate == near(5 * limit)
    three, equal = model.optimize(3), model.optimize(3, equal_intervals=True)
    assert np.isinf(three.intervals).tolist() == [False, False, True]
    assert three.cost_rate == model.cost_rate(three.intervals) == near(5 * limit)
    assert equal.cost_rate == model.cost_rate(equal.intervals) == near(5 * limit + 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "lifetime", [stats.lognorm(1), stats.lognorm(5), stats.fisk(3), stats.burr(3, 1)]
)
def test_a_hazard_that_dies_away_needs_max_age(lifetime):
    with pytest.raises(ValueError, match=r"dies away.*max_age"):
        paper_with(lifetime=lifetime).optimize()
    best = paper_with(lifetime=lifetime).optimize(max_age=40)
    assert best.on_edge is True
    assert best.intervals[-1] == 40


@pytest.mark.parametrize(
    "lifetime", [stats.expon(), stats.gamma(1), stats.gamma(2), stats.chi2(4, scale=0.5)]
)
def test_a_huge_max_age_costs_what_never_does(lifetime):
    best = paper_with(lifetime=lifetime).optimize(2, max_age=1e20)
    assert (best.intervals[-1], best.cost_rate, best.on_edge) == (1e20, near(5), True)


def test_costs_too_small_to_resolve_still_give_an_order():
    best = paper_with(order_cost=1e-20, holding_cost=1e-24).optimize()
    assert best.cost_rate == near(2 * math.sqrt(1500))


def test_the_optimum_can_be_the_end_of_a_failure_free_period():
    for lifetime in (stats.expon(loc=5), stats.gamma(0.3, loc=5)):
        best = one_unit(lifetime, 2).optimize()
        assert (best.intervals, best.cost_rate) == (near([5], 1e-14), near(0.4, 1e-14))


def test_cost_rate_at_the_ends():
    assert PAPER.cost_rate(0) == PAPER.cost_rate([0, 0]) == PAPER.cost_rate(math.inf) == math.inf
    assert PAPER.cost_rate([0, 2]) == near((230 + 5 * 12) / 2)
    assert one_unit(stats.uniform(0, 2), 1).cost_rate([[2], [3]]).tolist() == [math.inf] * 2
    ages = np.array([1.0, 2.0, 3.0])
    assert PAPER.cost_rate(ages[:, None]) == near(130 / ages + 15 * ages)


@pytest.mark.filterwarnings("error")
def test_a_list_of_intervals_is_one_order_and_warns_where_a_curve_was_meant():
    single = paper_with(order_cost=0, holding_cost=0)
    with pytest.warns(SlipWarning, match=r"one order of 3 units.*\[:, None\]") as seen:
        assert single.cost_rate([1, 2, 3]) == near((300 + 15 * 14) / 6)
    assert seen[0].filename == __file__
    assert single.cost_rate([[1], [2], [3]]) == near([115, 80, 235 / 3])
    assert PAPER.cost_rate([1, 2, 3]) == near((330 + 15 * 14 + 2 * 4) / 6)


def test_free_repairs_holding_or_ordering():
    free_repairs = paper_with(lifetime=stats.lognorm(1), repair_cost=0)
    assert free_repairs.optimize().cost_rate == free_repairs.cost_rate(math.inf) == 0
    assert free_repairs.optimize(1, max_age=10).cost_rate == near(13)
    with pytest.raises(ValueError, match="holding_cost is 0 and order_cost is 30"):
        paper_with(holding_cost=0).optimize()
    assert paper_with(holding_cost=0).optimize(3).intervals == near([math.sqrt(110 / 15)] * 3)
    assert paper_with(holding_cost=0, lifetime=stats.expon()).optimize().cost_rate == near(5)
    assert paper_with(order_cost=0).optimize().intervals == near([math.sqrt(100 / 15)])


@pytest.mark.slow
def test_a_free_unit_with_a_dear_order():
    tuned, general = (
        paper_with(lifetime=life, replacement_cost=0).optimize()
        for life in (stats.weibull_min(2), general_weibull(2, 1))
    )
    assert general.intervals == near(tuned.intervals)


@pytest.mark.slow
@pytest.mark.parametrize("holding", [0.02, 1e-6])
def test_the_last_unit_of_an_order_can_be_far_in_the_tail(holding):
    # Choose the last interval; Park's equations 3 and 4 give the first, and the order cost.
    with mpmath.workdps(40):
        last = mpmath.mpf(5e8)
        first = 1 / (1 / (1 + last) + holding) - 1
        wear = float(sum(mpmath.log1p(t) - t / (1 + t) for t in (first, last)))
    model = dataclasses.replace(
        one_unit(stats.gamma(2), 1), order_cost=wear - 2, holding_cost=holding
    )
    assert model.optimize(2).intervals == near([float(first), 5e8], 1e-8)


@pytest.mark.slow
def test_doubtful_numbers_are_not_given():
    with pytest.raises(AccuracyError, match=r"nearly level.*max_age"):
        one_unit(stats.chi2(2.002), 0.012).optimize()
    assert one_unit(stats.chi2(2.002), 0.012).optimize(max_age=100).on_edge
    with pytest.raises(AccuracyError, match="nearly level"):
        paper_with(lifetime=stats.gamma(2), replacement_cost=70, holding_cost=5e-9).optimize(2)
    short = ErlangWithoutLogs(a=0)()
    assert one_unit(short, 3).optimize().intervals == near(
        one_unit(stats.gamma(2), 3).optimize().intervals
    )
    with pytest.raises(AccuracyError, match="max_age"):
        one_unit(short, 10).optimize()
    with pytest.raises(AccuracyError, match="limit"):
        one_unit(short, 10).cost_rate(math.inf)


@pytest.mark.slow
@pytest.mark.parametrize("family", [stats.weibull_min, stats.gamma])
@pytest.mark.parametrize("max_age", [None, 5])
def test_each_row_of_a_fleet_is_the_asset_alone(family, max_age):
    shapes, costs = np.array([0.5, 1, 3]), np.array([[0.5], [2]])
    fleet = one_unit(family(shapes, scale=4), costs)
    best = fleet.optimize(max_age=max_age)
    assert best.intervals.shape == (2, 3, 1)
    assert fleet.cost_rate(best.intervals) == near(best.cost_rate)
    curves = fleet.cost_rate(np.array([1.0, 7.0])[:, None, None, None])
    for i, j in np.ndindex(2, 3):
        asset = one_unit(family(shapes[j], scale=4), costs[i, 0])
        alone = asset.optimize(max_age=max_age)
        assert best.intervals[i, j] == near(alone.intervals, 1e-14)
        assert best.cost_rate[i, j] == near(alone.cost_rate, 1e-14)
        assert (best.quantity[i, j], best.on_edge[i, j]) == (1, alone.on_edge)
        assert curves[:, i, j] == near(asset.cost_rate([[1], [7]]), 1e-14)
    assert best.to_frame()["intervals"].tolist() == best.intervals.ravel().tolist()


def test_a_weibull_fleet_of_many_blocks_keeps_its_rows():
    costs, scales = np.linspace(1, 2, 10_001), np.array([[1], [2], [3]])
    fleet = one_unit(stats.weibull_min(2, scale=scales), costs)
    best = dataclasses.replace(fleet, order_cost=1, holding_cost=9).optimize()
    np.testing.assert_allclose(best.intervals[..., 0], scales * np.sqrt(costs + 1), rtol=1e-14)
    np.testing.assert_allclose(best.cost_rate, 2 * np.sqrt(costs + 1) / scales, rtol=1e-14)


def test_a_fleet_does_not_hide_that_stocking_pays():
    fleet = paper_with(order_cost=[5.2, 5.3])
    with pytest.raises(ValueError, match=r"row 1.*quantity=1"):
        fleet.optimize()
    assert fleet.optimize(1).cost_rate == near(2 * np.sqrt(15 * np.array([105.2, 105.3])))
    assert paper_with(order_cost=[0, 5.2]).optimize().quantity.tolist() == [1, 1]
    assert [paper_with(order_cost=k).optimize().quantity for k in (5.2, 5.3)] == [1, 2]


@pytest.mark.parametrize("cycles", [300, 100_000])
def test_simulated_failures_have_the_poisson_mean_and_variance(cycles):
    check = PAPER.simulate([1, 0, 2], cycles=cycles, rng=2)
    assert abs(check.failures / cycles - 15) < 4 * math.sqrt(15 / cycles)
    assert abs(check.value - (330 + 75 + 4) / 3) < 4 * check.standard_error
    assert check.standard_error == near(5 / 3 * math.sqrt(15 / cycles), 4 / math.sqrt(cycles))
    assert check == PAPER.simulate([1, 0, 2], cycles=cycles, rng=2)


def test_the_objective_matches_failures_drawn_without_a_survival_function():
    # A repaired unit fails next as does the first fresh unit that outlives it: at the records.
    lifetime, rng = stats.gamma(3), np.random.default_rng(3)
    lives = lifetime.rvs((5000, 200), random_state=rng)
    failures = ((lives == np.maximum.accumulate(lives, axis=1)) & (lives < 4)).sum(axis=1)
    error = failures.std() / math.sqrt(failures.size)
    assert abs(one_unit(lifetime, 1).cost_rate(4) * 4 - 1 - failures.mean()) < 4 * error


def test_a_simulation_with_few_failures_warns():
    with pytest.warns(FewFailuresWarning):
        PAPER.simulate(1e-4, cycles=100, rng=0)


@pytest.mark.filterwarnings("error")
def test_a_simulation_in_which_nothing_can_fail_is_exact():
    check = one_unit(stats.expon(loc=5), 2).simulate(4, cycles=100, rng=0)
    assert (check.value, check.failures) == (0.5, 0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: paper_with(repair_cost=-5), ValueError, "repair_cost.*-5"),
        (lambda: paper_with(holding_cost=math.nan), ValueError, "holding_cost.*nan"),
        (lambda: paper_with(order_cost=[1, math.inf]), ValueError, "order_cost.*row 1"),
        (lambda: paper_with(replacement_cost=[]), ValueError, "replacement_cost"),
        (lambda: paper_with(replacement_cost="9"), TypeError, "replacement_cost.*9"),
        (lambda: paper_with(replacement_cost=0, order_cost=0), ValueError, "replacement_cost"),
        (lambda: paper_with(lifetime=3), TypeError, "lifetime.*3"),
        (lambda: PAPER.cost_rate([1, -2]), ValueError, "intervals.*-2"),
        (lambda: PAPER.cost_rate([1e308, 1e308]), AccuracyError, "intervals"),
        (lambda: one_unit(PAPER.lifetime, 1e-300, 1e300).optimize(), AccuracyError, "range"),
        (lambda: one_unit(PAPER.lifetime, [1, 1e300], 1e-300).optimize(), AccuracyError, "row 1"),
        (lambda: PAPER.cost_rate([]), ValueError, "intervals"),
        (lambda: PAPER.optimize(0), ValueError, "quantity.*0"),
        (lambda: PAPER.optimize(2.5), ValueError, "quantity.*2.5"),
        (lambda: PAPER.optimize(10**9), ValueError, "quantity.*limit"),
        (lambda: PAPER.optimize(max_age=0), ValueError, "max_age.*0"),
        (lambda: PAPER.optimize(equal_intervals="yes"), ValueError, "equal_intervals.*yes"),
        (lambda: paper_with(holding_cost=1e-12).optimize(), ValueError, "limit"),
        (
            lambda: paper_with(holding_cost=1e-12).optimize(equal_intervals=True),
            ValueError,
            "limit",
        ),
        (lambda: PAPER.simulate(math.inf), ValueError, "intervals.*inf"),
        (lambda: PAPER.simulate([0, 0]), ValueError, "intervals"),
        (lambda: PAPER.simulate([[1], [2]]), ValueError, "one order"),
        (lambda: PAPER.simulate(1e4), ValueError, "cycles.*limit"),
        (lambda: one_unit(stats.uniform(), 1).simulate(2), ValueError, "intervals.*2"),
        (lambda: paper_with(repair_cost=[1, 2]).simulate(1), ValueError, "fleet"),
        (lambda: paper_with(repair_cost=[1, 2]).optimize(2), ValueError, "quantity.*2"),
        (lambda: paper_with(repair_cost=[1, 2]).cost_rate([1, 2]), ValueError, "last axis"),
        (lambda: one_unit(stats.fisk([0.5, 3]), 1).optimize(), ValueError, "dies away.*row 1"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
