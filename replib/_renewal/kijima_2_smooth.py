"""Kijima's second model for a smooth hazard, where M(t) is a line plus a few exponentials.

The equation is that of ``kijima_2``, for the expected failures G(t, a) from the virtual age a:

    ∂G/∂t = ∂G/∂a + h(a) [1 + G(t, q a) - G(t, a)],    G(0, a) = 0,    M(t) = G(t, 0).

Here G is a single polynomial in u = √(a / oldest), which is the spectral Galerkin method. The root
smooths a hazard that starts as a power of age. That leaves a small system y' = A y + b, and the
eigenvalues λ of A solve it for all times at once: M'(t) = Σ r exp(λ t). One λ is 0, and its r is
the rate at which failures come in the end. The degree is raised until two in turn agree.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from replib._core.checks import Floats
from replib._lifetime.lifetime import Lifetime
from replib._renewal.kijima_2 import SecondKind
from replib._renewal.repair_process import RepairProcess

#: The numbers of terms that are tried in turn.
_TERMS = 16, 20, 26, 32, 40
#: Two degrees must agree to ``_RTOL`` of M at every time from which ``_FEW`` failures are expected.
_RTOL, _FEW = 1e-6, 0.1
#: A share, and a cumulative hazard, beyond which nothing more is resolved.
_RARE, _CERTAIN = 1e-7, 18
#: In medians: the choices for the oldest virtual age, and the times at which degrees are compared.
_OLDEST, _CHECKS = np.geomspace(1, 50, 40), np.geomspace(1e-2, 1e2, 50)
#: The relative step of a grid that shows every wave of a smooth M.
_WAVE_STEP = 0.02


def _chebyshev(u: Floats) -> Floats:
    """Chebyshev's polynomials on (0, 1), in a row for each u."""
    return np.cos(np.arccos(2 * u[:, None] - 1) * np.arange(_TERMS[-1]))


_NODES, _WEIGHTS = special.roots_sh_legendre(64)
#: The weights for d(a / oldest), which is 2 u du.
_AGE_WEIGHTS = 2 * _NODES * _WEIGHTS
#: Each column is a Chebyshev series. They are orthonormal in age, and their degrees rise from 0.
_BASIS = np.linalg.inv(np.linalg.qr(np.sqrt(_AGE_WEIGHTS)[:, None] * _chebyshev(_NODES)).R)
_AT_NODES, _AT_ZERO = _chebyshev(_NODES) @ _BASIS, _chebyshev(np.zeros(1))[0] @ _BASIS
#: The integral of one basis polynomial times the slope of another: the part of A from ∂G/∂a.
_AGEING = (_AT_NODES.T * _WEIGHTS) @ chebyshev.chebval(
    2 * _NODES - 1, chebyshev.chebder(_BASIS, scl=2)
).T


class _Exponentials:
    """M and its slope, from the eigenvalues of the system's first so many terms."""

    def __init__(self, matrix: Floats, source: Floats, terms: int) -> None:
        exponents, modes = np.linalg.eig(matrix[:terms, :terms])
        residues = (_AT_ZERO[:terms] @ modes) * np.linalg.solve(modes, source[:terms])
        steady = abs(exponents).argmin()
        self.final_rate = float(residues[steady].real)
        # Of each conjugate pair one is kept, and counts twice.
        kept = (exponents.imag >= 0) & (np.arange(terms) != steady)
        self._exponents = exponents[kept]
        self._residues = residues[kept] * (1 + (self._exponents.imag > 0))
        self._areas = self._residues / self._exponents

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        decays = np.exp(times[:, None] * self._exponents)
        failures = self.final_rate * times + ((decays - 1) @ self._areas).real
        return failures, self.final_rate + (decays @ self._residues).real

    @property
    def decays(self) -> bool:
        """Whether every exponential dies away, as those of the true solution do."""
        return bool((self._exponents.real < 0).all())

    @property
    def settled_by(self) -> float:
        """A time from which each exponential is a negligible share of the rate."""
        shares = np.maximum(abs(self._residues) / (_RARE * self.final_rate), 1)
        return float((np.log(shares) / -self._exponents.real).max())


class SmoothSecondKind(RepairProcess):
    """M and its slope. Before ``start`` M is too small for a sum of exponentials to resolve."""

    #: Searching this M is quicker than asking whether the hazard rises.
    worth_searching = True

    def __init__(self, life: Lifetime, age_kept: float, sums: _Exponentials, start: float) -> None:
        super().__init__(life)
        self._kept, self._sums, self._start = age_kept, sums, start

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        failures, rates = self._sums(times)
        if (early := times < self._start).any():
            failures[early], rates[early] = self._on_meshes(times[early])
        return failures, rates

    @property
    def final_rate(self) -> float:
        return self._sums.final_rate

    @property
    def settled_by(self) -> float:
        return self._sums.settled_by

    def grid(self, first: float, last: float) -> Floats:
        steps = np.arange(math.log(last / first) / _WAVE_STEP + 1)
        return np.asarray(first * np.exp(_WAVE_STEP * steps))

    def bounds(self, times: Floats) -> tuple[Floats, Floats]:
        """Generous lower and upper estimates of M, at early times too."""
        failures = self._sums(times)[0]
        error = 100 * _RTOL * (_FEW + failures)
        return failures - error, failures + error

    @cached_property
    def _on_meshes(self) -> SecondKind:
        return SecondKind(self._life, self._kept)


def smooth_second_kind(life: Lifetime, age_kept: float) -> SmoothSecondKind | None:
    """The solution, or None if no polynomial of these degrees describes G."""
    with np.errstate(all="ignore"):
        if (system := _galerkin(life, age_kept)) is None:
            return None
        times = life.median * _CHECKS
        solutions = (_Exponentials(*system, terms) for terms in _TERMS)
        for (_, rough), (fine, failures) in pairwise((s, s(times)[0]) for s in solutions):
            error = abs(failures - rough)
            if fine.decays and (error <= _RTOL * np.maximum(failures, _FEW)).all():
                unsure = np.flatnonzero(error > _RTOL * failures)
                return SmoothSecondKind(life, age_kept, fine, times[unsure.max(initial=-1) + 1])
    return None


def _galerkin(life: Lifetime, kept: float) -> tuple[Floats, Floats] | None:
    """The matrix A and the source b; None if the virtual age or the hazard is beyond the method."""
    ages = life.median * _OLDEST
    after_repair, before = life.cumulative_hazard([kept * ages, ages])
    # A machine that starts at q a or younger is all but sure to fail before the age a.
    unreached = np.flatnonzero(before - after_repair > _CERTAIN)
    if not unreached.size:
        return None
    oldest, total = ages[unreached[0]], before[unreached[0]]
    hazards = life.hazard(oldest * _NODES**2) * _AGE_WEIGHTS
    # Every degree shares these nodes, so all would miss a jump or a spike between them.
    if not abs(oldest * hazards.sum() - total) < _RARE:
        return None
    failing = _AT_NODES.T * hazards
    repaired = _chebyshev(math.sqrt(kept) * _NODES) @ _BASIS
    return _AGEING / oldest + failing @ (repaired - _AT_NODES), failing.sum(axis=1)
