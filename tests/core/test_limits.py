"""Each row of the book's table of limits, just past its limit: refused before the work is done."""

import re
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import replib
from replib._renewal import equation
from replib.age_replacement import _forecast

PAGE = Path(__file__).parents[2] / "book" / "reference" / "accuracy.md"
LIFE = stats.weibull_min(2.5, scale=4)


def age(assets=None, **changes):
    costs = {"planned_cost": np.ones(assets) if assets else 1, "failure_cost": 5, **changes}
    return replib.AgeReplacement(lifetime=LIFE, **costs)


def repair(assets=None):
    price = np.ones(assets) if assets else 1
    return replib.MinimalRepair(lifetime=LIFE, replacement_cost=price, repair_cost=1)


def block():
    return replib.BlockReplacement(lifetime=LIFE, planned_cost=1, failure_cost=5)


@cache
def spare():
    costs = dict.fromkeys(["order_cost", "uptime_cost", "downtime_cost", "holding_cost"], 1)
    return replib.SpareOrdering(lifetime=LIFE, lead_time=1, **costs)


@cache
def plant(lead_time=0):
    kinds = "failure", "defect", "emergency_failure", "emergency_defect", "inspection", "order"
    costs = {f"{kind}_cost": 1 for kind in (*kinds, "holding")}
    return replib.Inspection(defect_rate=1, delay=10, lead_time=lead_time, **costs)


def store(**changes):
    given = {"demand_rate": 1, "lead_time": 1, "holding_cost": 1, "downtime_cost": 9, **changes}
    return replib.SpareStock(**given)


def imperfect():
    return replib.ImperfectRepair(lifetime=LIFE, replacement_cost=9, repair_cost=1, age_kept=1)


def overhaul():
    costs = {"repair_cost": 1, "overhaul_cost": 1, "replacement_cost": 9}
    return replib.Overhaul(lifetime=LIFE, age_kept=0.5, **costs)


def wear(level=10):
    costs = {"inspection_cost": 1, "planned_cost": 9, "failure_cost": 90}
    return replib.ConditionBased(wear_rate=1, wear_variance=1, failure_level=level, **costs)


def upto(size):
    return np.arange(1.0, size + 1)


def by_age(age):
    return 5 + age


