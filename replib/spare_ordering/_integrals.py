"""The six integrals behind a cycle of spare ordering, over panels of the time x since the order.

The spare is ordered at the age a, and may be fitted from a time d later. Let F be the life's
distribution function and G the lead time's, with S = 1 - F. A unit that fails before the age a
has its spare ordered then, and is down for the whole lead time, which ``down`` includes::

    working  = ∫ [1 - G(x)] S(a + x) dx           uptime while the spare is awaited
    down     = ∫ [1 - G(x)] F(a + x) dx           downtime
    shelf    = ∫ G(x) S(a + x) dx, for x < d      the spare's time on the shelf
    unused   = ∫ G(x) S(a + x) dx, for x > d      the life left in a unit that is removed
    fails    = ∫ [F(a + x) - F(a)] dG(x)          the chance of failing while the spare is awaited
    survives = ∫ S(a + x) dG(x)                   the chance of working when it arrives

The rule is Clenshaw and Curtis's, and its error is judged against the rule of half the degree.
F and G are bounded and monotone, so a rule that includes a panel's ends cannot miss a step in
them, and a singular density does no harm.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from replib._core.checks import Floats
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import EPS

_DEGREE = 24
_NODES = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([[-1], [0], [1]])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18


class Integrals(NamedTuple):
    working: Floats
    down: Floats
    shelf: Floats
    unused: Floats
    fails: Floats
    survives: Floats


class _Rule:
    """Integrates on (0, 1) the polynomials through every ``stride``-th of the nodes."""

    def __init__(self, stride: int) -> None:
        self._stride, degree = stride, _DEGREE // stride
        basis = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts2(degree + 1), degree))
        points, weights = legendre.leggauss(degree)
        values = chebyshev.chebval(points, basis) * weights
        slopes = chebyshev.chebval(points, chebyshev.chebder(basis))
        self._weights, self._matrix = values.sum(axis=1) / 2, values @ slopes.T

    def mean(self, f: Floats) -> Floats:
        """∫ f dx, from the values of f at the nodes."""
        return np.asarray(f[:, :: self._stride] @ self._weights)

    def stieltjes(self, f: Floats, g: Floats) -> Floats:
        """∫ f dg, for a g that starts from 0. Only the change in f is left to the polynomials."""
        change = f[:, :: self._stride] - f[:, :1]
        varying = (change * (g[:, :: self._stride] @ self._matrix.T)).sum(axis=-1)
        return np.asarray(f[:, 0] * g[:, -1] + varying)


_FINE, _COARSE = _Rule(stride=1), _Rule(stride=2)


class Panels:
    """F and G at the nodes of panels from ``low`` to ``high``, none of which has d inside it.

    The arrays have an entry for each panel. ``age`` is a, ``delay`` is d, and G is read no later
    than ``last``.
    """

    def __init__(
        self,
        life: Lifetime,
        lead: Lifetime,
        last: float,
        *,
        age: Floats,
        delay: Floats,
        low: Floats,
        high: Floats,
    ) -> None:
        self._width, self._oldest, self._on_shelf = high - low, age + high, high <= delay
        x = low[:, None] + self._width[:, None] * _NODES
        x[:, -1] = high
        self._failed, self._alive = life.cdf_sf(age[:, None] + x)
        self._arrived, self._awaited = lead.cdf_sf(np.minimum(x, last))
        self._arrivals = _rise(self._arrived, self._awaited)
        self._fails, self._subtracted = fails_within(
            life, age[:, None], x, self._failed, self._alive
        )

    def integrals_and_errors(self) -> Floats:
        """The integrals, and the part of their errors that rounding does not explain."""
        fine, coarse = np.array(self._integrals(_FINE)), np.array(self._integrals(_COARSE))
        return np.array([fine, abs(fine - coarse) - self._rounding()])

    def _integrals(self, rule: _Rule) -> Integrals:
        after_arrival = self._width * rule.mean(self._arrived * self._alive)
        return Integrals(
            working=self._width * rule.mean(self._awaited * self._alive),
            down=self._width * rule.mean(self._awaited * self._failed),
            shelf=after_arrival * self._on_shelf,
            unused=after_arrival * ~self._on_shelf,
            fails=rule.stieltjes(self._fails, self._arrivals),
            survives=rule.stieltjes(self._alive, self._arrivals),
        )

    def _rounding(self) -> Integrals:
        """How far rounding alone can move each integral, however narrow the panel."""
        mean_density = _rise(self._failed, self._alive)[:, -1] / self._width
        error_in_cdf = 4 * EPS * self._oldest * mean_density
        before_arrival = error_in_cdf * self._width * self._awaited.max(axis=-1)
        after_arrival = error_in_cdf * self._width * self._arrived.max(axis=-1)
        arrives = self._arrivals[:, -1]
        # F(a + x) - F(a) has that error only if F gave it, and then that of the subtraction too.
        subtracted = self._subtracted.max(axis=-1)
        from_cdf = (subtracted > 0) | (self._fails[:, -1] == self._failed[:, -1])
        return Integrals(
            working=before_arrival,
            down=before_arrival,
            shelf=after_arrival * self._on_shelf,
            unused=after_arrival * ~self._on_shelf,
            fails=(error_in_cdf * from_cdf + 16 * EPS * subtracted) * arrives,
            survives=error_in_cdf * arrives,
        )


def fails_within(
    life: Lifetime, age: Floats, x: Floats, failed: Floats, alive: Floats
) -> tuple[Floats, Floats]:
    """F(age + x) - F(age), from F and S at ``age + x``, and the size of what was subtracted.

    Where the subtraction loses digits the density is integrated instead, and that size is 0.
    """
    failed_before, alive_before = life.cdf_sf(age)
    chance = np.where(failed_before < 0.5, failed - failed_before, alive_before - alive)
    size = np.minimum(failed_before, alive_before) + np.zeros_like(chance)
    if (cancels := chance < 1e-3 * size).any():
        start, span = (np.broadcast_to(a, cancels.shape)[cancels] for a in (age, x))
        densities = life.pdf(start + span * _GAUSS_NODES)
        density = _GAUSS_WEIGHTS @ densities
        # The density must be nearly straight, and may only refine the digits that were lost.
        straight = abs(density - densities[1]) <= 1e-5 * density
        lost = 1e-13 * size[cancels] + 4 * EPS * start * density
        usable = straight & (abs(span * density - chance[cancels]) <= lost)
        chance[cancels] = np.where(usable, span * density, chance[cancels])
        size[cancels] *= ~usable
    return chance, size


def _rise(cdf: Floats, sf: Floats) -> Floats:
    """How far a distribution function has risen since the first node, from its smaller tail."""
    return np.where(cdf[:, :1] < 0.5, cdf - cdf[:, :1], sf[:, :1] - sf)
