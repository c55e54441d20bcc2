"""The service that each asset of a fleet gives up to any age, for lifetimes of any family.

All comes from the density, integrated against the log of the time since failures can begin. That
makes a power law smooth, at the start and in the tail. Each panel's error is estimated twice: from
its Legendre coefficients, and from the probability that SciPy says it holds. An asset whose panels
do not settle gets NaN. Callers silence NumPy's warnings.
"""

import numpy as np

from replib._core.checks import Floats, Ints, Mask
from replib._core.fleet import Rows, take
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import Service
from replib._lifetime.general import General
from replib._numerics.quadrature import ROUGHNESS, gauss, panels_between, refine

ROWS_AT_ONCE = 400
#: Chances are good to 1e-11 of themselves or of this, whichever is greater.
SMALLEST_CHANCE = 1e-9
# The logs of the first cuts, in medians.
_CUTS = np.array([-46, -30, -19, -12, -7, -4, -2, -1, 0, 0.5, 1, 2, 4, 8, 16, 32, 64, 256])
_MAX_OPEN_PANELS = 64


class ServiceTable:
    """For a flat fleet of units that are ``start`` old, with discounting at ``rate``."""

    def __init__(self, distribution: ClosedForm | General, start: Floats, rate: Floats) -> None:
        lower, upper = distribution.support
        # Discounting at 1e-200 changes nothing, and spares a rate of 0 its own formulas.
        self._start, self._origin, self._rate, self._unit = np.broadcast_arrays(
            np.atleast_1d(start),
            np.maximum(lower, start),
            np.maximum(rate, 1e-200),
            distribution.median - np.maximum(lower, 0),
        )
        self._distribution, self._rows = (
            distribution.counted_from(self._origin),
            np.arange(self._origin.size),
        )
        self._alive = self._distribution.sf(np.zeros(self._rows.size))
        cuts = np.minimum(_CUTS, np.log((upper - self._origin) / self._unit)[:, None])
        panels, found = refine(panels_between(cuts), self._examine, lambda lo, hi: (lo + hi) / 2)

        # A line of the table for each edge, and a column for each asset, padded with its last.
        order = np.lexsort((panels[1], panels[0]))
        row = panels[0][order]
        line = np.arange(row.size) - np.searchsorted(row, row)
        self._edges = np.tile(cuts[:, -1], (line.max(initial=0) + 2, 1))
        self._edges[line, row] = panels[1][order]
        sums = np.zeros((3, *self._edges.shape))
        sums[:, line + 1, row] = found[:, order]
        times = self._unit * np.exp(self._edges)
        early = np.subtract(*self._distribution.cdf(times[0] * [[1], [0]]))
        sums[:, 0] = self._weighted(self._rows, times[0], early / self._alive)
        self._before = np.cumsum(sums[1:], axis=1)
        late = self._distribution.rough_sf(times[-1]) / self._alive
        self._left = np.cumsum(np.vstack([sums[0, 1:], late])[::-1], axis=0)[::-1]
        self._before[:, :, ~(abs(self._left[0] + sums[0, 0] - 1) < 1e-11)] = np.nan

        beyond = self._weighted(self._rows, times[-1], self._density(self._rows, times[-1]))[2]
        self._covered = (cuts[:, -1] < _CUTS[-1]) | (
            beyond * times[-1] < 1e-15 * self._before[1, -1]
        )
        ends = np.stack([self._start, self._origin])
        later = self._service(self._rows, times, self._left, self._before, times)
        #: Ages on which each turn of the hazard shows, with a column for each asset.
        self.grid = np.vstack([ends, self._origin + times])
        self.on_grid = Service(*map(np.vstack, zip(self.at(ends), later, strict=True)))

    def at(self, ages: Floats, rows: Rows = slice(None)) -> Service:
        """The service up to ``ages``, whose last axis goes with ``rows``."""
        ages, row = np.broadcast_arrays(ages, self._rows[rows])
        times, edges = np.maximum(ages, self._start[row]) - self._origin[row], self._edges[:, row]
        logs = np.clip(np.log(np.maximum(times, 0) / self._unit[row]), edges[0], edges[-1])
        line = np.maximum((edges <= logs).sum(axis=0) - 1, 0)
        lo = self._edges[line, row]
        part = self._terms(row, lo, logs).sum(axis=-1)
        begun, past = times > 0, logs >= edges[-1]
        spent = past | (self._left[line, row] * np.exp(np.maximum(lo, 0)) < 1e-20)
        left = np.where(spent, 0, np.where(begun, self._left[line, row] - part[0], 1))
        before = (self._before[:, line, row] + part[1:]) * begun
        before[:, past & ~self._covered[row]] = np.nan
        found = self._service(row, times, left.clip(0), before, self._unit[row] * np.exp(logs))
        waiting = ~begun & (self._origin > self._start)[row]
        # Counted back from the origin, a short wait would lose its digits.
        rate, waited = self._rate[row], np.maximum(ages - self._start[row], 0)
        restricted_mean = np.where(waiting, np.expm1(-rate * waited) / -rate, found.restricted_mean)
        return found._replace(
            restricted_mean=restricted_mean, hazard=np.where(waiting, 0, found.hazard)
        )

    def _service(self, row: Ints, t: Floats, left: Floats, before: Floats, at: Floats) -> Service:
        _, reached, stayed = self._weighted(row, np.minimum(t, 1e300), left)
        hazard = np.where(left > 1e-15, self._density(row, at) / left, np.nan)
        return Service(reached, stayed + before[1], before[0], hazard)

    def _density(self, row: Ints, times: Floats) -> Floats:
        pdf = self._distribution.each(lambda values: take(values, row)).pdf(times)
        # SciPy's densities give inf * 0 at ages so large that they have long been 0.
        return np.fmax(pdf, 0) / self._alive[row]

    def _weighted(self, row: Ints, times: Floats, chance: Floats) -> Floats:
        """A chance of ending at each time: as it is, discounted, and times the discounted time."""
        rate = self._rate[row]
        exponent = -rate * (times + (self._origin - self._start)[row])
        return np.stack([chance, chance * np.exp(exponent), chance * (np.expm1(exponent) / -rate)])

    def _terms(self, row: Ints, lo: Floats, hi: Floats) -> Floats:
        nodes, weights = gauss(lo, hi)
        row = row[..., None]
        times = self._unit[row] * np.exp(nodes)
        return self._weighted(row, times, self._density(row, times) * times * weights)

    def _examine(self, row: Ints, lo: Floats, hi: Floats) -> tuple[Floats, Mask]:
        terms = self._terms(row, lo, hi)
        sums, unresolved = np.einsum("...i->...", terms), abs(terms @ ROUGHNESS)
        excess = unresolved[..., 0] + unresolved[..., 1] - 2e-5 * sums
        excess[2] /= self._unit[row]
        distribution = self._distribution.each(lambda values: take(values, row))
        first, last = distribution.rough_sf(self._unit[row] * np.exp([lo, hi]))
        mismatch = abs(first - last - sums[0] * self._alive[row])
        rough = (excess > 1e-11 * SMALLEST_CHANCE).any(axis=0)
        rough |= mismatch > 2e-15 + 2e-12 * np.minimum(first, 1 - last)
        # Survival inside a panel is a difference, so it must not fall too far.
        rough |= (last < 1e-3 * first) & (first > 1e-13 * self._alive[row])
        hopeless = (hi - lo < 1e-14) | (np.bincount(row)[row] > _MAX_OPEN_PANELS)
        return np.where(rough & hopeless, np.nan, sums), rough & ~hopeless
