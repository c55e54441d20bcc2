"""A fleet as it stands today: what forecasts and plans start from."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from replib._core.checks import Floats, refuse
from replib.age_replacement._fleet import Fleet

#: Times this close, relatively, are the same time: three cycles of 0.1 end at 0.3.
TIE = 1e-12

_Entry = TypeVar("_Entry", bound=np.generic)


class FleetState:
    """Each asset's age of replacement and its age now. Arrays are columns, with a row an asset."""

    def __init__(self, fleet: Fleet, ages: Floats, starts: Floats) -> None:
        self.fleet, self.shape = fleet, fleet.shape
        self.age, self.start = self.column(ages), self.column(starts)
        self.overdue = self.start >= self.age
        rows = np.arange(math.prod(self.shape))[:, None]
        self.life, self.terms = fleet.life.take(rows), fleet.terms.take(rows)
        impossible = self.shaped(~self.life.reaches(np.where(self.overdue, 0, self.start)))
        refuse(impossible, "no unit of this lifetime lives to start_age", self.shaped(self.start))

    def refuse_stops(self) -> None:
        for kind, stop in (
            ("planned", self.terms.planned_stop),
            ("failure", self.terms.failure_stop),
        ):
            if stop.any():
                raise ValueError(
                    f"a forecast takes replacements to be instant, so {kind}_duration must be 0: "
                    f"add downtime_cost times the mean duration to {kind}_cost instead"
                )

    def column(self, values: Floats) -> Floats:
        """An array that broadcasts to the fleet's shape, as a column."""
        return np.broadcast_to(values, self.shape).reshape(-1, 1)

    def shaped(self, column: NDArray[_Entry]) -> NDArray[_Entry]:
        """A column, in the shape that the fleet was given."""
        return np.broadcast_to(column, self.age.shape).reshape(self.shape)
