"""What a cycle is charged: costs that are numbers or functions of age, and stops."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Mask
from replib._core.fleet import Rows, take
from replib._lifetime.families import Service
from replib._numerics.differences import derivative

#: A cost as a function of one age, or of an array of them.
CostFunction = Callable[[float], ArrayLike] | Callable[[Floats], ArrayLike]

# Sixth-order differences: central, and forward for an age near 0.
_CENTRAL, _FORWARD = range(-3, 4), range(7)
_RELATIVE_STEP = 1e-3
#: The age of a new unit.
NEW = np.zeros(())


class AgeCost:
    """Evaluates a cost on arrays of ages, and refuses what is no cost."""

    def __init__(self, name: str, given: Floats | Callable[..., ArrayLike]) -> None:
        self._name, self._given, self.constant = name, given, not callable(given)

    @property
    def value(self) -> Floats:
        assert not callable(self._given)
        return self._given

    def each(self, change: Callable[[Floats], Floats]) -> "AgeCost":
        return AgeCost(self._name, change(self.value)) if self.constant else self

    def __call__(self, age: Floats) -> Floats:
        costs = self.unchecked(age)
        if self.constant:
            return costs
        if (bad := ~(np.isfinite(costs) & (costs >= 0))).any():
            ages = np.asarray(age)[bad]
            raise ValueError(
                f"{self._name} must be finite and not negative at every age, "
                f"got {costs[bad][ages.argmin()]:.6g} at age {ages.min():.6g}"
            )
        return costs

    def unchecked(self, age: Floats) -> Floats:
        if not callable(self._given):
            return self._given + np.zeros(np.shape(age))
        ages = np.ravel(age)
        with np.errstate(all="ignore"):
            try:
                costs = np.asarray(self._given(ages.copy()), dtype=float)
                takes_arrays = costs.shape == ages.shape
            except (TypeError, ValueError, AttributeError, IndexError):
                takes_arrays = False
            if not takes_arrays:
                costs = np.array([self._at(one) for one in ages.tolist()])
        return costs.reshape(np.shape(age))

    def _at(self, age: float) -> float:
        assert callable(self._given)
        try:
            cost = self._given(age)
        except (OverflowError, ZeroDivisionError):
            return np.inf
        except TypeError as error:
            raise TypeError(f"{self._name} must be a function of one age: {error}") from error
        try:
            return float(cost)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise TypeError(
                f"{self._name} must give a number, got {cost!r} at age {age:g}"
            ) from None

    def slope(self, age: Floats, typical_age: float) -> Floats:
        if not callable(self._given):
            return np.zeros(np.shape(age))
        step = _RELATIVE_STEP * np.maximum(age, np.where(age > 0, 1e-4, 0.1) * typical_age)
        central = age >= 3 * step
        offsets = np.add.outer(np.array(_CENTRAL), np.where(central, 0, 3))
        costs = self(age + step * offsets)
        slopes = derivative(costs, _CENTRAL, step)
        if central.all():
            return slopes
        return np.where(central, slopes, derivative(costs, _FORWARD, step))


@dataclass(frozen=True)
class Terms:
    """The costs, the discount rate, and the mean discounted length of each kind of stop."""

    planned: AgeCost
    failure: AgeCost
    running: AgeCost
    downtime: AgeCost
    rate: Floats
    planned_stop: Floats
    failure_stop: Floats

    @property
    def costs(self) -> tuple[AgeCost, AgeCost, AgeCost, AgeCost]:
        return self.planned, self.failure, self.running, self.downtime

    @property
    def constant(self) -> bool:
        return all(cost.constant for cost in self.costs)

    def each(self, change: Callable[[Floats], Floats]) -> "Terms":
        """The terms with ``change``, which picks or repeats entries, made to each array."""
        planned, failure, running, downtime = (cost.each(change) for cost in self.costs)
        times = map(change, (self.rate, self.planned_stop, self.failure_stop))
        return Terms(planned, failure, running, downtime, *times)

    def take(self, rows: Rows) -> "Terms":
        return self.each(lambda values: take(values, rows))

    def planned_charge(self, age: Floats) -> Floats:
        """The paper's K0: the replacement with its downtime."""
        return self.planned(age) + self.planned_stop * self.downtime(age)

    def failure_charge(self, age: Floats) -> Floats:
        """The paper's K00."""
        return self.failure(age) + self.failure_stop * self.downtime(age)

    def at_once(self, age: Floats) -> Floats:
        """The cost and the length of a planned replacement now."""
        return np.stack([self.planned_charge(age), np.full(np.shape(age), self.planned_stop)])

    def totals(self, service: Service, age: Floats = NEW) -> Floats:
        """A cycle's cost and length, if the costs stay as they are at ``age``."""
        survival, restricted_mean, failed, _ = service
        cost = self.planned_charge(age) * survival + self.failure_charge(age) * failed
        length = restricted_mean + self.planned_stop * survival + self.failure_stop * failed
        return np.stack([cost + self.running(age) * restricted_mean, length])

    def is_sensitive_to(self, cost: Floats, chance: float) -> Mask:
        """Whether a replacement with so small a chance would matter beside a cycle's ``cost``."""
        return cost <= chance * np.maximum(self.planned_charge(NEW), self.failure_charge(NEW))

    def slope(
        self,
        age: Floats,
        hazard: Floats,
        cost: Floats | float,
        length: Floats | float,
        typical: float = 1,
    ) -> Floats:
        """What one more moment costs, less its worth at g = ``cost / length``, times ``length``.

        That is C - i K_p + K_p' - g (1 - i s_p) + h [K_f - K_p - g (s_f - s_p)].
        """
        planned = self.planned_charge(age)
        drift = self.planned.slope(age, typical)
        drift = drift + self.planned_stop * self.downtime.slope(age, typical)
        steady = length * (self.running(age) - self.rate * planned + drift)
        steady = steady - cost * (1 - self.rate * self.planned_stop)
        extra = length * (self.failure_charge(age) - planned)
        extra = extra - cost * (self.failure_stop - self.planned_stop)
        return np.asarray(steady + np.where(extra == 0, 0, extra * hazard))
