import math

import numpy as np
import pytest
from scipy import stats

from replib import AgeReplacement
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("life", "age"),
    [
        (stats.exp(stats.Normal(mu=7, sigma=0.4)), 586.4637),
        (stats.truncate(stats.Normal(mu=1000, sigma=400), lb=0), 594.5257),
        # The same life as stats.truncnorm(-2.25, 1.25, 1000, 400).
        (stats.truncate(stats.Normal(mu=1000, sigma=400), lb=100, ub=1500), 563.2069),
    ],
    ids=["exp", "truncate", "at both ends"],
)
def test_a_transformed_distribution_is_a_lifetime(life, age):
    best = AgeReplacement(lifetime=life, planned_cost=1, failure_cost=5).optimize()
    assert best.age == pytest.approx(age, abs=1e-4)


def test_a_discrete_one_of_the_newer_classes_is_refused():
    with pytest.raises(TypeError, match="continuous"):
        duration("wait", stats.Binomial(n=10, p=0.3))
