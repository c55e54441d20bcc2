"""A fleet is solved in blocks by quick methods, and what they cannot vouch for, asset by asset."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Ints, Shape, fleet_shape, in_row

#: At some 20 ms an asset, more would run for over half an hour.
MAX_ONE_BY_ONE = 100_000
_AGES_AT_ONCE = 20_000

Rows = int | slice | Ints
#: A method that answers for many rows, with NaN where in doubt, and how many to give it at once.
Quick = tuple[Callable[[Rows], ArrayLike], int]


def spread(values: Floats, shape: Shape) -> Floats:
    """An entry for each asset of a flattened fleet. One number stays one, and stands for all."""
    return np.broadcast_to(values, shape).reshape(-1) if values.ndim else values


def take(values: Floats, rows: Rows) -> Floats:
    """Some rows of what ``spread`` gave."""
    return np.asarray(values[rows]) if values.ndim else values


def blocks(size: int, at_once: int) -> Iterator[slice]:
    """Slices that cover ``size`` entries, ``at_once`` at a time and at least one."""
    step = max(at_once, 1)
    return (slice(first, first + step) for first in range(0, size, step))


def check_one_by_one(assets: int) -> None:
    if assets > MAX_ONE_BY_ONE:
        raise ValueError(
            f"{assets:,} assets would have to be solved one by one; the limit is "
            f"{MAX_ONE_BY_ONE:,}. Larger fleets need constant costs and smooth lifetimes"
        )


def solve_rows(
    shape: Shape,
    answer_shape: Shape,
    quick: Sequence[Quick],
    careful: Callable[[int], ArrayLike],
    where: ArrayLike = True,
) -> Floats:
    """Each asset's answer, from the first method that has one. The last axis is the flat fleet.

    Rows that ``where`` leaves out get 0. An error names its row.
    """
    size = math.prod(shape)
    answers = np.zeros((*answer_shape, size))
    todo = np.flatnonzero(np.broadcast_to(where, size))
    for method, at_once in quick:
        doubtful = [todo[:0]]
        for part in (todo[block] for block in blocks(todo.size, at_once)):
            has_no_gaps = part[-1] - part[0] < part.size
            rows = slice(part[0], part[-1] + 1) if has_no_gaps else part
            with np.errstate(all="ignore"):
                answers[..., rows] = method(rows)
            doubtful.append(part[np.isnan(answers[..., rows]).reshape(-1, part.size).any(axis=0)])
        todo = np.concatenate(doubtful)
    check_one_by_one(todo.size)
    for row in todo.tolist():
        try:
            answers[..., row] = careful(row)
        except ValueError as error:
            if not shape:
                raise
            raise type(error)(f"{error} (the asset{in_row(row, shape)})") from None
    return answers


def by_asset(fleet: Shape, ages: Floats, curves: Callable[[Floats], ArrayLike]) -> Floats:
    """Broadcast ``ages`` with a fleet, and apply ``curves`` to them with a column for each asset.

    So an asset's integrals are set up once for all its ages. ``curves`` stacks its answers.
    """
    shape = fleet_shape(fleet=fleet, age=ages.shape)
    runs_over_assets = np.greater((1,) * (len(shape) - len(fleet)) + fleet, 1)
    axes = np.argsort(runs_over_assets, kind="stable")
    moved = np.broadcast_to(ages, shape).transpose(axes)
    table = moved.reshape(-1, math.prod(fleet))
    parts = [curves(table[block]) for block in blocks(len(table), _AGES_AT_ONCE)]
    stacked = np.concatenate(parts, axis=1).reshape(-1, *moved.shape)
    return stacked.transpose(0, *(1 + np.argsort(axes)))
