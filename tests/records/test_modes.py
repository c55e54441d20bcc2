import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from records.made_up_causes import labelled, two_modes
from scipy import integrate, optimize, stats

from replib.records import fit_lifetime, fit_modes, recommend

COSTS = {"planned_cost": 1, "failure_cost": 5}


@pytest.fixture(scope="module")
def fit():
    return fit_modes(two_modes(200, np.random.default_rng(0)), "mode")


def survival(fit, age):
    return np.exp(-sum((age / mode.scale) ** mode.shape for mode in fit.fits.values()))


def test_each_mode_is_fitted_with_the_others_censored(fit):
    data = fit.records
    assert set(fit.fits) == {"seal", "bearing"}
    for name, mode in fit.fits.items():
        lives = stats.CensoredData.right_censored(data.age, data._labels["Mode"] != name)
        shape, _, scale = stats.weibull_min.fit(lives, floc=0)
        assert (mode.shape, mode.scale) == pytest.approx((shape, scale), rel=1e-3)
    assert fit.doubts == ()


def test_the_whole_survives_when_every_mode_does(fit):
    life, ages = fit.distribution, np.array([1e-6, 0.1, 1, 2.5])
    assert life.sf(ages) == pytest.approx(survival(fit, ages), rel=1e-12)
    assert life.isf(life.sf(ages)) == pytest.approx(ages, rel=1e-9)
    assert life.ppf(life.cdf(ages[:3])) == pytest.approx(ages[:3], rel=1e-9)
    assert integrate.quad(life.pdf, 0.1, 1)[0] == pytest.approx(life.sf(0.1) - life.sf(1))
    assert (life.sf(math.inf), life.pdf(1e200), life.cdf(0)) == (0, 0, 0)
    assert pickle.loads(pickle.dumps(life)).sf(1) == life.sf(1)


def test_intervals_of_the_whole_hold_its_estimates(fit):
    low, high = fit.quantile_interval(0.1)
    assert low < fit.distribution.ppf(0.1) < high
    # Greenwood's formula is the binomial one here, and a family can only narrow it.
    low, high = fit.survival_interval(1)
    share = fit.distribution.sf(1)
    assert 0.7 < (high - low) / (2 * 1.96 * math.sqrt(share * (1 - share) / 200)) < 1


@pytest.mark.slow
def test_advice_on_modes_sees_the_wear_that_pooling_hides(fit):
    def cost_rate(age):
        return (5 - 4 * survival(fit, age)) / integrate.quad(lambda x: survival(fit, x), 0, age)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(0.5, 2))
    advice = recommend(fit, **COSTS)
    assert (advice.age, advice.saving) == pytest.approx((best.x, 1 - best.fun / cost_rate(5)), 1e-4)
    assert advice.age_interval[0] < advice.age < advice.age_interval[1]
    assert advice.to_frame()["shape of seal"][0] == fit.fits["seal"].shape
    pooled = fit_lifetime(fit.records)
    assert pooled.doubts
    assert pooled.shape < 1.3


def test_the_plot_has_a_line_for_each_mode(fit):
    labels = fit.plot(Figure().subplots()).get_legend_handles_labels()[1]
    assert set(labels) == {"failures", "all modes together", "seal alone", "bearing alone"}


def lives_with(modes):
    return labelled(np.arange(len(modes)) + 1.0, labels={"Mode": modes})


def test_a_rare_mode_is_a_doubt_that_its_shape_settles():
    data = lives_with(["Wear", "wear ", "Leak", "WEAR", "Wear"])
    with pytest.warns(UserWarning, match=r"'Leak' has too few failures \(1\).*shapes="):
        fit = fit_modes(data, "Mode")
    assert list(fit.fits) == ["Wear", "Leak"]
    assert (fit.fits["Leak"].shape, fit.fits["Leak"].scale) == pytest.approx((1, 15))
    assert "'Leak'" in recommend(fit, **COSTS, draws=20).doubts[0]
    assert fit_modes(data, "Mode", shapes={"leak": 2}).doubts == ()


def test_failures_without_a_mode_are_kept_and_doubted():
    with pytest.warns(UserWarning, match="nothing in 'Mode'"):
        fit = fit_modes(lives_with(["Wear", "", "Wear", None, "Wear", math.nan, "Wear"]), "Mode")
    assert [mode.records.failures for mode in fit.fits.values()] == [4, 3]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (lives_with(["a"] * 4), {"column": "Cause"}, "Cause"),
        (lives_with([""] * 4), {}, "names no mode"),
        (lives_with(list(range(30))), {}, "30 modes"),
        (lives_with(["a"] * 4), {"shapes": {"b": 2}}, "among"),
        (lives_with(["a"] * 4), {"shapes": {"a": -2}}, "shapes"),
        (labelled([1, 2], False, labels={"Mode": ["a", "b"]}), {}, "no failures"),
        (labelled([1, 2, 3, 4], count=3, labels={"Mode": [*"aaab"]}), {}, "mode 'b'"),
    ],
)
def test_refusals_name_their_cause(data, options, message):
    with pytest.raises(ValueError, match=message):
        fit_modes(data, **{"column": "Mode"} | options)
