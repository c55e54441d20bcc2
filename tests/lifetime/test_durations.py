import math

import numpy as np
import pytest
from scipy import stats

from replib._lifetime.fixed import duration


def test_a_number_answers_as_a_lifetime_does():
    three = duration("wait", 3)
    assert (three.mean, three.lower, three.upper, three.random) == (3, 3, 3, False)
    assert three.sf([2, 3]).tolist() == [1, 0]
    assert three.restricted_mean([2, 5]).tolist() == [2, 3]
    assert three.mean_beyond([2, 5]).tolist() == [1, 0]
    assert three.sample(2, np.random.default_rng(0)).tolist() == [3, 3]
    assert three.discounted_mean(np.array([0, 0.5])) == pytest.approx([3, 2 - 2 * math.exp(-1.5)])


@pytest.mark.parametrize("scale", [2.0, np.array([0.01, 2, 1e5])], ids=["one", "fleet"])
@pytest.mark.parametrize("rate", [0, 0.3])
def test_the_discounted_mean_of_a_gamma_stop(scale, rate):
    expected = (1 - (1 + rate * scale) ** -3) / rate if rate else 3 * scale
    for stop in stats.gamma(3, scale=scale), stats.chi2(6, scale=scale / 2):
        found = duration("stop", stop).discounted_mean(np.array(rate))
        np.testing.assert_allclose(found, expected, rtol=1e-11)


def test_an_infinite_mean_is_seen_in_a_fleet():
    means = duration("stop", stats.fisk([0.9, 1, 2])).discounted_mean(np.zeros(()))
    assert means == pytest.approx([math.inf, math.inf, math.pi / 2])
