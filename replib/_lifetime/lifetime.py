"""A lifetime or duration: a SciPy distribution, checked, with the mesh that integrals need."""

import copy
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from replib._core.checks import Floats, Mask, Shape
from replib._core.errors import AccuracyError
from replib._core.fleet import Rows, solve_rows, spread, take
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import FAMILIES
from replib._lifetime.general import General
from replib._lifetime.service import ROWS_AT_ONCE, ServiceTable
from replib._numerics.quadrature import EPS, RunningIntegral, gauss, subdivide

_MAX_NEGATIVE_SHARE = 1e-3
_LADDER = 2.0 ** np.arange(-60, 1)
# In medians. Further out, densities with a power-law tail underflow and would seem to end.
_LONGEST = 1e130


class Lifetime:
    """The life of a unit that is known to have reached the age ``start``, 0 for a new one.

    That one idea also truncates a normal life at zero. With arrays among its parameters it is a
    fleet: its functions of age broadcast, and ``take`` gives an asset its mesh and integrals.
    """

    #: False for a fixed number, which has no density.
    random = True

    def __init__(self, name: str, given: object) -> None:
        kind = ClosedForm if type(getattr(given, "dist", None)) in FAMILIES else General
        self.name, self.start, self.distribution = name, 0.0, kind(name, given)
        self.labels = self.distribution.labels
        if self._conditioned:
            self._refuse_negative_lives()

    def _refuse_negative_lives(self) -> None:
        negative = self.distribution.call("cdf", 0)
        if (bad := negative >= _MAX_NEGATIVE_SHARE).any():
            raise ValueError(
                f"{self.name} is negative with probability {negative[bad][0]:.3g}, got "
                f"{self.distribution.describe(bad)}. Truncate it at zero: for a normal, "
                "stats.truncnorm(-mean / sd, math.inf, loc=mean, scale=sd); for SciPy's "
                "newer classes, stats.truncate(X, lb=0)"
            )

    @property
    def shape(self) -> Shape:
        return self.distribution.shape

    def single(self) -> "Lifetime":
        """This life, for a model that takes no fleet."""
        if self.shape:
            kind = "distribution" if self.random else "number"
            raise TypeError(f"{self.name} must be a single {kind}, got one of shape {self.shape}")
        return self

    def spread(self, shape: Shape) -> "Lifetime":
        """The lives of a fleet of that shape, flattened. A single life stands for all."""
        return (
            self._like(self.distribution.each(lambda v: spread(v, shape)), 0.0)
            if self.shape
            else self
        )

    def take(self, rows: Rows) -> "Lifetime":
        """Some rows of a flattened fleet."""
        return (
            self._like(self.distribution.each(lambda v: take(v, rows)), 0.0) if self.shape else self
        )

    def reaches(self, age: ArrayLike) -> Mask:
        """Whether living to ``age`` is likely enough to condition on."""
        return self.logsf(age) > -1e5

    def given(self, age: float) -> "Lifetime":
        """The life of a unit that still runs at ``age``."""
        if age == self.start:
            return self
        if not self.reaches(age):
            raise ValueError(f"no unit of this {self.name} lives to start_age, got {age:.12g}")
        return self._like(self.distribution, age)

    def _like(self, distribution: ClosedForm | General, start: float) -> "Lifetime":
        other = copy.copy(self)
        vars(other).clear()
        other.distribution, other.name, other.start = distribution, self.name, start
        return other

    @cached_property
    def _conditioned(self) -> bool:
        return bool(np.any(self.start > self.distribution.support[0]))

    @cached_property
    def _log_survival_at_start(self) -> Floats:
        return (
            self.distribution.logsf(np.asarray(self.start)) if self._conditioned else np.zeros(())
        )

    @cached_property
    def lower(self) -> float:
        return max(float(self.distribution.support[0]), self.start)

    @cached_property
    def upper(self) -> float:
        return float(self.distribution.support[1])

    def logsf(self, x: ArrayLike) -> Floats:
        ages = np.asarray(np.maximum(x, self.start), dtype=float)
        return np.asarray(
            np.minimum(self.distribution.logsf(ages) - self._log_survival_at_start, 0)
        )

    def cumulative_hazard(self, x: ArrayLike) -> Floats:
        return np.asarray(0 - self.logsf(x))

    def sf(self, x: ArrayLike) -> Floats:
        ages = np.asarray(x, dtype=float)
        return np.asarray(
            np.exp(self.logsf(x)) if self._conditioned else self.distribution.sf(ages)
        )

    def cdf(self, x: ArrayLike) -> Floats:
        ages = np.asarray(x, dtype=float)
        return np.asarray(
            0 - np.expm1(self.logsf(x)) if self._conditioned else self.distribution.cdf(ages)
        )

    def pdf(self, x: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            if self._conditioned:
                pdf = np.exp(self.distribution.call("logpdf", x) - self._log_survival_at_start)
            else:
                pdf = self.distribution.pdf(np.asarray(x, dtype=float))
        # SciPy's densities give inf * 0 at ages so large that they have long been 0.
        return np.where(np.less(x, self.start) | np.isnan(pdf), 0.0, pdf)

    def hazard(self, x: ArrayLike) -> Floats:
        return self.distribution.hazard(np.asarray(x, dtype=float))

    def hazard_excess(self, x: ArrayLike) -> Floats:
        """``x h(x) - H(x)``: what the cumulative hazard would gain had it always been h(x)."""
        with np.errstate(all="ignore"):
            return (
                self.distribution.hazard_excess(np.asarray(x, dtype=float))
                - self._log_survival_at_start
            )

    def isf(self, q: ArrayLike) -> Floats:
        ages = self.distribution.call("isf", np.multiply(q, np.exp(self._log_survival_at_start)))
        return np.asarray(np.maximum(ages, self.start))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        lives = self.distribution.sample(size, rng)
        if (early := lives < self.start).any():
            lives[early] = self.isf(1 - rng.random(np.count_nonzero(early)))
        return lives

    @cached_property
    def median(self) -> float:
        if self._log_survival_at_start > -1:
            return float(self.isf(0.5))
        end = self.start
        while self.sf(end) > 0.5:
            end *= 2
        return float(brentq(lambda x: float(self.sf(x)) - 0.5, self.start, end, xtol=EPS * end))

    @cached_property
    def mean(self) -> float:
        """The mean age at failure; ``inf`` if there is none."""
        if self.covered:
            return self.start + float(self._survival_integral.total)
        mean = float(self.distribution.call("mean"))
        # A tail that still matters at the longest age is too heavy for a mean found by quadrature.
        end = self.edges[-1]
        falls = self.logsf(end) - self.logsf(end / 1e10) < -1.001 * math.log(1e10)
        return mean if falls and mean > 0 else math.inf

    def discounted_mean(self, rate: Floats) -> Floats:
        """E[(1 - exp(-rate * life)) / rate], for a fleet of lives and rates too."""
        shape = np.broadcast_shapes(self.shape, rate.shape)
        lives, rates = self.spread(shape), spread(rate, shape)

        def tabulated(rows: Rows) -> Floats:
            distribution = lives.take(rows).distribution
            if isinstance(distribution, ClosedForm) and not (rate.any() or self._conditioned):
                return distribution.call("mean")
            table = ServiceTable(distribution, np.zeros(()), take(rates, rows))
            return table.at(np.array(np.inf)).restricted_mean

        def careful(row: int) -> float:
            life, rate = lives.take(row), take(rates, row)
            if rate == 0:
                return life.mean
            return float(
                RunningIntegral(lambda t: life.sf(t) * np.exp(-rate * t), life.edges).total
            )

        quick = [(tabulated, ROWS_AT_ONCE)] if shape else []
        return solve_rows(shape, (), quick, careful).reshape(shape)

    def restricted_mean(self, x: ArrayLike) -> Floats:
        """The mean time lived from ``start`` to the age ``x``: the integral of ``sf``."""
        integral = self._survival_integral.upto(x)
        return np.where(np.equal(x, math.inf), self.mean - self.start, integral)

    def mean_beyond(self, x: ArrayLike) -> Floats:
        """The mean time lived after the age ``x``, for a life whose mean is finite."""
        far = 0.0 if self.covered else self.mean - self.start - self._survival_integral.total
        return np.where(np.equal(x, math.inf), 0.0, self._survival_integral.beyond(x) + far)

    @cached_property
    def _survival_integral(self) -> RunningIntegral:
        return RunningIntegral(self.sf, self.edges, what=self.name)

    def cdf_sf(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """F and 1 - F, each accurate where it is small, for the price of one."""
        ages = np.asarray(x, dtype=float)
        early, small = ages < self.median, np.zeros(ages.shape)
        for side, tail in (early, self.cdf), (~early & (ages <= self.edges[-1]), self.sf):
            if side.any():
                small[side] = tail(ages[side])
        return np.where(early, small, 1 - small), np.where(early, 1 - small, small)

    @property
    def covered(self) -> bool:
        """Whether the life beyond the last edge adds nothing to the mean."""
        return bool(self._negligible(self.edges[-1]))

    def _negligible(self, x: Floats | float) -> Mask:
        span = np.log(np.maximum(x / self.median, 1))
        return np.asarray(self.logsf(x) < np.minimum(-70, -50 - span))

    @cached_property
    def edges(self) -> Floats:
        """Ages from ``start`` into the far tail, between which the density is smooth."""
        start, lower, median, upper = self.start, self.lower, self.median, self.upper
        if not median - lower > 1e-9 * median and self.start == 0:
            raise AccuracyError(f"{self.name} is too concentrated at {median:.6g} to integrate")
        rungs = [np.array([start, lower]), _towards(lower, median)]
        if lower > start:
            rungs.append(_towards(start, lower))
        if upper < math.inf:
            rungs += [np.array([upper]), _towards(upper, min(median, (lower + upper) / 2))]
        reach = median - lower
        while lower + reach < min(upper, _LONGEST * median) and not self._negligible(lower + reach):
            rungs.append(np.minimum(lower + reach * 2.0 ** np.arange(1, 9), upper))
            reach *= 2**8
        edges = self._trimmed(np.unique(np.concatenate(rungs)))
        return self._trimmed(subdivide(self.name, edges, self._too_coarse))

    def _trimmed(self, edges: Floats) -> Floats:
        if self.upper < math.inf and not self._negligible(self.upper * (1 - 1e-3)):
            return edges
        past = np.flatnonzero(self._negligible(edges))
        return edges[: past[0] + 1] if past.size else edges

    def _too_coarse(self, lo: Floats, hi: Floats) -> Mask:
        nodes, weights = gauss(lo, hi)
        ends = np.stack([lo, hi])
        cdf, sf, pdf = self.cdf(ends), self.sf(ends), self.pdf(nodes)
        with np.errstate(all="ignore"):
            error = abs((pdf * weights).sum(axis=-1) - _mass(cdf, sf))
            noise = 4 * EPS * (1 + hi * pdf.max(axis=-1) - self._log_survival_at_start)
            # When panels multiply like this, it is SciPy's cdf that is noisy.
            noise += 1e-12 * (lo.size > 1000)
            rough = error > 1e-12 * np.minimum(cdf[1], sf[0]) + noise
            log_odds = np.log(np.maximum(cdf, 1e-15) / np.maximum(sf, 1e-35))
        at_a_bound = (lo == self.lower) | (hi == self.upper)
        return np.asarray((rough | (log_odds[1] - log_odds[0] > 4)) & ~at_a_bound)

    @cached_property
    def grid(self) -> Floats:
        """A grid, finer than ``edges``, on which every local minimum of a cost curve shows."""
        lo, hi = self.edges[:-1, None], self.edges[1:, None]
        return np.unique(np.append(lo + (hi - lo) * np.arange(6) / 6, self.edges[-1]))

    def measure(self, lo: Floats, hi: Floats, nodes: Floats, weights: Floats) -> Floats:
        """Weights for dF, scaled to each panel's exact mass, as a density may be infinite."""
        ends = np.stack([lo, hi])
        mass = np.maximum(_mass(self.cdf(ends), self.sf(ends)), 0)
        with np.errstate(all="ignore"):
            shares = self.pdf(nodes) * weights
            shares /= shares.sum(axis=-1, keepdims=True)
        even = ~np.isfinite(shares).all(axis=-1, keepdims=True)
        return np.asarray(mass[..., None] * np.where(even, 1 / nodes.shape[-1], shares))


def _mass(cdf: Floats, sf: Floats) -> Floats:
    """The probability between a panel's two ends, from the tail that keeps its digits."""
    return np.asarray(np.where(cdf[1] < 0.5, cdf[1] - cdf[0], sf[0] - sf[1]))


def _towards(bound: float, median: float) -> Floats:
    """Points that halve their distance to a bound, as far as floats can tell them from it."""
    gaps = (median - bound) * _LADDER
    return bound + gaps[abs(gaps) > 4 * EPS * bound]


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf")
