"""Failures between two looks, very few failures, a known shape, and a failure-free age."""

import math

import numpy as np
import pytest
import surpyval
from matplotlib.figure import Figure
from records.made_up import inspected, looked_at_once, records, watched
from scipy import optimize, stats

from replib import AccuracyError
from replib.records import compare_families, fit_lifetime, recommend

FAMILIES = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
AGES = [786, 1179, 1583, 2293, 3147]
LOOKS = [500, 1000, 1500, 2000, 2500]
GROUPED = records(
    [*LOOKS, 2500], [1] * 5 + [0], [1, 14, 9, 12, 9, 15], last_good=[0, *LOOKS[:4], 2500]
)
CRACKED = records(
    LOOKS * 2, [1] * 5 + [0] * 5, [2, 6, 10, 17, 24, 30, 26, 22, 15, 8], last_good=[0] * 5 + LOOKS
)


def log_likelihood(life, data):
    with np.errstate(all="ignore"):
        between = np.log(life.cdf(data.age) - life.cdf(data.last_good))
        failure = np.where(data.last_good < data.age, between, life.logpdf(data.age))
    each = np.where(data.failed, failure, life.logsf(data.age))
    return (each - life.logsf(data.entry)) @ data.count


def direct_maximum(distribution, data, start):
    def loss(logs):
        return -log_likelihood(distribution(*np.exp(logs)), data)

    options = {"xatol": 1e-7, "fatol": 1e-9}
    return np.exp(optimize.minimize(loss, np.log(start), method="Nelder-Mead", options=options).x)


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (GROUPED, {}, (2.031443, 2102.256)),
        (CRACKED, {}, (2.033045, 2231.957)),
        (records(AGES, [0, 1, 0, 0, 0]), {}, (1.576821, 5293.203)),
        (records(AGES, [0, 0, 0, 0, 1]), {"shape": 2.5}, (2.5, np.linalg.norm(AGES, 2.5))),
    ],
)
def test_reference_fits(data, options, expected):
    fit = fit_lifetime(data, **options)
    assert (fit.shape, fit.scale) == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("units", [60, 3000])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_kind_of_row_together(family, units):
    rng = np.random.default_rng(4)
    seen = watched(stats.weibull_min(2), units, rng, end=1.3, latest_entry=0.5)
    found = seen.failed & (rng.random(units) < 0.7)
    good = np.where(found, np.maximum(seen.entry, seen.age - rng.random(units)), seen.age)
    data = records(seen.age + 0.2 * found, seen.failed, rng.integers(1, 4, units), seen.entry, good)
    fit = fit_lifetime(data, family)
    best = direct_maximum(lambda a, scale: FAMILIES[family](a, scale=scale), data, [1.5, 1])
    assert (fit.shape, fit.scale) == pytest.approx(best, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.distribution, data))


@pytest.mark.slow
def test_bare_lives_need_no_reader():
    assert fit_lifetime(AGES, "exponential").scale == pytest.approx(np.mean(AGES))
    data = stats.CensoredData(uncensored=[1179], right=[786, 1583, 2293, 3147])
    assert fit_lifetime(data).shape == pytest.approx(1.576821, rel=1e-5)
    assert len(compare_families(np.array(AGES))) == 4


def test_surpyval_agrees_on_intervals():
    data = inspected(stats.weibull_min(3), 80, np.random.default_rng(0), every=0.3, looks=4)
    ends = np.where(data.failed, data.age, np.inf)
    scale, shape = surpyval.Weibull.fit(xl=data.last_good, xr=ends).params
    fit = fit_lifetime(data)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "data",
    [
        records([1000, 400], [1, 0], [9, 5], last_good=[500, 400]),
        records([1000, 1000], [1, 0], [9, 5], last_good=[0, 1000]),
        records([500, 1000], last_good=0),
        records([500, 900, 500, 900], [1, 1, 0, 0], [6, 3, 4, 7], last_good=[0, 0, 500, 900]),
    ],
    ids=["one interval", "one look", "all found failed", "fewer failed when older"],
)
def test_looks_that_do_not_settle_the_shape_are_refused(data, family):
    with pytest.raises(AccuracyError, match=r"no maximum.*shape="):
        fit_lifetime(data, family)


def test_one_look_settles_the_scale_of_a_known_shape():
    fit = fit_lifetime(records([1000, 1000], [1, 0], [9, 5], last_good=[0, 1000]), shape=3)
    assert fit.distribution.cdf(1000) == pytest.approx(9 / 14, rel=1e-6)
    assert (list(fit.parameters), fit.shape_interval) == (["scale"], (3, 3))


def test_a_known_shape_gives_the_chi_squared_interval():
    fit = fit_lifetime(records(AGES), shape=2)
    exact = np.sqrt(2 * np.sum(np.square(AGES)) / stats.chi2(10).isf([0.05, 0.95]))
    assert fit.intervals(0.9)["scale"] == pytest.approx(exact, rel=2e-3)


def test_intervals_for_a_lognormal_are_student_and_chi_squared():
    logs = np.log(AGES)
    fit = fit_lifetime(records(AGES), "lognormal")
    median = np.exp(stats.t(4, logs.mean(), stats.sem(logs)).interval(0.95))
    sigma = logs.std(ddof=1) * np.sqrt(4 / stats.chi2(4).isf([0.025, 0.975]))
    assert fit.scale_interval == pytest.approx(median, rel=0.02)
    assert fit.shape_interval == pytest.approx(sigma, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["late", "inspected", "once"])
