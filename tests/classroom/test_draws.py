"""Over many students, the drawn answers are replib's, and none is on a knife edge."""

import io
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import replib
from replib.classroom._course.masters import (
    Role,
    book_masters,
    code_of,
    drawer,
    find_masters,
    read_master,
)
from replib.records import read_history

pytestmark = pytest.mark.slow

STUDENTS = 60
#: How many of them are solved again with a model that is slower than the draw.
RESOLVED = 5


@cache
def students(name):
    draw = drawer(read_master(book_masters() / f"{name}.md"))
    return [SimpleNamespace(**draw(entropy)) for entropy in range(STUDENTS)]


@cache
def teacher(name):
    """The functions that a master's hidden tests use."""
    namespace = {}
    exec(code_of(read_master(book_masters() / f"{name}.md"), Role.TEACHER), namespace)
    return SimpleNamespace(**namespace)


def weibull(shape, scale):
    return stats.weibull_min(shape, scale=scale)


def has_one_clear_minimum(costs):
    first, second = np.sort(costs, axis=None)[:2]
    return second > 1.001 * first


@pytest.mark.parametrize("name", find_masters(book_masters()))
def test_no_two_students_have_the_same_problem(name):
    assert len({repr(own) for own in students(name)}) == STUDENTS


def test_economic_life():
    for own in students("economic-life"):
        model = replib.EconomicLife(
            price=own.price,
            running_costs=own.running_costs,
            resale_values=own.resale_values,
            interest_rate=own.interest_rate,
        )
        best, costs = model.optimize(), model.cost_per_period(np.arange(1, 15))
        assert (own.best_life, own.best_cost) == (best.periods, approx(best.cost_per_period))
        assert own.highest_rent == approx(best.present_cost * own.interest_rate)
        assert has_one_clear_minimum(costs) and 8 <= best.periods <= 11
        assert next(n for n in range(1, 14) if costs[n] > costs[n - 1]) == own.trap
        lives, running = np.arange(1, 14), np.array(own.running_costs)
        dearer = replace(model, price=own.price + 1000).cost_per_period(lives)
        assert all(dearer - costs[:13] >= 1000 / lives - 1e-6), "claim B is true"
        running[own.overhaul_year - 1] -= own.overhaul
        added = costs[12] - replace(model, running_costs=running).cost_per_period(13)
        assert added > 1.005 * own.overhaul / 13, "claim C is false"


def test_age_replacement():
    for own in students("age-replacement")[:RESOLVED]:
        model = replib.AgeReplacement(
            lifetime=weibull(own.shape, own.scale),
            planned_cost=own.planned_cost,
            failure_cost=own.failure_cost,
            discount_rate=own.discount_rate,
        )
        best, undiscounted = model.optimize(), replace(model, discount_rate=0)
        assert [own.best_age, own.best_cost] == approx([best.age, best.present_cost], rel=1e-5)
        rival = replace(
            model,
            lifetime=weibull(own.shape, 1.25 * own.scale),
            planned_cost=own.planned_cost + own.highest_premium,
            failure_cost=own.failure_cost + own.highest_premium,
        )
        assert rival.optimize().present_cost == approx(best.present_cost)
        ages = own.scale * np.geomspace(0.01, 5, 30)
        assert all(model.cost_rate(ages) <= undiscounted.cost_rate(ages)), "claim B is true"
    for own in students("age-replacement"):
        life, rate = weibull(own.shape, own.scale), own.discount_rate
        factor, at_mean = life.expect(lambda t, i=rate: np.exp(-i * t)), np.exp(-rate * life.mean())
        assert (1 - at_mean) / (1 - factor) > 1.015, "claim A is false"
        assert 0.3 < own.best_age / own.scale < 0.9
        assert own.best_age > 1.03 * own.undiscounted_age


