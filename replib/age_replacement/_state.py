"""A fleet as it stands today: what forecasts and plans start from."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Shape, fleet_shape, numbers, refuse
from replib.age_replacement._fleet import Fleet

#: Times this close, relatively, are the same time: three cycles of 0.1 end at 0.3.
TIE = 1e-12


class FleetState:
    """Each asset's age of replacement and its age now. Arrays are columns, with a row an asset."""

    def __init__(
        self, fleet: Callable[[Shape], Fleet], shape: Shape, age: ArrayLike, start_age: ArrayLike
    ) -> None:
        ages = numbers("age", age, positive=True, infinite=True)
        starts = numbers("start_age", start_age)
        self.shape = fleet_shape(fleet=shape, age=ages.shape, start_age=starts.shape)
        self.age, self.start = (
            np.broadcast_to(a, self.shape).reshape(-1, 1) for a in (ages, starts)
        )
        self.fleet, rows = fleet(self.shape), np.arange(math.prod(self.shape))[:, None]
        self.life, self.terms = self.fleet.life.take(rows), self.fleet.terms.take(rows)
        self.must_reach(np.where(self.start < self.age, self.start, 0))

    def must_reach(self, age: Floats) -> None:
        dead, start = self.shaped(~self.life.reaches(age)), self.shaped(self.start)
        refuse(dead, "no unit of this lifetime lives to start_age", start)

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

    def shaped(self, column: ArrayLike) -> Floats:
        """A column, in the shape that the fleet was given."""
        return np.broadcast_to(column, self.age.shape).reshape(self.shape)
