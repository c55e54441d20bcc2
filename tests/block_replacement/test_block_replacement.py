"""Block replacement, against series for the renewal function and against simulation."""

import math

import numpy as np
import pytest
from scipy import special, stats
from scipy.optimize import brentq

from replib import AccuracyError, BlockReplacement, SlipWarning

slow = pytest.mark.slow


def block(life, planned=1, failure=5):
    return BlockReplacement(lifetime=life, planned_cost=planned, failure_cost=failure)


def gamma_series(shape, t, loc=0):
    """M and its slope: the sum of n gamma lives is a gamma life."""
    n = np.arange(1, 3000)[:, None]
    sums = stats.gamma(n * shape, loc=n * loc)
    return sums.cdf(t).sum(axis=0), sums.pdf(t).sum(axis=0)


def two_peaks(weight, early, late, sd):
    """A mixture of normal lives, and its M and slope: their sums are normal too."""
    parts = [stats.Normal(mu=early, sigma=sd), stats.Normal(mu=late, sigma=sd)]
    i, j = (k.ravel()[1:, None] for k in np.mgrid[:14, :14])
    chance = stats.binom.pmf(i, i + j, weight)
    sums = stats.norm(i * early + j * late, sd * np.sqrt(i + j))
    life = stats.Mixture(parts, weights=[weight, 1 - weight])
    return life, lambda t: ((chance * sums.cdf(t)).sum(0), (chance * sums.pdf(t)).sum(0))


def best_by_series(series, share, end):
    def slope(t):
        failures, rate = series(t)
        return (t * rate - failures - share)[0]

    grid = np.linspace(0, end, 600)[1:]
    lowest = np.argmin((share + series(grid)[0]) / grid)
    interval = brentq(slope, grid[lowest - 1], grid[lowest + 1], xtol=1e-13)
    return interval, (share + series(interval)[0][0]) / interval


# From series for the renewal function, summed in 60 digits.
@pytest.mark.parametrize(
    ("life", "costs", "interval", "cost_rate"),
    [
        (stats.weibull_min(2.5, scale=1000), (1, 5), 478.4130746778235, 0.003643523652524479),
        (stats.weibull_min(6, scale=1e4), (30, 5000), 3260.5610924234106, 0.011042368950522689),
        (stats.gamma(3, scale=2), (1, 10), 1.9374033578587209, 0.9039953219323791),
        (stats.weibull_min(2, scale=5), (1, 2), math.inf, 0.4513516668382051),
        (stats.gamma(1, scale=40), (1, 20), math.inf, 0.5),
    ],
)
def test_reference_optima(life, costs, interval, cost_rate):
    best = block(life, *costs).optimize()
    assert best.interval == pytest.approx(interval, rel=1e-6)
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-8)
    assert type(best.interval) is type(best.cost_rate) is float


@slow
@pytest.mark.parametrize("scale", [1e-9, 3e11])
def test_any_unit_of_time(scale):
    best = block(stats.weibull_min(2.5, scale=1000 * scale)).optimize()
    assert best.interval / scale == pytest.approx(478.4130746778235, rel=1e-6)


@slow
@pytest.mark.parametrize(
    ("shape", "loc"), [(0.05, 0), (0.5, 0), (2, 0), (50, 0), (2500, 0), (0.5, 1), (1, 1), (3, 0.2)]
)
def test_renewal_function_of_gamma_lives(shape, loc):
    times = (shape + loc) * np.array([1e-6, 0.01, 0.5, 1, 1.4, 2, 2.01, 3.3, 40])
    found = block(stats.gamma(shape, loc=loc)).failures(times)
    assert found == pytest.approx(gamma_series(shape, times, loc)[0], rel=3e-7, abs=1e-12)


def test_renewal_function_of_a_bounded_life():
    times = np.array([0, 0.3, 1, 1.5, 2])
    exact = np.exp(times) - 1 - np.maximum(times - 1, 0) * np.exp(times - 1)
    assert block(stats.uniform()).failures(times) == pytest.approx(exact, rel=3e-7)


def test_renewal_function_of_a_life_with_no_mean():
    times, n = np.array([0.5, 10, 1000]), np.arange(1, 1000)[:, None]
    model = block(stats.levy())
    exact = special.erfc(n / np.sqrt(2 * times)).sum(axis=0)
    assert model.failures(times) == pytest.approx(exact, rel=3e-7)
    assert (model.optimize().interval, model.optimize().cost_rate) == (math.inf, 0)


def test_very_long_intervals_follow_the_asymptote():
    times = np.array([[100, 1e4], [1e9, 1e300]])
    assert block(stats.gamma(2)).failures(times) == pytest.approx(times / 2 - 1 / 4, rel=1e-9)


