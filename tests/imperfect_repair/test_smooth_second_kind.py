"""The quick solution of Kijima's second model: right where it answers, and silent elsewhere."""

import numpy as np
import pytest
from scipy import stats

from replib._lifetime.lifetime import Lifetime
from replib._renewal.kijima_2 import SecondKind
from replib._renewal.kijima_2_smooth import smooth_second_kind

SMOOTH = [
    (stats.weibull_min(2, scale=7.5), 0.7),
    (stats.weibull_min(2.3, scale=1e-3), 0.4),
    (stats.weibull_min(3, scale=1e4), 0.2),
    (stats.gompertz(0.2), 0.5),
]


def lifetime(distribution):
    return Lifetime("lifetime", distribution).single()


@pytest.mark.slow
@pytest.mark.parametrize(("distribution", "age_kept"), SMOOTH)
def test_it_agrees_with_the_meshes_and_lies_within_its_bounds(distribution, age_kept):
    life = lifetime(distribution)
    smooth, times = smooth_second_kind(life, age_kept), life.median * np.geomspace(1e-3, 50, 40)
    failures, rates = SecondKind(life, age_kept)(times)
    assert smooth(times)[0] == pytest.approx(failures, rel=1e-5, abs=0)
    assert smooth(times)[1] == pytest.approx(rates, rel=1e-3, abs=0)
    low, high = smooth.bounds(times)
    assert ((low < failures) & (failures < high)).all()


def test_repairs_that_keep_no_age_give_the_renewal_function_of_a_gamma_life():
    times = np.array([0.5, 2, 30])
    smooth = smooth_second_kind(lifetime(stats.gamma(2)), 1e-12)
    assert smooth(times)[0] == pytest.approx(times / 2 - (1 - np.exp(-2 * times)) / 4, rel=1e-6)
    assert smooth.final_rate == pytest.approx(1 / 2, rel=1e-6)


@pytest.mark.parametrize(
    "distribution",
    [
        stats.weibull_min(2, loc=1),
        stats.uniform(),
        stats.fisk(3),
        stats.rv_histogram(([1, 3, 1], [0, 1, 2, 3]), density=False)(),
    ],
    ids=["failure-free period", "bounded", "heavy tail", "jumps"],
)
def test_it_leaves_a_hazard_that_is_no_polynomial_to_the_meshes(distribution):
    assert smooth_second_kind(lifetime(distribution), 0.5) is None