def test_minimal_repair():
    for own in students("minimal-repair")[:RESOLVED]:
        model = replib.MinimalRepair(
            lifetime=weibull(own.shape, own.wear_rate ** (-1 / own.shape)),
            replacement_cost=own.replacement_cost,
            repair_cost=own.repair_cost,
            order_cost=own.order_cost,
            holding_cost=own.holding_cost,
        )
        best, stones = model.optimize(), own.repair_cost * own.shock_rate
        assert own.best_intervals == approx(list(best.intervals))
        assert own.best_cost == approx(best.cost_rate + stones)
        rates = [model.optimize(quantity=best.quantity + k).cost_rate + stones for k in (-1, 0, 1)]
        assert has_one_clear_minimum(rates)
        once, twice = (
            replace(model, holding_cost=k * own.best_cost).optimize(quantity=2) for k in (1, 2)
        )
        assert once.cost_rate + own.best_cost / 3 > twice.cost_rate, "claim C is false"
        near_limit = [replace(model, holding_cost=k * own.holding_limit) for k in (0.9999, 1.0001)]
        assert [dearer.optimize().quantity for dearer in near_limit] == [2, 1]
    for own in students("minimal-repair"):
        assert 3 <= own.best_quantity <= 5
        assert own.holding_limit > 1.5 * own.printed_limit


def test_spare_ordering():
    for own in students("spare-ordering")[:RESOLVED]:
        model = replib.SpareOrdering(
            lifetime=weibull(own.shape, own.scale),
            lead_time=own.lead_time,
            salvage_rate=own.costs["salvage"],
            **{f"{name}_cost": own.costs[name] for name in own.costs if name != "salvage"},
        )
        optima = [model.optimize(preventive=preventive) for preventive in (True, False)]
        assert own.order_ages == approx([best.order_age for best in optima], rel=1e-5)
        assert own.values == approx([best.effectiveness for best in optima])
        for holding in (1, 100, 10_000):
            dearer, age = replace(model, holding_cost=holding), own.scale / 2
            kappa = 1 / (own.costs["uptime"] + holding + own.costs["salvage"])
            first, second = (dearer.effectiveness(age, replaced) for replaced in (age, np.inf))
            assert abs(second - kappa) <= abs(first - kappa), "claim A is true"
        tied = replace(model, holding_cost=own.haste_limit)
        quicker = replace(tied, lead_time=own.lead_time / 2)
        assert tied.effectiveness(age, np.inf) == approx(quicker.effectiveness(age, np.inf))
    for own in students("spare-ordering"):
        assert own.values[own.best_policy - 1] > 1.02 * min(own.values)
        assert 0 < 2 * own.haste_limit < own.costs["downtime"]
    assert 0.3 < np.mean([own.preventive for own in students("spare-ordering")]) < 0.7


def test_inspection():
    for own in students("inspection")[:RESOLVED]:
        costs = {f"{name}_cost": own.plant[name] for name in list(own.plant)[2:]}
        rate, delay = own.plant["defect_rate"], stats.lomax(2, scale=own.plant["delay_scale"])
        model = replib.Inspection(defect_rate=rate, delay=delay, **costs)
        intervals = np.arange(1, 13)
        best = model.optimize(candidates=intervals)
        assert (own.best_interval, own.best_stock) == (best.interval, best.stock)
        assert own.best_cost == approx(best.cost_rate)
        assert own.rule_cost == approx(model.cost_rate(intervals, np.round(rate * intervals)).min())
        assert has_one_clear_minimum(model.cost_rate(intervals[:, None], np.arange(31)))
    for own in students("inspection"):
        assert 3 <= own.best_interval <= 6 and own.mean_demand < own.best_stock < 28


def test_capstone():
    for own in students("capstone")[:RESOLVED]:
        records = replib.read_records(pd.read_csv(io.StringIO(own.log)))
        fit, constant = (replib.fit_lifetime(records, family=f) for f in ("weibull", "exponential"))
        assert own.fit == approx([fit.parameters["shape"], fit.parameters["scale"]], rel=1e-3)
        gain = fit.log_likelihood - constant.log_likelihood
        assert own.wear_statistic == approx(2 * gain, rel=1e-3)
        model = replib.AgeReplacement(
            lifetime=fit.distribution, planned_cost=own.planned_cost, failure_cost=own.failure_cost
        )
        best = model.optimize()
        saving = 1 - best.cost_rate / model.cost_rate(np.inf)
        assert [own.best_age, own.saving] == approx([best.age, saving], rel=1e-3)
    for own in students("capstone"):
        log = pd.read_csv(io.StringIO(own.log))
        assert own.wear_statistic > 2 * 3.84 and own.age_without_entry > 1.02 * own.best_age
        # What the visible checks take for granted.
        assert own.fit[1] > log["age"].median() and own.best_age < log["age"].max()
        assert all(log["age"] > log["entry_age"])


