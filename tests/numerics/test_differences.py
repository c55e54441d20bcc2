import numpy as np
import pytest
from numpy.polynomial import Polynomial

from replib._numerics.differences import derivative


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("offsets", [range(-1, 2), range(-4, 5), range(7)], ids=str)
def test_a_polynomial_through_the_points_is_differentiated_exactly(offsets, order):
    f, x, step = Polynomial(np.arange(1.0, len(offsets) + 1)), np.array([0.3, -0.6]), 0.25
    values = f(x + step * np.array(offsets)[:, None])
    assert derivative(values, offsets, step, order=order) == pytest.approx(f.deriv(order)(x))
