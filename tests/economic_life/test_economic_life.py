import dataclasses
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from reference_cases import cases

from replib import AccuracyError, EconomicLife

MAX_PERIODS = 1_000_000
COSTS = [50, 60, 70, 90, 120, 150, 180, 210, 240, 300, 400, 500]
VAN = {"price": 9000, "running_costs": [300, 700, 1300, 2100, 3200, 4500]}
HIGH_RATES = pytest.mark.filterwarnings("ignore:interest_rate is 30")


def paper(**changes):
    return EconomicLife(**{"price": 1000, "running_costs": COSTS, "interest_rate": 0.06} | changes)


def exact_level_payments(model):
    """Discount each payment of one cycle in rational arithmetic, and spread the total evenly."""
    beta = 1 / (1 + Fraction(model.interest_rate))
    costs = model.running_costs
    resale = np.zeros(len(costs)) if model.resale_values is None else model.resale_values
    spent, annuity, now, levels = Fraction(model.price), 0, Fraction(1), []
    for cost, value in zip(costs, resale, strict=True):
        weight = now if model.paid == "start" else now * beta
        spent, annuity, now = spent + weight * Fraction(cost), annuity + weight, now * beta
        levels.append((spent - now * Fraction(value)) / annuity)
    return levels


def random_machine(seed):
    rng = np.random.default_rng(seed)
    size, price = rng.integers(1, 25), rng.uniform(0, 2000)
    return EconomicLife(
        price=price,
        running_costs=rng.lognormal(3, 1, size) * np.arange(1, size + 1),
        interest_rate=rng.choice([-0.1, 0, 1e-11, 0.06, 0.5, 30]),
        resale_values=price * rng.uniform(-0.2, 1.1, size) if seed % 2 else None,
        paid=rng.choice(["start", "end"]),
    )


def test_the_papers_example():
    best = paper().optimize()
    assert (best.periods, best.on_edge) == (9, False)
    assert best.present_cost == pytest.approx(4579.113085, abs=5e-7)
    assert paper().first_crossing() == best
    assert paper().present_cost(1) == pytest.approx(1050 * 1.06 / 0.06, rel=1e-14)
    printed = [1050, 570, 413, 339, 300, 279, 267, 261, 259, 262, 272, 285]
    # The paper divides rounded columns, which can move the last digit.
    assert paper().cost_per_period(range(1, 13)) == pytest.approx(printed, abs=1)


def test_jardine_and_tsang_chapter_2_problem_1():
    best = EconomicLife(price=1200, running_costs=[0, 300, 600, 1100]).optimize()
    assert (best.periods, best.cost_per_period, best.present_cost) == (3, 700, math.inf)


@pytest.mark.parametrize("case", cases("EconomicLife"), ids=lambda case: case.name)
def test_reference_cases(case):
    best = case.model().optimize(**case.options)
    assert best.periods == case.optimum["periods"]
    assert best.cost_per_period == pytest.approx(case.optimum["cost_per_period"], rel=1e-13)


@HIGH_RATES
@pytest.mark.parametrize("seed", range(60))
def test_costs_optimum_and_rule_match_rational_arithmetic(seed):
    model = random_machine(seed)
    exact = exact_level_payments(model)
    lives = range(1, len(exact) + 1)
    assert model.cost_per_period(lives) == pytest.approx([float(x) for x in exact], rel=1e-12)
    assert model.optimize().periods == exact.index(min(exact)) + 1
    first_rise = next((n for n in lives[:-1] if exact[n] > exact[n - 1]), lives[-1])
    assert model.first_crossing().periods == first_rise


@pytest.mark.parametrize("paid", ["start", "end"])
def test_present_cost_adds_up_every_payment(paid):
    resale = np.linspace(700, 40, 12)
    total = 0.0
    for bought in range(0, 1000, 5):
        dates = bought + np.arange(5) + (paid == "end")
        total += 1000 / 1.06**bought + np.sum(COSTS[:5] / 1.06**dates)
        total -= resale[4] / 1.06 ** (bought + 5)
    assert paper(resale_values=resale, paid=paid).present_cost(5) == pytest.approx(total, rel=1e-13)


@HIGH_RATES
@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_the_unit_of_money_only_scales_the_cost(seed, unit):
    model = random_machine(seed)
    money = ["price", "running_costs", "resale_values"]
    scaled = dataclasses.replace(model, **{name: getattr(model, name) * unit for name in money})
    best, other = model.optimize(), scaled.optimize()
    assert other.periods == best.periods
    assert other.cost_per_period / unit == pytest.approx(best.cost_per_period, rel=1e-12)


