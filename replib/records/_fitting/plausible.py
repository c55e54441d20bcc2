"""Lifetimes that the data leave plausible.

They are drawn in proportion to the likelihood times a vague prior. With few failures this is far
from the normal approximation, so the density is laid on a grid. Its axes are those of the search
for the maximum and, for a failure-free age, the log of its distance from the first failure.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import elementwise
from scipy.stats import qmc

from replib._core.checks import Floats
from replib.records._fitting.families import Family, Parameters
from replib.records._fitting.likelihood import Likelihood
from replib.records._fitting.maximum import computable, lifetime_at

LEVEL = 0.95
#: The draws behind an interval for a parameter.
DRAWS = 8192
#: The cells along each axis, by the number of axes.
_CELLS = {1: 256, 2: 48, 3: 28}
_COARSE_CELLS = 16
#: The grid ends where the log density has fallen by this much.
_DEPTH = 11

LogDensity = Callable[[Sequence[Floats]], Floats]


def middle(values: float | Floats, level: float) -> tuple[float, float]:
    """The interval that holds the middle ``level`` of the values, which may be infinite."""
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf")
    return float(low), float(high)


def even_shares(draws: int, axes: int) -> Floats:
    """Points spread evenly over the unit cube, a row an axis, and always the same."""
    points = qmc.Halton(axes, scramble=False).random(draws + 1)[1:].T
    return np.asarray((np.argsort(np.argsort(points)) + 0.5) / draws)


class Plausible:
    """The density about the most likely lifetime, in units of the typical age."""

    def __init__(
        self, likelihood: Likelihood, family: Family, best: Parameters, *, shape_known: bool
    ) -> None:
        self._likelihood, self._family, self._best = likelihood.condensed(), family, best
        self._first_failure, self._shape_known = likelihood.first_failure, shape_known
        with np.errstate(all="ignore"):
            self._box = _box_around(
                self._log_density, *self._centre_and_limits(), likelihood.events
            )
            self._density = np.exp(_on_grid(self._log_density, self._box, _CELLS[len(self._box)]))

    def draw(self, draws: int) -> Parameters:
        """Lifetimes spread evenly over the density: the same data give the same draws."""
        cells = _positions(self._density, even_shares(draws, len(self._box)))
        points = self._box[:, :1] + np.diff(self._box) * cells / len(self._density)
        with np.errstate(all="ignore"):
            return self._lifetime(list(points))

    def _lifetime(self, point: Sequence[Floats]) -> Parameters:
        # A later start asks for a smaller shape. Dividing that out straightens their ridge.
        location = -self._first_failure * np.expm1(point[0]) if self._family.has_location else 0.0
        shape = self._best.shape if self._shape_known else np.exp(point[-2]) * (1 - location)
        return lifetime_at(self._family, shape, point[-1], location)

    def _centre_and_limits(self) -> tuple[Floats, Floats]:
        shape, scale, location = map(float, self._best)
        axes = []
        if self._family.has_location:
            axes.append([np.log1p(-location / self._first_failure), -16, 0])
        if not self._shape_known:
            least, most = self._family.usual_shapes
            usual = shape / (1 - location)
            axes.append(list(np.log([usual, min(least, usual / 3), max(most, usual * 3)])))
        log_hazard = np.log(self._family.cumulative_hazard((1 - location) / scale, shape))
        axes.append([log_hazard, min(-60, log_hazard - 20), max(6, log_hazard + 3)])
        return np.array(axes)[:, :1], np.array(axes)[:, 1:]

    def _log_density(self, point: Sequence[Floats]) -> Floats:
        life = self._lifetime(point)
        nudged = self._lifetime([*point[:-1], point[-1] + 1e-4])
        slope = 1e-4 / np.log(life.scale / nudged.scale)
        total = self._likelihood(self._family, life) + self._likelihood.log_prior(slope)
        if self._family.has_location:
            total = total + point[0] - np.log1p(-life.location)
        return np.where(computable(life) & np.isfinite(total), total, -np.inf)


def scale_bound(likelihood: Likelihood, family: Family, shape: float, chance: Floats) -> Floats:
    """Where nothing failed: the scale under which that would have had the given chance."""
    condensed = likelihood.condensed()

    def excess(log_hazard: Floats, chance: Floats) -> Floats:
        log_chance = condensed(family, lifetime_at(family, shape, log_hazard))
        return np.asarray(np.log(np.clip(log_chance / np.log(chance), 1e-300, 1e300)))

    with np.errstate(all="ignore"):
        bracket = elementwise.bracket_root(excess, -1.0, 0.0, args=(chance,)).bracket
        root = elementwise.find_root(excess, bracket, args=(chance,))
        return np.asarray(lifetime_at(family, shape, root.x).scale)


def _on_grid(log_density: LogDensity, box: Floats, cells: int) -> Floats:
    """At the centres of the box's cells, less its greatest value."""
    centres = box[:, :1] + np.diff(box) * (np.arange(cells) + 0.5) / cells
    values = log_density(np.meshgrid(*centres, indexing="ij", sparse=True))
    return np.asarray(values - values.max())


def _box_around(log_density: LogDensity, centre: Floats, limits: Floats, events: float) -> Floats:
    """A box that holds the density: widen it until its edges are empty, then trim it."""
    half = np.tile([-6.0, 6.0], (len(centre), 1)) / np.sqrt(events)
    while True:
        box = np.clip(centre + half, limits[:, :1], limits[:, 1:])
        held = np.nonzero(_on_grid(log_density, box, _COARSE_CELLS) > -_DEPTH)
        ends = np.array([[cells.min() - 1, cells.max() + 2] for cells in held])
        open_ends = ((ends < 0) | (ends > _COARSE_CELLS)) & (box != limits)
        if not open_ends.any():
            shares = np.clip(ends / _COARSE_CELLS, 0, 1)
            return np.asarray(box[:, :1] + np.diff(box) * shares)
        half[open_ends] *= 2


def _positions(density: Floats, shares: Floats) -> Floats:
    """Where each point lies, in cells: along each axis in turn, given its cells so far."""
    positions = np.empty_like(shares)
    chosen: list[Floats] = []
    points = np.arange(shares.shape[1])
    for axis, share in enumerate(shares):
        weights = density.sum(axis=tuple(range(axis + 1, density.ndim)))[tuple(chosen)]
        weights = np.broadcast_to(weights, (len(points), len(density)))
        steps = np.cumsum(weights, axis=1)
        target = share * steps[:, -1]
        cell = (steps < target[:, None]).sum(axis=1)
        positions[axis] = cell + 1 - (steps[points, cell] - target) / weights[points, cell]
        chosen.append(cell)
    return positions
