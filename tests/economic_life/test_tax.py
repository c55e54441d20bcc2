import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from replib import EconomicLife

FORKLIFT = {
    "price": 30000,
    "running_costs": [3000, 4500, 7000, 10000, 13000],
    "resale_values": [22500, 16875, 12750, 9750, 7125],
    "interest_rate": 0.06,
    "tax_rate": 0.4,
    "allowances": [9999, 13335, 4443, 2223],
    "paid": "end",
}


def forklift(**changes):
    return EconomicLife(**FORKLIFT | changes)


def random_machine(seed):
    rng = np.random.default_rng(seed)
    size, price = rng.integers(2, 12), rng.uniform(100, 2000)
    return EconomicLife(
        price=price,
        running_costs=rng.lognormal(4, 1, size) * np.arange(1, size + 1),
        resale_values=price * rng.uniform(-0.1, 1.1, size),
        interest_rate=rng.choice([-0.05, 0, 0.06, 0.5]),
        paid=rng.choice(["start", "end"]),
        tax_rate=rng.uniform(0, 0.6),
        allowances=price * rng.dirichlet(np.ones(rng.integers(2, 15)))[:-1],
    )


def ledger(model, periods, costs, allowances, book_value, sale):
    """The present cost of running a machine and then selling it, one dated payment at a time."""
    beta, tax = 1 / (1 + Fraction(model.interest_rate)), Fraction(model.tax_rate)
    total, book_value = Fraction(0), Fraction(book_value)
    for j in range(1, periods + 1):
        cost = Fraction(costs[j - 1])
        allowance = Fraction(allowances[j - 1]) if j <= len(allowances) else 0
        total += (cost - tax * cost) * beta ** (j - (model.paid == "start"))
        total -= tax * allowance * beta**j
        book_value -= allowance
    return total + (tax * (Fraction(sale) - book_value) - Fraction(sale)) * beta**periods


def annuity(model, periods):
    beta = 1 / (1 + Fraction(model.interest_rate))
    return sum(beta ** (j + (model.paid == "end")) for j in range(periods))


def level_payments(model):
    costs, allowances, price = model.running_costs, model.allowances, Fraction(model.price)
    return [
        (price + ledger(model, n, costs, allowances, price, sale)) / annuity(model, n)
        for n, sale in enumerate(model.resale_values, start=1)
    ]


def test_the_forklift():
    best = forklift().optimize()
    assert best.periods == 3
    assert best.cost_per_period == pytest.approx(7648.752808, abs=1e-6)
    assert best.present_cost == pytest.approx(7648.752808 / 0.06, rel=1e-9)
    # One year: 1,800 of interest, and 60% of the 3,000 running cost and of the 7,500 lost in value.
    assert forklift().cost_per_period(1) == pytest.approx(8100, rel=1e-14)
    before_tax = forklift(tax_rate=0, interest_rate=0.1).optimize()
    assert (before_tax.periods, round(before_tax.cost_per_period)) == (3, 12918)


@pytest.mark.parametrize("seed", range(30))
def test_costs_optimum_and_rule_match_a_ledger(seed):
    model = random_machine(seed)
    exact = level_payments(model)
    lives = range(1, len(exact) + 1)
    assert model.cost_per_period(lives) == pytest.approx([float(x) for x in exact], rel=1e-11)
    for limit in lives:
        best = model.optimize(max_age=limit)
        assert best.periods == exact.index(min(exact[:limit])) + 1
        assert best.on_edge == (best.periods == limit)
    first_rise = next((n for n in lives[:-1] if exact[n] > exact[n - 1]), lives[-1])
    assert model.first_crossing().periods == first_rise


@pytest.mark.parametrize("seed", range(30))
def test_keep_or_replace_matches_a_ledger(seed):
    new, rng = random_machine(seed), np.random.default_rng(seed + 100)
    rent = min(level_payments(new))
    costs, values = abs(float(rent)) * rng.uniform(0, 3, 5), np.sort(rng.uniform(0, 300, 6))[::-1]
    allowances, book_value = rng.uniform(10, 100, 3), 350
    plans = [
        ledger(new, wait, costs, allowances, book_value, sale) - rent * annuity(new, wait)
        for wait, sale in enumerate(values)
    ]
    advice = new.keep_or_replace(
        running_costs=costs,
        value_now=values[0],
        resale_values=values[1:],
        allowances=allowances,
        book_value=book_value,
    )
    assert advice.periods == plans.index(min(plans))
    assert advice.saving == pytest.approx(float(plans[0] - min(plans)), rel=1e-10)


def test_the_old_machines_book_value_is_the_allowances_that_it_has_left():
    old = {"running_costs": [5000, 9000], "value_now": 8000, "resale_values": [6000, 4000]}
    written_off = forklift().keep_or_replace(**old)
    assert written_off.next_period_cost == pytest.approx(0.6 * (5000 + 2000 + 0.06 * 8000))
    # Waiting also puts off the refund on a book value of 3,000 by a year.
    not_yet = forklift().keep_or_replace(**old, allowances=[2000, 1000])
    assert not_yet.next_period_cost - written_off.next_period_cost == pytest.approx(0.06 * 1200)


@pytest.mark.parametrize("allowances", [None, [], [30000], [1000] * 30])
def test_without_interest_tax_only_scales_the_cost(allowances):
    taxed = forklift(interest_rate=0, allowances=allowances)
    untaxed = dataclasses.replace(taxed, tax_rate=0)
    lives = range(1, 6)
    assert taxed.cost_per_period(lives) == pytest.approx(0.6 * untaxed.cost_per_period(lives))


def test_a_limit_may_be_a_fraction_or_lie_beyond_the_table():
    assert forklift().optimize(max_age=2.9).periods == 2
    assert forklift().optimize(max_age=np.inf) == forklift().optimize()
    assert forklift().optimize(max_age=40) == forklift().optimize()


@pytest.mark.parametrize("max_age", [0.5, 0, -1, np.nan])
def test_a_limit_must_allow_one_period(max_age):
    with pytest.raises(ValueError, match="max_age"):
        forklift().optimize(max_age=max_age)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"tax_rate": 40}, ValueError, "tax_rate .* write 0.4"),
        ({"tax_rate": -0.1}, ValueError, "tax_rate"),
        ({"tax_rate": np.nan}, ValueError, "tax_rate"),
        ({"allowances": [20000, 10001]}, ValueError, "allowances .* price=30000, got 30001"),
        ({"allowances": [100, -1]}, ValueError, "allowances"),
        ({"allowances": [[100, 100]]}, ValueError, "allowances"),
        ({"allowances": 6000}, TypeError, "allowances must be a list"),
    ],
)
def test_bad_input_is_refused(changes, error, message):
    with pytest.raises(error, match=message):
        forklift(**changes)


def test_the_old_machine_cannot_write_off_more_than_its_book_value():
    with pytest.raises(ValueError, match="book_value=500"):
        forklift().keep_or_replace(running_costs=[100], allowances=[600], book_value=500)


def test_allowances_given_as_shares_are_doubted():
    with pytest.warns(UserWarning, match="not shares"):
        forklift(allowances=[0.3333, 0.4445, 0.1481, 0.0741])
