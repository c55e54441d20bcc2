import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from surpyval.datasets import load_bearing_failures

from replib import AgeReplacement, MinimalRepair
from replib.records import fit_lifetime, read_records, recommend
from replib.records._fitting.lifetime_fit import plausible_lifetimes

COSTS = {"planned_cost": 1, "failure_cost": 5}
TAILS = [0.025, 0.5, 0.975]


def fitted(family="weibull", **columns):
    return fit_lifetime(read_records(pd.DataFrame(columns)), family)


@pytest.fixture(scope="module")
def bearings():
    return fit_lifetime(read_records(load_bearing_failures()))


def test_ball_bearings(bearings):
    advice = recommend(bearings, **COSTS)
    assert (bearings.shape, bearings.scale) == pytest.approx((2.102, 81.87), rel=1e-4)
    assert advice.age == pytest.approx(41.14, abs=0.005)
    assert advice.saving == pytest.approx(1 - advice.cost_rate * bearings.distribution.mean() / 5)
    assert not advice.extrapolated
    curve = advice.plot(Figure().subplots()).lines[0]
    assert curve.get_ydata().min() == pytest.approx(1 - advice.saving, rel=1e-3)


def test_lognormal_draws_follow_student_and_chi_squared():
    logs = np.random.default_rng(0).normal(3, 0.5, 8)
    shape, scale, _ = plausible_lifetimes(fitted("lognormal", age=np.exp(logs)), 8192)
    median = stats.t(7, logs.mean(), stats.sem(logs)).ppf(TAILS)
    sigma = logs.std(ddof=1) * np.sqrt(7 / stats.chi2(7).isf(TAILS))
    assert np.quantile(np.log(scale), TAILS) == pytest.approx(median, abs=0.01)
    assert np.quantile(shape, TAILS) == pytest.approx(sigma, rel=0.01)


def test_exponential_draws_follow_the_gamma():
    fit = fitted("exponential", age=[3, 5, 9, 11], event=[1, 1, 1, 0])
    scale = plausible_lifetimes(fit, 8192).scale
    assert np.quantile(28 / scale, TAILS) == pytest.approx(stats.gamma(3).ppf(TAILS), rel=0.02)
    advice = recommend(fit, **COSTS)
    assert (advice.age, advice.chance_of_little_saving, advice.regret) == (math.inf, 1, 0)


def test_few_failures_in_a_large_fleet_give_the_exact_interval_for_the_shape():
    # Given their number, such failures have -shape * log(age / 100) standard exponential.
    ages = np.array([35, 60, 72, 90, 97])
    fit = fitted(age=[*ages, 100], event=[1] * 5 + [0], count=[1] * 5 + [100_000])
    exact = stats.gamma(5).ppf(TAILS) / np.log(100 / ages).sum()
    assert np.quantile(plausible_lifetimes(fit, 8192)[0], TAILS) == pytest.approx(exact, rel=0.01)


def test_a_large_sample_gives_the_asymptotic_spread():
    fit = fitted(age=np.random.default_rng(1).weibull(3, 20_000))
    logs = np.log(plausible_lifetimes(fit, 4096)[0] / fit.shape)
    error = np.sqrt(6 / 20_000) / np.pi
    assert logs.std() == pytest.approx(error, rel=0.03)
    assert abs(logs.mean()) < 0.05 * error


@pytest.mark.slow
def test_coverage():
    life, rng, trials = stats.weibull_min(2.5, scale=1000), np.random.default_rng(2), 100
    truth = AgeReplacement(lifetime=life, **COSTS)
    best = truth.optimize()
    saving = 1 - best.cost_rate / truth.cost_rate(math.inf)
    hits = np.zeros(3)
    for _ in range(trials):
        lives = life.rvs(30, random_state=rng)
        fit = fitted(age=np.minimum(lives, 1000), event=lives < 1000)
        advice = recommend(fit, **COSTS, level=0.8, draws=256)
        hits += [
            advice.age_interval[0] <= best.age <= advice.age_interval[1],
            advice.saving_interval[0] <= saving <= advice.saving_interval[1],
            1 - best.cost_rate / truth.cost_rate(advice.age) <= advice.regret_bound,
        ]
    assert hits / trials == pytest.approx(0.8, abs=3 * math.sqrt(0.8 * 0.2 / trials))


