"""What the models with a virtual age share: a machine that lives on past its failures."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, number
from replib._core.errors import AccuracyError
from replib._lifetime.lifetime import Lifetime
from replib._lifetime.old_age import OldAge, ever_rises, final_hazard
from replib._numerics.search import rising_roots

#: Up to this cumulative hazard, SciPy's inverse survival functions can be trusted.
_INVERTIBLE = 20


def checked_age_kept(value: object) -> float:
    if (share := number("age_kept", value)) > 1:
        raise ValueError(f"age_kept must be a share from 0 to 1, got {share:.12g}")
    return share


def checked_kijima(value: object) -> int:
    if (kind := number("kijima", value, signed=True)) not in (1, 2):
        raise ValueError(f"kijima must be 1 or 2, got {value!r}")
    return int(kind)


def cumulative_hazard_between(life: Lifetime, start: ArrayLike, end: ArrayLike) -> Floats:
    """H(end) - H(start), which is infinite past the end of a bounded life."""
    with np.errstate(invalid="ignore"):
        difference = life.cumulative_hazard(end) - life.cumulative_hazard(start)
    return np.where(np.isnan(difference), np.inf, difference)


class Ageing:
    """The hazard over all the ages that a repaired machine can reach."""

    def __init__(self, life: Lifetime) -> None:
        self._life = life

    @cached_property
    def old(self) -> OldAge:
        with np.errstate(all="ignore"):
            return OldAge(self._life, self._life.upper)

    @cached_property
    def limit(self) -> float:
        """The hazard of a machine whose virtual age grows without end."""
        with np.errstate(all="ignore"):
            limit = float(final_hazard(self._life))
        if math.isnan(limit):
            raise AccuracyError("the limit of the hazard of lifetime in old age cannot be computed")
        return limit

    @cached_property
    def _hazards(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.old.hazard_and_excess(self.old.grid)[0]

    @cached_property
    def rises(self) -> bool:
        """Whether the hazard rises anywhere. If not, a younger machine is never a better one."""
        return ever_rises(self._hazards)

    def least_from(self, age: ArrayLike) -> Floats:
        """A lower bound on the hazard from ``age`` on."""
        least = np.fmin.accumulate(self._hazards[::-1])[::-1]
        return np.minimum(least[np.searchsorted(self.old.grid, age, side="right") - 1], self.limit)

    def refuse_if_it_dies_away(self) -> None:
        if self.limit == 0 and self.rises:
            raise ValueError(
                "the hazard of lifetime rises and then dies away, so never replacing would be free "
                "in the long run. That is an artefact of the distribution's tail: compare "
                "cost_rate at the intervals for which the lifetime can be trusted, or choose "
                "another family"
            )


def next_failure(life: Lifetime, age: Floats, end: Floats, rng: np.random.Generator) -> Floats:
    """Draw the virtual age at which each machine next fails; ``inf`` if that is after ``end``.

    The chance of surviving to that age is a uniform fraction of the chance of surviving to ``age``.
    """
    log_survival = life.logsf(age) - rng.standard_exponential(age.size)
    fails, found = log_survival > life.logsf(end), np.full(age.size, np.inf)
    young = fails & (log_survival > -_INVERTIBLE)
    found[young] = life.isf(np.exp(log_survival[young]))
    old = np.flatnonzero(fails & ~young)
    found[old] = rising_roots(
        lambda x, rows: log_survival[rows] - life.logsf(x), age[old], end[old], old
    )
    return found