def test_intervals_from_a_large_file_match_its_information(kind):
    life, rng = stats.weibull_min(2.5), np.random.default_rng(5)
    data = {
        "late": lambda: watched(life, 30_000, rng, end=1.1, latest_entry=1.05),
        "inspected": lambda: inspected(life, 30_000, rng, every=0.4, looks=3),
        "once": lambda: looked_at_once(life, 30_000, rng, latest=1.5),
    }[kind]()
    fit = fit_lifetime(data)
    centre, step = np.array([fit.shape, fit.scale]), 1e-3

    def at(point):
        return log_likelihood(stats.weibull_min(point[0], scale=point[1]), data)

    moves = step * np.eye(2)
    curvature = [
        [
            at(centre + a + b) - at(centre + a - b) - at(centre - a + b) + at(centre - a - b)
            for a in moves
        ]
        for b in moves
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(curvature) / (2 * step) ** 2)))
    ends = (np.array([fit.shape_interval, fit.scale_interval]) - centre[:, None]) / errors[:, None]
    assert ends == pytest.approx(np.array([[-1.96, 1.96]] * 2), abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_without_failures_a_known_shape_bounds_the_scale(family):
    with pytest.warns(UserWarning, match="no failures.*lower bound"):
        fit = fit_lifetime(records(AGES, failed=False), family, shape=2.5)
    assert fit.distribution.sf(AGES).prod() == pytest.approx(0.05)
    assert fit.scale_interval == (pytest.approx(fit.scale), math.inf)
    bound = fit.intervals(0.9)["scale"][0]
    assert FAMILIES[family](2.5, scale=bound).sf(AGES).prod() == pytest.approx(0.1)
    assert "at least" in repr(fit)
    assert fit.plot(Figure().subplots()).lines[0].get_xdata().size == 0


def test_advice_without_failures_is_a_bound_too():
    with pytest.warns(UserWarning, match="lower bound"):
        fit = fit_lifetime(records(AGES, failed=False), shape=2.5)
    advice = recommend(fit, planned_cost=1, failure_cost=5)
    assert advice.age_interval == (advice.age, math.inf)
    assert "Nothing failed" in repr(advice)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": 0}, "shape must be positive"),
        ({"family": "exponential", "shape": 2}, "shape of 1"),
    ],
)
def test_a_bad_shape_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit_lifetime(records(AGES), **options)


@pytest.mark.slow
@pytest.mark.parametrize("units", [40, 2000])
def test_a_failure_free_age(units):
    life = stats.weibull_min(2.2, loc=500, scale=300)
    data = watched(life, units, np.random.default_rng(1), end=950)
    fit = fit_lifetime(data, "weibull3")
    best = direct_maximum(stats.weibull_min, data, [2.2, 490, 300])
    assert (fit.shape, fit.location, fit.scale) == pytest.approx(best, rel=1e-3)
    assert fit.distribution.cdf(fit.location) == 0
    low, high = fit.intervals()["location"]
    assert low < 500 < high < data.age.min()
    points, line = fit.plot(Figure().subplots()).lines
    on_line = np.interp(points.get_xdata(), *line.get_data())
    assert np.median(np.abs(points.get_ydata() / on_line - 1)) < 0.1


@pytest.mark.slow
def test_a_failure_free_age_is_never_negative():
    data = records(stats.weibull_min(6, loc=-0.4).ppf((np.arange(30) + 0.5) / 30))
    fit, plain = fit_lifetime(data, "weibull3"), fit_lifetime(data)
    assert (fit.location, fit.intervals()["location"][0]) == (0, 0)
    assert (fit.shape, fit.scale, fit.aic - 2) == pytest.approx(
        (plain.shape, plain.scale, plain.aic)
    )


@pytest.mark.slow
def test_a_three_parameter_likelihood_without_a_maximum_is_refused():
    data = records(stats.weibull_min(0.7, loc=5).ppf((np.arange(20) + 0.5) / 20))
    with pytest.raises(AccuracyError, match=r"no maximum.*nears the first failure"):
        fit_lifetime(data, "weibull3")
    with pytest.raises(ValueError, match="3 different ages"):
        fit_lifetime(records([3, 4]), "weibull3")


@pytest.mark.parametrize(
    ("data", "shares"),
    [(GROUPED, np.array([1, 15, 24, 36, 45]) / 60), (CRACKED, np.array([2, 6, 10, 17, 24]) / 32)],
)
def test_the_plot_of_grouped_looks_is_the_share_found_failed(data, shares):
    fit = fit_lifetime(data)
    ages, heights = fit.plot(Figure().subplots()).lines[0].get_data()
    assert list(ages) == LOOKS
    assert stats.weibull_min(fit.shape).cdf(heights) == pytest.approx(shares, rel=1e-3)


@pytest.mark.slow
def test_the_plot_of_many_overlapping_looks_follows_the_truth():
    life = stats.weibull_min(2.5)
    fit = fit_lifetime(inspected(life, 5000, np.random.default_rng(2), every=0.3, looks=4))
    ages, heights = fit.plot(Figure().subplots()).lines[0].get_data()
    assert np.abs(stats.weibull_min(fit.shape).cdf(heights) - life.cdf(ages)).mean() < 0.025


def test_doubts_show_again_on_the_fit_and_the_advice():
    doubt = "'Censor' may mean either; give status="
    fit = fit_lifetime(records(AGES, doubts=(doubt,)))
    advice = recommend(fit, planned_cost=1, failure_cost=5)
    assert fit.doubts == advice.doubts == (doubt,)
    assert all(doubt in text for text in (repr(fit), repr(advice), advice.to_frame().doubts[0]))
