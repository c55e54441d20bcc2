"""Survival far in the tail, where SciPy's own underflows, or is 1 - cdf and loses its digits."""

from functools import cached_property
from typing import Self

import numpy as np

from replib._core.checks import Floats, Mask
from replib._lifetime.distributions import Distribution
from replib._numerics.differences import derivative
from replib._numerics.quadrature import EXP_SINH

_BATCH = 1024
_UNDERFLOW = 1e-280


class General(Distribution):
    """Any distribution, with its far tail integrated from its density where need be."""

    def sf(self, x: Floats) -> Floats:
        tail, young = self._smaller_tail(x)
        if (far := self._far(x, tail, 0)).any():
            tail[far] = np.exp(_from_density(*self._at(far, x))[0])
        return np.where(young, 1 - tail, tail)

    def rough_sf(self, x: Floats) -> Floats:
        """Far quicker than ``sf``, but a small chance may be right to 1e-16 and no better."""
        tail, young = self._smaller_tail(x)
        return np.where(young, 1 - tail, tail)

    def pdf(self, x: Floats) -> Floats:
        return self.call("pdf", x)

    def cdf(self, x: Floats) -> Floats:
        tail, young = self._smaller_tail(x)
        return np.where(young, tail, 1 - np.nan_to_num(tail))

    def logsf(self, x: Floats) -> Floats:
        return self._logsf_and_hazard(x, 0.0)[0]

    def hazard(self, x: Floats) -> Floats:
        """Infinite past the support, and where even the log of the density underflows."""
        return self._logsf_and_hazard(x, self.pdf(x))[1]

    def hazard_excess(self, x: Floats) -> Floats:
        logsf, hazard = self._logsf_and_hazard(x, self.pdf(x))
        return np.where(x > 0, x * hazard + logsf, logsf)

    def _logsf_and_hazard(self, x: Floats, pdf: Floats | float) -> tuple[Floats, Floats]:
        tail, young = self._smaller_tail(x)
        with np.errstate(all="ignore"):
            logsf = np.where(young, np.log1p(-tail), np.log(tail))
            hazard = np.asarray(pdf / np.where(young, 1 - tail, tail))
        if (far := self._far(x, tail, _UNDERFLOW)).any():
            logsf[far], hazard[far] = _from_density(*self._at(far, x))
        return logsf, np.where(np.isnan(hazard), np.inf, hazard)

    def _at(self, where: Mask, x: Floats) -> tuple[Self, Floats]:
        def chosen(values: Floats) -> Floats:
            return np.broadcast_to(values, where.shape)[where]

        return self.each(chosen), chosen(x)

    def _smaller_tail(self, x: Floats) -> tuple[Floats, Mask]:
        """The cdf up to the median and the sf after it: SciPy's larger one can be far off."""
        young, (lower, upper) = x <= self.median, self.support
        tail = np.zeros(young.shape)
        for method, where in ("cdf", young & (x > lower)), ("sf", ~young & (x < upper)):
            if where.any():
                distribution, ages = self._at(where, x)
                tail[where] = distribution.call(method, ages)
        return tail, young

    def _far(self, x: Floats, sf: Floats, smallest: float) -> Mask:
        endless = self.support[1] == np.inf
        small = ~(sf >= 1e-4) & (x > self.median) & np.isfinite(x) & endless
        if small.any() and not (self.shape or self._loses_digits):
            small &= ~(sf >= smallest)
        return np.asarray(small)

    @cached_property
    def _loses_digits(self) -> bool:
        spread = self.call("isf", 0.25) - self.median
        for power in range(0, 900, 12):
            x = self.median + spread * 2.0 ** (power + np.arange(96) / 8)
            sf = self.call("sf", x)
            if (tiny := np.flatnonzero(~(sf > 1e-13))[:1]).size:
                expected = np.exp(_from_density(self, x[tiny])[0])
                return bool(expected > _UNDERFLOW and not abs(sf[tiny] / expected - 1) < 1e-6)
        return False


def _from_density(distribution: Distribution, x: Floats) -> Floats:
    """Log survival and hazard, from 1 / h(x) = the integral of f(x + u) / f(x) over u > 0."""
    if (half := x.size // 2) > _BATCH:
        first = _from_density(distribution.each(lambda v: v[:half]), x[:half])
        return np.hstack([first, _from_density(distribution.each(lambda v: v[half:]), x[half:])])
    nodes, weights = EXP_SINH
    step = 1e-5 * (x - distribution.median)
    around = distribution.call("logpdf", np.stack([x - step, x, x + step]))
    here = around[1]
    with np.errstate(all="ignore"):
        decay = -derivative(around, range(-1, 2), step)
        reach = np.where(decay > 0, 1 / decay, x - distribution.median)
        further = distribution.call("logpdf", x + reach * nodes[:, None])
        ratios = np.nan_to_num(np.exp(further - here))
        # So far out the differences have lost their digits, but the decay is the hazard.
        hazard = np.where(here < -3e7, decay, 1 / (reach * (weights @ ratios)))
        lost = ~(np.isfinite(here) & (hazard > 0))
        return np.where(lost, [[-np.inf], [np.inf]], [here - np.log(hazard), hazard])
