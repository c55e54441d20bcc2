"""The maximum of a likelihood, or the finding that it has none.

The search runs over log shape and the log cumulative hazard at a typical age of failure. Those two
are nearly independent, where shape and scale lie along a curved ridge.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from replib._core.checks import Floats, Mask
from replib.records._fitting.families import Family, Number, Parameters
from replib.records._fitting.likelihood import Likelihood

#: At a true maximum, the log likelihood falls by more than this when a parameter is doubled.
_LEAST_FALL = 1e-6
_WORST = 1e300


class NoMaximumError(ArithmeticError):
    """The likelihood is flat, or keeps rising, in some direction."""


def lifetime_at(
    family: Family, shape: Number, log_hazard: Number, location: Number = 0.0
) -> Parameters:
    """The lifetime whose log cumulative hazard at age 1 is as given."""
    return Parameters(shape, (1 - location) / family.age_at(np.exp(log_hazard), shape), location)


def computable(life: Parameters) -> Mask:
    """Whether the scale is far enough from overflow for a lifetime's neighbours to be trusted."""
    return np.asarray(np.abs(np.log10(life.scale)) < 60)


def maximum(likelihood: Likelihood, family: Family, shape: float | None) -> Parameters:
    """The most likely lifetime, in units of the typical age. ``shape`` fixes the shape."""
    with np.errstate(all="ignore"):
        location = _best_location(likelihood, family, shape) if family.has_location else 0.0
        search = _Search(likelihood.condensed(), family, shape, location)
        point = search.summit()
        if not search.is_peak(point):
            raise NoMaximumError
        if search.likelihood(family, search.lifetime(point)) != likelihood(
            family, search.lifetime(point)
        ):
            point = search.corrected(point, _Search(likelihood, family, shape, location))
        return Parameters(*map(float, search.lifetime(point)))


class _Search:
    """A point is the log cumulative hazard and then, unless it is fixed, the log shape."""

    def __init__(
        self, likelihood: Likelihood, family: Family, shape: float | None, location: float
    ) -> None:
        self.likelihood, self._family = likelihood, family
        self._shape, self._location = shape, location

    def lifetime(self, point: Floats) -> Parameters:
        shape = self._shape or np.exp(point[1])
        return lifetime_at(self._family, shape, point[0], self._location)

    def loss(self, point: Floats) -> float:
        return min(-float(self.likelihood(self._family, self.lifetime(point))), _WORST)

    def summit(self) -> Floats:
        """Where the climb ends, which may be on a ridge or at the limit of arithmetic."""
        axes = [np.arange(-40.0, 8), np.arange(-1.0, 4)][: 1 if self._shape else 2]
        grid = np.array(np.meshgrid(*axes)).reshape(len(axes), -1)
        start = grid[:, np.argmax(self.likelihood(self._family, self.lifetime(grid)))]
        return _descend(self.loss, start, step=0.5)

    def is_peak(self, point: Floats) -> bool:
        """Whether the likelihood is lower, yet computable, on every side."""
        step = np.log(2)
        sides = [self.loss(point + np.eye(len(point))[0] * move) for move in (-step, step)]
        if not self._shape:
            sides += [self._ridge(point[0], point[1] + move) for move in (-step, step)]
        least = self.loss(point)
        margin = _LEAST_FALL + 1e-12 * abs(least)
        inside = np.abs(point[1:]).sum() < 25 and computable(self.lifetime(point))
        return bool(inside and least + margin < min(sides) < _WORST)

    def _ridge(self, log_hazard: float, log_shape: float) -> float:
        def loss(point: Floats) -> float:
            return self.loss(np.append(point, log_shape))

        return loss(_descend(loss, np.array([log_hazard]), step=0.5))

    def corrected(self, point: Floats, exact: "_Search") -> Floats:
        """The exact likelihood's summit: tilt this one until their slopes agree."""
        steps = 1e-4 * np.eye(len(point))
        errors = [[exact.loss(p) - self.loss(p) for p in (point - s, point + s)] for s in steps]
        tilt = np.diff(errors).ravel() / 2e-4
        return _descend(lambda p: self.loss(p) + float(tilt @ (p - point)), point, step=1e-3)


def _descend(loss: Callable[[Floats], float], start: Floats, step: float) -> Floats:
    simplex = start + step * np.eye(len(start) + 1, len(start), -1)
    best = optimize.minimize(
        loss,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-7, "fatol": np.inf, "maxiter": 600},
    )
    return np.asarray(best.x)


def _best_location(likelihood: Likelihood, family: Family, shape: float | None) -> float:
    """The failure-free age at the highest peak short of the first failure.

    At the first failure itself the likelihood of a Weibull with a shape under 1 is infinite, so
    the answer is a local maximum, if there is one.
    """
    condensed = likelihood.condensed()

    def location(log_gap: float) -> float:
        return likelihood.first_failure * -float(np.expm1(log_gap)) + 0.0

    def loss(log_gap: float) -> float:
        search = _Search(condensed, family, shape, location(log_gap))
        return search.loss(search.summit())

    log_gaps = -np.append([0, 0.01], np.geomspace(0.15, 14, 24))
    losses = np.array([loss(log_gap) for log_gap in log_gaps])
    before, after = np.append(np.inf, losses[:-2]), losses[1:]
    minima = np.flatnonzero((losses[:-1] <= before) & (losses[:-1] + _LEAST_FALL / 100 < after))
    if not minima.size:
        raise NoMaximumError
    best = minima[np.argmin(losses[minima])]
    bounds = log_gaps[best + 1], log_gaps[max(best - 1, 0)]
    found = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-7})
    return location(found.x if found.fun < losses[best] else log_gaps[best])