def test_units_of_time_and_money_do_not_matter(bearings):
    usual = recommend(bearings, **COSTS)
    other = recommend(fitted(age=bearings.records.age * 1e9), planned_cost=1e-3, failure_cost=5e-3)
    assert np.divide(other.age_interval, 1e9) == pytest.approx(usual.age_interval, rel=1e-4)
    assert other.regret == pytest.approx(usual.regret, rel=1e-3)


def test_an_optimum_far_beyond_the_data_says_so():
    records = read_records(Path(__file__).parent / "files" / "few-failures.csv")
    advice = recommend(fit_lifetime(records), **COSTS)
    assert advice.extrapolated
    assert advice.age_interval[1] == math.inf
    assert "far beyond the oldest unit observed (30)" in repr(advice)
    assert "do not settle" in repr(advice)


def test_other_families_and_model_options(bearings):
    fit = fit_lifetime(bearings.records, "gamma")
    advice = recommend(fit, **COSTS, discount_rate=0.01, draws=20)
    model = AgeReplacement(lifetime=fit.distribution, **COSTS, discount_rate=0.01)
    assert advice.age_interval[0] < advice.age == model.optimize().age < advice.age_interval[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level"),
        ({"draws": 1}, "draws"),
        ({"max_age": 0}, "max_age"),
        ({"start_age": -1}, "start_age"),
        ({"per_year": 0}, "per_year"),
        ({"failure_cost": -5}, "failure_cost"),
        ({"failure_cost": [4, 5]}, "one asset"),
    ],
)
def test_bad_options(bearings, options, message):
    with pytest.raises(ValueError, match=message):
        recommend(bearings, **COSTS | options)


def test_a_limit_on_age_binds_and_may_cost_more_than_failure(bearings):
    advice = recommend(bearings, **COSTS, max_age=10)
    model = AgeReplacement(lifetime=bearings.distribution, **COSTS)
    assert (advice.age, advice.age_interval, advice.on_edge) == (10, (10, 10), True)
    assert advice.saving == pytest.approx(1 - model.cost_rate(10) / model.cost_rate(math.inf))
    assert advice.saving < 0
    assert repr(advice).startswith("Replace at age 10")
    assert not recommend(bearings, **COSTS, max_age=100).on_edge


@pytest.mark.parametrize(
    ("start_age", "remaining", "words"), [(30, 11.14, "for 11.14"), (60, 0, "replace it now")]
)
def test_the_unit_in_place(bearings, start_age, remaining, words):
    advice = recommend(bearings, **COSTS, start_age=start_age)
    assert advice.remaining == pytest.approx(remaining, abs=0.005)
    assert words in repr(advice)


@pytest.mark.parametrize(
    ("column", "options", "ages"),
    [("days", {}, 365.25), ("hours", {}, 8766), ("hours", {"per_year": 4000}, 4000)],
)
def test_money_per_year(column, options, ages):
    fit = fitted(**{column: [610, 740, 820, 900, 1190]})
    advice = recommend(fit, **COSTS, **options)
    assert advice.run_to_failure_per_year == pytest.approx(5 * ages / fit.distribution.mean())
    row = advice.to_frame().iloc[0]
    assert row.cost_per_year == pytest.approx((1 - advice.saving) * row.run_to_failure_per_year)


def test_no_year_is_guessed_for_distance():
    advice = recommend(fitted(km=[610, 740, 820, 900, 1190]), **COSTS)
    assert advice.cost_per_year is None
    assert "cost_per_year" not in advice.to_frame()
    assert "year" not in repr(advice)