def test_a_tiny_interest_rate_meets_none():
    best = paper(interest_rate=1e-11).optimize()
    assert best.periods == paper(interest_rate=0).optimize().periods == 9
    assert best.cost_per_period == pytest.approx(2170 / 9, rel=1e-10)
    assert best.present_cost == pytest.approx(2170 / 9 * 1e11, rel=1e-10)


def test_a_machine_that_keeps_its_value_costs_only_the_interest():
    model = paper(running_costs=[0] * 3, resale_values=[1000] * 3, interest_rate=1e-11, paid="end")
    assert model.cost_per_period([1, 2, 3]) == pytest.approx(1e-8, rel=1e-13, abs=0)
    assert model.present_cost(2) == pytest.approx(1000, rel=1e-13)


def test_an_overhaul_stops_the_rule_too_early():
    model = paper(running_costs=[*COSTS[:3], 500, *COSTS[4:]])
    rule, best = model.first_crossing(), model.optimize()
    assert (rule.periods, best.periods) == (3, 10)
    assert [rule.present_cost, best.present_cost] == pytest.approx([7288.30, 5413.33], abs=0.005)


@pytest.mark.parametrize("size", [1, 12, 20_000])
def test_costs_that_level_off_never_trigger_the_rule(size):
    model = paper(running_costs=50 - 10 / np.arange(1, size + 1))
    for result in model.optimize(), model.first_crossing():
        assert (result.periods, result.on_edge) == (size, True)


def test_an_optimum_too_far_off_to_show_in_the_level_payment():
    # The level payment exceeds 50 throughout, so each period at 50 lowers it; the dip repays
    # the overhaul before it, and the periods at 10,000 raise it.
    model = paper(running_costs=[50] * 15_000 + [200] + [0] * 5 + [10_000] * 100)
    assert model.cost_per_period(1000) == model.cost_per_period(15_100)
    assert model.first_crossing().periods == 15_000
    assert model.optimize().periods == 15_006


@pytest.mark.slow
def test_the_longest_table_matches_the_square_root_formula():
    costs = 0.1 * np.arange(MAX_PERIODS)
    best = EconomicLife(price=0.05 * 900_000**2, running_costs=costs).optimize()
    assert best.periods == 900_000
    assert best.cost_per_period == pytest.approx(90_000 - 0.05, rel=1e-11)


@pytest.mark.parametrize("unit", [1, 0.1, 0.7, 1e-6])
def test_a_tie_goes_to_the_shorter_life_and_does_not_trigger_the_rule(unit):
    model = EconomicLife(price=3 * unit, running_costs=np.array([1, 2, 3, 4]) * unit)
    assert (model.optimize().periods, model.first_crossing().periods) == (2, 3)


def test_a_machine_that_costs_nothing_has_no_present_cost():
    assert EconomicLife(price=0, running_costs=[0, 1]).present_cost([1, 2]).tolist() == [
        0,
        math.inf,
    ]


def test_scalars_give_plain_numbers_and_arrays_keep_their_shape():
    best = paper().optimize()
    assert [type(value) for value in dataclasses.astuple(best)] == [int, float, float, bool]
    assert type(paper().cost_per_period(np.int64(3))) is float
    assert paper().present_cost([[1, 2.0], [3, 4]]).shape == (2, 2)


