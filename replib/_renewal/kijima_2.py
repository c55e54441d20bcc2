"""The expected failures M(t) when each repair multiplies the virtual age by q.

Let G(t, a) be the expected failures in a time t, for a machine whose virtual age is now a. In the
next moment it grows older, and it may fail and drop to the age q a. So M(t) = G(t, 0), where

    ∂G/∂t = ∂G/∂a + h(a) [1 + G(t, q a) - G(t, a)],    G(0, a) = 0.

This is solved by the method of lines. In age, G is a polynomial on each panel (the upwind
discontinuous Galerkin method), which leaves a linear system y' = A y + b. In time, a Padé
approximant stands in for its exponential. The error is measured by halving panels and steps.
"""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial, legendre
from scipy import sparse
from scipy.interpolate import make_interp_spline
from scipy.sparse.linalg import splu

from replib._core.checks import Floats, Ints
from replib._core.errors import AccuracyError
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import gauss
from replib._renewal.virtual_age import failures_between

_TERMS = 6
_RTOL, _ATOL = 1e-5, 1e-8
_MAX_PARTS = 16
#: A chance, and a cumulative hazard, beyond which nothing more is resolved.
_RARE, _CERTAIN = 1e-7, 25
#: In medians: the oldest virtual age, and twice the longest time.
_OLDEST = 1e9

# The (3, 4) Padé approximant R of exp, as the partial fractions of (R(z) - 1) / z. Its poles are
# two conjugate pairs, and one of each pair is kept.
_ABOVE = Polynomial([1, 3 / 7, 1 / 14, 1 / 210])
_BELOW = Polynomial([1, -4 / 7, 1 / 7, -2 / 105, 1 / 840])
_POLES = _BELOW.roots()[_BELOW.roots().imag > 0]
_RESIDUES = _ABOVE(_POLES) / _BELOW.deriv()(_POLES) / _POLES


