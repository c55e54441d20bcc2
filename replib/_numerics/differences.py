"""Derivatives by finite differences."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from replib._core.checks import Floats


def derivative(values: Floats, offsets: range, step: ArrayLike, *, order: int = 1) -> Floats:
    """A derivative of f at x, where ``values[i]`` is f(x + offsets[i] * step).

    It is the derivative of the polynomial through those values. So ``range(-2, 3)`` gives the
    central difference of fourth order, and ``range(7)`` the forward difference of sixth order.
    """
    # The weights add up to 0. Taking off f(x) first makes a constant's derivative exactly 0.
    changes = values - values[offsets.index(0)]
    weighted = np.einsum("i,i...->...", _weights(offsets, order), changes)
    return np.asarray(weighted / np.power(step, order))


@cache
def _weights(offsets: range, order: int) -> Floats:
    """That derivative, at 0, of each Lagrange basis polynomial on the offsets."""
    weights = []
    for offset in offsets:
        others = [other for other in offsets if other != offset]
        coefficient = polynomial.polyfromroots(others)[order]
        weights.append(coefficient / math.prod(offset - other for other in others))
    return np.asarray(np.multiply(weights, math.factorial(order)), dtype=float)
