"""Each row of a fleet gets the answer that the asset gets alone."""

import dataclasses
import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from replib import AgeReplacement, MinimalRepair
from replib._lifetime import service
from replib.age_replacement import _fleet as age_fleet
from replib.age_replacement import _monotone
from replib.minimal_repair import _fleet as repair_fleet

pytestmark = pytest.mark.filterwarnings("ignore::replib.SlipWarning")

# Each family, with the range of its shape.
FAMILIES = {
    "Weibull": (stats.weibull_min, 0.6, 12),
    "gamma": (stats.gamma, 0.5, 30),
    "Gompertz": (stats.gompertz, 1e-4, 3),
    "lognormal": (stats.lognorm, 0.1, 1.5),
    "log-logistic": (stats.fisk, 1.5, 12),
    "shifted Weibull": (lambda c, scale: stats.weibull_min(c, scale / 3, scale), 0.6, 6),
    "not in the table": (lambda c, scale: stats.exponweib(0.5, c, scale=scale), 0.9, 8),
    "with a kink": (lambda c, scale: stats.triang(c, scale=scale), 0.1, 0.9),
}
SLOW = pytest.mark.slow


class Assets:
    """Random assets whose scales run from 1e-2 to 1e6. ``rows`` picks one, or all of them."""

    def __init__(self, family, size, seed):
        self._rng, self._size = np.random.default_rng(seed), size
        self._family, *shapes = FAMILIES[family]
        self.shape, self._scale = self.between(*shapes), np.geomspace(1e-2, 1e6, size)
        self.median = self.life(...).median()

    def between(self, low, high):
        return np.exp(self._rng.uniform(math.log(low), math.log(high), self._size))

    def mostly(self, values, otherwise=0):
        return np.where(self._rng.random(self._size) < 0.75, values, otherwise)

    def life(self, rows):
        return self._family(self.shape[rows], scale=self._scale[rows])


def calls_to(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or original(*a, **k))
    return calls


def assert_rows_agree(fleet, alone):
    """The first line holds decisions, and the others costs."""
    fleet, alone = np.array(fleet, dtype=float), np.array(alone, dtype=float).T
    np.testing.assert_allclose(fleet[0], alone[0], rtol=1e-8, equal_nan=False)
    np.testing.assert_allclose(fleet[1:], alone[1:], rtol=1e-9, equal_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "extra", "size"),
    [
        ("gamma", "discounting", 8),
        ("lognormal", "everything", 6),
        *(
            pytest.param(family, extra, 16, marks=SLOW)
            for family in FAMILIES
            for extra in ("nothing", "discounting", "stops", "start_age", "everything")
        ),
    ],
)
def test_age_replacement(family, extra, size, monkeypatch):
    assets = Assets(family, size, seed=[len(family), len(extra)])
    median, planned = assets.median, assets.between(1e-2, 1e4)
    discounts, stops, old = (
        extra in (name, "everything") for name in ("discounting", "stops", "start_age")
    )
    given = {
        "planned_cost": planned,
        "failure_cost": planned * (1 + assets.between(0.1, 1e3)),
        "running_cost": assets.mostly(planned / median * assets.between(0.01, 10)),
        "discount_rate": assets.mostly(assets.between(1e-5, 3) / median) * discounts,
        "downtime_cost": planned / median * assets.between(10, 100) * stops,
        "planned_duration": median * assets.between(1e-4, 1e-2) * stops,
    }
    max_age = assets.mostly(np.inf, median * assets.between(0.3, 3))
    start = assets.mostly(assets.life(...).isf(assets.between(1e-3, 1))) * old
    # One asset is surely best run to failure, and one surely not.
    given["failure_cost"][:2], max_age[:2] = planned[:2] * [0.9, 1e4], np.inf
    for name in "downtime_cost", "planned_duration", "running_cost":
        given[name][0] = 0
    at = median * assets.between(0.1, 3)

    def answers(rows, **changes):
        model = AgeReplacement(
            lifetime=assets.life(rows),
            failure_duration=stats.gamma(2, scale=median[rows] / 50) if stops else 0,
            **{name: values[rows] for name, values in given.items()} | changes,
        )
        best = model.optimize(max_age[rows], start_age=start[rows])
        costs = best.cost_rate, best.present_cost, model.present_cost(at[rows], start[rows])
        uptime = best.availability * np.ones_like(at[rows])
        return best.age, best.on_edge, *costs, model.cost_rate(at[rows]), uptime

    one_by_one = calls_to(monkeypatch, age_fleet, "Cycle")
    fleet = answers(...)
    assert len(one_by_one) <= size / 4
    assert np.isinf(fleet[0]).any()
    assert np.isfinite(fleet[0]).any()
    # A cost that is a function of age sends an asset to the careful method.
    careful = [
        answers(row, planned_cost=lambda _, c=planned[row]: c + 0 * _) for row in range(size)
    ]
    assert len(one_by_one) >= size
    assert_rows_agree(fleet, careful)


