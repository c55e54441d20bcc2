"""What one cycle of spare ordering is expected to hold, whatever the costs.

Up to the longest lead time, each quantity is one of the ``Integrals``, taken by adaptive
quadrature. From then on the spare has surely come, and the life's own integrals give the rest.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from replib._core.checks import Floats, Ints, Mask
from replib._core.errors import AccuracyError
from replib._core.fleet import blocks
from replib._core.results import NEVER_MARGIN
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import EPS, panels_between, refine
from replib.spare_ordering._integrals import Integrals, Panels, fails_within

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


class Cycle:
    """A life and a lead time, each with a finite mean."""

    def __init__(self, life: Lifetime, lead: Lifetime) -> None:
        self.life, self.lead = life, lead
        self._life_marks, self._lead_marks = _marks(life), _marks(lead)
        reached = np.count_nonzero(lead.sf(lead.edges) > _NEGLIGIBLE)
        self._longest = float(lead.edges[: reached + 1][-1])
        self._overdue = float(lead.mean_beyond(self._longest))
        # The integrals stop just short of the longest lead time, where a fixed one has its weight.
        self._just_short = float(np.nextafter(self._longest, -1))
        self._slowest_share = float(lead.sf(self._just_short))
        time = np.array(min(lead.mean, life.mean))
        chance = np.array(1.0)
        self._scales = np.array(Integrals(time, time, time, time, fails=chance, survives=chance))

    def order_ages(self) -> Floats:
        """A grid of order ages on which every local maximum of the effectiveness shows."""
        life, edges = self.life, self.life.edges
        # At a maximum, ordering early gains at most the share of units that live to the order.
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
        result = np.zeros((len(Expected._fields), order_age.size))
        # A spare that is ordered only at failure costs a lead time of downtime after a whole life.
        at_failure = Expected(*result)
        at_failure.uptime[:], at_failure.downtime[:] = self.life.mean, self.lead.mean
        early = np.flatnonzero(order_age < self.life.upper)
        with np.errstate(all="ignore"):
            for rows in (early[block] for block in blocks(early.size, _POLICIES_AT_ONCE)):
                result[:, rows] = self._ordered_early(order_age[rows], replace_age[rows])
        return Expected(*result)

    def _ordered_early(self, order_age: Floats, replace_age: Floats) -> Expected:
        waiting = self._integrate(order_age, delay=replace_age - order_age)
        latest = order_age + self._longest  # The spare has come by this age.
        failed, alive = self.life.cdf_sf(latest)
        fails, _ = fails_within(self.life, order_age, np.array(self._longest), failed, alive)
        left_at_latest, left = self.life.mean_beyond([latest, np.maximum(replace_age, latest)])
        shelf_time = waiting.shelf + (left_at_latest - left)
        return Expected(
            uptime=self.life.restricted_mean(order_age) + waiting.working + shelf_time,
            downtime=waiting.down + failed * self._overdue,
            shelf_time=shelf_time,
            unused_life=waiting.unused + left,
            fails_waiting=waiting.fails + self._slowest_share * fails,
            survives_waiting=waiting.survives + self._slowest_share * alive,
        )

    def _integrate(self, age: Floats, delay: Floats) -> Integrals:
        """The integrals up to the longest lead time, each to a share of its own size."""
        totals, counts = np.zeros((len(Integrals._fields), age.size)), np.zeros(age.size)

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
            negligible = np.where(counts > _MANY_PANELS, EPS / 10, _NEGLIGIBLE)
            allowed = _TOLERANCE * abs(totals + by_policy(row, values))
            allowed += negligible * self._scales[:, None]
            smooth = (errors <= allowed[:, row]).all(axis=0)
            totals[:] += by_policy(row, np.where(smooth, values, 0))
            return values, ~smooth

        fixed = np.tile([0, *self._lead_marks, self._longest], (age.size, 1))
        cuts = np.column_stack([fixed, delay, self._life_marks - age[:, None]])
        if self._longest:
            refine(panels_between(np.sort(np.clip(cuts, 0, self._longest))), examine, _thirds)
        return Integrals(*totals)

    def _panels(self, age: Floats, delay: Floats, low: Floats, high: Floats) -> Floats:
        panels = partial(Panels, self.life, self.lead, self._just_short)
        parts = [
            panels(age=age[i], delay=delay[i], low=low[i], high=high[i]).integrals_and_errors()
            for i in blocks(age.size, _PANELS_AT_ONCE)
        ]
        return np.concatenate(parts, axis=-1)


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


def _thirds(low: Floats, high: Floats) -> Floats:
    """Two cuts in each panel, graded towards zero, where tails and singularities need it."""
    steps = np.array([1, 2]) / 3
    cuts = np.where(high > 4 * low, low * (high / low) ** steps, low + (high - low) * steps)
    return np.asarray(np.where(low == 0, high * np.array([1 / 64, 1 / 8]), cuts))
