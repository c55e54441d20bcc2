"""Age replacement for one asset with any lifetime and any costs: the careful method."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from replib._core.checks import Floats
from replib._core.errors import AccuracyError
from replib._core.results import beats_never, cost_to_beat, is_like_never
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import RunningIntegral
from replib._numerics.search import minimize_on_grid
from replib.age_replacement._costs import Terms

#: Discounting by exp(-this) leaves nothing of any cost.
_HORIZON = 300
#: A cost that grows past this is about to overflow, so later ages are left out.
_HUGE = 1e150

Curve = Callable[[Floats], Floats]


class Cycle:
    """From the age ``life.start`` until the next unit starts; all is discounted to that age.

    The cost rate is a new unit's cost over its length, which is the paper's eq. 4.18 times the
    discount rate, in a form that holds at a rate of 0 too.
    """

    def __init__(self, life: Lifetime, terms: Terms, *, until: float) -> None:
        """Costs are not looked at beyond ``until``, the oldest age that will be asked about."""
        self._life, self._terms = life, terms
        horizon = life.start + _HORIZON / float(terms.rate) if terms.rate else math.inf
        self._end = float(min(life.edges[-1], horizon, max(until, life.edges[1])))
        edges = np.append(life.edges[life.edges < self._end], self._end)
        if (huge := np.any([cost.unchecked(edges) > _HUGE for cost in terms.costs], axis=0)).any():
            edges = edges[: max(huge.argmax(), np.searchsorted(edges, life.median) + 1)]
            self._end = float(edges[-1])

        def in_service(age: Floats) -> Floats:
            return np.stack([terms.running(age), np.ones_like(age)]) * self._survival(age)

        def at_failure(age: Floats) -> Floats:
            stops = np.full_like(age, terms.failure_stop)
            return np.stack([terms.failure_charge(age), stops]) * self._discount(age)

        self._service = RunningIntegral(in_service, edges, what="running_cost")
        self._on_failure = RunningIntegral(
            at_failure, edges, measure=life.measure, what="failure_cost or downtime_cost"
        )

    def _discount(self, age: Floats) -> Floats:
        return np.exp(-self._terms.rate * (age - self._life.start))

    def _survival(self, age: Floats) -> Floats:
        return self._life.sf(age) * self._discount(age)

    def totals(self, age: Floats) -> Floats:
        """The cost and the length; for a free cycle of no length, a pair with the right ratio."""
        within = np.minimum(age, self._end)
        last = self._terms.at_once(within) * self._survival(within)
        if (beyond := np.asarray(age > self._end)).any():
            if self._remainder is None:
                raise self._no_limit()
            last[:, beyond] = self._remainder[:, None]
        totals = np.asarray(self._service.upto(within) + self._on_failure.upto(within) + last)
        if self._life.start == 0 and (instant := ~totals.any(axis=0)).any():
            totals[:, instant] = np.array([[self._rate_of_instant_cycles()], [1]])
        return totals

    @cached_property
    def _remainder(self) -> Floats | None:
        """What the ages beyond the mesh add to the cost and the length, if that is known."""
        life, terms, end = self._life, self._terms, np.asarray(self._end)
        totals = self._service.total + self._on_failure.total
        running, span = terms.running(end), self._end - life.start
        left = self._survival(end) * np.array([running * span + terms.failure_charge(end), span])
        # A total can be nothing itself, when discounting leaves no trace of the first failure.
        nothing = 1e-100 * terms.failure_charge(np.asarray(life.start))
        if (fine := left <= 1e-13 * totals + [nothing, 0]).all():
            return np.zeros(2)
        steady = running == terms.running(end / 2) and (running > 0 or fine[0])
        if steady and terms.rate == 0 and end == life.edges[-1] and life.mean < math.inf:
            unseen = life.mean - life.start - self._service.total[1]
            return np.array([running * unseen, unseen])
        return None

    def _no_limit(self) -> ValueError:
        if self._life.mean == math.inf and self._terms.rate == 0:
            return ValueError(
                "lifetime has an infinite mean, so never replacing has no long-run cost rate: "
                "give a discount_rate, or keep to a finite age with max_age"
            )
        return AccuracyError(
            "the lifetime's tail is too heavy, or the costs grow too fast, to find the cost of "
            "never replacing: keep to a finite age with max_age"
        )

    def cost_rate(self, age: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.divide(*self.totals(age)))

    def _rate_of_instant_cycles(self) -> float:
        """The limit at age 0 when a planned replacement is free and takes no time."""
        terms, zero = self._terms, np.zeros(())
        hazard, charge = float(self._life.hazard(zero)), float(terms.failure_charge(zero))
        steady = float(terms.running(zero) + terms.planned.slope(zero, self._life.median))
        if hazard < math.inf:
            return float((steady + hazard * charge) / (1 + hazard * terms.failure_stop))
        if terms.failure_stop:
            return float(charge / terms.failure_stop)
        return math.inf if charge else steady

    def _slope(self, age: Floats, cost_rate: Floats | float) -> Floats:
        return self._terms.slope(age, self._life.hazard(age), cost_rate, 1, self._life.median)

    def best(self, max_age: float) -> tuple[float, float]:
        """The best age for a new unit, and its cost rate."""
        zero, grid, nearest = np.zeros(()), self._grid, self._life.edges[1]
        if free := self._terms.planned_charge(zero) == 0 and self._terms.planned_stop == 0:
            # The cost rate is 0 / 0 at age 0, and close to it a cost such as 1 - exp(-x) is noise.
            nearest = 1e-6 * min(self._life.median, self._end)
            grid = np.append(nearest, grid[grid > nearest])
        age, cost = self._minimize(
            self.cost_rate, lambda x: self._slope(x, self.cost_rate(x)), grid, max_age
        )
        if free and (at_once := self._rate_of_instant_cycles()) < cost * (1 - 1e-12):
            return 0.0, at_once
        if 0 < age <= nearest and age < max_age:
            if free and not beats_never(cost, at_once):
                return 0.0, at_once
            raise AccuracyError(f"the best age is below {age:.3g}, too near 0 to be found")
        return age, cost

    def best_for_old_unit(self, max_age: float, cost_rate: float) -> tuple[float, float]:
        """The best age for this unit, given its successors' cost rate, and its surplus.

        That is how much more the future costs with this unit in place than with a new one.
        """
        # A surplus can be near 0, and "never" is judged relative to the size of the costs.
        size = cost_rate * float(self.totals(np.asarray(self._end))[1])
        age, value = self._minimize(
            lambda x: np.array([1, -cost_rate]) @ self.totals(x) + size,
            lambda x: self._slope(x, cost_rate),
            self._grid,
            max_age,
        )
        return age, value - size

    def _minimize(
        self, objective: Curve, slope: Curve, grid: Floats, limit: float
    ) -> tuple[float, float]:
        last = min(limit, self._end)
        grid = np.append(grid[grid < last], last)
        age, value = minimize_on_grid(objective, slope, grid)
        if limit > last and self._remainder is None and age < last and slope(grid[-12:]).min() > 0:
            # The cost of never replacing is unknown, but waiting is a loss at the greatest ages.
            return age, value
        at_limit = float(objective(np.asarray(limit)))
        like_never = is_like_never(self._survival(np.asarray(last)))
        if age == last or (like_never and value >= cost_to_beat(at_limit)):
            return limit, at_limit
        return age, value

    @property
    def _grid(self) -> Floats:
        """The lifetime's grid, the costs' corners, and even steps for costs that wiggle."""
        start, span = self._life.start, self._life.median - self._life.start
        even = start + span * np.arange(256) / 64
        corners = [self._service.edges, self._on_failure.edges]
        return np.unique(np.concatenate([self._life.grid, *corners, even]))
