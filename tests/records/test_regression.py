import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from records.made_up_causes import labelled, load_and_site
from scipy import optimize, stats

from replib import AgeReplacement
from replib.records import fit_regression, recommend

COLUMNS = ["Load", "Site"]
ASSETS = pd.DataFrame({"load": [3, 7], "Site": ["south", "North"]})


@pytest.fixture(scope="module")
def data():
    return load_and_site(120, np.random.default_rng(0))


@pytest.fixture(scope="module")
def fit(data):
    return fit_regression(data, COLUMNS)


def relabelled(data, **columns):
    new = {header: np.array(cells, dtype=object) for header, cells in columns.items()}
    return replace(data, _labels={**data._labels, **new})


@pytest.mark.slow
def test_every_kind_of_row_against_scipys_likelihood(data):
    kind = np.arange(len(data)) % 4
    last_good = np.where(data.failed, data.age * np.array([1, 1, 0.6, 0])[kind], data.age)
    data = replace(data, entry=data.age * (kind == 1) / 2, last_good=last_good)
    terms = np.array([kind * 0 + 1, data._labels["Load"], data._labels["Site"] == "South"], float)

    def loss(point):
        life = stats.weibull_min(math.exp(point[0]), scale=np.exp(point[1:] @ terms))
        seen = np.where(data.failed, life.pdf(data.age), life.sf(data.age))
        chance = np.where(last_good < data.age, life.sf(last_good) - life.sf(data.age), seen)
        return -np.log(chance / life.sf(data.entry)).sum()

    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, [0.9, 1, -0.2, 0.5], method="SLSQP", tol=1e-12)
    fit = fit_regression(data, COLUMNS)
    assert [math.log(fit.shape), *fit.coefficients.values()] == pytest.approx(best.x, abs=1e-5)
    assert fit.log_likelihood == pytest.approx(-loss(best.x))


@pytest.mark.slow
def test_estimates_and_standard_errors_agree_with_surpyval(data, fit):
    from surpyval import WeibullAFT

    terms = np.array([data._labels["Load"], data._labels["Site"] == "South"], float).T
    other = WeibullAFT.fit(x=data.age, Z=terms, c=1 - data.failed)
    assert fit.distribution_for(data._labels).sf(data.age) == pytest.approx(
        other.sf(data.age, terms), abs=1e-4
    )
    freedom = data.failures - 3
    widening = stats.t.ppf(0.975, freedom) * math.sqrt(data.failures / freedom)
    error = np.ptp(fit.intervals()["Load"]) / 2 / widening
    assert error == pytest.approx(other.standard_errors()[2], rel=1e-2)


def test_its_fleet_goes_into_age_replacement(fit):
    b = fit.coefficients
    scales = np.exp(b["intercept"] + b["Load"] * np.array([3, 7]) + [b["Site: South"], 0])
    costs = {"planned_cost": 1, "failure_cost": 5}
    ages = AgeReplacement(lifetime=fit.distribution_for(ASSETS), **costs).optimize().age
    unit = AgeReplacement(lifetime=stats.weibull_min(fit.shape), **costs).optimize().age
    assert ages == pytest.approx(unit * scales)
    assert fit.distribution_for({"Load": 7, "Site": "North"}).isf(1 / math.e) == pytest.approx(
        scales[1]
    )
    with pytest.raises(TypeError, match="distribution_for"):
        recommend(fit, **costs)


def test_intervals_for_a_quantile_and_for_survival_agree(fit):
    asset = ASSETS.iloc[0]
    low, high = fit.quantile_interval(0.1, asset)
    assert low < fit.distribution_for(asset).ppf(0.1) < high
    assert fit.survival_interval(low, asset)[0] == pytest.approx(0.9, abs=0.015)
    assert fit.survival_interval(high, asset)[1] == pytest.approx(0.9, abs=0.015)
    assert fit.quantile_interval(0.1, ASSETS)[0][0] == pytest.approx(low)


