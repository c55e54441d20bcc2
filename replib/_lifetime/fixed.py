"""A fixed number as a lifetime, and lengths of time that may be either."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from replib._core.checks import Floats, Shape, numbers
from replib._core.labels import labels_of
from replib._lifetime.lifetime import Lifetime, is_distribution


class Fixed(Lifetime):
    """A life that always ends at ``value``. It has no density, so no ``pdf`` or ``hazard``."""

    random = False

    def __init__(self, name: str, value: object) -> None:
        self.labels = labels_of(name, value)
        try:
            self.name, self.start, self.value = name, 0.0, numbers(name, value)
        except TypeError as error:
            raise TypeError(f"{error}; a continuous SciPy distribution will do too") from None

    @property
    def shape(self) -> Shape:
        return self.value.shape

    @cached_property
    def mean(self) -> float:
        return float(self.value)

    lower = upper = median = property(lambda self: self.mean)

    @cached_property
    def edges(self) -> Floats:
        return np.unique([0.0, self.mean])

    def sf(self, x: ArrayLike) -> Floats:
        return np.where(np.less(x, self.value), 1.0, 0.0)

    def cdf(self, x: ArrayLike) -> Floats:
        return 1 - self.sf(x)

    def discounted_mean(self, rate: Floats) -> Floats:
        return self.value * exprel(-rate * self.value) if self.value.any() else self.value

    def restricted_mean(self, x: ArrayLike) -> Floats:
        return np.asarray(np.minimum(x, self.value))

    def mean_beyond(self, x: ArrayLike) -> Floats:
        return self.value - self.restricted_mean(x)

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return np.full(size, self.value)


def duration(name: str, value: object) -> Lifetime:
    """A length of time, given as a number or as a distribution."""
    return Lifetime(name, value) if is_distribution(value) else Fixed(name, value)
