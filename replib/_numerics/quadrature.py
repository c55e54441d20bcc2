"""Adaptive Gauss quadrature that gives an integral up to any point, for whole arrays at once.

``scipy.integrate`` answers for one upper limit at a time; a cost curve needs thousands.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.special import expit

from replib._core.checks import Floats, Ints, Mask
from replib._core.errors import AccuracyError

EPS = float(np.finfo(float).eps)
_ORDER = 12
_QUARTERS = np.array([0.25, 0.5, 0.75])
_MAX_OPEN_PANELS = 40_000
# Small enough for the working arrays to stay in the processor's cache.
_NODES_AT_ONCE = 15_000

_GAUSS = legendre.leggauss(_ORDER)
# Lobatto's rule looks at a panel's ends, so no jump can hide between them and the outer nodes.
_LEGENDRE = legendre.Legendre.basis(_ORDER)
_LOBATTO_NODES = np.concatenate([[-1], np.real(_LEGENDRE.deriv().roots()), [1]])
_LOBATTO = (
    _LOBATTO_NODES.clip(-1 + 1e-13, 1 - 1e-13),
    2 / (_ORDER * (_ORDER + 1) * _LEGENDRE(_LOBATTO_NODES) ** 2),
)

# Rules on (0, 1) for a power of x at 0: a short one for mild cases, and a long one for all.
_ROOTS, _ROOT_WEIGHTS = legendre.leggauss(24)
CUBE_ROOT_GAUSS = ((1 + _ROOTS) / 2) ** 3, 3 / 8 * _ROOT_WEIGHTS * (1 + _ROOTS) ** 2
_T = np.arange(-3.2, 3.3, 1 / 64)
_LOGIT = np.pi * np.sinh(_T)
TANH_SINH = expit(_LOGIT), np.pi / 64 * np.cosh(_T) * expit(_LOGIT) * expit(-_LOGIT)
# The exp-sinh rule on (0, inf) suits exponential and power-law decay alike.
_S = np.arange(-4, 5, 1 / 16)
_GROWTH = np.exp(np.pi / 2 * np.sinh(_S))
EXP_SINH = _GROWTH, np.pi / 32 * np.cosh(_S) * _GROWTH
#: Turns the terms of a Gauss sum into its integrand's last two Legendre coefficients, as areas.
ROUGHNESS = legendre.legvander(_GAUSS[0], _ORDER - 1)[:, -2:] * (2 * _ORDER - 1)

#: Turns the weights for dx on the panels (lo, hi) into weights for another measure.
Measure = Callable[[Floats, Floats, Floats, Floats], Floats]
#: The row that each panel belongs to, and its two ends.
Panels = tuple[Ints, Floats, Floats]
Rule = tuple[Floats, Floats]


def gauss(lo: ArrayLike, hi: ArrayLike) -> tuple[Floats, Floats]:
    """Gauss nodes and weights for each panel, along a new last axis."""
    return _place(_GAUSS, lo, hi)


def _place(rule: Rule, lo: ArrayLike, hi: ArrayLike) -> tuple[Floats, Floats]:
    start = np.asarray(lo, dtype=float)[..., None]
    half = (np.asarray(hi, dtype=float)[..., None] - start) / 2
    return start + half * (1 + rule[0]), half * rule[1]


def legendre_on_panels(edges: Floats, nodes: Floats, terms: int) -> tuple[Ints, Floats]:
    """The panel that holds each row of ``nodes``, and its first Legendre polynomials at them."""
    panel = np.searchsorted(edges[1:-1], nodes[:, nodes.shape[1] // 2])
    places = 2 * (nodes - edges[panel, None]) / np.diff(edges)[panel, None] - 1
    return panel, np.asarray(legendre.legvander(places, terms - 1), dtype=float)


def from_zero(f: Callable[..., Floats], rule: Rule, x: Floats, *columns: Floats) -> Floats:
    """For flat arrays, the integrals of ``f(t, *columns)`` by a fixed rule stretched by ``x``."""
    nodes, weights = rule
    sums, size = np.empty(x.size), _NODES_AT_ONCE // nodes.size
    for rows in (slice(start, start + size) for start in range(0, x.size, size)):
        values = f(nodes[:, None] * x[rows], *(column[rows] for column in columns))
        sums[rows] = np.einsum("i,ij->j", weights, values)
    return x * sums


def panels_between(cuts: Floats) -> Panels:
    """The panels of some width between each row's ascending ``cuts``."""
    row, column = np.nonzero(np.diff(cuts) > 0)
    return row, cuts[row, column], cuts[row, column + 1]


def equal_parts(edges: Floats, parts: int) -> Floats:
    """The edges after each panel is cut into so many equal parts."""
    return np.interp(np.arange((edges.size - 1) * parts + 1) / parts, range(edges.size), edges)


