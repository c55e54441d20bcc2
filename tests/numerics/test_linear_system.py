"""Both ways to follow a stiff linear system, against a chain of two states solved by hand."""

from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from replib._numerics.linear_system import by_squaring, by_steps

# The expected moves from the first state to the second, for a chain that starts in the first.
OUT, BACK = 0.3, 1e4
MATRIX = np.array([[-OUT, OUT], [BACK, -BACK]])
SOURCE, OUTPUT = np.array([OUT, 0]), np.array([1.0, 0])


@pytest.mark.parametrize(
    "doublings",
    [
        lambda: by_steps(sparse.csc_array(MATRIX), SOURCE, OUTPUT, 1e-6, 8),
        lambda: by_squaring(MATRIX, SOURCE, OUTPUT, 1e-6, 8, steady=np.ones(2)),
    ],
)
def test_a_chain_is_followed_from_its_first_moves_to_its_steady_rate(doublings):
    times, moves = np.hstack(list(islice(doublings(), 36)))
    total = OUT + BACK
    exact = OUT * (BACK * times - OUT / total * np.expm1(-total * times)) / total
    assert times[-1] == pytest.approx(1e-6 * 2**35)
    assert np.diff(times[-9:]) == pytest.approx(times[-1] / 16)
    assert moves == pytest.approx(exact, rel=1e-9, abs=0)


def test_squaring_keeps_its_digits_for_very_long_if_it_knows_what_is_steady():
    doublings = by_squaring(MATRIX, SOURCE, OUTPUT, 1e-6, 8, steady=np.ones(2))
    times, moves = next(islice(doublings, 80, None))
    assert moves / times == pytest.approx(OUT * BACK / (OUT + BACK), rel=1e-12)