#: The start of a row of the table, and calls that are given that row's limit plus 1.
PAST = {
    "Assets in a fleet, times": [
        lambda n: age(planned_cost=range(n)),
        lambda n: age(101).cost_rate(upto(n // 101 + 1)[:, None]),
        lambda n: age(101).optimize(candidates=upto(n // 101 + 1)),
        lambda n: age().optimize(start_age=upto(101), candidates=upto(n // 101 + 1)),
        lambda n: repair(101).optimize(candidates=upto(n // 101 + 1)),
        lambda n: repair(101).cost_rate(upto(n // 101 + 1)[:, None, None]),
        lambda n: block().cost_rate(range(n)),
        lambda n: spare().cost_rate(np.zeros((101, 1)), upto(n // 101 + 1)),
        lambda n: plant().cost_rate(upto(101)[:, None], upto(n // 101 + 1)),
    ],
    "Assets of a fleet that are solved one by one": [
        lambda n: age(n, failure_cost=by_age).optimize(),
        lambda n: age(n, failure_cost=by_age).cost_rate(2),
        lambda n: age(n, failure_cost=by_age).plan(2, 1),
    ],
    "Assets times the times in a forecast": [lambda n: age(101).forecast(2, upto(n // 101 + 1))],
    "Assets in a forecast whose": [
        lambda n: age(n, failure_cost=by_age).forecast(2, 1),
        lambda n: age(n, running_cost=by_age).forecast(2, 1),
    ],
    "Steps of the renewal lattice": [
        # It takes three lattices, and the coarsest has four steps to a cycle.
        lambda n: age().forecast(2, 2 * n / 16),
        lambda n: age().forecast(np.append(np.full(50_000, 2), 160 / n), upto(10)),
    ],
    "Jobs that compete": [lambda n: age(n).plan(2, 1, 3, budget=10)],
    "Runs times periods": [lambda n: age().simulate_spending(2, 1, runs=n)],
    "Lives in `simulate_spending`": [lambda n: age().simulate_spending(1, n / 1e3 - 1, runs=1000)],
    "Periods in a table": [lambda n: replib.EconomicLife(price=1, running_costs=range(n))],
    "Units in an order": [
        lambda n: repair().optimize(n),
        lambda n: repair().cost_rate(np.ones(n)),
        lambda n: repair().simulate(np.ones(n), cycles=2),
    ],
    "Stock for inspections": [lambda n: plant().cost_rate(1, n), lambda n: plant().simulate(1, n)],
    "The same, with a lead time": [
        lambda n: plant(0.5).cost_rate(1, n),
        lambda n: plant(0.5).simulate(1, n),
        lambda n: plant().cost_rate(1, n, order_every=2),
        lambda n: plant().simulate(1, n, order_every=2),
    ],
    "Inspections to an order": [
        lambda n: plant().optimize(order_every=n),
        lambda n: plant().cost_rate(1, 1, order_every=n),
        lambda n: plant().simulate(1, 1, order_every=n),
    ],
    "Values of `order_every`": [lambda n: plant().optimize(order_every=upto(n))],
    "Candidate intervals or ages": [
        lambda n, model=model: model().optimize(candidates=upto(n))
        for model in (age, repair, block, spare, plant)
    ],
    "Intervals times values of `order_every`": [
        lambda n: plant(0.5).optimize(upto(n)),
        lambda n: plant().optimize(upto(n // 2 + 1), order_every=[1, 2]),
        lambda n: plant(0.5).cost_rate(upto(n), 1),
        lambda n: plant().cost_rate(upto(n), 1, order_every=2),
    ],
    "Defects in one simulated cycle": [
        lambda n: plant().simulate(n, 1, cycles=2),
        lambda n: plant(0.5).simulate(n / 2, 1, order_every=2, cycles=2),
    ],
    "Mean demands in a lead time": [lambda n: store(demand_rate=n)],
    "Machines that share": [lambda n: store(machines=n)],
    "Periods in the life": [
        lambda n: overhaul().cost_rate(1, n),
        lambda n: overhaul().simulate(1, n, cycles=2),
    ],
    "`wear_rate` times": [wear],
    "The same, for `SpareStock`": [lambda n: store().simulate(1, cycles=n)],
    "Cycles in a simulation": [
        lambda n: age().simulate(2, cycles=n),
        lambda n: repair().simulate(2, cycles=n),
        lambda n: block().simulate(2, cycles=n),
        lambda n: spare().simulate(2, 2, cycles=n),
        lambda n: plant(0.5).simulate(1, 1, cycles=n),
    ],
    "Lives in a simulation of `BlockReplacement`": [
        lambda n: block().simulate(1000 * LIFE.mean(), cycles=n // 1000 + 1)
    ],
    "Failures or defects in a simulation": [
        lambda n: repair().simulate(4 * 99**0.4, cycles=n // 100 + 1),
        lambda n: plant(0.5).simulate(100, 1, cycles=n // 100 + 1),
    ],
    "Events in a simulation": [
        lambda n: imperfect().simulate(4 * 99**0.4, cycles=n // 100 + 1),
        lambda n: overhaul().simulate(1e-3, 100, cycles=n // 100 + 1),
        lambda n: wear().simulate(wear().lifetime.mean() / 99, 5, cycles=n // 100 + 1),
    ],
    "The same, in one cycle": [lambda n: overhaul().simulate(1e-6, n, cycles=2)],
}

# Which jobs compete is known only once their delays have been priced.
SLOW = {"Jobs that compete": pytest.mark.slow}


@cache
def stated_limits():
    table = PAGE.read_text(encoding="utf-8").partition("| What | Limit |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| (.+) \| ([\d,]+) \|$", table, re.MULTILINE)
    return {what: int(limit.replace(",", "")) for what, limit in rows}


def test_every_row_is_tried():
    assert [what for what in stated_limits() if not what.startswith(tuple(PAST))] == []


@pytest.mark.parametrize(
    ("row", "call"),
    [
        pytest.param(row, call, id=f"{row} {number}", marks=SLOW.get(row, ()))
        for row, calls in PAST.items()
        for number, call in enumerate(calls)
    ],
)
def test_just_past_a_limit_is_refused(row, call):
    (limit,) = (limit for what, limit in stated_limits().items() if what.startswith(row))
    with pytest.raises(ValueError, match=f"limit|{limit:,}"):
        call(limit + 1)


@pytest.mark.parametrize("failure_cost", [5, pytest.param(by_age, marks=pytest.mark.slow)])
def test_a_forecast_in_blocks_is_the_same(failure_cost, monkeypatch):
    pump, ages, times = age(failure_cost=failure_cost), [1.5, 2, 3], np.linspace(5, 0, 21)
    whole = pump.forecast(ages, times, start_age=1.7)
    for at_once in 50, 20:
        monkeypatch.setattr(_forecast, "TIMES_AT_ONCE", at_once)
        parts = pump.forecast(ages, times, start_age=1.7)
        assert parts.failures == pytest.approx(whole.failures, abs=5e-5)
        assert parts.planned == pytest.approx(whole.planned, abs=5e-5)
        assert parts.cost == pytest.approx(whole.cost, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "curve", [lambda times: age().forecast(2, times), lambda times: block().cost_rate(times)]
)
def test_each_further_time_takes_little_memory(curve, monkeypatch):
    at_once = 20_000
    for module in _forecast, equation:
        monkeypatch.setattr(module, "TIMES_AT_ONCE", at_once)

    def peak(size):
        times = np.linspace(1, 2, size)
        tracemalloc.start()
        try:
            curve(times)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2 * at_once) - peak(at_once) < 100 * at_once