@slow
@pytest.mark.parametrize("share", [1e-9, 1e-3, 0.2, 0.2499, 0.249999])
def test_gamma_2_up_to_its_threshold(share):
    exact = special.gammaincinv(2, 4 * share) / 2  # solves 1 - (1 + 2T) exp(-2T) = 4 share
    assert block(stats.gamma(2), share, 1).optimize().interval == pytest.approx(exact, rel=1e-5)


@slow
@pytest.mark.parametrize(
    ("life", "costs"),
    [
        (stats.gamma(2), (1, 4)),
        (stats.weibull_min(0.5), (1, 100)),
        (stats.weibull_min(8), (1, 1)),
        (stats.lognorm(2), (1, 10)),
        (stats.lomax(1.5), (1, 10)),
    ],
)
def test_never(life, costs):
    best = block(life, *costs).optimize()
    assert (best.interval, best.cost_rate) == (math.inf, pytest.approx(costs[1] / life.mean()))


@slow
@pytest.mark.parametrize(("shape", "loc", "share"), [(2500, 0, 0.9), (40, 0, 0.5), (3, 2, 0.4)])
def test_sharp_or_delayed_wear_out(shape, loc, share):
    exact = best_by_series(lambda t: gamma_series(shape, t, loc), share, 4 * (shape + loc))
    best = block(stats.gamma(shape, loc=loc), share, 1).optimize()
    assert best.interval == pytest.approx(exact[0], rel=1e-5)
    assert best.cost_rate == pytest.approx(exact[1], rel=1e-6)


@slow
@pytest.mark.parametrize(("share", "near"), [(0.05, 0.9), (0.3, 3.4)])
def test_the_lowest_of_several_dips(share, near):
    life, series = two_peaks(0.2, 1, 3.5, 0.05)
    interval, cost_rate = best_by_series(series, share, 12)
    best = block(life, share, 1).optimize()
    assert interval == pytest.approx(near, abs=0.1)
    assert best.interval == pytest.approx(interval, rel=1e-5)
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-6)


@pytest.mark.parametrize(
    "life", [stats.uniform(2, 1), stats.expon(loc=2), stats.weibull_min(0.5, loc=2)]
)
def test_optimum_at_the_end_of_a_failure_free_period(life):
    best = block(life).optimize()
    assert (best.interval, best.cost_rate) == pytest.approx((2, 0.5), rel=1e-9)


@pytest.mark.parametrize("failure", [0, 1])
def test_costs_that_look_swapped_warn_and_give_never(failure):
    with pytest.warns(SlipWarning, match="swapped"):
        best = block(stats.gamma(8), 5, failure).optimize()
    assert (best.interval, best.cost_rate) == (math.inf, pytest.approx(failure / 8))


def test_uniform_life():
    exact = brentq(lambda t: (t - 1) * math.exp(t) + 1 - 0.2, 0, 1)
    assert block(stats.uniform()).optimize().interval == pytest.approx(exact, rel=1e-6)


@slow
@pytest.mark.parametrize(
    ("life", "interval"),
    [
        (stats.weibull_min(0.6), 2),
        (stats.lognorm(1), 5),
        (stats.beta(2, 0.5), 1.5),
        (stats.norm(10, 3), 12),
        (stats.weibull_min(3), math.inf),
    ],
)
def test_simulation_agrees(life, interval):
    model = block(life)
    played = model.simulate(interval=interval, rng=1)
    assert abs(played.value - model.cost_rate(interval)) < 4 * played.standard_error


def test_a_curve_is_one_call():
    curve = block(stats.expon(scale=2)).cost_rate([0, 1, math.inf])
    assert curve == pytest.approx([math.inf, 3.5, 2.5])
    assert block(stats.expon()).cost_rate([]).shape == (0,)


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(AccuracyError, match="too sharp"):
        block(stats.norm(1, 1e-7)).cost_rate(30)
    with pytest.raises(ValueError, match="too many"):
        block(stats.expon()).simulate(1e9)


@pytest.mark.parametrize(
    ("arguments", "error", "name"),
    [
        ((stats.expon(), 0), ValueError, "planned_cost"),
        ((stats.expon(), 1, -1), ValueError, "failure_cost"),
        ((stats.expon(), [1, 2]), TypeError, "planned_cost"),
        ((stats.expon(scale=[1, 2]),), TypeError, "lifetime"),
        ((3,), TypeError, "lifetime"),
    ],
)
def test_bad_input_is_named(arguments, error, name):
    with pytest.raises(error, match=name):
        block(*arguments)
