"""The global minimum of a function of one variable: scan a grid, then solve for zero slope.

Comparing values finds a smooth minimum to only half the digits; the slope's root has them all.
So each step of the grid in which the slope rises through 0 is solved by Brent's method. A minimum
at a corner or a jump, which the slope does not show, is found by ever finer grids instead.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root

from replib._core.checks import Floats, Ints, Mask
from replib._core.errors import AccuracyError
from replib._numerics.quadrature import EPS

Function = Callable[[Floats], ArrayLike]

#: Values this close, relatively, differ only by rounding.
_NOISE = 1e-12
_MAX_LOCAL_MINIMA = 200
_HUGE = 1e300
#: The relative distances on each side of a root at which it is checked to be a minimum.
_PROBES = np.concatenate([sign * np.logspace(-10, -2, 9) for sign in (-1, 1)])


class _Point(NamedTuple):
    x: float
    value: float


class _Scan(NamedTuple):
    """The objective and its slope on the grid. Step i runs from point i to point i + 1."""

    grid: Floats
    values: Floats
    slopes: Floats

    def point(self, i: int) -> _Point:
        return _Point(self.grid[i], self.values[i])


def minimize_on_grid(objective: Function, slope: Function, grid: Floats) -> tuple[float, float]:
    """The lowest point between the ends of an ascending, finite ``grid``, and its value.

    Both functions take arrays; ``slope`` need only have the derivative's sign. The grid has to
    show every local minimum. Corners and jumps are found too. The caller compares with infinity.
    """
    with np.errstate(all="ignore"):
        scan = _Scan(grid, np.asarray(objective(grid)), np.asarray(slope(grid)))
        if (undefined := np.isnan(scan.values)).any():
            raise AccuracyError(f"the objective has no value at {grid[undefined][0]:.6g}")
        best = _lowest_local_minimum(objective, slope, scan)
        on_grid = scan.point(int(scan.values.argmin()))
        if best is None or _is_lower(on_grid.value, best.value):
            best = on_grid
        best = _or_an_end(scan, _or_the_corner_beside(scan, best))
    return float(best.x), float(best.value)


def _is_lower(value: float, other: float) -> bool:
    return bool(value + _NOISE * abs(value) < other)


def _or_the_corner_beside(scan: _Scan, best: _Point) -> _Point:
    """A corner, such as the end of a failure-free period, is usually on the grid exactly."""
    beside = (abs(scan.grid - best.x) <= 64 * EPS * best.x) & (scan.values <= best.value)
    return scan.point(int(np.where(beside, scan.values, np.inf).argmin())) if beside.any() else best


def _or_an_end(scan: _Scan, best: _Point) -> _Point:
    """An end wins a tie, unless the objective falls from it into the range."""
    if scan.slopes[0] >= 0 and not _is_lower(best.value, scan.values[0]):
        return scan.point(0)
    if scan.slopes[-1] <= 0 and not _is_lower(best.value, scan.values[-1]):
        return scan.point(-1)
    return best


def _lowest_local_minimum(objective: Function, slope: Function, scan: _Scan) -> _Point | None:
    """Solve the most promising steps first, and stop when the rest cannot be lower."""
    if scan.grid.size < 2:
        return None
    has_root = (scan.slopes[:-1] < 0) & (scan.slopes[1:] >= 0)
    steps = np.flatnonzero(has_root | _is_low_without_a_root(scan.values, has_root))
    bounds = _lower_bounds(scan.values)[steps]
    best = None
    for tried, (bound, step) in enumerate(
        sorted(zip(bounds.tolist(), steps.tolist(), strict=True))
    ):
        if best is not None and not _is_lower(bound, best.value):
            break
        if tried == _MAX_LOCAL_MINIMA:
            raise AccuracyError("the objective has too many local minima to tell which is lowest")
        x = _root_in_step(slope, scan, step) if has_root[step] else scan.grid[step]
        found = _minimum_near(objective, scan.grid, step, x, is_root=bool(has_root[step]))
        if best is None or found.value < best.value:
            best = found
    return best


def _is_low_without_a_root(values: Floats, has_root: Mask) -> Mask:
    """For each step, whether it starts below both neighbours with no root beside it: a jump."""
    here = values[:-1] + _NOISE * abs(values[:-1])
    before, after = np.append(values[0], values[:-2]), values[1:]
    return (here <= before) & (here < after) & ~has_root & ~np.roll(has_root, 1)


def _lower_bounds(values: Floats) -> Floats:
    """For each step, its lower end less the range of the values at the four nearest points."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    nearest = np.array([padded[:-3], padded[1:-2], padded[2:-1], padded[3:]])
    return np.asarray(np.minimum(values[:-1], values[1:]) - np.ptp(nearest, axis=0))


def _root_in_step(slope: Function, scan: _Scan, step: int) -> float:
    lo, hi = scan.grid[step : step + 2]
    # The grid's own values at the ends: a second evaluation could round across zero.
    at_ends = {lo: scan.slopes[step], hi: scan.slopes[step + 1]}

    def finite_slope(x: float) -> float:
        value = at_ends[x] if x in at_ends else np.ravel(slope(np.array([x])))[0]
        return 0.0 if math.isnan(value) else float(min(max(value, -_HUGE), _HUGE))

    return float(brentq(finite_slope, lo, hi, xtol=EPS * (hi - lo), rtol=8 * EPS, maxiter=500))


def _minimum_near(
    objective: Function, grid: Floats, step: int, x: float, *, is_root: bool
) -> _Point:
    """``x`` if it is a root with no lower point close by, and otherwise the best around it."""
    near = np.append(x, np.clip(x * (1 + _PROBES), grid[0], grid[-1]))
    values = np.asarray(objective(near))
    found = _Point(x, values[0])
    if is_root and not _is_lower(values.min(), found.value):
        return found
    lo, hi = min(grid[max(step - 1, 0)], near.min()), max(grid[step + 1], near.max())
    zoomed = _zoom(objective, lo, hi)
    return zoomed if _is_lower(zoomed.value, found.value) else found


def _zoom(objective: Function, lo: float, hi: float) -> _Point:
    """Narrow the range to a sixteenth around its lowest point, until floats can go no finer."""
    for _ in range(14):
        points = np.linspace(lo, hi, 33)
        values = np.asarray(objective(points))
        i = int(np.argmin(values))
        lo, hi = points[max(i - 1, 0)], points[min(i + 1, 32)]
    return _Point(points[i], values[i])


def rising_roots(f: Callable[[Floats, Ints], Floats], lo: Floats, hi: Floats, row: Ints) -> Floats:
    """Where ``f(x, row)`` rises through 0 in each bracket; NaN if it does not. NaN counts as high.

    The method is Chandrupatla's, for all the brackets at once. Where ``f`` jumps, the root is the
    last point before the jump.
    """
    roots, wide = lo.copy(), hi - lo > 4 * EPS * hi

    def bounded(x: Any, *row: Any) -> Any:
        return np.maximum(np.fmin(f(x, row[0].astype(np.intp)), _HUGE), -_HUGE)

    if wide.any():
        found = find_root(bounded, (lo[wide], hi[wide]), args=(row[wide],))
        near_side = np.where(found.success & (found.f_x <= 0), found.x, found.bracket[0])
        roots[wide] = np.where(found.success | (hi - lo < 1e-10 * hi)[wide], near_side, np.nan)
    return roots


def least_of_each(groups: Ints, values: Floats) -> Ints:
    """The index of each group's least value, the first on a tie."""
    order = np.lexsort((values, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]
