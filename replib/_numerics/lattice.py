"""How far the rectangle rule overshoots an integral, for any step, in bounded time.

The overshoot is T (f(0) + f(T) + f(2T) + ...) less the integral of f. With a short step the sum has
too many terms to add, and the subtraction would lose every digit. So each panel on which f is
smooth is taken alone: term by term if it holds few, and otherwise by Gregory's formula, which gives
the sum less the integral from the first and last few terms.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import comb

from replib._core.checks import Floats
from replib._numerics.quadrature import gauss

# The most terms in one panel that are added one by one.
_FEW_TERMS = 32
_STEPS_AT_ONCE = 256

# Gregory's coefficients of the differences at each end, turned into weights for the terms there.
_GREGORY = np.array(
    [1 / 2, 1 / 12, 1 / 24, 19 / 720, 3 / 160, 863 / 60480, 275 / 24192, 33953 / 3628800]
)
_END_TERMS = np.arange(_GREGORY.size)
_END_WEIGHTS = (-1.0) ** _END_TERMS * (_GREGORY @ comb(_END_TERMS[:, None], _END_TERMS))


class RectangleRule:
    """The rectangle rule for an ``f`` that is smooth between ``edges`` and 0 outside them."""

    def __init__(self, f: Callable[[Floats], Floats], edges: Floats) -> None:
        self._f, self.edges = f, edges
        self._areas = self._integral(edges[:-1], np.diff(edges))

    def overshoot(self, steps: Floats) -> Floats:
        """The rule's sum less the integral, for each of a flat array of positive steps."""
        parts = np.array_split(steps, steps.size // _STEPS_AT_ONCE + 1)
        return np.concatenate([self._by_panel(part).sum(axis=1) for part in parts])

    def _by_panel(self, steps: Floats) -> Floats:
        # A remainder is exact in floating point, where a multiple of the step is not.
        past = np.fmod(self.edges, steps[:, None])
        ahead = np.where(past > 0, steps[:, None] - past, 0)
        with np.errstate(over="ignore"):
            terms = np.rint((np.diff(self.edges) + np.diff(ahead)) / steps[:, None])
        overshoot = np.tile(-self._areas, (steps.size, 1))

        few = np.where(terms <= _FEW_TERMS, terms, 0)
        row, panel, k = np.nonzero(np.arange(_FEW_TERMS) < few[..., None])
        values = self._f(self.edges[panel] + ahead[row, panel] + k * steps[row])
        np.add.at(overshoot, (row, panel), steps[row] * values)

        row, panel = np.nonzero(terms > _FEW_TERMS)
        step, lo, hi = steps[row], self.edges[panel], self.edges[panel + 1]
        before, after = ahead[row, panel], step - ahead[row, panel + 1]
        inward = step[:, None] * _END_TERMS
        ends = self._f((lo + before)[:, None] + inward) + self._f((hi - after)[:, None] - inward)
        margins = self._integral(lo, before) + self._integral(hi - after, after)
        overshoot[row, panel] = step * (ends @ _END_WEIGHTS) - margins
        return overshoot

    def _integral(self, start: Floats, length: Floats) -> Floats:
        nodes, weights = gauss(0, length)
        return np.asarray((self._f(start[:, None] + nodes) * weights).sum(axis=1))