def refine(
    panels: Panels,
    examine: Callable[[Ints, Floats, Floats], tuple[Floats, Mask]],
    split: Callable[[Floats, Floats], Floats],
) -> tuple[Panels, Floats]:
    """Split panels until ``examine`` is content: the one loop behind every integral.

    ``examine(row, lo, hi)`` gives its findings, with the panels as the last axis, and marks the
    panels to split. ``split(lo, hi)`` gives their inner cuts. The result is in no order.
    """
    kept = []
    while True:
        found, rough = examine(*panels)
        kept.append([part[..., ~rough] for part in (*panels, found)])
        if not rough.any():
            row, lo, hi, found = (np.concatenate(parts, -1) for parts in zip(*kept, strict=True))
            return (row, lo, hi), found
        row, lo, hi = panels[0][rough], panels[1][rough], panels[2][rough]
        parent, lo, hi = panels_between(np.column_stack([lo, split(lo[:, None], hi[:, None]), hi]))
        panels = row[parent], lo, hi


def subdivide(what: str, edges: Floats, too_coarse: Callable[[Floats, Floats], Mask]) -> Floats:
    """Split the panels between ``edges`` until none is too coarse, or floats can go no finer."""
    if edges.size < 2:
        return edges
    finest = 1e-6 * np.min(np.diff(edges))

    def examine(row: Ints, lo: Floats, hi: Floats) -> tuple[Floats, Mask]:
        if lo.size > _MAX_OPEN_PANELS:
            raise AccuracyError(f"{what} is too rough or too noisy to integrate accurately")
        return lo, too_coarse(lo, hi) & (hi - lo > np.maximum(16 * EPS * abs(hi), finest))

    found = refine(panels_between(edges[None]), examine, lambda lo, hi: lo + (hi - lo) * _QUARTERS)
    return np.union1d(edges, found[1])


class RunningIntegral:
    """The integral of ``f`` from ``edges[0]`` to any point, to about 1e-13 of its size.

    ``f`` takes arrays, and may stack several integrands along a new first axis. ``edges`` must
    be fine enough for the nodes to notice each of its features. Beyond them ``f`` counts as 0.
    """

    def __init__(
        self,
        f: Callable[[Floats], Floats],
        edges: ArrayLike,
        *,
        measure: Measure | None = None,
        what: str = "the integrand",
    ) -> None:
        self._f, self._measure, self._what = f, measure, what
        coarse = np.unique(np.asarray(edges, dtype=float))
        panels = self._panels(coarse[:-1], coarse[1:])[0]
        so_far = np.cumsum(abs(panels), axis=-1)
        tolerance = 1e-13 * np.maximum(so_far, 1e-9 * so_far[..., -1:])

        def too_coarse(lo: Floats, hi: Floats) -> Mask:
            first = panels if np.array_equal(hi, coarse[1:]) else self._panels(lo, hi)[0]
            second, values, weights = self._panels(lo, hi, _LOBATTO)
            # Rounding the nodes to floats moves the integral by this much, whatever the rule.
            rounding = 4 * EPS * abs(hi) / (hi - lo) * np.ptp(values, axis=-1) * weights.sum(-1)
            allowed = tolerance[..., np.searchsorted(coarse, lo, side="right") - 1] + rounding
            bad = abs(first - second) > np.maximum(allowed, 1e-13 * abs(first))
            return np.asarray(bad.reshape(-1, lo.size).any(axis=0))

        self.edges = subdivide(what, coarse, too_coarse)
        if self.edges.size > coarse.size:
            panels = self._panels(self.edges[:-1], self.edges[1:])[0]
        zero = np.zeros_like(panels[..., :1])
        self._before = np.concatenate([zero, np.cumsum(panels, axis=-1)], axis=-1)
        self._after = np.concatenate([np.cumsum(panels[..., ::-1], -1)[..., ::-1], zero], axis=-1)
        self.total = self._before[..., -1][()]

    def upto(self, x: ArrayLike) -> Floats:
        """The integral from the first edge to ``x``."""
        end = np.clip(np.asarray(x, dtype=float), self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges, end, side="right") - 1
        return np.asarray(self._before[..., panel] + self._panels(self.edges[panel], end)[0])

    def beyond(self, x: ArrayLike) -> Floats:
        """The integral from ``x`` to the last edge."""
        start = np.clip(np.asarray(x, dtype=float), self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges, start, side="left")
        return np.asarray(self._after[..., panel] + self._panels(start, self.edges[panel])[0])

    def _panels(self, lo: Floats, hi: Floats, rule: Rule = _GAUSS) -> tuple[Floats, Floats, Floats]:
        nodes, weights = _place(rule, lo, hi)
        with np.errstate(all="ignore"):
            if self._measure is not None:
                weights = self._measure(lo, hi, nodes, weights)
            values = np.where(weights > 0, self._f(nodes), 0.0)
            sums = (values * weights).sum(axis=-1)
        if not np.isfinite(sums).all():
            raise AccuracyError(f"{self._what} is not finite everywhere, so it has no integral")
        return sums, values, weights
