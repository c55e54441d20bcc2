"""The time at which a gamma process first reaches a level.

Time and wear are in the process's own units, in which the wear at time t has a gamma distribution
of shape t and scale 1. Wear never falls, so the level y is still ahead at time t with the chance
P(t, y), the regularised incomplete gamma function.
"""

# SciPy reads the shapes from the signatures of a distribution's methods, which its stubs forbid.
# mypy: disable-error-code="override"

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats
from scipy.optimize.elementwise import find_root

from replib._core.checks import Floats
from replib._numerics.quadrature import EXP_SINH, gauss


def passage_window(level: ArrayLike) -> tuple[Floats, Floats]:
    """The times before and after which the level is reached with a chance under 1e-14."""
    y = np.maximum(level, 1e-300)
    return np.maximum(y - 8 * np.sqrt(y), 0), y + 8 * np.sqrt(y) + 33 / (1 + np.log1p(1 / y))


def passage_nodes(level: ArrayLike, until: float = np.inf) -> tuple[Floats, Floats]:
    """Gauss nodes and weights over that window, cut off at ``until``, along a new last axis."""
    early, late = np.minimum(passage_window(level), until)
    cuts = early[..., None] + (late - early)[..., None] * np.array([0, 0.25, 0.55, 1])
    times, weights = gauss(cuts[..., :-1], cuts[..., 1:])
    shape = *early.shape, times.shape[-2] * times.shape[-1]
    return times.reshape(shape), weights.reshape(shape)


def time_below(level: ArrayLike, until: float = np.inf) -> Floats:
    """The mean time for which the wear stays below ``level``, counted up to ``until``."""
    times, weights = passage_nodes(level, until)
    below = special.gammainc(times, np.asarray(level)[..., None])
    return np.asarray(np.minimum(passage_window(level)[0], until) + (below * weights).sum(axis=-1))


def wear_density(wear: Floats, time: Floats) -> Floats:
    """The gamma density of the wear at a time."""
    return np.asarray(np.exp((time - 1) * np.log(wear) - wear - special.gammaln(time)))


def _age_at(chance: Callable[[Any, Any], Any], target: Any, level: Any) -> Any:
    def excess(time: Any, *given: Any) -> Any:
        return chance(time, given[0]) - given[1]

    latest = 30 * passage_window(level)[1]
    return find_root(excess, (0 * latest, latest), args=(level, target)).x


class _FirstPassage(stats.rv_continuous):
    def _sf(self, x: Any, level: Any) -> Any:
        return special.gammainc(x, level)

    def _cdf(self, x: Any, level: Any) -> Any:
        return special.gammaincc(x, level)

    def _pdf(self, x: Any, level: Any) -> Any:
        """The derivative of P(t, y) in t is P times the mean of log X - ψ(t), over X below y.

        The same holds above y, and the side with the smaller chance keeps all the digits. With
        X = y exp(±v), the weight of v > 0 is exp(±t v - y (exp(±v) - 1)).
        """
        t, y = (part[..., None] for part in np.broadcast_arrays(np.maximum(x, 1e-100), level))
        gap = np.log(y) - special.digamma(t)
        side, (nodes, weights) = np.where(gap > 0, 1, -1), EXP_SINH
        # Above y the nodes are spread over X - y, on which the weight decays exponentially.
        v = nodes / (abs(t - y) + np.sqrt(np.where(gap > 0, y * y / (1 + y), y)))
        stretch, v = np.where(gap > 0, 1 / (1 + v), 1), np.where(gap > 0, np.log1p(v), v)
        weights = weights * stretch * np.exp(side * t * v - y * np.expm1(side * v))
        mean = (v * weights).sum(axis=-1, keepdims=True) / weights.sum(axis=-1, keepdims=True)
        chance = np.where(gap > 0, special.gammaincc(t, y), special.gammainc(t, y))
        return (chance * (abs(gap) + mean))[..., 0]

    def _ppf(self, q: Any, level: Any) -> Any:
        return _age_at(self._cdf, q, level)

    def _isf(self, q: Any, level: Any) -> Any:
        return _age_at(self._sf, q, level)

    def _munp(self, n: Any, level: Any) -> Any:
        times, weights = passage_nodes(level)
        later = n * times ** (n - 1) * special.gammainc(times, np.asarray(level)[..., None])
        return passage_window(level)[0] ** n + (later * weights).sum(axis=-1)


first_passage = _FirstPassage(a=0, name="gamma_process_passage", shapes="level")
