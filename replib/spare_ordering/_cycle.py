"""What one cycle of spare ordering is expected to hold, whatever the costs.

Each quantity is one integral over the time x since the order, of a distribution function of the
lead time at x and one of the life at the order age plus x. These are bounded and monotone, so a
rule that includes a panel's ends cannot miss a step in them, and a singular density does no harm.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from replib._core.checks import Floats, Ints, Mask
from replib._core.errors import AccuracyError
from replib._core.results import NEVER_MARGIN
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import EPS, panels_between, refine

_DEGREE = 24
#: For the half-degree rule; the full one is far better than that, except at a corner.
_TOLERANCE = 1e-11
_MANY_PANELS = 300
_MAX_PANELS = 30_000
_POLICIES_AT_ONCE = 256
_PANELS_AT_ONCE = 4096
_NEGLIGIBLE = 1e-22


class Expected(NamedTuple):
    """Expectations for one cycle, an entry for each policy."""

    uptime: Floats
    downtime: Floats
    shelf_time: Floats
    unused_life: Floats
    #: The chance that the unit works at the order age, and has failed when the spare arrives.
    fails_waiting: Floats
    #: The chance that it still works when the spare arrives.
    survives_waiting: Floats

    def run_to_failure(self) -> "Expected":
        """The same orders, with the spare kept on the shelf while the unit uses up its life."""
        return self._replace(
            uptime=self.uptime + self.unused_life,
            shelf_time=self.shelf_time + self.unused_life,
            unused_life=np.zeros_like(self.unused_life),
        )


def _lobatto(degree: int) -> tuple[Floats, Floats, Floats]:
    """Chebyshev nodes on [0, 1], weights for ∫ a dx, and the matrix M of ∫ a db = a M b."""
    nodes = chebyshev.chebpts2(degree + 1)
    basis = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    points, weights = np.polynomial.legendre.leggauss(degree)
    values = chebyshev.chebval(points, basis) * weights
    slopes = chebyshev.chebval(points, chebyshev.chebder(basis))
    return (nodes + 1) / 2, values.sum(axis=1) / 2, values @ slopes.T


_NODES, *_FINE = _lobatto(_DEGREE)
_, *_COARSE = _lobatto(_DEGREE // 2)
_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([[-1], [0], [1]])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18


class Cycle:
    """A life and a lead time, each with a finite mean."""

    def __init__(self, life: Lifetime, lead: Lifetime) -> None:
        self.life, self.lead = life, lead
        self._life_marks, self._lead_marks = _marks(life), _marks(lead)
        reached = np.count_nonzero(lead.sf(lead.edges) > _NEGLIGIBLE)
        self._longest = float(lead.edges[: reached + 1][-1])
        self._overdue = float(lead.mean_beyond(self._longest))
        # The integrals stop just short of the longest lead time, where a fixed one has its weight.
        self._just_short = np.nextafter(self._longest, -1)
        self._slowest_share = float(lead.sf(self._just_short))
        shorter = min(lead.mean, life.mean)
        self._scales = np.array([shorter] * 4 + [1.0] * 2)

    def order_ages(self) -> Floats:
        """A grid of order ages on which every peak of the effectiveness shows."""
        life, edges = self.life, self.life.edges
        # At a peak, ordering early gains at most the share of units that live to the order.
        last = np.count_nonzero(life.sf(edges) > NEVER_MARGIN / 10)
        first = max(np.count_nonzero(life.cdf(edges) < 1e-13) - 1, 0)
        edges = _thinned(life, edges[first : last + 1])
        features = np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
        grid = np.union1d(0, features)
        # Each feature of the life shows again one lead time earlier, where the grid may be coarse.
        for lead in {self.lead.lower, self.lead.median, self.lead.upper} - {0, np.inf}:
            early = features - lead
            finer = np.gradient(features) < np.interp(early, grid, np.gradient(grid)) / 3
            grid = np.union1d(grid, early[finer & (early > 0)])
        return grid[grid < life.upper]

    def expected(self, order_age: Floats, replace_age: Floats) -> Expected:
        """The expectations for flat arrays of ages, with ``order_age <= replace_age``."""
        never = [self.life.mean, self.lead.mean, 0, 0, 0, 0]
        result = np.tile(np.array(never)[:, None], order_age.size)
        early = np.flatnonzero(order_age < self.life.upper)
        with np.errstate(all="ignore"):
            for start in range(0, early.size, _POLICIES_AT_ONCE):
                rows = early[start : start + _POLICIES_AT_ONCE]
                result[:, rows] = self._ordered_early(order_age[rows], replace_age[rows])
        return Expected(*result)

    def _ordered_early(self, order_age: Floats, replace_age: Floats) -> Expected:
        working, down, shelf, unused, fails, survives = self._integrate(
            order_age, replace_age - order_age
        )
        latest = order_age + self._longest  # The spare has come by this age.
        failed, alive = self.life.cdf_sf(latest)
        fails_by_then = self._fails_within(order_age, np.array(self._longest), failed, alive)[0]
        left_on_arrival, left = self.life.mean_beyond([latest, np.maximum(replace_age, latest)])
        shelf = shelf + (left_on_arrival - left)
        return Expected(
            uptime=self.life.restricted_mean(order_age) + working + shelf,
            downtime=down + failed * self._overdue,
            shelf_time=shelf,
            unused_life=unused + left,
            fails_waiting=fails + self._slowest_share * fails_by_then,
            survives_waiting=survives + self._slowest_share * alive,
        )

    def _integrate(self, age: Floats, delay: Floats) -> Floats:
        """The six integrals up to the longest lead time, each to a share of its own size."""
        totals, counts = np.zeros((6, age.size)), np.zeros(age.size)

        def by_policy(row: Ints, values: Floats) -> Floats:
            return np.array([np.bincount(row, value, age.size) for value in values])

        def examine(row: Ints, low: Floats, high: Floats) -> tuple[Floats, Mask]:
            counts[:] += np.bincount(row, minlength=age.size)
            if counts.max() > _MAX_PANELS:
                raise AccuracyError(
                    "lifetime or lead_time is too rough to integrate accurately at order_age "
                    f"{age[counts.argmax()]:.6g}"
                )
            values, errors = self._panels(age[row], delay[row], low, high)
            # Some distributions give a tiny chance only to within the rounding of 1.
            floor = np.where(counts > _MANY_PANELS, EPS / 10, _NEGLIGIBLE) * self._scales[:, None]
            allowed = _TOLERANCE * abs(totals + by_policy(row, values)) + floor
            smooth = (errors <= allowed[:, row]).all(axis=0)
            totals[:] += by_policy(row, np.where(smooth, values, 0))
            return values, ~smooth

        fixed = np.tile([0, *self._lead_marks, self._longest], (age.size, 1))
        cuts = np.column_stack([fixed, delay, self._life_marks - age[:, None]])
        if self._longest:
            refine(panels_between(np.sort(np.clip(cuts, 0, self._longest))), examine, _thirds)
        return totals

    def _panels(self, *columns: Floats) -> Floats:
        blocks = range(0, columns[0].size, _PANELS_AT_ONCE)
        return np.concatenate(
            [self._rule(*(c[i : i + _PANELS_AT_ONCE, None] for c in columns)) for i in blocks],
            axis=-1,
        )

    def _rule(self, age: Floats, delay: Floats, low: Floats, high: Floats) -> Floats:
        """Each panel's integrals, and the part of their errors that rounding does not explain."""
        width = high - low
        x = low + width * _NODES
        x[:, -1:] = high
        failed, alive = self.life.cdf_sf(age + x)
        arrived, awaited = self.lead.cdf_sf(np.minimum(x, self._just_short))
        fails, subtracted = self._fails_within(age, x, failed, alive)
        stored = high <= delay
        lead_factors = width * np.array([awaited, awaited, arrived * stored, arrived * ~stored])
        times = lead_factors * np.array([alive, failed, alive, alive])
        chances = np.array([fails, alive])
        arrivals = _rise(arrived, awaited)

        def estimate(step: int, weights: Floats, matrix: Floats) -> Floats:
            change = (chances - chances[..., :1])[..., ::step]
            varying = (change * (arrivals[:, ::step] @ matrix.T)).sum(axis=-1)
            steady = chances[..., 0] * arrivals[:, -1]
            return np.vstack([times[..., ::step] @ weights, steady + varying])

        fine, coarse = estimate(1, *_FINE), estimate(2, *_COARSE)
        # Rounding the age moves the life's chances by this much, however narrow the panel.
        blur = 4 * EPS * ((age + high) / width)[:, 0] * _rise(failed, alive)[:, -1]
        noise = blur * np.array([*lead_factors.max(axis=-1), arrivals[:, -1], arrivals[:, -1]])
        cancelled = subtracted.max(axis=-1)
        noise[4] *= (cancelled > 0) | (fails == failed)[:, -1]
        noise[4] += 16 * EPS * cancelled * arrivals[:, -1]
        return np.array([fine, np.abs(fine - coarse) - noise])

    def _fails_within(
        self, age: Floats, x: Floats, failed: Floats, alive: Floats
    ) -> tuple[Floats, Floats]:
        """F(age + x) - F(age), and the size of what was subtracted: 0 if the density gave it."""
        failed_before, alive_before = self.life.cdf_sf(age)
        chance = np.where(failed_before < 0.5, failed - failed_before, alive_before - alive)
        size = np.minimum(failed_before, alive_before) + np.zeros_like(chance)
        short = chance < 1e-3 * size
        if short.any():
            start, span = (np.broadcast_to(a, short.shape)[short] for a in (age, x))
            densities = self.life.pdf(start + span * _GAUSS_NODES)
            density = _GAUSS_WEIGHTS @ densities
            # The density must be nearly straight, and may only refine the digits that were lost.
            doubt = 1e-13 * size[short] + 4 * EPS * start * density
            sound = abs(density - densities[1]) <= 1e-5 * density
            sound &= abs(span * density - chance[short]) <= doubt
            chance[short] = np.where(sound, span * density, chance[short])
            size[short] *= ~sound
        return chance, size


