r"""Replace a unit when it fails, or when it reaches the age T, whichever comes first.

Each replacement starts the process anew, so the cost rate is a cycle's cost over its length::

    g(T) = (K_p(T) W(T) + ∫ [C + K_f h] W dx) / (s_p W(T) + ∫ [1 + s_f h] W dx)

``AgeReplacement`` explains the symbols. The model is Perez Vilaplana's (SPOUDAI 44, 1994).
Constant costs give Fox's (1966), and no discounting Barlow and Proschan's (1965).
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import (
    Floats,
    Mask,
    Shape,
    fleet_shape,
    number,
    numbers,
    plain,
    refuse,
    suspect,
)
from replib._core.choices import age_limit, candidate_list, cheapest, is_first_or_last
from replib._core.errors import SlipWarning, warn
from replib._core.fleet import by_asset, spread
from replib._core.labels import Labels, common_labels
from replib._core.results import Result
from replib._core.simulation import Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.fixed import Fixed, duration
from replib._lifetime.lifetime import Lifetime
from replib.age_replacement._costs import AgeCost, CostFunction, Terms
from replib.age_replacement._fleet import Fleet
from replib.age_replacement._forecast import Forecast as Forecast
from replib.age_replacement._forecast import forecast
from replib.age_replacement._plan import Plan as Plan
from replib.age_replacement._plan import plan
from replib.age_replacement._simulation import player
from replib.age_replacement._spending import Spending as Spending
from replib.age_replacement._spending import spending
from replib.age_replacement._state import FleetState

_COSTS = "planned_cost", "failure_cost", "running_cost", "downtime_cost"
_DURATIONS = "planned_duration", "failure_duration"


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeReplacementOptimum(Result):
    """The best age. For a fleet, each field is an array with one entry an asset."""

    #: The age at which to replace; ``math.inf`` means only at failure.
    age: float | Floats
    #: The cost per unit time of that policy.
    cost_rate: float | Floats
    #: The discounted cost of all the future; ``math.inf`` without discounting.
    present_cost: float | Floats
    #: Whether ``max_age`` set the age, or a finite age is the first or the last candidate.
    on_edge: bool | Mask
    #: The long-run share of time in service. Without stops it is 1, and is not displayed.
    availability: float | Floats = 1.0

    _quiet = ("availability",)


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeReplacement:
    r"""Replacement at failure or at a set age.

    The cost rate of replacing at age T is a cycle's expected cost over its expected length::

                N(T)     K_p(T) W(T) + ∫ [C(x) + K_f(x) h(x)] W(x) dx
        g(T) = ------ = -----------------------------------------------
                L(T)         s_p W(T) + ∫ [1 + s_f h(x)] W(x) dx

    The integrals run from 0 to T, h is the hazard, and W(x) = exp(-i x) (1 - F(x)) is the
    discounted chance of reaching age x. A stop has the mean discounted length s_p or s_f, and adds
    its downtime to the replacement's cost: K_p = c_p + P s_p and K_f = c_f + P s_f. With two
    costs alone, g(T) = [c_p (1 - F(T)) + c_f F(T)] / ∫ (1 - F(x)) dx.

    Each cost is a number or a function of age, and each duration a number or a distribution.
    Arrays among the numbers, a distribution's included, broadcast to a fleet. Results are plain
    arrays in the order given, so pandas arguments must all have their labels in one order.

    Parameters
    ----------
    lifetime : SciPy distribution
        The age at which a unit fails.
    planned_cost : float, array_like or callable
        The cost of replacing a working unit, net of its salvage (:math:`c_p = C_0 - R_0`).
    failure_cost : float, array_like or callable
        The whole cost of replacing a failed unit (:math:`c_f = C_0 - R_{00}`).
    discount_rate : float or array_like, default 0
        The continuous rate, per unit of the lifetime's time (:math:`i`).
    running_cost : float, array_like or callable, default 0
        The cost per unit time in service (:math:`C`).
    downtime_cost : float, array_like or callable, default 0
        The cost per unit time of a stop, by the age of the unit removed (:math:`P`).
    planned_duration : float, array_like or SciPy distribution, default 0
        How long a planned replacement takes (:math:`\tau_0`).
    failure_duration : float, array_like or SciPy distribution, default 0
        How long a replacement after failure takes (:math:`\tau_{00}`).

    Warns
    -----
    SlipWarning
        If ``discount_rate`` seems to be in another unit of time, if ``downtime_cost`` has no stop
        to be charged on, or if a failure is cheaper than a planned replacement.

    Examples
    --------
    >>> from scipy import stats
    >>> life = stats.weibull_min(2.5, scale=1000)
    >>> best = AgeReplacement(lifetime=life, planned_cost=1, failure_cost=5).optimize()
    >>> round(best.age, 3), round(best.cost_rate, 6)
    (493.047, 0.003462)
    >>> AgeReplacement(lifetime=life, planned_cost=1, failure_cost=[1, 5]).optimize().age.round()
    array([ inf, 493.])
    """

    lifetime: SciPyDistribution
    planned_cost: ArrayLike | CostFunction
    failure_cost: ArrayLike | CostFunction
    discount_rate: ArrayLike = 0
    running_cost: ArrayLike | CostFunction = 0
    downtime_cost: ArrayLike | CostFunction = 0
    planned_duration: ArrayLike | SciPyDistribution = 0
    failure_duration: ArrayLike | SciPyDistribution = 0

    _life: Lifetime = field(init=False, repr=False)
    _stops: tuple[Lifetime, Lifetime] = field(init=False, repr=False)
    _shape: Shape = field(init=False, repr=False)
    _labels: Labels = field(init=False, repr=False)

    def cost_rate(self, age: ArrayLike) -> float | Floats:
        """Return the cost per unit time of replacing at ``age``, g(age).

        It is ``discount_rate`` times ``present_cost``, and at a rate of 0 the long-run average.
        """
        ages = numbers("age", age, infinite=True)
        common_labels(self._labels, age=age)
        if not ages.size and not self._shape:
            return np.empty(ages.shape)
        cost, length = by_asset(self._shape, ages, self._fleet(self._shape).totals)
        with np.errstate(all="ignore"):
            return plain(cost / length)

    def present_cost(self, age: ArrayLike, start_age: ArrayLike = 0) -> float | Floats:
        r"""Return the discounted cost of all the future (:math:`\varphi`), the first unit aside.

        The unit in place is ``start_age`` old; at or past ``age`` it is replaced now.
        """
        ages, starts = numbers("age", age, infinite=True), numbers("start_age", start_age)
        common_labels(self._labels, age=age, start_age=start_age)
        shape = fleet_shape(fleet=self._shape, age=ages.shape, start_age=starts.shape)
        rates = np.broadcast_to(self.cost_rate(ages), shape)
        # Without discounting the answer is inf, whatever the unit's age.
        starts = starts * (self._terms.rate > 0)
        return plain(self._capitalized(rates) + self._surplus(ages, starts, rates))

    def availability(self, age: ArrayLike) -> float | Floats:
        """Return the long-run share of time in service, not stopped, if replacing at ``age``."""
        ages = numbers("age", age, infinite=True)
        common_labels(self._labels, age=age)
        shape = fleet_shape(fleet=self._shape, age=ages.shape)
        if not self._has_stops:
            return plain(np.ones(shape))
        # It is the undiscounted cost rate if each unit of time in service costs 1, and all else 0.
        none, one = (AgeCost("", np.array(cost)) for cost in (0.0, 1.0))
        means = [stop.discounted_mean(np.zeros(())) for stop in self._stops]
        clock = Terms(none, none, one, none, np.zeros(()), *(np.minimum(m, 1e300) for m in means))
        # No life outlasts this, and a mean life that is infinite needs an end.
        ages = np.minimum(ages, 1e100 * self._life.distribution.median)
        up, length = by_asset(self._shape, ages, Fleet(self._life, clock, self._shape).totals)
        return plain(up / length)

    def optimize(
        self,
        max_age: ArrayLike | None = None,
        *,
        start_age: ArrayLike = 0,
        candidates: ArrayLike | None = None,
    ) -> AgeReplacementOptimum:
        """Return the globally best age, with its costs.

        Parameters
        ----------
        max_age : float or array_like, optional
            Keep no unit for longer than this.
        start_age : float or array_like, default 0
            The age of the unit in place. The answer is then the age at which to replace that unit,
            later ones being replaced at the best age for a new one. ``start_age`` itself means
            now, and the costs are those from now on.
        candidates : sequence of float, optional
            The only ages allowed, such as those of a plant's shutdowns, for all assets alike.
            Put ``math.inf`` among them to allow never. A unit past them all is replaced now.
        """
        limits, starts = age_limit(max_age), numbers("start_age", start_age)
        common_labels(self._labels, max_age=max_age, start_age=start_age)
        shape = fleet_shape(fleet=self._shape, max_age=limits.shape, start_age=starts.shape)
        limits, starts = np.broadcast_to(limits, shape), np.broadcast_to(starts, shape)
        if candidates is None:
            fleet, flat = self._fleet(shape), limits.reshape(-1)
            when_new, rates = fleet.best(flat).reshape(2, *shape)
            ages, surplus = when_new, np.zeros(())
            if starts.any():
                old = fleet.best_for_old(starts.reshape(-1), flat, np.reshape(rates, -1))
                ages, surplus = old.reshape(2, *shape)
                ages = np.where(starts > 0, ages, when_new)
            on_edge = (ages >= limits) & (limits < math.inf)
        else:
            when_new, rates, ages, surplus, on_edge = self._choose(candidates, limits, starts)
        return AgeReplacementOptimum(
            age=ages,
            cost_rate=rates + self._terms.rate * surplus,
            present_cost=self._capitalized(rates) + surplus,
            on_edge=on_edge,
            availability=self.availability(when_new)
            if self._has_stops
            else np.broadcast_to(1.0, shape),
        )

    def simulate(self, age: float, *, cycles: int = 100_000, rng: Seed = None) -> Estimate:
        """Return an estimate of ``cost_rate(age)``, from one asset's lives and stops at random."""
        if self._shape:
            raise ValueError(f"simulate plays one asset, got a fleet of shape {self._shape}")
        age, life = number("age", age, infinite=True), self._life
        if age == math.inf and self.discount_rate == 0 and life.mean == math.inf:
            raise ValueError("lifetime has an infinite mean, so age must be finite, got inf")
        if age == 0 and self._stops[0].upper == 0:
            raise ValueError("age must be positive when a planned replacement takes no time, got 0")
        play = player(life, self._stops, self._terms, age)
        return estimate_ratio(play, cycles, rng, can_fail=age > life.lower)

    def forecast(self, age: ArrayLike, times: ArrayLike, start_age: ArrayLike = 0) -> Forecast:
        """Return the failures, planned replacements and cost to expect by each of ``times``.

        The unit in place is ``start_age`` old; at or past ``age`` it is replaced at time 0. Counts
        are right to 1e-4. The cost is not discounted, whatever ``discount_rate`` is. Running costs
        and costs that depend on age are included; stops are refused.
        """
        return forecast(self._state(age, start_age), times)

    def simulate_spending(
        self,
        age: ArrayLike,
        times: ArrayLike,
        start_age: ArrayLike = 0,
        *,
        level: float = 0.9,
        runs: int = 1000,
        rng: Seed = None,
    ) -> Spending:
        """Return the fleet's total cost in each period, with a range, by playing it ``runs`` times.

        The periods end at ``times``, and the range holds a share ``level`` of the runs. Assets
        fail independently. All else is as in ``forecast``.
        """
        return spending(self._state(age, start_age), times, level, runs, rng)

    def plan(
        self,
        age: ArrayLike,
        period: float,
        start_age: ArrayLike = 0,
        *,
        budget: float = math.inf,
        max_age: ArrayLike | None = None,
    ) -> Plan:
        """Return what is due within ``period``, what delay costs, and the best set to do.

        A job that is put off waits until the period's end.

        Parameters
        ----------
        age : float or array_like
            The age at which each unit is due.
        period : float
            The time until the next budget.
        start_age : float or array_like, default 0
            The age of each unit now.
        budget : float, optional
            The money for planned jobs. Failures are replaced whatever it is.
        max_age : float or array_like, optional
            A limit on age, such as a legal one. A unit is due at this age if that is before
            ``age``. One that would pass it within the period has to be replaced, and the rest of
            the budget goes to the other jobs.

        Raises
        ------
        ValueError
            If the compulsory jobs alone exceed the budget.
        """
        return plan(self._state(age, start_age, max_age), period, budget, age_limit(max_age))

    def __post_init__(self) -> None:
        life = Lifetime("lifetime", self.lifetime)
        stops = tuple(duration(name, getattr(self, name)) for name in _DURATIONS)
        arrays = {stop.name: stop.value for stop in stops if isinstance(stop, Fixed)}
        for name in (*_COSTS, "discount_rate"):
            value = getattr(self, name)
            if name in _COSTS and callable(value):
                AgeCost(name, value)(np.array([0, life.distribution.median.flat[0]]))
            else:
                arrays[name] = numbers(name, value)
        shapes = {name: array.shape for name, array in arrays.items()}
        shape = fleet_shape(**{time.name: time.shape for time in (life, *stops)} | shapes)
        costs = {name: getattr(self, name) for name in arrays if name not in _DURATIONS}
        labels = common_labels(*(time.labels for time in (life, *stops)), **costs)
        vars(self).update({name: plain(array) for name, array in arrays.items()})
        vars(self).update(_life=life, _stops=stops, _shape=shape, _labels=labels)
        self._warn_of_slips(arrays)

    def _warn_of_slips(self, given: dict[str, Floats]) -> None:
        if (rate := given["discount_rate"]).any():
            suspect(
                self._life.logsf(7 / np.maximum(rate, 1e-300)) > math.log(0.5),
                "discount_rate",
                rate,
                ", which discounts a cost at the median life to under a thousandth. The rate is "
                "per unit of the lifetime's time, and not in percent: for 5% a year, write 0.05 "
                "with lives in years, 0.05 / 365 in days, or 0.05 / 8760 in hours",
            )
        downtime = given.get("downtime_cost")
        if not self._has_stops and (downtime is None or downtime.any()):
            warn(
                "downtime_cost has no effect, since no replacement takes any time: give "
                "planned_duration and failure_duration too",
                SlipWarning,
            )
        if not self._has_stops and given.keys() >= {"planned_cost", "failure_cost"}:
            suspect(
                given["failure_cost"] < given["planned_cost"],
                "failure_cost",
                given["failure_cost"],
                ", less than planned_cost. Are the two swapped? failure_cost is the whole cost of "
                "replacing a failed unit, and not only the extra",
            )

    @cached_property
    def _has_stops(self) -> bool:
        return any(stop.random or np.any(getattr(self, stop.name)) for stop in self._stops)

    @cached_property
    def _terms(self) -> Terms:
        rate, given = np.asarray(self.discount_rate, dtype=float), vars(self)
        planned, failure, running, downtime = (
            AgeCost(name, given[name] if callable(given[name]) else np.asarray(given[name]))
            for name in _COSTS
        )
        lengths = [stop.discounted_mean(rate) for stop in self._stops]
        for name, length in zip(_DURATIONS, lengths, strict=True):
            refuse(
                np.isinf(length), f"{name} has an infinite mean, so it needs a discount_rate", rate
            )
        return Terms(planned, failure, running, downtime, rate, *lengths)

    def _fleet(self, shape: Shape) -> Fleet:
        return Fleet(self._life, self._terms, shape)

    def _state(
        self, age: ArrayLike, start_age: ArrayLike, max_age: ArrayLike | None = None
    ) -> FleetState:
        ages = numbers("age", age, positive=True, infinite=True)
        starts, limits = numbers("start_age", start_age), age_limit(max_age)
        common_labels(self._labels, age=age, start_age=start_age, max_age=max_age)
        shape = fleet_shape(
            fleet=self._shape, age=ages.shape, start_age=starts.shape, max_age=limits.shape
        )
        return FleetState(self._fleet(shape), np.minimum(ages, limits), starts)

    def _capitalized(self, rates: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self._terms.rate > 0, rates / self._terms.rate, np.inf)

    def _surplus(self, ages: Floats, starts: Floats, rates: Floats) -> Floats:
        """How much more the future costs with units ``starts`` old in place than with new ones."""
        if not starts.any():
            return np.zeros(())
        shape = np.broadcast_shapes(self._shape, starts.shape)
        fleet = self._fleet(shape)
        cost, length = by_asset(
            shape, ages, lambda table: fleet.totals(table, spread(starts, shape))
        )
        with np.errstate(all="ignore"):
            return np.where(starts > 0, cost - np.where(length > 0, rates * length, 0), 0)

    def _choose(
        self, candidates: ArrayLike, limits: Floats, starts: Floats
    ) -> tuple[Floats, Floats, Floats, Floats, Mask]:
        """The best candidate for a new unit and its cost rate; then that for the unit in place."""
        listed = candidate_list(candidates, limits)
        ages = listed.reshape(-1, *[1] * limits.ndim)
        # A candidate past an asset's limit becomes a repeat of its last one that is allowed.
        ages = np.minimum(ages, np.where(ages <= limits, ages, 0).max(axis=0))
        when_new, rates = _least(ages, np.asarray(self.cost_rate(ages)))
        now, surplus = when_new, np.zeros(())
        if starts.any():
            ahead = np.where(ages >= starts, ages, np.maximum(ages[-1], starts))
            now, surplus = _least(ahead, self._surplus(ahead, starts, rates))
            now = np.where(starts > 0, now, when_new)
        return when_new, rates, now, surplus, is_first_or_last(now, listed, limits)


def _least(ages: Floats, costs: Floats) -> tuple[Floats, Floats]:
    """Each asset's best age along the first axis, and its cost."""
    best = cheapest(ages, costs)[None]
    return np.take_along_axis(ages, best, 0)[0], np.take_along_axis(costs, best, 0)[0]