class SecondKind:
    """M and its slope for Kijima's second model, each from the first mesh that is fine enough."""

    def __init__(self, life: Lifetime, age_kept: float) -> None:
        self._life, self._kept = life, age_kept
        self._spread = float(life.isf(0.25) - life.isf(0.75))
        #: The panels that M's waves need, up to the median.
        self._detail = min(math.ceil(life.median / self._spread), 50)
        self._solutions: dict[int, _Solution] = {}

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        found, left, parts = np.zeros((2, times.size)), np.arange(times.size), 2
        while left.size:
            if parts > _MAX_PARTS or np.isnan(found[0]).any():
                raise AccuracyError(
                    f"the expected failures cannot be computed accurately at age "
                    f"{times[left[0]]:.6g}: the lifetime is too sharp, or its tail too heavy"
                )
            rough, fine = (self._solution(n)(times[left]) for n in (parts // 2, parts))
            found[:, left] = fine
            left, parts = left[~(abs(fine[0] - rough[0]) <= _RTOL * fine[0] + _ATOL)], 2 * parts
        return found[0], found[1]

    def bounds(self, times: Floats) -> tuple[Floats, Floats]:
        """Generous lower and upper estimates of M, from the two coarsest meshes."""
        rough, fine = self._solution(1)(times)[0], self._solution(2)(times)[0]
        error = 3 * abs(fine - rough) + 1e-3 * fine
        return fine - error, fine + error

    @property
    def settled_by(self) -> float:
        """A time from which M is a straight line."""
        return self._solution(2).end

    def _solution(self, parts: int) -> "_Solution":
        if parts not in self._solutions:
            edges = self._edges
            finer = np.interp(np.arange(0, edges.size - 1, 1 / parts), range(edges.size), edges)
            system = _galerkin(self._life, self._kept, np.append(finer, edges[-1]))
            steps = 8 * parts * self._detail
            self._solutions[parts] = _Solution(self._life, self._kept, *system, steps)
        return self._solutions[parts]

    @cached_property
    def _edges(self) -> Floats:
        """Panels in age: graded towards the life's ends, and even where G may have waves."""
        life, median, spread = self._life, self._life.median, self._spread
        shrinking = 4.0 ** -np.arange(30)
        early = life.lower + (median - life.lower) * shrinking
        late = median + spread * 2.0 ** np.arange(60)
        if life.upper < math.inf:
            late = life.upper - (life.upper - median) * shrinking[:16]
        # A machine that starts at q a or younger is all but sure to fail before the age a.
        unreached = failures_between(life, self._kept * late, late) > _CERTAIN
        late = late[: np.argmax(np.append(unreached | (late > _OLDEST * median), True)) + 1]
        even = np.linspace(0, median, self._detail + 1)
        early = early[: np.count_nonzero(life.cdf(early) > _RARE) + 1]
        edges = np.unique(np.concatenate([even, early, late, [life.lower]]))
        return np.asarray(edges[np.append(True, np.diff(edges) > 1e-11 * edges[1:])])


class _Solution:
    """M on one mesh, from steps that double with the time until M is a straight line.

    The system's first half counts all failures and its second half only the first. Their
    difference is smoother than either, and the first failure's exact chance is added to it.
    """

    def __init__(
        self,
        life: Lifetime,
        kept: float,
        mass: Floats,
        matrix: sparse.csc_array,
        source: Floats,
        steps: int,
    ) -> None:
        self._life, self._kept = life, kept
        at_zero = np.zeros((2, mass.size // 2))
        at_zero[:, :_TERMS] = np.outer([1, -1], (-1.0) ** np.arange(_TERMS))
        state, times, later, rates = np.zeros(mass.size), [0.0], [0.0], [math.nan, math.nan]
        span = float(life.grid[life.cdf(life.grid) > 100 * _RARE][0])
        #: The limit of M', or NaN if it has not been reached by the time ``end``.
        self._final_rate = math.nan
        while math.isnan(self._final_rate) and 2 * times[-1] < _OLDEST * life.median:
            step = span / steps
            solvers = [splu(matrix - sparse.diags_array(z / step * mass).tocsc()) for z in _POLES]
            for _ in range(steps):
                change = matrix @ state + source
                for residue, solver in zip(_RESIDUES, solvers, strict=True):
                    state = state + 2 * (residue * solver.solve(change)).real
                times.append(times[-1] + step)
                later.append(float(at_zero.ravel() @ state))
            rates.append((later[-1] - later[-1 - steps]) / span)
            if life.sf(span) < _RARE and np.ptp(rates[-3:]) < _RARE * rates[-1]:
                self._final_rate = rates[-1]
            span = times[-1]
        self.end, self._later = span, make_interp_spline(times, later, k=5)

    def __call__(self, times: Floats) -> Floats:
        life, within = self._life, np.minimum(times, self.end)
        straight = np.where(times > self.end, self._final_rate * (times - within), 0)
        later = np.stack([self._later(within) + straight, self._later(within, 1)])
        # A second failure is negligible if it is rare at the oldest age that can follow a repair.
        oldest = np.minimum(times, self._kept * times + times - life.lower)
        later = np.where(life.cdf(oldest) > 10 * _RARE, later, 0)
        return np.asarray(np.stack([life.cdf(times), life.pdf(times)]) + later)


def _galerkin(
    life: Lifetime, kept: float, edges: Floats
) -> tuple[Floats, sparse.csc_array, Floats]:
    """The diagonal mass, the matrix and the source in ``mass y' = matrix y + source``.

    The unknowns are each panel's Legendre coefficients. A machine that reaches the last edge fails.
    """
    degrees, panels = np.arange(_TERMS), edges.size - 1
    at_left, at_right = (-1.0) ** degrees, np.ones(_TERMS)
    # The integral of P_i P_j' over a panel, less the jump of G at its older end.
    inside = np.triu(1 - np.outer(at_left, at_left)) - np.outer(at_right, at_right)
    ageing = sparse.kron(sparse.eye_array(panels), inside) + sparse.kron(
        sparse.eye_array(panels, k=1), np.outer(at_right, at_left)
    )

    cuts = np.union1d(edges, np.minimum(edges / kept, edges[-1]))
    ages, weights = gauss(cuts[:-1], cuts[1:])
    failures = life.hazard(ages) * weights
    # Scaled to each panel's exact total, because the hazard may be infinite at its start.
    scale = failures_between(life, cuts[:-1], cuts[1:]) / np.maximum(failures.sum(axis=1), 1e-300)
    failures = (failures * scale[:, None]).ravel()
    before, after = _basis(edges, ages.ravel()), _basis(edges, kept * ages.ravel())
    failing = before.T @ sparse.diags_array(failures)
    oldest, oldest_repaired = _basis(edges, edges[-1:]), _basis(edges, kept * edges[-1:])

    first_only = ageing - failing @ before
    repairs = failing @ after + oldest.T @ oldest_repaired
    source = before.T @ failures + oldest.T @ np.ones(1)
    mass = np.outer(np.diff(edges), 1 / (2 * degrees + 1)).ravel()
    matrix = sparse.csc_array(sparse.block_diag([first_only + repairs, first_only]))
    return np.tile(mass, 2), matrix, np.tile(source, 2)


def _basis(edges: Floats, ages: Floats) -> sparse.csr_array:
    """The matrix that turns the coefficients into the values of G at ``ages``."""
    panel: Ints = np.clip(np.searchsorted(edges, ages) - 1, 0, edges.size - 2)
    values = legendre.legvander(2 * (ages - edges[panel]) / np.diff(edges)[panel] - 1, _TERMS - 1)
    columns = _TERMS * panel[:, None] + np.arange(_TERMS)
    return sparse.csr_array(
        (values.ravel(), columns.ravel(), _TERMS * np.arange(ages.size + 1)),
        shape=(ages.size, _TERMS * (edges.size - 1)),
    )