def _marks(distribution: Lifetime) -> Floats:
    """A few ages that show where a distribution lies, and where its density jumps or ends."""
    edges = distribution.edges
    passed = np.searchsorted(distribution.cdf(edges), [1e-2, 1 - 1e-2, 1 - 1e-6, 1 - 1e-13])
    # The mesh closes in on a jump, so take the narrowest of each run of very narrow panels.
    widths = np.diff(edges)
    narrow = np.flatnonzero(widths < 1e-5 * edges[1:])
    runs = np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if narrow.size else []
    jumps = [edges[run[widths[run].argmin()]] for run in runs]
    ends = distribution.lower, distribution.median, min(distribution.upper, edges[-1])
    return np.unique([*edges.take(passed, mode="clip"), *jumps, *ends])


def _thinned(life: Lifetime, edges: Floats) -> Floats:
    """The edges, less those that differ from the one before in neither age nor odds of failure."""
    failed, alive = life.cdf_sf(edges)
    with np.errstate(divide="ignore"):
        steps = np.floor(20 * np.log([edges, failed / alive]))
    return np.union1d(edges[1:][(steps[:, 1:] != steps[:, :-1]).any(axis=0)], edges[[0, -1]])


def _rise(below: Floats, above: Floats) -> Floats:
    """How far a distribution function has risen since the first node, from its smaller tail."""
    return np.where(below[:, :1] < 0.5, below - below[:, :1], above[:, :1] - above)


def _thirds(low: Floats, high: Floats) -> Floats:
    """Two cuts in each panel, graded towards zero, where tails and singularities need it."""
    steps = np.array([1, 2]) / 3
    cuts = np.where(high > 4 * low, low * (high / low) ** steps, low + (high - low) * steps)
    return np.asarray(np.where(low == 0, high * np.array([1 / 64, 1 / 8]), cuts))
