"""The saving over the usual age, the saving with no family assumed, and the length of a year."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from records.made_up import records, repair_log
from scipy import integrate, stats

from replib.records import fit_lifetime, recommend

COSTS = {"planned_cost": 1, "failure_cost": 5}
LIFE = stats.weibull_min(2.5, scale=100)
LIVES = LIFE.ppf((np.arange(400) + 0.5) / 400)


def cost_rate(life, age):
    return (1 + 4 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]


@pytest.fixture(scope="module")
def fit():
    return fit_lifetime(records(LIVES[::8]))


def test_the_saving_over_the_usual_age(fit):
    advice = recommend(fit, **COSTS, usual_age=20, per_year=10)
    usual = cost_rate(fit.distribution, 20)
    assert (advice.usual_cost_rate, advice.usual_per_year) == pytest.approx((usual, 10 * usual))
    assert advice.saving_over_usual == pytest.approx(1 - advice.cost_rate / usual)
    low, high = advice.saving_over_usual_interval
    assert 0 < low < advice.saving_over_usual < high
    assert f"usual age (20): {advice.saving_over_usual:.1%}" in repr(advice)
    assert advice.to_frame().saving_over_usual_high[0] == high
    assert "usual age, 20" in advice.plot(Figure().subplots()).get_legend_handles_labels()[1]


def test_a_usual_age_near_the_best_may_be_better_than_the_advice(fit):
    advice = recommend(fit, **COSTS, usual_age=52)
    assert advice.saving_over_usual_interval[0] < 0 < advice.saving_over_usual
    assert any("usual age pays" in caution for caution in advice.cautions)


@pytest.mark.parametrize("costs", [COSTS, {"replacement_cost": 1, "repair_cost": 2}])
def test_an_infinite_usual_age_is_no_planned_replacement(fit, costs):
    advice = recommend(fit, **costs, usual_age=math.inf)
    assert advice.saving_over_usual == pytest.approx(advice.saving)
    assert advice.usual_cost_rate == advice.run_to_failure_rate


def test_without_a_usual_age_nothing_is_said_of_it(fit):
    advice = recommend(fit, **COSTS)
    assert (advice.saving_over_usual, advice.saving_over_usual_interval) == (None, None)
    assert "usual" not in repr(advice)
    with pytest.raises(ValueError, match="usual_age"):
        recommend(fit, **COSTS, usual_age=0)


def test_minimal_repair_against_the_usual_age():
    data = repair_log(stats.weibull_min(2), 10, np.random.default_rng(0), end=3).repairs()
    fit = fit_lifetime(data)
    advice = recommend(fit, replacement_cost=2, repair_cost=1, usual_age=2.8)
    ages = np.array([advice.age, 2.8])
    fitted = (2 + (ages / fit.scale) ** fit.shape) / ages
    counted = (2 + (data.age[data.failed, None] <= ages).sum(axis=0) / 10) / ages
    assert advice.saving_over_usual == pytest.approx(1 - fitted[0] / fitted[1])
    assert advice.nonparametric_saving_over_usual == pytest.approx(1 - counted[0] / counted[1])
    assert advice.nonparametric_saving is None


def test_on_complete_lives_the_nonparametric_saving_is_a_replay(fit):
    advice, lives = recommend(fit, **COSTS), fit.records.age
    replayed = np.where(lives <= advice.age, 5, 1).sum() / np.minimum(lives, advice.age).sum()
    assert advice.nonparametric_saving == pytest.approx(1 - replayed * lives.mean() / 5)
    assert f"no family assumed: {advice.nonparametric_saving:.1%}" in repr(advice)


@pytest.mark.parametrize(
    "data",
    [
        records(np.minimum(LIVES, 130), LIVES < 130),
        records(np.append(LIVES, LIVES[LIVES > 40]), entry=[0] * 400 + [40] * (LIVES > 40).sum()),
        records(np.maximum(20 * np.round(LIVES / 20), 20)),
        pytest.param(
            records(20 * np.ceil(LIVES / 20), last_good=20 * np.floor(LIVES / 20)),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["censored", "late entry", "rounded", "intervals"],
)
def test_incomplete_records_give_nearly_the_true_saving(data):
    advice = recommend(fit_lifetime(data), **COSTS, draws=20)
    truth = 1 - cost_rate(LIFE, advice.age) * LIFE.mean() / 5
    assert advice.nonparametric_saving == pytest.approx(truth, abs=0.015)


def test_discounting_and_stops_count_in_the_nonparametric_saving():
    terms = {"discount_rate": 0.01, "running_cost": 0.01, "downtime_cost": 0.2}
    terms |= {"planned_duration": 2, "failure_duration": 30}
    advice = recommend(fit_lifetime(records(LIVES)), **COSTS, **terms, draws=20)
    assert advice.nonparametric_saving == pytest.approx(advice.saving, abs=0.005)


def test_a_plant_that_replaces_early_can_be_compared_only_with_itself():
    fit = fit_lifetime(records(np.minimum(LIVES, 80), LIVES < 80))
    advice = recommend(fit, **COSTS, usual_age=80, draws=20)
    truth = 1 - cost_rate(LIFE, advice.age) / cost_rate(LIFE, 80)
    assert advice.nonparametric_saving is None
    assert advice.nonparametric_saving_over_usual == pytest.approx(truth, abs=0.005)


@pytest.mark.parametrize(
    "data",
    [
        records(LIVES[::50]),
        records(LIVES[LIVES > 40], entry=40),
        records([*range(10, 16), *range(50, 56)], entry=[0] * 6 + [49] * 6),
    ],
)
def test_few_failures_or_unwatched_ages_give_no_nonparametric_saving(data):
    advice = recommend(fit_lifetime(data), **COSTS, draws=20)
    assert advice.nonparametric_saving is None
    assert "no family" not in repr(advice)


@pytest.mark.parametrize(
    ("unit", "options", "said"),
    [("hours", {}, True), ("hours", {"per_year": 8766}, False), ("days", {}, False)],
)
def test_an_assumed_year_of_hours_is_said_to_be_day_and_night(unit, options, said):
    advice = recommend(fit_lifetime(records(LIVES[::20], unit=unit)), **COSTS, **options, draws=20)
    assert any("day and night" in line and "per_year=" in line for line in advice.cautions) == said
    assert advice.doubts == ()