def test_the_model_keeps_its_own_copy_of_the_costs():
    costs = np.array(COSTS, dtype=float)
    model = paper(running_costs=costs)
    costs[:] = 0
    model.cost_per_period(np.arange(1, 13))[:] = 0
    assert dataclasses.replace(model).optimize() == model.optimize() == paper().optimize()
    with pytest.raises(ValueError, match="read-only"):
        model.running_costs[0] = 0


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"price": -1}, ValueError, "price.*-1"),
        ({"price": "1000"}, TypeError, "price.*'1000'"),
        ({"price": [1, 2]}, TypeError, "price.*single"),
        ({"running_costs": []}, ValueError, r"running_costs.*empty.*\[\]"),
        ({"running_costs": 50}, TypeError, "running_costs.*50"),
        ({"running_costs": [[1, 2]]}, ValueError, r"running_costs.*\(1, 2\)"),
        ({"running_costs": [1, math.nan]}, ValueError, "running_costs.*nan in row 1"),
        ({"running_costs": [1, 2, -3]}, ValueError, "running_costs.*-3 in row 2"),
        ({"running_costs": np.ones(MAX_PERIODS + 1)}, ValueError, "running_costs.*limit"),
        ({"running_costs": [1e308] * 3}, AccuracyError, "overflow"),
        ({"interest_rate": -2}, ValueError, "interest_rate.*above -1.*write -0.02"),
        ({"interest_rate": math.inf}, ValueError, "interest_rate.*inf"),
        ({"resale_values": [1, 2]}, ValueError, "resale_values.*12.*2"),
        ({"resale_values": "5"}, TypeError, "resale_values.*'5'"),
        ({"resale_values": math.nan}, ValueError, "resale_values.*nan"),
        ({"running_costs": range(10**15)}, ValueError, "running_costs.*limit"),
        ({"resale_values": range(10**15)}, ValueError, "resale_values.*limit"),
        ({"paid": "middle"}, ValueError, "paid.*'middle'"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        paper(**changes)


@pytest.mark.parametrize("periods", [0, -1, 2.5, 13, math.inf, math.nan, [1, 13]])
@pytest.mark.parametrize("objective", ["cost_per_period", "present_cost"])
def test_a_life_outside_the_table_is_refused(objective, periods):
    with pytest.raises(ValueError, match="periods must"):
        getattr(paper(), objective)(periods)


@pytest.mark.parametrize(("scrap", "cost"), [(400, 3240), (-600, 3440)])
def test_one_scrap_value_or_a_disposal_fee(scrap, cost):
    best = EconomicLife(**VAN, resale_values=scrap).optimize()
    assert (best.periods, best.cost_per_period) == (5, cost)


@pytest.mark.parametrize("paid", ["start", "end"])
@pytest.mark.parametrize("rate", [-0.005, -0.0])
def test_without_positive_interest_the_present_cost_is_endless(rate, paid):
    assert EconomicLife(**VAN, interest_rate=rate, paid=paid).optimize().present_cost == math.inf


@pytest.mark.parametrize(("rate", "meant"), [(8, "0.08"), (1, "0.01"), (-0.5, "-0.005")])
def test_a_percentage_for_a_fraction_warns_at_the_callers_line(rate, meant):
    with pytest.warns(UserWarning, match=f"interest_rate.*write {meant}") as caught:
        paper(interest_rate=rate)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("paid", ["start", "end"])
@pytest.mark.parametrize("seed", range(20))
def test_keep_or_replace_has_the_least_present_cost_of_all_payments(seed, paid):
    rng = np.random.default_rng(seed)
    new = paper(paid=paid, resale_values=50)
    costs, values = rng.uniform(50, 450, 6), np.sort(rng.uniform(-50, 300, 7))[::-1]
    successors = new.optimize().present_cost
    totals = [
        sum(costs[j] / 1.06 ** (j + (paid == "end")) for j in range(wait))
        + (successors - values[wait]) / 1.06**wait
        for wait in range(7)
    ]
    advice = new.keep_or_replace(running_costs=costs, value_now=values[0], resale_values=values[1:])
    wait = np.argmin(totals)
    assert (advice.periods, advice.keep, advice.on_edge) == (wait, wait > 0, wait == 6)
    assert advice.saving == pytest.approx(totals[0] - min(totals), abs=1e-9)


def test_an_overhaul_can_be_worth_paying_and_a_tie_is_not():
    new = EconomicLife(**VAN)  # (9000 + 7600) / 5 = 3320 a period
    advice = new.keep_or_replace(running_costs=[5000, 1000, 3320, 4000], resale_values=400)
    assert (advice.periods, advice.saving) == (2, 2 * 3320 - 6000)
    assert (advice.next_period_cost, advice.new_cost_per_period) == (5000, 3320)


@pytest.mark.parametrize(
    ("given", "missing"),
    [({"value_now": 900}, "resale_values"), ({"resale_values": [5, 4]}, "value_now")],
)
def test_the_old_machines_values_are_not_guessed(given, missing):
    with pytest.raises(ValueError, match=f"{missing} is needed"):
        paper().keep_or_replace(running_costs=[1, 2], **given)


def test_years_whose_labels_disagree_are_not_paired():
    costs = pd.Series([1.0, 2.0, 3.0], index=[2021, 2022, 2023])
    with pytest.raises(ValueError, match="labels"):
        EconomicLife(price=9, running_costs=costs, resale_values=costs[::-1])
