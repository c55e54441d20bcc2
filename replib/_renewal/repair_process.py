"""The failures of a machine that is repaired each time, and the two extremes of repair.

A process gives the expected failures M(t) by the real age t, and says where a search for the best
age at replacement must look. Kijima's models, between the extremes, have files of their own.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from replib._core.checks import Floats
from replib._core.results import NEVER_MARGIN
from replib._lifetime.lifetime import Lifetime
from replib._renewal.equation import longest_useful_interval, renewal_function
from replib._renewal.virtual_age import Ageing


class RepairProcess(ABC):
    """M for one lifetime and one kind of repair. A method overrides what it knows better."""

    #: Whether the virtual age grows without end.
    ages_for_ever = False
    #: A smaller relative saving than this cannot be told from the error in M.
    least_saving = 1e-6

    def __init__(self, life: Lifetime) -> None:
        self._life = life

    @abstractmethod
    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        """M and its slope, for a flat array of real ages."""

    @property
    @abstractmethod
    def final_rate(self) -> float:
        """The limit of M(t) / t."""

    @property
    @abstractmethod
    def settled_by(self) -> float:
        """An age past which no replacement can be best, whatever the costs; ``inf`` if none."""

    @cached_property
    def ageing(self) -> Ageing:
        return Ageing(self._life)

    @property
    def worth_searching(self) -> bool:
        """False if no age can pay, because the hazard never rises."""
        return self.ageing.rises

    def grid(self, first: float, last: float) -> Floats:
        """Ages that span these two, close enough to show every wave of M."""
        return np.append(self._life.grid, np.geomspace(first, last, 2000))

    def bounds(self, times: Floats) -> tuple[Floats, Floats]:
        """Lower and upper estimates of M that are quicker to find than M."""
        return np.zeros_like(times), np.full_like(times, math.inf)


class AsGoodAsNew(RepairProcess):
    """Each repair renews the machine, so M is the renewal function."""

    least_saving = NEVER_MARGIN

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        return renewal_function(self._life, times)

    @property
    def final_rate(self) -> float:
        return 1 / self._life.mean

    @property
    def settled_by(self) -> float:
        return longest_useful_interval(self._life, cost_ratio=0)


class EverOlder(RepairProcess):
    """The virtual age grows without end, so the rate of failures tends to the hazard's limit."""

    ages_for_ever = True
    settled_by = math.inf

    @property
    def final_rate(self) -> float:
        return self.ageing.limit


class AsBadAsOld(EverOlder):
    """Each repair leaves the age as it was, so M is the cumulative hazard."""

    least_saving = NEVER_MARGIN

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        return self._life.cumulative_hazard(times), self._life.hazard(times)