@pytest.mark.parametrize(
    ("family", "size"), [("gamma", 6), *(pytest.param(f, 40, marks=SLOW) for f in FAMILIES)]
)
def test_minimal_repair(family, size, monkeypatch):
    assets = Assets(family, size, seed=len(family))
    repair = assets.between(1e-2, 1e4)
    price, max_age = repair * assets.between(1e-2, 10), assets.median * assets.between(0.5, 5)
    dies_away = family in ("lognormal", "log-logistic")
    dies_away |= (family == "shifted Weibull") & (assets.shape < 1)
    max_age = np.where(dies_away, max_age, assets.mostly(np.inf, max_age))

    def answers(rows):
        best = MinimalRepair(
            lifetime=assets.life(rows), replacement_cost=price[rows], repair_cost=repair[rows]
        ).optimize(max_age=max_age[rows])
        return best.intervals[..., 0], best.on_edge, best.cost_rate

    one_by_one = calls_to(monkeypatch, repair_fleet, "unit_of")
    fleet = answers(...)
    assert len(one_by_one) <= size / 4
    assert_rows_agree(fleet, [answers(row) for row in range(size)])


@pytest.mark.parametrize("rate", [0, 0.1])
def test_ages_long_before_failures_can_begin(rate):
    life, ages = stats.weibull_min(2, loc=[2, 3e4]), np.array([[1e-12], [1e-5], [1.0]])
    fleet = AgeReplacement(lifetime=life, planned_cost=1, failure_cost=5, discount_rate=rate)
    expected = rate / np.expm1(rate * ages) if rate else 1 / ages
    np.testing.assert_allclose(fleet.cost_rate(ages), np.tile(expected, 2), rtol=1e-13)


EACH_KIND_OF_BLOCK = pytest.mark.parametrize(
    ("family", "block"),
    [
        (stats.weibull_min, _monotone.ROWS_AT_ONCE),
        (stats.gamma, _monotone.ROWS_AT_ONCE),
        (stats.fisk, service.ROWS_AT_ONCE),
    ],
    ids=["fixed rule", "closed form", "table"],
)


@pytest.mark.slow
@EACH_KIND_OF_BLOCK
def test_a_fleet_longer_than_a_block(family, block):
    scales = np.linspace(1, 9, 2 * block + 7)
    fleet = AgeReplacement(lifetime=family(2.5, scale=scales), planned_cost=1, failure_cost=9)
    alone = dataclasses.replace(fleet, lifetime=family(2.5)).optimize()
    np.testing.assert_allclose(fleet.optimize().age, alone.age * scales, rtol=1e-9)
    np.testing.assert_allclose(
        fleet.cost_rate(alone.age * scales), alone.cost_rate / scales, rtol=1e-10
    )


@SLOW
@EACH_KIND_OF_BLOCK
def test_each_further_asset_takes_little_memory(family, block):
    def peak(size):
        life = family(2.5, scale=np.ones(size))
        tracemalloc.start()
        try:
            AgeReplacement(
                lifetime=life, planned_cost=1, failure_cost=9, discount_rate=0.1
            ).optimize()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(6 * block) - peak(2 * block) < 4 * block * 400
