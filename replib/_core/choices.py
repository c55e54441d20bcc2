"""What ``optimize`` may choose from: ages up to a limit, or a list of candidates."""

import math

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Ints, Mask, fleet_shape, numbers, refuse
from replib._core.results import cost_to_beat

MAX_CANDIDATES = 100_000


def age_limit(max_age: ArrayLike | None) -> Floats:
    """``max_age``, checked. No limit is an infinite one."""
    limit = math.inf if max_age is None else max_age
    return numbers("max_age", limit, positive=True, infinite=True)


def candidate_list(
    candidates: ArrayLike, limits: ArrayLike = math.inf, *, positive: bool = False
) -> Floats:
    """The distinct candidates in order. ``limits`` has each asset's ``max_age``."""
    given = numbers(
        "candidates", candidates, positive=positive, infinite=True, limit=MAX_CANDIDATES
    )
    if given.ndim > 1 or not given.size:
        raise ValueError(f"candidates must be a list of one or more ages, got {candidates!r}")
    ages = np.unique(given)
    fleet_shape(**{"the fleet by candidates": np.shape(limits) + ages.shape})
    refuse(np.less(limits, ages[0]), "max_age must not be below all the candidates", limits)
    return ages


def cheapest(ages: Floats, costs: Floats) -> Ints:
    """Where along the first axis the cost is least. An infinite age wins unless it is beaten."""
    return np.asarray(np.argmin(np.where(np.isinf(ages), cost_to_beat(costs), costs), axis=0))


def is_first_or_last(age: ArrayLike, candidates: Floats, limits: ArrayLike = math.inf) -> Mask:
    """Whether a finite age is at an end of the candidates that its limit allows."""
    last = candidates[np.searchsorted(candidates, limits, side="right") - 1]
    ages = np.asarray(age)
    return np.asarray(((ages <= candidates[0]) | (ages >= last)) & np.isfinite(ages))
