"""The demand for spares between two inspections: its Poisson means, and what a stock covers."""

import math

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy.special import gammainc, gammaincc, gammaln

from replib._core.checks import Floats, Ints
from replib._lifetime.lifetime import Lifetime

_NODES = (1 + chebyshev.chebpts1(12)) / 2
_ROOT_REACH = 4.5

Count = float | Floats | Ints


class Defects:
    """Defects that arrive at ``rate``, and fail after ``delay`` unless an inspection finds them."""

    def __init__(self, rate: float, delay: Lifetime) -> None:
        self.rate, self.delay = rate, delay
        # Holding costs need the means at thousands of times, so F and 1 - F become polynomials.
        self._knots = np.append(delay.grid, 2 * delay.grid[-1] or 1 / rate)
        widths = np.diff(self._knots)
        shares = np.stack(delay.cdf_sf(self._knots[:-1] + widths * _NODES[:, None]))
        fits = np.linalg.solve(np.vander(_NODES, increasing=True), shares).swapaxes(0, 1)
        means = polynomial.polyint(fits) * widths * rate
        means[0, :, 1:] = np.cumsum(means.sum(axis=0), axis=1)[:, :-1]
        self._powers = np.hstack([means, np.pad(fits[:, :1], [(0, 1), (0, 0), (0, 0)])])[::-1]
        self._failures = self.by(self._knots)[0]
        idle = np.count_nonzero(self.by(delay.edges)[0] * rate * delay.edges < 1e-15)
        self._edges = delay.edges[max(idle - 1, 0) :]

    def by(self, t: Floats) -> Floats:
        """The mean failures by ``t`` (eq. 1), the mean defects found then (eq. 2), and F(t)."""
        knots, inside = self._knots, np.minimum(t, self._knots[-1])
        panel = knots[:-1].searchsorted(inside, side="right") - 1
        x = (inside - knots[panel]) / (knots[panel + 1] - knots[panel])
        values = np.zeros((3, *np.shape(t)))
        for coefficients in self._powers:
            values = values * x + coefficients.take(panel, axis=1)
        values[0] += self.rate * (t - inside)
        return np.maximum(values, 0)

    def mesh(self, means: Floats, start: float = 0, stop: float = math.inf) -> Floats:
        """When the failures since ``start`` reach these means, and the delay's edges in between."""
        means = self.by(np.array(start))[0] + means
        beyond = np.maximum(means - self._failures[-1], 0) / self.rate
        times = np.interp(means, self._failures, self._knots) + beyond
        return np.unique(np.clip([start, *times, *self._edges], start, min(stop, times[-1])))


def doubtful_means(fewest: int, most: int, step: float = 1.5) -> Floats:
    """The mean demands at which it is in doubt whether such a stock suffices.

    A Poisson count's square root has a standard deviation of 1/2, whatever its mean, so the steps
    are even in that root. The default suits one Gauss rule a step.
    """
    low, high = max(math.sqrt(fewest) - _ROOT_REACH, 0), math.sqrt(most) + _ROOT_REACH
    return np.arange(low, high + step, step) ** 2


def likely_counts(mean: float) -> tuple[float, float]:
    """The counts outside which a Poisson distribution has no weight that a float would show."""
    low, high = max(math.sqrt(mean) - _ROOT_REACH, 0), math.sqrt(mean) + _ROOT_REACH
    return low * low, high * high


def at_least(count: Count, mean: Count) -> Floats:
    """P(N >= count), for a Poisson count N."""
    return np.where(count > 0, gammainc(np.maximum(count, 1), mean), 1.0)


def below(count: Count, mean: Count) -> Floats:
    """P(N < count)."""
    return np.where(count > 0, gammaincc(np.maximum(count, 1), mean), 0.0)


def exactly(count: Count, mean: Count) -> Floats:
    """P(N = count)."""
    power = count * np.log(np.maximum(mean, 1e-300)) - mean - gammaln(count + 1)
    # Arithmetic that underflows is many times slower.
    return np.asarray(np.exp(np.maximum(power, -300)))


def left_over(stock: Count, mean: Floats) -> Floats:
    """E max(stock - N, 0)."""
    return np.asarray(stock * below(stock, mean) - mean * below(stock - 1, mean))


def shortfall(stock: Count, mean: Floats) -> Floats:
    """E max(N - stock, 0)."""
    return np.asarray(mean * at_least(stock, mean) - stock * at_least(stock + 1, mean))
