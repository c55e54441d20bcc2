"""The output c y of the stiff system y' = A y + b from y(0) = 0, over times that double.

A Padé approximant stands in for exp(A t) over one short step. A small system then goes on by
squaring that matrix, and a large one, whose squares would be dense, by taking more steps.
Each method yields, without end, the times in the next doubling and the output at each.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial
from scipy import sparse
from scipy.sparse.linalg import splu

from replib._core.checks import Floats

Doublings = Iterator[tuple[Floats, Floats]]

# The (3, 4) Padé approximant R of exp, as the partial fractions of (R(z) - 1) / z. Its poles are
# two conjugate pairs, and one of each pair is kept.
_ABOVE = Polynomial([1, 3 / 7, 1 / 14, 1 / 210])
_BELOW = Polynomial([1, -4 / 7, 1 / 7, -2 / 105, 1 / 840])
_POLES = _BELOW.roots()[_BELOW.roots().imag > 0]
_RESIDUES = _ABOVE(_POLES) / _BELOW.deriv()(_POLES) / _POLES


def by_steps(
    matrix: sparse.csc_array, source: Floats, output: Floats, span: float, steps: int
) -> Doublings:
    """So many equal steps up to ``span``, and as many in each doubling after it."""
    identity = sparse.eye_array(source.size, format="csc")
    start, state = 0.0, np.zeros(source.size)
    while True:
        step, outputs = span / steps, np.empty(steps)
        solvers = [splu(matrix - pole / step * identity) for pole in _POLES]
        for index in range(steps):
            change = matrix @ state + source
            for residue, solver in zip(_RESIDUES, solvers, strict=True):
                state = state + 2 * (residue * solver.solve(change)).real
            outputs[index] = output @ state
        yield start + step * np.arange(1, steps + 1), outputs
        start = span = start + span


def by_squaring(
    matrix: Floats,
    source: Floats,
    output: Floats,
    step: float,
    samples: int,
    steady: Floats | None = None,
) -> Doublings:
    """One ``step``, and then 1, 2, 4, ... times in each doubling, until there are ``samples``.

    ``steady`` is a vector with A steady = 0 and a first entry of 1, which rounding must not move.
    """
    shifts = np.multiply.outer(_POLES, np.eye(source.size))
    resolvents = np.linalg.inv(step * matrix - shifts)
    integral = 2 * step * np.einsum("p,pij->ij", _RESIDUES, resolvents).real
    # Growth is exp(A T) - I, where T is the last time. Leaving out I keeps slow changes' digits.
    times, states, growth = np.array([step]), integral @ source[:, None], integral @ matrix
    yield times, output @ states
    while True:
        # y(T + t) = y(T) + exp(A T) y(t)
        later, onward = times[-1] + times, states[:, -1:] + states + growth @ states
        yield later, output @ onward
        times, states = np.concatenate([times, later]), np.concatenate([states, onward], axis=1)
        if times.size >= 2 * samples:
            times, states = times[1::2], states[:, 1::2]
        growth = 2 * growth + growth @ growth
        if steady is not None:
            growth[:, 0] -= growth @ steady
