"""What a fit of one family and a fit of several modes have in common, and advice relies on."""

import math
from abc import ABC, abstractmethod

import numpy as np

from replib._core import checks
from replib._core.checks import Floats
from replib.records._fitting.check import FitCheck
from replib.records._fitting.families import Frozen
from replib.records._fitting.plausible import DRAWS, LEVEL, middle
from replib.records._records import Records


class FittedLife(ABC):
    """The life of one kind of unit, with the other lives that its records leave plausible."""

    records: Records

    @property
    @abstractmethod
    def distribution(self) -> Frozen:
        """The frozen SciPy distribution, ready for any of the models."""

    @property
    @abstractmethod
    def check(self) -> FitCheck:
        """How the fit compares with the records."""

    @property
    @abstractmethod
    def doubts(self) -> tuple[str, ...]:
        """What could change the fit."""

    @abstractmethod
    def _plausible_fleet(self, draws: int) -> Frozen:
        """One distribution whose parameters are arrays, an entry for each plausible life."""

    @abstractmethod
    def _cautions(self) -> list[str]:
        """What a reader of advice should know about the fit."""

    @abstractmethod
    def _columns(self) -> dict[str, object]:
        """The fit, for a row of a spreadsheet."""

    def quantile_interval(self, p: float, level: float = LEVEL) -> tuple[float, float]:
        """Return an interval for the age by which the share ``p`` fails: 0.1 for the B10 life.

        The estimate itself is ``distribution.ppf(p)``. If nothing failed, there is no upper end.
        """
        return self._interval(self._plausible_fleet(DRAWS).ppf(checked_share(p)), level, math.inf)

    def survival_interval(self, age: float, level: float = LEVEL) -> tuple[float, float]:
        """Return an interval for the reliability at ``age``, the chance of lasting so long.

        The estimate itself is ``distribution.sf(age)``. If nothing failed, the upper end is 1.
        """
        return self._interval(self._plausible_fleet(DRAWS).sf(checks.number("age", age)), level, 1)

    def _interval(self, values: Floats, level: float, top: float) -> tuple[float, float]:
        level = checks.checked_level(level)
        if self.records.failures:
            return middle(values, level)
        return float(np.quantile(values, 1 - level)), float(top)


def checked_share(p: float) -> float:
    p = checks.number("p", p, positive=True)
    if p >= 1:
        raise ValueError(f"p must be a share below 1, such as 0.1 for the B10 life, got {p:g}")
    return p
