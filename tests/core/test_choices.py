"""``max_age``, ``candidates`` and ``on_edge`` mean the same in every model that has them."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from replib import BlockReplacement, MinimalRepair, SpareOrdering

LIFE = stats.weibull_min(2.5, scale=1000)
BLOCK = BlockReplacement(lifetime=LIFE, planned_cost=1, failure_cost=5)
REPAIR = MinimalRepair(lifetime=LIFE, replacement_cost=5, repair_cost=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "interval", "on_edge"),
    [
        ({"max_age": 300}, 300, True),
        ({"max_age": 1e9}, 478.41, False),
        ({"candidates": [250, 500, 750]}, 500, False),
        ({"candidates": [250, 500, 750], "max_age": 600}, 500, True),
        ({"candidates": [900, 1000]}, 900, True),
        ({"candidates": [10, math.inf]}, math.inf, False),
    ],
)
def test_block_replacement(options, interval, on_edge):
    best = BLOCK.optimize(**options)
    assert (best.interval, best.on_edge) == (pytest.approx(interval, rel=1e-4), on_edge)
    assert best.cost_rate == pytest.approx(BLOCK.cost_rate(best.interval), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("max_age", [700, 1100, 2000, 3000])
def test_a_limit_may_make_a_minimum_best_that_loses_to_never(max_age):
    block = replace(BLOCK, lifetime=stats.weibull_min(12, scale=1000), failure_cost=1.1)
    assert block.optimize().interval == math.inf
    curve = block.cost_rate(intervals := np.linspace(100, max_age, 600))
    best = block.optimize(max_age)
    assert best.cost_rate <= curve.min() * (1 + 1e-6)
    assert best.interval == pytest.approx(intervals[curve.argmin()], abs=5)
    assert best.on_edge == (best.interval == max_age)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_minimal_repair_against_every_order(seed):
    rng = np.random.default_rng(seed)
    life = [LIFE, stats.lognorm(0.4, scale=1000), stats.uniform(0, 2000), stats.expon(0, 900)]
    model = MinimalRepair(
        lifetime=life[seed % 4],
        replacement_cost=5,
        repair_cost=rng.uniform(2, 20),
        order_cost=rng.uniform(5, 15),
        holding_cost=rng.uniform(2e-3, 8e-3),
    )
    listed = np.sort(rng.uniform(200, 2100, 7))
    least = {
        quantity: model.cost_rate(list(itertools.product(listed, repeat=quantity))).min()
        for quantity in range(1, 6)
    }
    for quantity in None, 1, 4:
        best = model.optimize(quantity, candidates=listed)
        assert best.cost_rate == pytest.approx(least.get(quantity, min(least.values())), rel=1e-12)
        assert best.cost_rate == pytest.approx(model.cost_rate(best.intervals), rel=1e-12)
        assert set(best.intervals) <= set(listed)
        assert best.on_edge == bool(set(best.intervals) & {listed[0], listed[-1]})


def test_minimal_repair_in_a_fleet_and_with_never():
    shapes, limits = [2.5, 2.5, 1, 0.8], [math.inf, 700, math.inf, math.inf]
    listed = [300, 600, 1200, 2400, math.inf]
    fleet = replace(REPAIR, lifetime=stats.weibull_min(shapes, scale=1000))
    best = fleet.optimize(max_age=limits, candidates=listed)
    assert best.intervals[:, 0].tolist() == [1200, 600, math.inf, math.inf]
    assert best.on_edge.tolist() == [False, True, False, False]
    for row, (shape, limit) in enumerate(zip(shapes, limits, strict=True)):
        one = replace(REPAIR, lifetime=stats.weibull_min(shape, scale=1000))
        alone = one.optimize(max_age=limit, candidates=listed)
        assert (alone.intervals, alone.cost_rate) == (best.intervals[row], best.cost_rate[row])
    with pytest.raises(ValueError, match="dies away"):
        replace(REPAIR, lifetime=stats.lognorm([0.5, 1])).optimize(candidates=listed)


@pytest.fixture(scope="module")
def spare():
    costs = {"order_cost": 8000, "uptime_cost": 10, "downtime_cost": 80, "holding_cost": 20}
    return SpareOrdering(lifetime=stats.gamma(3, scale=1000 / 3), lead_time=100, **costs)


@pytest.mark.parametrize("listed", [[0, 100], [100, 900, 5000], [1, math.inf], [math.inf]])
def test_spare_ordering(spare, listed):
    policies = [(age, fit) for age in listed for fit in (math.inf, age)]
    expected = max(policies, key=lambda ages: spare.effectiveness(*ages))
    best = spare.optimize(candidates=listed)
    assert (best.order_age, best.replace_age) == expected
    assert best.on_edge == (best.order_age in {listed[0], listed[-1]} - {math.inf})
    assert best.cost_rate == spare.cost_rate(*expected)


def test_the_cost_rate_of_spare_ordering(spare):
    assert spare.cost_rate(math.inf, math.inf) == pytest.approx((8000 + 10_000 + 8000) / 1100)
    # Ordered at once and fitted on arrival, so that each cycle lasts one lead time.
    uptime = spare.lifetime.expect(lambda x: x, ub=100) + 100 * spare.lifetime.sf(100)
    cost = 8000 + 10 * uptime + 80 * (100 - uptime)
    assert spare.cost_rate([0], 0) == pytest.approx([cost / 100])
