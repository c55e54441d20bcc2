"""The best set within a budget, against every set and against dynamic programming."""

import numpy as np
import pytest

from replib._numerics import knapsack
from replib._numerics.knapsack import best_set

PRICES = {
    "ordinary": lambda rng, n: rng.uniform(1, 5, n),
    "near ties": lambda rng, n: 25000 + 0.01 * rng.integers(3, size=n),
    "all sizes": lambda rng, n: 10 ** rng.uniform(-3, 9, n),
    "two sizes": lambda rng, n: rng.choice([2e6, 1.5, 2, 1 / 3, 0], n),
    "tenths": lambda rng, n: 0.1 * rng.integers(1, 6, n),
}


@pytest.mark.slow
@pytest.mark.parametrize("few_items", [36, 0], ids=["meet in the middle", "branch and bound"])
@pytest.mark.parametrize("kind", PRICES)
def test_no_set_is_better(kind, few_items, monkeypatch):
    monkeypatch.setattr(knapsack, "_FEW_ITEMS", few_items)
    monkeypatch.setattr(knapsack, "_CORE_ITEMS", 2)
    rng = np.random.default_rng(len(kind))
    for spread in [0, 1e-7, 1.5] * 20:
        size = rng.integers(1, 12)
        price = PRICES[kind](rng, size)
        gain = price * (1 + spread * rng.uniform(-1, 1, size))
        sets = np.arange(2**size)[:, None] >> np.arange(size) & 1
        some = rng.choice(sets).astype(bool)
        budget = price[some].sum() * rng.choice([1, 1, 1 + 1e-9, 1.1])
        required = some & (rng.random(size) < 0.2)
        allowed = (sets @ price <= budget * (1 + 1e-15)) & sets[:, required].all(axis=1)
        chosen, gap = best_set(gain, price, budget, required)
        assert gap == 0
        assert chosen[required].all()
        assert price[chosen].sum() <= budget * (1 + 1e-14)
        best = (sets[allowed] @ gain).max()
        assert gain[chosen].sum() >= best - 2e-12 * abs(best)


def most_gain(gain, price, budget):
    """Bellman's recursion over whole prices."""
    best = np.zeros(budget + 1)
    for value, cost in zip(gain, price, strict=True):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + value)
    return best[-1]


@pytest.mark.parametrize("cut_short", [False, True])
@pytest.mark.parametrize(("spread", "offset"), [(1, 0), (1e-2, 0), (0, 0), (0, 9), (0, -9)])
def test_hundreds_of_items(spread, offset, cut_short, monkeypatch):
    if cut_short:
        monkeypatch.setattr(knapsack, "_MAX_WORK", 1)
    rng = np.random.default_rng(0)
    price = rng.integers(10, 200, 300)
    gain = price * (1 + spread * rng.random(300)) + offset
    best, (chosen, gap) = most_gain(gain, price, 12_345), best_set(gain, price * 0.01, 123.456)
    assert price[chosen].sum() <= 12_345
    assert gain[chosen].sum() + gap >= best * (1 - 1e-12)
    assert gap <= 1e-3 * best * cut_short


def test_of_like_items_the_first_are_taken():
    chosen, _ = best_set(np.ones(1000), np.full(1000, np.pi), 377.5 * np.pi)
    assert np.array_equal(chosen, np.arange(1000) < 377)