def test_a_right_model_has_no_doubt_and_a_straight_plot(fit):
    assert fit.doubts == ()
    assert "Site: South, against North" in repr(fit)
    ages, heights = fit.plot(Figure().subplots()).lines[0].get_data()
    assert np.corrcoef(np.log(ages), np.log(heights))[0, 1] > 0.98


def test_numbers_may_be_text_with_a_decimal_comma_or_be_labels(data, fit):
    commas = [str(load).replace(".", ",") for load in data._labels["Load"]]
    coded = relabelled(data, Load=commas, Site=1 + 6 * (data._labels["Site"] == "South"))
    other = fit_regression(coded, COLUMNS, categories=["Site"])
    assert list(other.coefficients.values()) == pytest.approx(list(fit.coefficients.values()))
    assert other.distribution_for({"Load": 3, "Site": 7.0}).median() == pytest.approx(
        fit.distribution_for(ASSETS).median()[0]
    )


def test_a_curved_effect_is_doubted():
    load = np.linspace(-1, 1, 100)
    lives = np.exp(load - load**2) * np.random.default_rng(0).weibull(3, 100)
    with pytest.warns(UserWarning, match="not linear in 'Load'.*longer"):
        assert fit_regression(labelled(lives, labels={"Load": load}), "Load").doubts


def test_a_cause_that_was_left_out_fails_the_check(data):
    mixed = replace(data, age=(age := data.age * np.resize([1, 1, 8, 8], 120)), last_good=age)
    with pytest.warns(UserWarning, match="do not suit the fitted regression"):
        assert not fit_regression(mixed, COLUMNS).check.passed


def test_a_level_with_one_failure_is_doubted(data):
    sites = np.where(np.arange(120) == data.failed.argmax(), "East", data._labels["Site"])
    with pytest.warns(UserWarning, match="'East' rests on only 1 failure"):
        fit_regression(relabelled(data, Site=sites), COLUMNS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: {"Load": [5] * 120}, "'Load' never varies"),
        (lambda data: {"Site": ["A", "a"] * 60}, "'Site' never varies"),
        (lambda data: {"Load": ["", *range(119)]}, "'Load' is missing in 1 of 120"),
        (lambda data: {"Load": [*range(119), "high"]}, "row number 120 has 'high'"),
        (lambda data: {"Load": [1, 2] * 60}, "'Site' follows from"),
        (lambda data: {"Site": [f"P{n}" for n in range(120)]}, "120 different values"),
        (lambda data: {"Site": np.where(data.failed, "A", "B")}, "no failures where 'Site' is 'B'"),
        (lambda data: {"Load": data.failed * 1}, "do not settle"),
    ],
)
def test_refusals_name_their_cause(data, change, message):
    with pytest.raises(ValueError, match=message):
        fit_regression(relabelled(data, **change(data)), COLUMNS)


def test_too_few_failures_and_unknown_columns_are_refused(data):
    with pytest.raises(ValueError, match="too few failures"):
        fit_regression(labelled([1, 2, 3], labels={"Load": [1, 2, 4]}), ["Load"])
    with pytest.raises(ValueError, match="Speed"):
        fit_regression(data, ["Speed"])
    with pytest.raises(ValueError, match="at least one"):
        fit_regression(data, [])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"Load": [5], "Site": ["East"]}, "'East', which was not in the records"),
        ({"Load": [5]}, "needs the column 'Site'"),
        ({"Load": [math.nan], "Site": ["North"]}, "'Load' is missing"),
        ({"Load": [4, 5], "Site": ["North"]}, "one length"),
    ],
)
def test_assets_that_the_fit_cannot_describe_are_refused(fit, table, message):
    with pytest.raises(ValueError, match=message):
        fit.distribution_for(table)


def test_a_load_beyond_the_records_is_an_extrapolation(fit):
    with pytest.warns(UserWarning, match="'Load' is 20, outside") as caught:
        fit.distribution_for({"Load": 20, "Site": "North"})
    assert caught[0].filename == __file__
