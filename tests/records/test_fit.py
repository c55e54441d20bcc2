from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

from replib.records import compare_families, fit_lifetime, read_records

FILES = Path(__file__).parent / "files"
FAMILIES = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("thousands-of-hours.csv", 1.916756, 5797.073),
        ("censored-column.csv", 2.290379, 5421.777),
        ("seconds.csv", 2.290379, 19518400.0),
        ("running-at-age-zero.csv", 2.290379, 5421.777),
        ("semicolons.csv", 2.290379, 5421.777),
        ("few-failures.csv", 1.246554, 439.6662),
        ("late-entry.csv", 1.62233, 4613.657),
        ("dates.csv", 2.289538, 1355.422),
        ("grouped.xlsx", 1.663084, 20214.79),
    ],
)
def test_reference_fits(name, shape, scale):
    life = fit_lifetime(read_records(FILES / name)).distribution
    assert life.dist.name == "weibull_min"
    assert (*life.args, life.kwds["scale"]) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("only-failure-is-oldest.csv", "too few failures"),
        ("no-failures.csv", "no failures"),
        ("negative-age.csv", "line 3.*negative age"),
        ("blank-age.csv", "line 5.*no age"),
    ],
)
def test_reference_refusals(name, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        fit_lifetime(read_records(FILES / name))


@pytest.fixture(scope="module")
def mixed():
    """Censoring, counts and late entry together."""
    rng = np.random.default_rng(3)
    life, entry = rng.weibull(2.2, 80), rng.uniform(0, 0.6, 80) * rng.integers(0, 2, 80)
    columns = {"age": np.minimum(life, 1.2), "event": life < 1.2, "entry": entry}
    return pd.DataFrame(columns | {"count": rng.integers(1, 5, 80)})[life > entry]


def log_likelihood(life, frame):
    each = np.where(frame.event, life.logpdf(frame.age), life.logsf(frame.age))
    return (each - life.logsf(frame.entry)) @ frame["count"]


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_against_a_direct_maximum_in_any_unit(mixed, family):
    def loss(logs):
        return -log_likelihood(FAMILIES[family](np.exp(logs[0]), scale=np.exp(logs[1])), mixed)

    best = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-6})
    for unit in (1e-9, 1, 1e12):
        frame = mixed.assign(age=mixed.age * unit, entry=mixed.entry * unit)
        fit = fit_lifetime(read_records(frame), family)
        assert (fit.shape, fit.scale / unit) == pytest.approx(np.exp(best.x), rel=1e-4)
        assert fit.log_likelihood == pytest.approx(log_likelihood(fit.distribution, frame))


@pytest.mark.slow
@pytest.mark.parametrize("running", [10**4, 10**8])
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_a_few_failures_in_a_large_fleet(family, running):
    columns = {"age": [0.2, 0.5, 0.7, 0.9, 1], "event": [1, 1, 1, 1, 0], "entry": 0}
    frame = pd.DataFrame(columns | {"count": [1, 1, 1, 1, running]})

    def loss(logs):
        life = FAMILIES[family]
        shape, scale = np.exp(logs)
        failures = life.logpdf(columns["age"][:4], shape, scale=scale).sum()
        return -failures - running * life.logsf(1, shape, scale=scale)

    best = optimize.minimize(loss, [0.1, 3], method="Nelder-Mead", options={"xatol": 1e-6})
    fit = fit_lifetime(read_records(frame), family)
    assert (fit.shape, fit.scale) == pytest.approx(np.exp(best.x), rel=1e-4)


def test_the_exponential_is_exposure_over_failures(mixed):
    fit = fit_lifetime(read_records(mixed), "exponential")
    mean = (mixed.age - mixed.entry) @ mixed["count"] / (mixed.event @ mixed["count"])
    assert fit.distribution.mean() == pytest.approx(mean, rel=1e-6)
    assert fit.aic == pytest.approx(2 - 2 * log_likelihood(stats.expon(scale=mean), mixed))


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_the_comparison_and_the_plot_find_the_true_family(family):
    ages = FAMILIES[family](1.8, scale=50).ppf((np.arange(2000) + 0.5) / 2000)
    records = read_records(pd.DataFrame({"age": ages}))
    assert compare_families(records).family[0] == family
    points, line = fit_lifetime(records, family).plot(Figure().subplots()).lines
    on_line = np.interp(points.get_xdata(), *line.get_data())
    assert np.median(np.abs(points.get_ydata() / on_line - 1)) < 0.01


@pytest.mark.slow
def test_a_likelihood_without_a_maximum_is_refused():
    # The hazard falls faster than 1 / age, which a Weibull only nears as its shape goes to 0.
    frame = pd.DataFrame({"entry": 100, "age": [101, 102, 104, 9e3, 9e4], "event": [1, 1, 1, 0, 0]})
    with pytest.raises(ValueError, match="no maximum of the weibull"):
        fit_lifetime(read_records(frame))
    with pytest.warns(UserWarning, match="no maximum"):
        assert "weibull" not in set(compare_families(read_records(frame)).family)


def test_bad_arguments(mixed):
    with pytest.raises(ValueError, match=r"family.*'normal'"):
        fit_lifetime(read_records(mixed), "normal")
    with pytest.raises(TypeError, match="read_records"):
        fit_lifetime(mixed)