def test_minimal_repair(bearings):
    advice = recommend(bearings, replacement_cost=1, repair_cost=2, start_age=20)
    shape, scale = bearings.shape, bearings.scale
    age = scale * (1 / (2 * (shape - 1))) ** (1 / shape)
    assert (advice.age, advice.remaining) == pytest.approx((age, age - 20))
    assert advice.age_interval[0] < age < advice.age_interval[1]
    # At the best age the cost rate is that of the repairs, which grows as age ** (shape - 1).
    assert advice.saving == pytest.approx(1 - (age / bearings.records.oldest) ** (shape - 1))
    assert "repair each failure" in repr(advice)
    curve = advice.plot(Figure().subplots()).lines[0]
    assert curve.get_ydata().min() == pytest.approx(1 - advice.saving, rel=1e-3)


def test_a_replacement_beyond_the_records_is_not_yet_due(bearings):
    advice = recommend(bearings, replacement_cost=50, repair_cost=1)
    assert (advice.extrapolated, advice.saving) == (True, 0)
    assert repr(advice).startswith("No replacement is due within the ages observed.")


def test_a_fit_to_repairs_is_never_taken_for_lives(bearings):
    fit = fit_lifetime(replace(bearings.records, repaired=True))
    assert isinstance(recommend(fit, **COSTS).model, MinimalRepair)


def test_a_machine_that_improves_is_kept_and_its_repairs_still_cost():
    fit = fitted(days=np.geomspace(1, 1e4, 20))
    advice = recommend(fit, replacement_cost=5, repair_cost=2)
    assert advice.age == math.inf
    assert repr(advice).startswith("Keep repairing")
    assert (advice.saving, advice.saving_interval, advice.chance_of_little_saving) == (0, (0, 0), 1)
    hazard = fit.shape / 1e4 * (1e4 / fit.scale) ** fit.shape
    assert advice.cost_per_year == pytest.approx(2 * 365.25 * hazard)
    assert recommend(fit, replacement_cost=5, repair_cost=2, max_age=5000).saving < 0


@pytest.mark.slow
def test_a_plausible_hazard_that_dies_away_asks_for_a_limit(bearings):
    fit = fit_lifetime(bearings.records, "weibull3")
    with pytest.raises(ValueError, match=r"plausible whose hazard dies away.*max_age="):
        recommend(fit, replacement_cost=1, repair_cost=2)
    assert recommend(fit, replacement_cost=1, repair_cost=2, max_age=200).age < 200


def test_a_likely_slip_warns_once_and_stays_on_the_advice(bearings):
    with pytest.warns(UserWarning, match="swapped") as caught:
        advice = recommend(bearings, planned_cost=5, failure_cost=1)
    assert [warning.filename for warning in caught] == [__file__]
    assert "swapped" in repr(advice)
    assert "swapped" in advice.to_frame().doubts[0]
    assert recommend(bearings, **COSTS).doubts == ()


def test_a_saved_row_says_which_assets_and_which_costs():
    table = pd.DataFrame({"Site": ["A", "B"] * 3, "Hours": [410, 480, 650, 700, 980, 910]})
    fit = fit_lifetime(read_records(table).by("Site")["B"])
    row = recommend(fit, **COSTS, running_cost=0.01, per_year=4000).to_frame().iloc[0]
    assert "'B'" in row["rows"]
    assert list(row[["planned_cost", "failure_cost", "running_cost", "per_year"]]) == [
        1,
        5,
        0.01,
        4000,
    ]
    assert "discount_rate" not in row


def test_an_option_that_the_model_lacks_is_named(bearings):
    with pytest.raises(TypeError, match=r"discount_rate is no option.*MinimalRepair"):
        recommend(bearings, replacement_cost=5, repair_cost=1, discount_rate=0.001)


@pytest.mark.parametrize("costs", [{}, {"planned_cost": 1, "repair_cost": 5}])
def test_the_costs_come_as_a_pair(bearings, costs):
    with pytest.raises(TypeError, match="planned_cost and failure_cost"):
        recommend(bearings, **costs)
