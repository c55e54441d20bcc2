"""The check of a fit against its data, and the doubt that it raises."""

import math
import warnings

import numpy as np
import pytest
from records.made_up import history, inspected, inspection_log, records, repair_log, watched
from scipy import stats

from replib.records import fit_delay, fit_lifetime, recommend

COSTS = {"planned_cost": 1, "failure_cost": 5}
weibull = stats.weibull_min


def evenly(life, units):
    """Lives with no luck in them."""
    return life.ppf((np.arange(units) + 0.5) / units)


def two_kinds(units):
    return np.concatenate([evenly(weibull(3.5, scale=scale), units // 2) for scale in (70, 220)])


def test_a_misfit_travels_to_the_advice_with_its_ages_and_remedies():
    with warnings.catch_warnings(action="error"):
        fit = fit_lifetime(records(two_kinds(300), unit="days"))
    (doubt,) = fit.doubts
    assert (fit.check.passed, fit.check.summary) == (False, doubt)
    for words in "at ages from", "days", "another family", "fit_modes", "splitting the fleet":
        assert words in doubt
    with pytest.warns(UserWarning, match="do not suit the fitted Weibull") as caught:
        advice = recommend(fit, **COSTS)
    assert [warning.filename for warning in caught] == [__file__]
    assert advice.doubts == (doubt,)
    assert doubt in repr(fit)
    assert doubt in repr(advice)
    assert doubt in advice.to_frame().doubts[0]


def test_with_few_failures_a_misfit_is_shown_but_raises_no_warning():
    fit = fit_lifetime(records([*np.linspace(9, 11, 12), *np.linspace(95, 105, 12)]))
    with warnings.catch_warnings(action="error"):
        assert "do not suit" in recommend(fit, **COSTS).doubts[0]


def test_expected_failures_are_the_hazard_summed_over_the_time_at_risk():
    data = watched(weibull(2), 80, np.random.default_rng(0), end=1.3, latest_entry=0.6)
    fit = fit_lifetime(data)
    assert len(fit.check.bands) == 6
    for start, end, observed, expected in fit.check.bands.to_numpy():
        entered, left = (np.clip(ages, start, end) / fit.scale for ages in (data.entry, data.age))
        assert observed == (data.failed & (start < data.age) & (data.age <= end)).sum()
        assert expected == pytest.approx(np.sum(left**fit.shape - entered**fit.shape))


def test_failures_found_at_common_inspections_stay_in_their_own_bands():
    counts = [10, 30, 35, 15, 10]
    data = records([1, 2, 3, 4, 4], [1, 1, 1, 1, 0], counts, last_good=[0, 1, 2, 3, 4])
    bands = fit_lifetime(data).check.bands
    assert bands["to"].tolist() == [1, 2, 3, 4]
    assert bands["observed"].tolist() == pytest.approx(counts[:4])
    # At the most likely scale, the two totals agree.
    assert bands["expected"].sum() == pytest.approx(90, rel=1e-5)


def with_late_entry(lives, rng):
    entry = rng.uniform(0, 0.6 * np.median(lives), len(lives))
    return records(lives[lives > entry], entry=entry[lives > entry])


def between_inspections(lives, rng):
    step = np.median(lives) * rng.uniform(0.2, 0.4, len(lives))
    return records(step * np.ceil(lives / step), last_good=step * np.floor(lives / step))


def censored(lives, rng):
    end = rng.uniform(0, 5 * np.median(lives), len(lives))
    return records(np.minimum(lives, end), lives < end)


@pytest.mark.slow
@pytest.mark.parametrize("observe", [with_late_entry, between_inspections, censored])
def test_each_kind_of_record_passes_the_right_family_and_fails_a_mixture(observe):
    rng = np.random.default_rng(0)
    assert fit_lifetime(observe(evenly(weibull(2.5), 300), rng)).check.passed
    assert not fit_lifetime(observe(two_kinds(300), rng)).check.passed


def test_repairs_whose_rate_is_a_bathtub_are_doubted():
    rng = np.random.default_rng(0)
    assert fit_lifetime(repair_log(weibull(2), 15, rng, end=3).repairs()).check.passed
    rows = []
    for machine in range(15):
        ages = np.sort(np.append(rng.uniform(0, 0.3, 3), 3 * rng.random(5) ** 0.2))
        rows += [(machine, 0, "install"), *((machine, age, "failure") for age in ages)]
        rows.append((machine, 3, "running"))
    assert not fit_lifetime(history(rows).repairs()).check.passed


@pytest.mark.parametrize(
    ("options", "passed"),
    [
        ({"family": "lognormal"}, True),
        ({"family": "weibull"}, False),
        ({"family": "exponential"}, False),
        ({"family": "lognormal", "shape": 0.5}, True),
        ({"family": "lognormal", "shape": 0.8}, False),
    ],
)
def test_the_family_and_a_given_shape_are_both_checked(options, passed):
    assert fit_lifetime(records(evenly(stats.lognorm(0.5), 300)), **options).check.passed == passed


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: watched(weibull(2.5), 60, rng, end=1.3, latest_entry=0.5),
        lambda rng: inspected(weibull(2.5), 100, rng, every=0.3, looks=5),
    ],
)
def test_p_values_are_uniform_when_the_family_is_right(draw):
    rng = np.random.default_rng(1)
    p_values = [fit_lifetime(draw(rng)).check.p_value for _ in range(40)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_slight_misfit_is_let_pass_however_many_failures_show_it():
    nearly = stats.gengamma(1.1, 2.5)
    check = fit_lifetime(records(evenly(nearly, 500), count=1000)).check
    assert check.p_value < 1e-6
    assert check.passed


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (records([1, 2, 3]), "too few"),
        (records([1, 2], count=20), "too few different ages"),
    ],
)
def test_records_that_cannot_be_checked_say_so(data, words):
    check = fit_lifetime(data).check
    assert (check.passed, check.p_value) == (True, None)
    assert words in check.summary


