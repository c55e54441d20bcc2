"""One cycle of a unit whose gamma wear is inspected at a fixed interval, for every control limit.

Time and wear are in the process's own units, as in ``first_passage``. A period starts with a new
unit, and again at each inspection that finds a wear x below the limit. The density of such
inspections is u(x) = Σ_k f(x; k T), with f the gamma density. So whatever a period adds, φ(x),
a cycle adds φ(0) + ∫ u φ dx up to the limit. That integral is found by Gauss's rule.
"""

import numpy as np
from scipy import special

from replib._core.checks import Floats, Mask
from replib._lifetime.first_passage import passage_nodes, passage_window, time_below, wear_density
from replib._numerics.quadrature import gauss

#: Panels shrink by this ladder towards no wear and towards failure, where u and φ are singular.
_LADDER = 8.0 ** np.arange(-11, 2)


class InspectedCycle:
    """The cycles of one ``interval``, for a unit that fails at the wear ``level``."""

    def __init__(self, level: float, interval: float) -> None:
        self._level, self._interval = level, interval
        # From less wear than this a period cannot end in failure, or is just like a new unit's.
        safe = level - max(float(special.gammainccinv(interval, 1e-20)), 1)
        #: Limits between which all the integrands are smooth, up to the level itself.
        self.edges = self._mesh(max(safe, _LADDER[0] * min(level, 1)))
        self._new = self.period(np.zeros(1))
        panels = self._integrals(self.edges[:-1], self.edges[1:])
        before = self._new * (1 + self._passed(self.edges[:1]))
        #: The totals of a cycle whose limit is each of the ``edges``.
        self.at_edges = np.hstack([before, panels]).cumsum(axis=1)

    def period(self, wear: Floats) -> Floats:
        """For a period that starts at this wear: its chances of failure and not, and its length."""
        room, interval = self._level - wear, self._interval
        fails, lasts = special.gammaincc(interval, room), special.gammainc(interval, room)
        return np.stack([fails, lasts, time_below(room, interval)])

    def totals(self, limits: Floats) -> Floats:
        """For each limit: a cycle's chance of failure, its inspections and its length."""
        limits = np.minimum(limits, self._level)
        panel = np.maximum(np.searchsorted(self.edges, limits, side="right") - 1, 0)
        start = self.edges[panel]
        totals = self.at_edges[:, panel] + self._integrals(start, np.maximum(limits, start))
        if (low := limits < start).any():
            totals[:, low] = self._new * (1 + self._passed(limits[low]))
        return np.asarray(totals)

    def _mesh(self, lowest: float) -> Floats:
        level, interval = self._level, self._interval
        # The wear at an inspection is within 10 standard deviations of a multiple of the interval.
        even = np.arange(np.sqrt(lowest) // 2 * 2, np.sqrt(level), 2) ** 2
        likely = abs(even - interval * np.rint(even / interval)) < 10 * np.sqrt(even) + 50
        rooms = interval + 3 * np.sqrt(interval) * np.arange(-3, 4)
        rungs = np.append(_LADDER * min(level, 1), 20)
        edges = [[0, level / 2, level], even[likely], rungs, level - rungs, level - rooms]
        return np.unique(np.concatenate(edges).clip(lowest, level))

    def _integrals(self, lo: Floats, hi: Floats) -> Floats:
        wear, weights = gauss(lo, hi)
        weights = weights * self._density(wear.ravel()).reshape(wear.shape)
        found, terms = weights > 1e-22, np.zeros((3, *wear.shape))
        terms[:, found] = self.period(wear[found]) * weights[found]
        return np.asarray(terms.sum(axis=-1))

    def _density(self, wear: Floats) -> Floats:
        """u(x), the sum over all inspections of the density of their wear."""
        dense, density = self._is_dense(wear), np.empty(wear.size)
        x = wear[~dense, None]
        density[~dense] = wear_density(x, self._inspections(wear[~dense])).sum(axis=1)
        x, (times, weights) = wear[dense], passage_nodes(wear[dense])
        integral = (wear_density(x[:, None], times) * weights).sum(axis=1)
        density[dense] = integral / self._interval - self._interval * np.exp(-x) / (12 * x)
        return density

    def _passed(self, limits: Floats) -> Floats:
        """The mean number of inspections that find less wear than each limit: the integral of u."""
        dense, passed = self._is_dense(limits), np.empty(limits.size)
        times = self._inspections(limits[~dense])
        earlier = np.rint(times[:, 0] / self._interval) - 1
        passed[~dense] = earlier + special.gammainc(times, limits[~dense, None]).sum(axis=1)
        x = limits[dense]
        passed[dense] = (
            time_below(x) / self._interval - 1 / 2 + self._interval * special.exp1(x) / 12
        )
        return passed

    def _is_dense(self, wear: Floats) -> Mask:
        """Where inspections are so close that the Euler-Maclaurin formula gives their sum."""
        with np.errstate(divide="ignore"):
            close = self._interval * (1 + np.log1p(1 / wear)) < 0.03
        return np.asarray(close | ((wear > 40) & (self._interval**2 < wear / 2)))

    def _inspections(self, wear: Floats) -> Floats:
        """The times of the inspections that could find each wear, a row each."""
        early, late = np.divide(passage_window(wear), self._interval)
        first = np.maximum(np.floor(early), 1)
        numbers: Floats = first[:, None] + np.arange((late - first).max(initial=0) + 1)
        return self._interval * numbers
