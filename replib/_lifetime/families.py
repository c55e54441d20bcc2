"""Closed forms for some families of lifetime, and the table that lists them.

Nothing else in ``replib`` names a family. Each formula saves time or digits, and each is tested
against the general method. Here ``x`` is an age, net of ``loc`` and in units of the scale, ``c`` is
SciPy's shape, and ``rate`` is the discount rate in those units. Callers silence NumPy's warnings.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from replib._core.checks import Floats, Mask
from replib._numerics.quadrature import CUBE_ROOT_GAUSS, TANH_SINH, from_zero


class Service(NamedTuple):
    """A unit's life up to an age. All but the hazard are discounted to its start."""

    #: The chance of reaching the age.
    survival: Floats
    #: The mean time in service, which is the integral of ``survival``.
    restricted_mean: Floats
    #: The chance of failing first.
    failed: Floats
    hazard: Floats


class Family(ABC):
    """Its hazard is known at any age, however few units live so long, and turns at most once."""

    @abstractmethod
    def cumulative_hazard(self, x: Floats, c: Floats) -> Floats:
        """H, the integral of the hazard h."""

    @abstractmethod
    def hazard(self, x: Floats, c: Floats) -> Floats: ...

    def density(self, x: Floats, c: Floats) -> Floats:
        return self.hazard(x, c) * np.exp(-self.cumulative_hazard(x, c))

    def hazard_excess(self, x: Floats, c: Floats) -> Floats:
        """x h - H."""
        return x * self.hazard(x, c) - self.cumulative_hazard(x, c)

    def final_hazard(self, c: Floats) -> Floats:
        return np.zeros_like(c)


class Monotone(Family):
    """Its hazard only rises, or never does, so a cost rate has one local minimum at most."""

    def rises(self, c: Floats) -> Mask:
        return c > 1

    @abstractmethod
    def elasticities(self, x: Floats, c: Floats, hazard: Floats) -> tuple[Floats, Floats | float]:
        """e = d log h / d log x, and d log e / d log x."""

    @abstractmethod
    def last_age(self, c: Floats, rate: Floats) -> Floats:
        """An age past which no service is left; NaN where ``service`` is not to be trusted."""

    @abstractmethod
    def first_guess(self, target: Floats, c: Floats, rate: Floats) -> Floats:
        """Roughly where ``hazard * restricted_mean - failed`` meets the target."""

    def is_smooth(self, x: Floats, c: Floats) -> Mask:
        """Whether H is so smooth up to ``x`` that a short rule integrates it to 1e-11."""
        return x <= 5

    def service(self, x: Floats, c: Floats, rate: Floats) -> Service:
        """For flat arrays, by quadrature.

        With W the discounted survival and M = ∫ W, the chance of failing is 1 - W - rate M. Where
        that cancels, it is G + rate ∫ G instead, with G the discounted distribution function.
        """
        cumulative, interest = self.cumulative_hazard(x, c), rate * x
        short_rule = self.is_smooth(x, c) & (cumulative <= 2) & (interest <= 3)

        def survival(t: Floats, c: Floats, rate: Floats) -> Floats:
            return np.exp(-self.cumulative_hazard(t, c) - rate * t)

        def discounted_cdf(t: Floats, c: Floats, rate: Floats) -> Floats:
            return -np.expm1(-self.cumulative_hazard(t, c)) * np.exp(-rate * t)

        rules = (short_rule, CUBE_ROOT_GAUSS), (~short_rule, TANH_SINH)
        restricted_mean = np.empty(x.size)
        for rows, rule in rules:
            restricted_mean[rows] = from_zero(survival, rule, x[rows], c[rows], rate[rows])
        gone = -np.expm1(-cumulative - interest)
        failed = gone - rate * restricted_mean
        if (cancels := failed < gone / 300).any():
            for rows, rule in ((rows & cancels, rule) for rows, rule in rules):
                integral = from_zero(discounted_cdf, rule, x[rows], c[rows], rate[rows])
                failed[rows] = rate[rows] * integral + discounted_cdf(x[rows], c[rows], rate[rows])
        return Service(np.exp(-cumulative - interest), restricted_mean, failed, self.hazard(x, c))


