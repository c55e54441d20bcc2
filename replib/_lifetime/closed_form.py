"""A distribution whose family has closed forms in ``FAMILIES``, which answer in place of SciPy."""

from collections.abc import Callable

import numpy as np

from replib._core.checks import Floats
from replib._lifetime.distributions import Distribution
from replib._lifetime.families import FAMILIES, Family, Monotone, Service


class ClosedForm(Distribution):
    _positive_shapes = True

    @property
    def family(self) -> Family:
        return FAMILIES[type(self._family)]

    @property
    def form(self) -> tuple[Floats, Floats, Floats]:
        """The shape, which is 1 for a family that has none, ``loc`` and the scale."""
        *shape, loc, scale = self.parameters.values()
        return shape[0] if shape else np.ones(()), loc, scale

    @property
    def _scale(self) -> Floats:
        return self.parameters["scale"]

    @property
    def support(self) -> tuple[Floats, Floats]:
        return self.parameters["loc"], np.array(np.inf)

    def _at_ages(self, formula: Callable[[Floats, Floats], Floats], x: Floats) -> Floats:
        c, loc, scale = self.form
        with np.errstate(all="ignore"):
            return np.where(x < loc, 0.0, formula(np.maximum(x - loc, 0) / scale, c))

    def sf(self, x: Floats) -> Floats:
        return np.exp(self.logsf(x))

    rough_sf = sf

    def cdf(self, x: Floats) -> Floats:
        return 0 - np.expm1(self.logsf(x))

    def logsf(self, x: Floats) -> Floats:
        return -self._at_ages(self.family.cumulative_hazard, x)

    def pdf(self, x: Floats) -> Floats:
        return self._at_ages(lambda x, c: self.family.density(x, c) / self._scale, x)

    def hazard(self, x: Floats) -> Floats:
        return self._at_ages(lambda x, c: self.family.hazard(x, c) / self._scale, x)

    def hazard_excess(self, x: Floats) -> Floats:
        loc = self.parameters["loc"]
        shifted = np.where(loc == 0, 0, loc * self.hazard(x)) if loc.any() else 0
        excess = self._at_ages(self.family.hazard_excess, x) + shifted
        return np.where(x > 0, excess, self.logsf(np.zeros(())))

    def service(self, ages: Floats, rate: Floats) -> Service:
        """That of new units under a hazard that never turns; NaN where a table must tell."""
        family, (c, loc, scale) = self.family, self.form
        assert isinstance(family, Monotone)
        x, c, rate = np.broadcast_arrays(ages / scale, c, rate * scale)
        within = np.minimum(x, np.where(loc == 0, family.last_age(c, rate), np.nan))
        found = family.service(within.ravel(), c.ravel(), rate.ravel())
        _, restricted_mean, failed, hazard = (part.reshape(x.shape) for part in found)
        survival = np.where(x < np.inf, np.exp(-family.cumulative_hazard(x, c) - rate * x), 0)
        return Service(survival, restricted_mean * scale, failed, hazard / scale)