def test_a_bound_from_no_failures_has_nothing_to_check():
    with pytest.warns(UserWarning, match="no failures"):
        check = fit_lifetime(records([1, 2], False), shape=2).check
    assert check.bands.empty
    assert repr(check).startswith("Nothing failed")


def test_a_delay_is_checked_by_the_time_since_an_inspection():
    delay = weibull(4, scale=0.7)
    log = inspection_log(1, delay, 25, np.random.default_rng(0), every=1, looks=15)
    with pytest.warns(UserWarning, match="times since an inspection"):
        assert fit_delay(log).doubts
    fit = fit_delay(log, "weibull")
    assert fit.doubts == ()
    bands = fit.check.bands
    assert bands["observed"].sum() == (log.kind == "failure").sum()
    assert bands["expected"].sum() == pytest.approx(bands["observed"].sum(), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("life", "family", "wears"),
    [
        (weibull(0.8), "weibull", False),
        (weibull(1.05), "weibull", False),
        (weibull(2), "weibull", True),
        (stats.gamma(0.8), "gamma", False),
        (stats.lognorm(2), "lognormal", False),
        (stats.lognorm(0.3), "lognormal", True),
    ],
)
def test_a_fit_that_sees_no_wear_names_the_usual_causes(life, family, wears):
    fit = fit_lifetime(records(evenly(life, 40)), family)
    advice = recommend(fit, **COSTS, draws=20)
    assert fit.sees_wear == wears
    assert ("sees no wear" in repr(fit)) != wears
    for cause in "mixed failure modes", "jobs that renew nothing":
        assert (cause in " ".join(advice.cautions)) != wears
    assert advice.doubts == ()


def test_intervals_of_an_exponential_life_are_those_of_the_gamma():
    fit = fit_lifetime(records([3, 5, 9, 11], [1, 1, 1, 0]), "exponential")
    rates = stats.gamma(3).ppf([0.95, 0.05]) / 28
    assert fit.quantile_interval(0.1, 0.9) == pytest.approx(-math.log(0.9) / rates, rel=0.01)
    assert fit.survival_interval(2, 0.9) == pytest.approx(np.exp(-2 * rates), rel=0.01)


@pytest.mark.slow
def test_the_b10_interval_of_complete_lives_is_the_pivotal_one():
    # (log of the estimated B10 less the true one) times the estimated shape has one distribution.
    rng = np.random.default_rng(0)
    logs = np.log(rng.weibull(1, (20_000, 12)))
    shapes = np.ones((len(logs), 1))
    for _ in range(40):
        weights = np.exp(shapes * logs)
        spread = np.average(logs, 1, weights, keepdims=True) - logs.mean(1, keepdims=True)
        shapes = (shapes + 1 / spread) / 2
    offset = math.log(-math.log(0.9))
    pivots = np.log(np.exp(shapes * logs).mean(1)) + offset - shapes[:, 0] * offset
    fit = fit_lifetime(records(evenly(weibull(2, scale=4000), 12)))
    exact = fit.distribution.ppf(0.1) * np.exp(-np.quantile(pivots, [0.975, 0.025]) / fit.shape)
    assert fit.quantile_interval(0.1) == pytest.approx(exact, rel=0.03)


def test_without_failures_the_intervals_are_the_success_run_bounds():
    with pytest.warns(UserWarning, match="no failures"):
        fit = fit_lifetime(records([100], False, count=29), shape=2)
    reliability = 0.05 ** (1 / 29)
    assert fit.survival_interval(100) == pytest.approx((reliability, 1), rel=1e-3)
    assert fit.quantile_interval(1 - reliability) == pytest.approx((100, math.inf), rel=1e-3)


def test_a_percentage_is_not_taken_for_a_share():
    fit = fit_lifetime(records([1, 2, 3]))
    with pytest.raises(ValueError, match=r"0\.1 for the B10"):
        fit.quantile_interval(10)
    with pytest.raises(ValueError, match="age"):
        fit.survival_interval(-1)