class Invertible(Monotone):
    """Where its hazard rises, the age at which it or x h - H reaches a level is known."""

    @abstractmethod
    def age_at_hazard(self, hazard: Floats, c: Floats) -> Floats: ...

    @abstractmethod
    def age_at_excess(self, excess: Floats, c: Floats) -> Floats: ...


class Weibull(Invertible):
    def cumulative_hazard(self, x: Floats, c: Floats) -> Floats:
        return x**c

    def hazard(self, x: Floats, c: Floats) -> Floats:
        return c * x ** (c - 1)

    def hazard_excess(self, x: Floats, c: Floats) -> Floats:
        return (c - 1) * x**c

    def age_at_hazard(self, hazard: Floats, c: Floats) -> Floats:
        return (hazard / c) ** (1 / (c - 1))

    def age_at_excess(self, excess: Floats, c: Floats) -> Floats:
        return (excess / (c - 1)) ** (1 / c)

    def final_hazard(self, c: Floats) -> Floats:
        return np.where(c > 1, np.inf, c == 1)

    def elasticities(self, x: Floats, c: Floats, hazard: Floats) -> tuple[Floats, float]:
        return c - 1, 0.0

    def last_age(self, c: Floats, rate: Floats) -> Floats:
        last = np.minimum((50 + 3 / c) ** (1 / c), (50 + 3 * c) / rate)
        return np.where((c >= 0.05) & ((rate == 0) | ((c >= 0.5) & (c <= 50))), last, np.nan)

    def first_guess(self, target: Floats, c: Floats, rate: Floats) -> Floats:
        x = self.age_at_excess(target, c)
        return x * np.exp((target / (c * (c - 1)) + rate * x) / (2 * c + 2))

    def is_smooth(self, x: Floats, c: Floats) -> Mask:
        return (c >= 1.05) & (c <= 6)

    def service(self, x: Floats, c: Floats, rate: Floats) -> Service:
        """Undiscounted, an incomplete gamma function. Up to H = 2 its series outruns SciPy's."""
        if rate.any():
            return super().service(x, c, rate)
        cumulative, power, series = x**c, 1 / c, np.ones_like(x)
        for term in range(22, 0, -1):
            series *= cumulative
            series /= power + term
            series += 1
        survival = np.exp(-cumulative)
        restricted_mean = x * survival * series
        if (old := cumulative > 2).any():
            power = power[old]
            restricted_mean[old] = special.gamma(1 + power) * special.gammainc(
                power, cumulative[old]
            )
        return Service(survival, restricted_mean, -np.expm1(-cumulative), c * cumulative / x)


class Gompertz(Monotone):
    def cumulative_hazard(self, x: Floats, c: Floats) -> Floats:
        return c * np.expm1(x)

    def hazard(self, x: Floats, c: Floats) -> Floats:
        return c * np.exp(x)

    def final_hazard(self, c: Floats) -> Floats:
        return np.full_like(c, np.inf)

    def rises(self, c: Floats) -> Mask:
        return c > 0

    def elasticities(self, x: Floats, c: Floats, hazard: Floats) -> tuple[Floats, float]:
        return x, 1.0

    def last_age(self, c: Floats, rate: Floats) -> Floats:
        return np.where(c > 1e-9, np.minimum(np.log1p(50 / c), 80 / rate), np.nan)

    def first_guess(self, target: Floats, c: Floats, rate: Floats) -> Floats:
        return np.log1p(np.sqrt(2 * target / c))