def test_budget(tmp_path):
    for own in students("budget")[:RESOLVED]:
        (tmp_path / "orders.csv").write_text(own.export)
        history = read_history(tmp_path / "orders.csv", as_of="2025-12-31")
        fit, ages = replib.fit_lifetime(history.lifetimes()), history.current_ages()
        assert own.fit == approx([fit.parameters["shape"], fit.parameters["scale"]], rel=1e-3)
        assert own.ages == sorted(ages)
        assert own.costs == approx(list(history.jobs().loc[["failure", "planned"], "cost"]))
        model = replib.AgeReplacement(
            lifetime=fit.distribution, failure_cost=own.costs[0], planned_cost=own.costs[1]
        )
        assert own.age_limit == approx(model.optimize().age, abs=10)
        assert own.long_run_cost == approx(40 * 365 * model.cost_rate(own.age_limit), rel=1e-3)
        year = model.forecast(own.age_limit, 365, start_age=ages)
        totals = year.failures.sum(), year.planned.sum(), year.cost.sum()
        assert own.counts == approx(totals, rel=2.5e-3), "the neglected failures cost no marks"
        luck = model.simulate_spending(own.age_limit, [365], start_age=ages, level=0.8, rng=1)
        assert own.enough == approx(luck.high[0], rel=0.03)
        grid = np.linspace(0, 2 * own.age_limit, 25)
        limited, free = (model.forecast(a, 365, start_age=grid) for a in (own.age_limit, np.inf))
        assert all(limited.failures[0] <= limited.failures + 1e-4), "claim A is true"
        assert limited.cost.max() > 1.1 * limited.cost[-1], "claim B is false"
        assert all(limited.failures <= free.failures + 1e-4), "claim C is true"


def test_practice():
    for own in students("practice"):
        assert own.cost_rate == approx(5 * own.failure_cost / sum(own.lives))
        mean_of_rates = np.mean(own.failure_cost / np.array(own.lives))
        assert mean_of_rates > 1.002 * own.cost_rate


def test_spares():
    right, stocks = teacher("spares"), np.arange(31)
    for own in students("spares"):
        machines = own.fleet["machines"]
        model = replib.SpareStock(
            demand_rate=machines * own.fleet["failure_rate"],
            lead_time=own.fleet["lead_time"],
            holding_cost=own.fleet["holding"],
            downtime_cost=own.fleet["downtime"],
            machines=machines,
        )
        both = replace(model, demand_rate=2 * model.demand_rate, machines=2 * machines)
        best, promised, shared = model.optimize(), model.optimize(fill_rate=0.99), both.optimize()
        assert (own.best_stock, own.best_cost) == (best.stock, approx(best.cost_rate))
        assert own.promised_stock == promised.stock and own.best_fill == approx(best.fill_rate)
        assert [own.promised_cost, 2 * own.shared_cost] == approx(
            [promised.cost_rate, shared.cost_rate]
        )
        assert has_one_clear_minimum(model.cost_rate(stocks)) and shared.stock < 30
        assert own.mean_away < own.best_stock
        tried, large = stocks[1:11], replace(model, machines=None)
        waiting = model.backorders(tried)
        assert all(waiting <= large.backorders(tried)), "claim A is true"
        assert both.backorders(2) > 1.5 * waiting[0], "claim B is false"
        assert both.backorders(20) < waiting[-1], "but not for every stock"
        none_wait = [right.right_chances(s, own.fleet)[: s + 1].sum() for s in tried]
        assert all(model.fill_rate(tried) <= none_wait), "claim C is true"


