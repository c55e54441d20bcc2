"""What a plant asks for: shutdown dates, availability, and a word when an input looks wrong."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from replib import AgeReplacement, SlipWarning

pytestmark = pytest.mark.filterwarnings("error")

LIFE = stats.weibull_min(2.5, scale=1000)
PUMP = AgeReplacement(lifetime=LIFE, planned_cost=1, failure_cost=5)
STOPPED = replace(PUMP, planned_duration=4, failure_duration=stats.expon(scale=30))


def served(age, life=LIFE):
    return integrate.quad(life.sf, 0, age, epsrel=1e-12)[0]


def availability(age, life=LIFE):
    return served(age, life) / (served(age, life) + 4 * life.sf(age) + 30 * life.cdf(age))


@pytest.mark.parametrize(
    ("candidates", "max_age", "age", "on_edge"),
    [
        ([720, 240, 480, 960], None, 480, False),
        ([100, 200], None, 200, True),
        ([600, 900, math.inf], None, 600, True),
        ([0, 50, math.inf], None, math.inf, False),
        ([240, 480, 720], 400, 240, True),
        (range(168, 2000, 168), None, 504, False),
    ],
)
def test_the_best_candidate(candidates, max_age, age, on_edge):
    best = PUMP.optimize(max_age, candidates=candidates)
    assert (best.age, best.on_edge) == (age, on_edge)
    assert best.cost_rate == pytest.approx((1 + 4 * LIFE.cdf(age)) / served(age), rel=1e-10, abs=0)
    assert (type(best.age), type(best.cost_rate), type(best.on_edge)) == (float, float, bool)


def test_a_candidate_that_saves_nothing_loses_to_never():
    level = replace(PUMP, lifetime=stats.expon())
    assert level.optimize(candidates=[30, 1e3, math.inf]).age == math.inf


def test_candidates_in_a_fleet():
    fleet = replace(PUMP, lifetime=stats.weibull_min([2.5, 2.5, 0.8], scale=[1000, 2000, 1000]))
    best = fleet.optimize(candidates=[250, 500, 1000, math.inf])
    assert best.age.tolist() == [500, 1000, math.inf]
    assert best.cost_rate == pytest.approx(fleet.cost_rate(best.age), rel=1e-12)


def test_an_old_unit_waits_for_the_next_candidate():
    model, starts = replace(PUMP, discount_rate=1e-4), [0, 300, 600, 2000]
    best = model.optimize(start_age=starts, candidates=[240, 480, 720, 960])
    assert best.age.tolist() == [480, 480, 720, 2000]
    new = model.present_cost(480)
    expected = [new, model.present_cost(480, 300), 1 + new]
    assert best.present_cost[[0, 1, 3]] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": []}, "one or more"),
        ({"candidates": [[1, 2]]}, "list"),
        ({"candidates": [5, -1]}, "candidates.*-1"),
        ({"candidates": [5, math.nan]}, "candidates.*nan"),
        ({"candidates": range(5 * 10**9)}, "candidates.*limit"),
        ({"candidates": [5], "max_age": 4}, "max_age.*4"),
    ],
)
def test_bad_candidates_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        PUMP.optimize(**options)


@pytest.mark.slow
@pytest.mark.parametrize("life", [LIFE, stats.lognorm(0.4, scale=900)])
@pytest.mark.parametrize("discount_rate", [0, 1e-3])
def test_availability_is_the_undiscounted_share_of_time_in_service(life, discount_rate):
    model = replace(STOPPED, lifetime=life, discount_rate=discount_rate, downtime_cost=0.1)
    best = model.optimize()
    assert 1 - best.availability == pytest.approx(1 - availability(best.age, life), rel=1e-9)
    expected = [0, availability(300, life), life.mean() / (life.mean() + 30)]
    assert model.availability([0, 300, math.inf]) == pytest.approx(expected, rel=1e-11)
    assert "availability" in best.to_frame()


def test_availability_without_stops_is_one_and_is_not_shown():
    best = PUMP.optimize()
    assert best.availability == PUMP.availability(300) == 1
    assert "availability" not in best._repr_markdown_()
    assert type(best.availability) is float
    fleet = replace(PUMP, failure_cost=[5, 9]).optimize()
    assert fleet.availability.tolist() == [1, 1]
    assert "availability" not in fleet.to_frame()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discount_rate": 0.05}, r"discount_rate is 0\.05.*0\.05 / 8760 in hours"),
        ({"discount_rate": 8, "lifetime": stats.gamma(3, scale=4)}, "not in percent"),
        ({"discount_rate": [1e-5, 0.05]}, r"0\.05 in row 1"),
        ({"discount_rate": 0.05, "lifetime": stats.Normal(mu=900, sigma=90)}, "discount_rate"),
        ({"downtime_cost": 200}, "downtime_cost has no effect.*failure_duration"),
        ({"downtime_cost": np.sqrt}, "downtime_cost has no effect"),
        ({"planned_cost": 9}, "failure_cost is 5.*swapped"),
    ],
)
def test_a_likely_slip_warns_at_the_users_line(changes, message):
    with pytest.warns(SlipWarning, match=message) as seen:
        replace(PUMP, **changes)
    assert [warning.filename for warning in seen] == [__file__]


@pytest.mark.parametrize(
    "changes",
    [
        {"discount_rate": 0.05 / 365},
        {"discount_rate": [0, 0.08], "lifetime": stats.gompertz(0.00391, scale=1 / 0.0758)},
        {"downtime_cost": 200, "failure_duration": 1},
        {"failure_cost": 0.5, "downtime_cost": 1, "failure_duration": 9},
    ],
)
def test_sound_input_does_not_warn(changes, recwarn):
    replace(PUMP, **changes).optimize()
    assert not recwarn.list
