"""The best age of every asset in a fleet at once, for any policy that renews a unit at an age.

A policy gives, for arrays of ages and assets, its objective and that objective's slope: what one
more moment costs, less what it is worth. A local minimum is where the slope rises through 0. Each
is bracketed on a grid and solved for, and the lowest is compared with the two ends.
Callers silence NumPy's warnings.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Ints
from replib._core.results import cost_to_beat
from replib._numerics.search import least_of_each, rising_roots

#: A function of ages and rows. The last axis of the ages goes with the rows.
Curve = Callable[[Floats, Ints], Floats]

_ZOOMS = 4
_QUARTERS = np.arange(5)[:, None] / 4


class _Brackets(NamedTuple):
    """Pairs of ages between which the slope of some row rises through 0."""

    row: Ints
    lo: Floats
    hi: Floats


def best_ages(
    slope: Curve,
    objective: Curve,
    grid: Floats,
    slopes: Floats,
    *,
    limit: Floats,
    at_limit: Floats,
    like_never: ArrayLike,
) -> tuple[Floats, Floats]:
    """Each row's best age from its first on the grid up to ``limit``, and its objective.

    ``grid`` has a column of ascending ages for each row, and ``slopes`` is the slope there. A limit
    that is ``like_never`` wins unless it is beaten by the margin. A row in doubt gets NaN.
    """
    rows, ages = _local_minima(slope, grid, slopes, limit)
    values = np.where(np.isnan(ages), np.nan, objective(ages, rows))
    scores = np.append(_limit_scores(slope, limit, at_limit, like_never), values)
    rows = np.append(np.arange(limit.size), rows)
    ages, values = np.append(limit, ages), np.append(at_limit, values)
    best = least_of_each(rows, scores)
    in_doubt = ~np.isfinite(scores[best]) | (np.bincount(rows, np.isnan(scores)) > 0)
    return ages[best], np.where(in_doubt, np.nan, values[best])


def _local_minima(slope: Curve, grid: Floats, slopes: Floats, limit: Floats) -> tuple[Ints, Floats]:
    """The row and the age of each one before the limit. The age is NaN if it was not found."""
    brackets = _all_brackets(slope, grid, slopes)
    allowed = brackets.lo < limit[brackets.row]
    rows = brackets.row[allowed]
    roots = rising_roots(slope, brackets.lo[allowed], brackets.hi[allowed], rows)
    kept = (roots < limit[rows]) | np.isnan(roots)
    rises_at_once = np.flatnonzero(slopes[0] >= 0)
    return np.append(rows[kept], rises_at_once), np.append(roots[kept], grid[0, rises_at_once])


def _limit_scores(slope: Curve, limit: Floats, at_limit: Floats, like_never: ArrayLike) -> Floats:
    """What a local minimum has to beat, to be preferred to each row's limit."""
    # A limit on a rising slope is no candidate, lest rounding prefer it to a minimum just before.
    rising = slope(limit, np.arange(limit.size)) > 0
    return np.where(like_never, cost_to_beat(at_limit), np.where(rising, np.inf, at_limit))


def _all_brackets(slope: Curve, grid: Floats, slopes: Floats) -> _Brackets:
    """Those on the grid, and those on finer grids wherever the slope turns just short of 0."""
    rows = np.arange(grid.shape[1])
    found = [_sign_changes(rows, grid, slopes)]
    for _ in range(_ZOOMS):
        line, column = _near_misses(slopes)
        if not line.size:
            break
        rows, grid = rows[column], _in_quarters(*grid[line + np.arange(3)[:, None], column])
        slopes = slope(grid, rows)
        found.append(_sign_changes(rows, grid, slopes))
    return _Brackets(*map(np.concatenate, zip(*found, strict=True)))


def _sign_changes(rows: Ints, grid: Floats, slopes: Floats) -> _Brackets:
    line, column = np.nonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    return _Brackets(rows[column], grid[line, column], grid[line + 1, column])


def _near_misses(slopes: Floats) -> tuple[Ints, Ints]:
    """The first of each three points where the slope nears 0 and turns back, but may have crossed.

    It may if its distance from 0 is less than its moves towards 0 and away again, taken together.
    """
    middle, side = slopes[1:-1], np.sign(slopes[1:-1])
    towards, away = side * (slopes[:-2] - middle), side * (slopes[2:] - middle)
    line, column = np.nonzero((towards > 0) & (away >= 0) & (abs(middle) < towards + away))
    return line, column


def _in_quarters(left: Floats, centre: Floats, right: Floats) -> Floats:
    first_step = left + (centre - left) * _QUARTERS[:-1]
    return np.vstack([first_step, centre + (right - centre) * _QUARTERS])
