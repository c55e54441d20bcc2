"""Each formula in the table against the general method, which knows the density alone."""

import numpy as np
import pytest
from scipy import stats

from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import FAMILIES, Invertible, Monotone
from replib._lifetime.general import General
from replib._lifetime.lifetime import Lifetime
from replib._lifetime.old_age import final_hazard
from replib._numerics.quadrature import RunningIntegral

LIVES = [
    stats.expon(scale=7),
    *(stats.weibull_min(c, scale=7) for c in (0.5, 1, 1.05, 2.5, 6, 50)),
    *(stats.gompertz(c, scale=7) for c in (1e-8, 0.004, 5)),
    *(stats.gamma(c, scale=7) for c in (0.3, 1, 2.5, 100)),
    *(stats.lognorm(c, scale=7) for c in (0.1, 2)),
    *(stats.fisk(c, scale=7) for c in (0.8, 3)),
]
SHIFTED = [stats.weibull_min(2, 3, 7), stats.gamma(0.7, 3, 7), stats.lognorm(0.5, 3, 7)]


def each(lives, kind=object):
    chosen = [life for life in lives if isinstance(FAMILIES[type(life.dist)], kind)]
    return pytest.mark.parametrize("life", chosen, ids=lambda d: f"{d.dist.name}{d.args}")


def general(life):
    unknown = Lifetime("life", life)
    unknown.distribution = General("life", life)
    return unknown


def ages_of(life):
    return np.append(life.ppf([1e-5, 0.01, 0.3]), life.isf([0.3, 0.01, 1e-6, 1e-12]))


def test_every_family_in_the_table_is_tested_here_and_used():
    assert {type(life.dist) for life in LIVES} == set(FAMILIES)
    assert all(isinstance(Lifetime("life", life).distribution, ClosedForm) for life in LIVES)


@each(LIVES + SHIFTED)
def test_functions_of_age(life):
    known, unknown, ages = Lifetime("life", life), general(life), ages_of(life)
    ages = np.append(ages, [life.support()[0] / 2, 1.1 * ages[-1]])
    for name in "pdf", "cdf", "sf", "logsf", "hazard":
        found, expected = (getattr(one, name)(ages) for one in (known, unknown))
        np.testing.assert_allclose(found, expected, rtol=1e-10, err_msg=name, equal_nan=False)
    error = abs(known.hazard_excess(ages) - unknown.hazard_excess(ages))
    assert (
        error <= 1e-10 * unknown.cumulative_hazard(ages) + 1e-10 * abs(known.hazard_excess(ages))
    ).all()


@each(LIVES)
def test_final_hazard(life):
    assert final_hazard(Lifetime("life", life)) == pytest.approx(final_hazard(general(life)))


@each(LIVES)
def test_the_hazard_turns_once_at_most(life):
    ages = np.geomspace(*ages_of(life)[[0, -1]], 200)
    change = np.diff(np.log(general(life).hazard(ages)))
    signs = np.sign(change[abs(change) > 1e-10])
    distribution = ClosedForm("life", life)
    assert np.count_nonzero(np.diff(signs)) <= (not isinstance(distribution.family, Monotone))
    if isinstance(distribution.family, Monotone):
        assert distribution.family.rises(distribution.form[0]) == (signs > 0).any()


@each(LIVES, Monotone)
def test_elasticity_is_the_slope_of_the_log_hazard(life):
    distribution, ages, step = ClosedForm("life", life), ages_of(life)[1:-1], 1e-4
    before, here, after = np.log(general(life).hazard(ages * np.exp([[-step], [0], [step]])))
    with np.errstate(all="ignore"):
        elasticity, second = distribution.family.elasticities(
            ages / 7, distribution.form[0], 7 * np.exp(here)
        )
    elasticity = np.broadcast_to(elasticity, ages.shape)
    assert elasticity == pytest.approx((after - before) / (2 * step), rel=1e-6, abs=1e-8)
    bend = (after - 2 * here + before) / step**2
    assert bend == pytest.approx(np.where(abs(elasticity) < 1e-9, 0, elasticity * second), abs=1e-3)


@pytest.mark.slow
@each(LIVES, Monotone)
@pytest.mark.parametrize("interest", [0, 0.05, 3])
def test_service(life, interest):
    unknown, rate = general(life), interest / life.median()
    ages = np.append(ages_of(life), np.inf)

    def discount(age):
        return np.exp(-rate * age)

    restricted_mean = RunningIntegral(lambda age: unknown.sf(age) * discount(age), unknown.edges)
    failed = RunningIntegral(discount, unknown.edges, measure=unknown.measure)
    with np.errstate(all="ignore"):
        found = ClosedForm("life", life).service(ages, np.array(rate))
    vouched = np.isfinite(found.restricted_mean)
    assert vouched[3:].all()
    np.testing.assert_allclose(
        found.restricted_mean[vouched], restricted_mean.upto(ages[vouched]), rtol=1e-10
    )
    np.testing.assert_allclose(found.failed, failed.upto(ages), rtol=1e-10)
    reached = unknown.sf(ages[:-1]) * discount(ages[:-1])
    np.testing.assert_allclose(found.survival, [*reached, 0], rtol=1e-10)


@each([life for life in LIVES if life.args > (1,)], Invertible)
def test_inverses(life):
    distribution, unknown, ages = ClosedForm("life", life), general(life), ages_of(life)
    at_hazard = distribution.family.age_at_hazard(7 * unknown.hazard(ages), distribution.form[0])
    at_wear = distribution.family.age_at_excess(unknown.hazard_excess(ages), distribution.form[0])
    np.testing.assert_allclose([7 * at_hazard, 7 * at_wear], [ages, ages], rtol=1e-9)