def test_hidden_failures():
    right = teacher("hidden-failures")
    for own in students("hidden-failures")[:RESOLVED]:
        device, rng = own.device, np.random.default_rng(1)
        life = weibull(device["shape"], device["scale"])
        perfect = replib.FailureFinding(
            lifetime=life,
            inspection_cost=device["test"],
            replacement_cost=device["replacement"],
            downtime_cost=device["downtime"],
        )
        assert own.perfect_cost == approx(perfect.optimize().cost_rate)
        # replib has no test that can miss, so those answers are simulated.
        lives = life.rvs(200_000, random_state=rng)
        misses = rng.geometric(device["detects"], lives.size) - 1
        plans = (own.best_interval, own.best_cost, own.best_down)
        for interval, cost, share in plans, (own.safe_interval, own.safe_cost, 0.01):
            tests = np.ceil(lives / interval) + misses
            length, down = tests * interval, tests * interval - lives
            bills = device["test"] * tests + device["replacement"] + device["downtime"] * down
            assert bills.sum() / length.sum() == approx(cost, rel=0.004)
            assert down.sum() / length.sum() == approx(share, rel=0.01)
    for own in students("hidden-failures"):
        costs = [right.right_cost_rate(weeks, own.device) for weeks in range(1, 53)]
        assert np.count_nonzero(np.diff(np.sign(np.diff(costs)))) == 1, "the cost has one dip"
        assert own.best_cost <= min(costs) and 1 < own.safe_interval < 0.7 * own.best_interval
        intervals = 1000 * 2 ** (-np.arange(40) / 4)
        down = np.array([right.right_unavailability(weeks, own.device) for weeks in intervals])
        mean_life = weibull(own.device["shape"], own.device["scale"]).mean()
        rule = (1 / own.device["detects"] - 1 / 2) * intervals
        assert all(down <= rule / mean_life), "claim A is true"
        assert all(down[4:] <= down[:-4]), "claim B is true"
        assert mean_life * down[0] / (1 - down[0]) > 1.1 * rule[0], "claim C is false"


def test_imperfect_repair():
    def overhauled(own, **changes):
        model = replib.Overhaul(
            lifetime=weibull(own.engine["shape"], own.engine["scale"]),
            age_kept=own.engine["age_kept"],
            **{f"{job}_cost": own.engine[job] for job in ("repair", "overhaul", "replacement")},
        )
        return replace(model, **changes)

    for own in students("imperfect-repair")[:RESOLVED]:
        model = overhauled(own)
        best = model.optimize()
        assert own.best_periods == best.periods
        assert [own.best_interval, own.best_cost] == approx([best.interval, best.cost_rate], 1e-5)
        second = replace(model, kijima=2).cost_rate(best.interval, best.periods)
        assert own.second_model_cost == approx(second, rel=1e-5)
        offer = replib.ImperfectRepair(
            lifetime=model.lifetime,
            replacement_cost=model.replacement_cost,
            repair_cost=own.thorough_price,
            age_kept=model.age_kept,
        )
        assert own.offer_cost == approx(offer.cost_rate(20), rel=1e-4)
    right, shares = teacher("imperfect-repair"), np.linspace(0, 1, 21)
    for own in students("imperfect-repair"):
        first, second = (
            np.array([right.right_failures(4, 5, own.engine | {"age_kept": q}, k) for q in shares])
            for k in (1, 2)
        )
        assert first[1] > 1.5 * shares[1] * first[-1], "claim A is false"
        assert first[-2] < shares[-2] * first[-1], "but not for every share"
        assert all(second[1:-1] <= first[1:-1]), "claim B is true"
        assert all(first <= (1 - shares) * first[0] + shares * first[-1]), "claim C is true"
    assert 0.25 < np.mean([own.verdict == "Take" for own in students("imperfect-repair")]) < 0.75


def test_condition():
    def monitored(own):
        costs = {f"{job}_cost": own.strip[job] for job in ("inspection", "planned", "failure")}
        return replib.ConditionBased(**dict(list(own.strip.items())[:3]), **costs)

    for own in students("condition")[:RESOLVED]:
        model = monitored(own)
        plans = [model.optimize(interval=weeks) for weeks in (2, 4, 8, 16)]
        best = min(plans, key=lambda plan: plan.cost_rate)
        assert own.best_interval == best.interval
        assert own.best_limit == approx(best.limit, rel=2e-3)
        assert own.best_cost == approx(best.cost_rate, rel=2e-4)
        by_age = replib.AgeReplacement(
            lifetime=model.lifetime,
            planned_cost=model.planned_cost,
            failure_cost=model.failure_cost,
        )
        assert own.age_cost == approx(by_age.optimize().cost_rate, rel=1e-5)
    # Claims A and C hold on every path, since the readings at 4 weeks include those at 8.
    for own in students("condition"):
        often, seldom = teacher("condition").right_sides(own, 4)
        assert often > 1.05 * seldom, "claim B is false"
        assert own.margin > 1.5 * own.mean_growth
