"""The families of lifetime, each by its hazard at a scale of 1.

A fit evaluates these millions of times, so they go straight to SciPy's special functions.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from replib._core import checks
from replib._core.checks import Floats

Number = float | Floats
#: SciPy has no public name for the type of a frozen distribution.
Frozen = Any


class Parameters(NamedTuple):
    """One lifetime of a family or, as arrays, many."""

    shape: Number
    scale: Number
    location: Number = 0.0

    def with_axis(self) -> "Parameters":
        """With a last axis of length 1, to broadcast against a list of ages."""
        return Parameters(*(np.asarray(value)[..., None] for value in self))


class Family(ABC):
    #: The shape that the family itself fixes, if any.
    shape: float | None = None
    #: Whether a failure-free age is fitted too.
    has_location = False
    #: The shapes that the prior allows: late entry can leave the likelihood flat beyond them.
    usual_shapes: tuple[float, float]

    @abstractmethod
    def distribution(self, life: Parameters) -> Frozen:
        """The frozen SciPy distribution."""

    @abstractmethod
    def cumulative_hazard(self, age: Number, shape: Number) -> Floats: ...

    @abstractmethod
    def log_hazard(self, age: Number, shape: Number) -> Floats: ...

    @abstractmethod
    def age_at(self, cumulative_hazard: Number, shape: Number) -> Floats: ...

    @abstractmethod
    def partial_mean(self, age: Number, shape: Number) -> Floats:
        """The integral of x f(x) up to ``age``."""


class Weibull(Family):
    usual_shapes = (0.2, 1e3)

    def distribution(self, life: Parameters) -> Frozen:
        return stats.weibull_min(life.shape, scale=life.scale)

    def cumulative_hazard(self, age: Number, shape: Number) -> Floats:
        return np.asarray(np.power(age, shape))

    def log_hazard(self, age: Number, shape: Number) -> Floats:
        return np.asarray(np.log(shape) + (shape - 1) * np.log(age))

    def age_at(self, cumulative_hazard: Number, shape: Number) -> Floats:
        return np.asarray(np.power(cumulative_hazard, 1 / shape))

    def partial_mean(self, age: Number, shape: Number) -> Floats:
        order = 1 + 1 / shape
        return np.asarray(special.gamma(order) * special.gammainc(order, np.power(age, shape)))


class ShiftedWeibull(Weibull):
    has_location = True

    def distribution(self, life: Parameters) -> Frozen:
        return stats.weibull_min(life.shape, loc=life.location, scale=life.scale)


class Exponential(Weibull):
    shape = 1.0

    def distribution(self, life: Parameters) -> Frozen:
        return stats.expon(scale=life.scale)


class Lognormal(Family):
    usual_shapes = (1e-3, 5.0)

    def distribution(self, life: Parameters) -> Frozen:
        return stats.lognorm(life.shape, scale=life.scale)

    def cumulative_hazard(self, age: Number, shape: Number) -> Floats:
        return np.asarray(-special.log_ndtr(-np.log(age) / shape))

    def log_hazard(self, age: Number, shape: Number) -> Floats:
        log_density = -((np.log(age) / shape) ** 2) / 2 - np.log(age * shape * np.sqrt(2 * np.pi))
        return np.asarray(log_density + self.cumulative_hazard(age, shape))

    def age_at(self, cumulative_hazard: Number, shape: Number) -> Floats:
        return np.asarray(np.exp(-shape * special.ndtri_exp(-cumulative_hazard)))

    def partial_mean(self, age: Number, shape: Number) -> Floats:
        return np.asarray(np.exp(shape**2 / 2 + special.log_ndtr(np.log(age) / shape - shape)))


class Gamma(Family):
    usual_shapes = (0.1, 1e6)

    def distribution(self, life: Parameters) -> Frozen:
        return stats.gamma(life.shape, scale=life.scale)

    def cumulative_hazard(self, age: Number, shape: Number) -> Floats:
        ages, shapes = np.broadcast_arrays(age, shape)
        failed = special.gammainc(shapes, ages)
        hazard, late = np.asarray(-np.log1p(-failed)), failed > 0.999
        hazard[late] = -np.log(special.gammaincc(shapes[late], ages[late]))
        return hazard

    def log_hazard(self, age: Number, shape: Number) -> Floats:
        log_density = (shape - 1) * np.log(age) - age - special.gammaln(shape)
        return np.asarray(log_density + self.cumulative_hazard(age, shape))

    def age_at(self, cumulative_hazard: Number, shape: Number) -> Floats:
        early = special.gammaincinv(shape, -np.expm1(-cumulative_hazard))
        late = special.gammainccinv(shape, np.exp(-cumulative_hazard))
        return np.where(cumulative_hazard < 1, early, late)

    def partial_mean(self, age: Number, shape: Number) -> Floats:
        return np.asarray(shape * special.gammainc(shape + 1, age))


FAMILIES: dict[str, Family] = {
    "weibull": Weibull(),
    "lognormal": Lognormal(),
    "gamma": Gamma(),
    "exponential": Exponential(),
    "weibull3": ShiftedWeibull(),
}
WITHOUT_LOCATION = tuple(name for name, family in FAMILIES.items() if not family.has_location)


def family_name(family: str, *options: str) -> str:
    """One of the options, in whatever case it was typed."""
    name = family.lower() if isinstance(family, str) else family
    checks.one_of("family", name, *options)
    return name
