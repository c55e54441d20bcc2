"""The cost of putting a replacement off, and the best set within a budget."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from replib import AgeReplacement, SlipWarning

LIFE = stats.weibull_min(2.5, scale=4)


def model(life=LIFE, **options):
    return AgeReplacement(lifetime=life, **{"planned_cost": 1, "failure_cost": 5, **options})


@pytest.mark.parametrize("rate", [0, 0.1])
def test_cost_of_delay_is_the_extra_risk_less_the_worth_of_the_time(rate):
    pump, age, starts = model(discount_rate=rate), 2, [0, 1, 1.5, 2, 6]
    worth = pump.cost_rate(age)

    def delay(start):
        def moment(x):
            loss = 4 * LIFE.pdf(x) - (worth + rate) * LIFE.sf(x)
            return loss * math.exp(-rate * (x - start)) / LIFE.sf(start)

        return quad(moment, max(age, start), max(age, start + 1))[0]

    plan = pump.plan(age, 1, starts)
    assert plan.cost_of_delay == pytest.approx([delay(start) for start in starts], rel=1e-8)
    assert plan.due_in.tolist() == [2, 1, 0.5, 0, 0]
    assert plan.due.tolist() == plan.chosen.tolist() == [False, True, True, True, True]
    assert plan.risk == pytest.approx(1 - LIFE.sf(np.add(starts, 1)) / LIFE.sf(starts))


def test_cost_of_delay_shows_in_the_forecast():
    """A unit that is overdue and put off, played to its end, and then forecast far ahead."""
    pump, start, far = model(stats.weibull_min(2, scale=2)), 3.0, 80
    life, (nodes, weights) = pump.lifetime, np.polynomial.legendre.leggauss(12)
    waits = np.append((nodes + 1) / 2, 1)
    chances = np.append(weights / 2 * life.pdf(start + waits[:-1]), life.sf(start + 1))
    bills = np.append(np.full(12, 5), 1) + pump.forecast(2, far - waits).cost
    expected = chances @ bills / life.sf(start) - pump.forecast(2, far, start).cost
    assert pump.plan(2, 1, start).cost_of_delay == pytest.approx(expected, abs=1e-4)


def test_stops_and_costs_by_age_are_honoured():
    pump = model(
        planned_cost=lambda x: 1 + x / 4,
        downtime_cost=3,
        planned_duration=0.1,
        failure_duration=0.2,
    )
    worth = pump.cost_rate(2)

    def moment(x):
        extra = 5 - (1 + x / 4) + 0.1 * (3 - worth)
        return (extra * LIFE.pdf(x) + (1 / 4 - worth) * LIFE.sf(x)) / LIFE.sf(3)

    plan = pump.plan(2, 1, 3)
    assert (plan.price, plan.cost_of_delay) == pytest.approx((1.75, quad(moment, 3, 4)[0]))


@pytest.mark.parametrize(("seed", "money"), [(0, 1), (1, 1e-9), (2, 1e12), (3, 1000)])
def test_the_best_set_beats_every_other(seed, money):
    rng = np.random.default_rng(seed)
    prices = money * rng.choice(rng.uniform(1, 5, 100 if seed % 2 else 3), 12)
    fleet = model(planned_cost=prices, failure_cost=prices * rng.uniform(3, 8, 12))
    budget = 0.4 * prices.sum()
    plan = fleet.plan(fleet.optimize().age, 1, rng.uniform(2, 5, 12), budget=budget)
    sets = np.array(list(itertools.product([0, 1], repeat=12)))
    losses = (1 - sets[sets @ plan.price <= budget]) @ plan.cost_of_delay
    assert plan.spend <= budget
    assert plan.loss == pytest.approx(losses.min(), rel=1e-9)


@pytest.mark.parametrize(("budget", "jobs"), [(0, 0), (0.3 - 1e-8, 2), (0.3, 3), (math.inf, 4)])
def test_the_budget_is_kept_to_the_cent(budget, jobs):
    plan = model(planned_cost=0.1).plan(2, 1, [6, 5, 4, 3], budget=budget)
    assert plan.chosen.tolist() == [True] * jobs + [False] * (4 - jobs)


@pytest.mark.slow
def test_a_large_fleet_at_one_price_is_done_oldest_first():
    ages = np.random.default_rng(0).uniform(2, 4, 10_000)
    plan = model().plan(2, 1, ages, budget=4000.3)
    assert np.array_equal(plan.chosen, ages >= np.sort(ages)[-4000])


@pytest.mark.slow
def test_change_that_round_prices_cannot_use_makes_no_difference():
    rng = np.random.default_rng(0)
    prices, ages = 100 * rng.integers(10, 60, 2000), rng.uniform(2, 4, 2000)
    fleet = model(planned_cost=prices, failure_cost=5 * prices)
    exact, more = (fleet.plan(2, 1, ages, budget=budget) for budget in (2e6, 2e6 + 99))
    assert more.loss == pytest.approx(exact.loss, rel=1e-5)


def test_a_search_that_is_cut_short_says_so_and_keeps_the_budget(monkeypatch):
    monkeypatch.setattr("replib._numerics.knapsack._MAX_WORK", 1)
    rng = np.random.default_rng(0)
    prices = np.append(100 * rng.integers(10, 60, 299), 1234.56)
    fleet = model(planned_cost=prices, failure_cost=5 * prices)
    with pytest.warns(UserWarning, match="cut short: another set may avoid up to"):
        plan = fleet.plan(2, 1, 3, budget=400_090)
    assert 395_000 < plan.spend <= 400_090


@pytest.mark.parametrize(
    ("prices", "budget", "chosen"),
    [
        ([25000, 25000, 25000.01], 50000, [True, True, False]),
        ([2e6, 2e6, 1.5, 2], 4e6, [True, True, False, False]),
        ([1e12, 1, 2], 1e12 + 1, [True, True, False]),
    ],
)
def test_an_exact_fit_is_found(prices, budget, chosen):
    life, prices = stats.weibull_min(3, scale=10), np.array(prices)
    fleet = model(life, planned_cost=prices, failure_cost=5 * prices)
    assert fleet.plan(5, 1, 7, budget=budget).chosen.tolist() == chosen


def test_a_unit_that_would_pass_max_age_goes_first():
    starts, limits = [6, 5, 1.5, 2], [math.inf, math.inf, 2.4, 3]
    plan = model().plan([2, 2, math.inf, 2], 1, starts, budget=2, max_age=limits)
    assert plan.compulsory.tolist() == [False, False, True, False]
    assert plan.chosen.tolist() == [True, False, True, False]
    assert plan.due.all()
    assert plan.due_in == pytest.approx([0, 0, 0.9, 0])


def test_a_compulsory_job_is_done_even_if_it_gains_by_waiting():
    plan = model().plan(0.5, 0.5, 0.5, max_age=0.9)
    assert plan.cost_of_delay < 0
    assert (plan.chosen, plan.compulsory) == (True, True)


def test_compulsory_jobs_must_fit_in_the_budget():
    pump = model(planned_cost=0.1)
    assert pump.plan(2, 1, [6, 5, 4, 1], budget=0.3, max_age=4).chosen.sum() == 3
    with pytest.raises(
        ValueError, match=r"compulsory.*\(3 of them\) costs 0.3, and budget is 0.29"
    ):
        pump.plan(2, 1, [6, 5, 4, 1], budget=0.29, max_age=4)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize("planned_cost", [1, lambda age: 1 + 0 * age], ids=["table", "one by one"])
def test_a_very_overdue_unit_is_due_now(rate, planned_cost):
    """It fails at once, so delay costs the difference. Conditioning gives out at 15.85."""
    life = stats.weibull_min(25, scale=10)
    pump = model(life, discount_rate=rate, planned_cost=planned_cost)
    starts = np.array([9, 15.8, 16, 1e3, 1e15])
    plan = pump.plan(9, 1, starts)
    assert plan.chosen.all() and not plan.due_in.any()
    assert plan.risk[1:].tolist() == [1] * 4
    time_left = 0.4 * (10 / starts[1:]) ** 24
    expected = 4 - (pump.cost_rate(9) + 5 * rate) * time_left
    assert plan.cost_of_delay[1:] == pytest.approx(expected, rel=1e-9)
    assert plan.cost_of_delay[0] == pytest.approx(pump.plan(9, 1, 9).cost_of_delay)
    assert pump.plan(9, 1, 16).cost_of_delay == plan.cost_of_delay[2]


@pytest.mark.parametrize("starts", [[3, 11], [11, 12]])
def test_a_unit_past_the_end_of_a_bounded_lifetime_is_due_now(starts):
    plan = model(stats.uniform(0, 10)).plan(3, 1, starts)
    assert (plan.risk[1], plan.cost_of_delay[1], plan.chosen[1]) == (1, 4, True)


def test_an_ancient_unit_with_no_memory_is_like_any_other():
    plan = model(stats.expon(scale=2), discount_rate=0.1).plan(3, 1, [3, 1e6])
    assert plan.risk == pytest.approx(1 - math.exp(-0.5))
    assert plan.cost_of_delay[1] == pytest.approx(plan.cost_of_delay[0], rel=1e-9)


@pytest.mark.slow
def test_from_a_history_to_a_saved_table(tmp_path):
    import pandas as pd

    from replib.records import read_history, save_table

    (tmp_path / "orders.csv").write_text(
        "asset,date,event\n"
        "A,2020-01-01,installed\nB,2020-01-01,installed\nC,2020-01-01,installed\n"
        "B,2025-01-01,failure\nC,2025-12-01,planned\n"
    )
    ages = read_history(tmp_path / "orders.csv", as_of="2025-12-31").current_ages()
    plan = model(stats.weibull_min(2.5, scale=1400)).plan(700, 365, ages, budget=1)
    save_table(ages.reset_index().join(plan.to_frame()), tmp_path / "plan.csv")
    saved = pd.read_csv(tmp_path / "plan.csv")[["asset", "due_in", "price", "chosen"]]
    expected = [["A", 0, 1, True], ["B", 336, 1, False], ["C", 670, 0, False]]
    assert saved.to_numpy().tolist() == expected


def test_nothing_is_due_under_never():
    plan = model(stats.lomax(0.5)).plan(math.inf, 1, 7, budget=10)
    assert (plan.due_in, plan.due, plan.chosen) == (math.inf, False, False)
    assert (plan.spend, plan.loss) == (0, 0)


def test_a_job_that_gains_by_waiting_is_put_off():
    plan = model().plan(0.5, 0.5, 0.5)
    assert plan.due and plan.cost_of_delay < 0 and not plan.chosen


def test_an_age_under_one_period_warns():
    with pytest.warns(SlipWarning, match="in row 1, under one period"):
        model().plan([2, 0.5], 1)


@pytest.mark.parametrize(
    ("arguments", "budget", "name"),
    [
        ((2, 0), 1, "period"),
        ((2, 1), -1, "budget"),
        ((math.inf, 1, [1, 1e4]), 1, "start_age.* row 1"),
    ],
)
def test_bad_input_is_named(arguments, budget, name):
    with pytest.raises(ValueError, match=name):
        model().plan(*arguments, budget=budget)
