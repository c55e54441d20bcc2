r"""The most likely Weibull whose log scale is linear in some terms, and the estimates' covariance.

A point is the log of the shape k and then the coefficients b. For a row with the terms x, the log
of the cumulative hazard at age t is :math:`z = k (\log t - x \cdot b)`. The likelihood is that of
``likelihood.py``, with a hazard for each row.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from replib._core.checks import Floats
from replib.records._fitting.maximum import NoMaximumError
from replib.records._records import Records

#: An estimate whose standard error is greater than this is running off to infinity.
_UNSETTLED = 30


class Estimate(NamedTuple):
    point: Floats
    #: The inverse of the observed information.
    covariance: Floats
    log_likelihood: float


def most_likely_point(records: Records, terms: Floats, start: Floats) -> Estimate:
    """Climb by BFGS, and finish with a step of Newton's method."""

    def loss(point: Floats) -> tuple[float, Floats]:
        value, gradient = _log_likelihood(records, terms, point)
        if not np.isfinite(value + gradient.sum()):
            return np.inf, np.zeros_like(point)
        return -value / records.failures, -gradient / records.failures

    with np.errstate(all="ignore"):
        point = optimize.minimize(loss, start, jac=True, method="BFGS", tol=1e-8).x
        steps = 1e-5 * np.eye(len(point))
        slopes = np.array([loss(point + step)[1] - loss(point - step)[1] for step in steps])
        information = records.failures * (slopes + slopes.T) / 4e-5
        if not np.linalg.eigvalsh(information).min() > _UNSETTLED**-2:
            raise NoMaximumError
        covariance = np.linalg.inv(information)
        step = -records.failures * covariance @ loss(point)[1]
        if not step @ information @ step < 1e-4:
            raise NoMaximumError
        return Estimate(point + step, covariance, _log_likelihood(records, terms, point + step)[0])


def _log_likelihood(records: Records, terms: Floats, point: Floats) -> tuple[float, Floats]:
    """Its value and its gradient."""
    shape, log_scale = np.exp(point[0]), terms @ point[1:]
    ages = np.array([records.entry, records.last_good, records.age])
    z = np.where(ages > 0, shape * (np.log(ages) - log_scale), 0)
    at_entry, at_last_good, at_age = np.where(ages > 0, np.exp(z), 0)
    seen = records.failed & (records.last_good == records.age)
    found = records.failed & ~seen

    between = at_age - at_last_good
    value = at_entry - at_last_good
    value += np.where(seen, np.log(shape / records.age) + z[2], 0)
    value += np.where(found, np.log(-np.expm1(-between)), 0)

    odds = np.where(found, 1 / np.expm1(between), 0)
    by_z = np.array([at_entry, -at_last_good * (1 + odds), at_age * odds + seen])
    by_log_shape = (by_z * z).sum(axis=0) + seen
    by_log_scale = -shape * by_z.sum(axis=0)
    gradient = np.append(by_log_shape @ records.count, by_log_scale * records.count @ terms)
    return float(value @ records.count), gradient