class Gamma(Monotone):
    def _tail(self, x: Floats, c: Floats) -> tuple[Floats, Floats, Floats]:
        """H, h and x h - H. Far out they come from the series 1 / h = 1 + (c - 1) / x + ..."""
        x, c = np.broadcast_arrays(x, c)
        log_power = special.xlogy(c - 1, x) - special.gammaln(c)
        young, far = x < c, x > 2 * c + 50
        old = ~(young | far)
        cumulative, rest = np.empty(x.shape), np.zeros(x.shape)
        cumulative[young] = -np.log1p(-special.gammainc(c[young], x[young]))
        cumulative[old] = -np.log(special.gammaincc(c[old], x[old]))
        todo = np.flatnonzero(far)
        for i in (todo[first : first + 500] for first in range(0, todo.size, 500)):
            rest.flat[i] = np.cumprod((c.flat[i] - np.arange(1, 56)[:, None]) / x.flat[i], 0).sum(0)
        saved = log_power + np.log1p(rest)
        cumulative = np.where(far, np.where(x < np.inf, x - saved, x), cumulative)
        hazard = np.where(far, 1 / (1 + rest), np.exp(log_power - x + cumulative))
        return cumulative, hazard, np.where(far, saved - x * rest * hazard, x * hazard - cumulative)

    def cumulative_hazard(self, x: Floats, c: Floats) -> Floats:
        return self._tail(x, c)[0]

    def hazard(self, x: Floats, c: Floats) -> Floats:
        return self._tail(x, c)[1]

    def density(self, x: Floats, c: Floats) -> Floats:
        return np.exp(special.xlogy(c - 1, x) - special.gammaln(c) - x)

    def hazard_excess(self, x: Floats, c: Floats) -> Floats:
        return self._tail(x, c)[2]

    def final_hazard(self, c: Floats) -> Floats:
        return np.ones_like(c)

    def elasticities(self, x: Floats, c: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        slope = c - 1 + x * (hazard - 1)
        return slope, x * (hazard * (1 + slope) - 1) / slope

    def last_age(self, c: Floats, rate: Floats) -> Floats:
        return np.where(c <= 100, c + 10 * np.sqrt(c) + 50, np.nan)

    def first_guess(self, target: Floats, c: Floats, rate: Floats) -> Floats:
        return 1.3 * (special.gamma(c + 1) * target / (c - 1)) ** (1 / c)

    def service(self, x: Floats, c: Floats, rate: Floats) -> Service:
        """A discounted gamma density is another gamma density."""
        cumulative, hazard, _ = self._tail(x, c)
        sf, cdf = np.exp(-cumulative), -np.expm1(-cumulative)
        failed = special.gammainc(c, (1 + rate) * x) / (1 + rate) ** c if rate.any() else cdf
        restricted_mean = np.where(
            rate > 0,
            (cdf - failed - sf * np.expm1(-rate * x)) / rate,
            x * sf * (1 - hazard) + c * cdf,
        )
        cancels = ~(cdf < 300 * np.where(rate > 0, rate, 1 / c) * restricted_mean)
        return Service(
            sf * np.exp(-rate * x), np.where(cancels, np.nan, restricted_mean), failed, hazard
        )


class Lognormal(Family):
    def cumulative_hazard(self, x: Floats, c: Floats) -> Floats:
        return -special.log_ndtr(-np.log(x) / c)

    def hazard(self, x: Floats, c: Floats) -> Floats:
        mills = special.erfcx(np.log(x) / (c * np.sqrt(2))) * np.sqrt(np.pi / 2)
        return np.where((x > 0) & (x < np.inf), 1 / (c * x * mills), 0.0)

    def density(self, x: Floats, c: Floats) -> Floats:
        bell: Floats = np.exp(-((np.log(x) / c) ** 2) / 2) / (c * x * np.sqrt(2 * np.pi))
        return np.fmax(bell, 0)


class LogLogistic(Family):
    def cumulative_hazard(self, x: Floats, c: Floats) -> Floats:
        return -special.log_expit(-c * np.log(x))

    def hazard(self, x: Floats, c: Floats) -> Floats:
        return c / (x + x ** (1 - c))

    def density(self, x: Floats, c: Floats) -> Floats:
        return self.hazard(x, c) / (1 + x**c)


FAMILIES: dict[type, Family] = {
    type(stats.weibull_min): Weibull(),
    type(stats.expon): Weibull(),
    type(stats.gompertz): Gompertz(),
    type(stats.gamma): Gamma(),
    type(stats.lognorm): Lognormal(),
    type(stats.fisk): LogLogistic(),
}
