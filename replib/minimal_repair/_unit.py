"""How long to keep one minimally repaired unit: closed forms where known, and a search otherwise.

All kinds of unit answer two questions, for many values at once. ``alone(purchase)`` is the age
that minimises ``(purchase + repairs(age)) / age``, with that cost rate. ``best_age(rate)`` is the
age that maximises ``rate * age - repairs(age)``, for a rate below ``never``, which is the cost
rate of keeping a unit for ever. Callers silence NumPy's warnings.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from replib._core.checks import Floats, Ints
from replib._core.errors import AccuracyError
from replib._core.results import beats_never
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import Invertible
from replib._lifetime.lifetime import Lifetime
from replib._lifetime.old_age import OldAge, ever_rises, final_hazard
from replib._numerics.search import least_of_each, rising_roots


class SolvedUnit:
    """A unit whose repairs are free, or whose hazard has an inverse. ``alone`` takes a fleet."""

    def __init__(self, life: Lifetime, repair_cost: Floats, max_age: Floats) -> None:
        self._life, self._repair_cost, self._max_age = life, repair_cost, max_age
        self._hazard_rises, for_ever = np.asarray(False), np.zeros(())
        distribution = life.distribution
        if isinstance(distribution, ClosedForm) and isinstance(distribution.family, Invertible):
            self._family, (self._c, _, self._scale) = distribution.family, distribution.form
            self._hazard_rises = self._family.rises(self._c) & (repair_cost > 0)
            for_ever = np.where(repair_cost > 0, repair_cost * final_hazard(life), 0)
        self.never = np.where(np.isfinite(max_age), np.inf, for_ever)

    @staticmethod
    def suits(life: Lifetime) -> bool:
        distribution = life.distribution
        return (
            isinstance(distribution, ClosedForm)
            and isinstance(distribution.family, Invertible)
            and not distribution.form[1].any()
        )

    def repairs(self, age: Floats) -> Floats:
        return repair_bill(self._repair_cost, self._life.cumulative_hazard(age))

    def alone(self, purchase: Floats) -> tuple[Floats, Floats]:
        age = np.full(purchase.shape, np.inf)
        if self._hazard_rises.any():
            root = self._family.age_at_excess(purchase / self._repair_cost, self._c)
            age = np.where(self._hazard_rises, self._scale * root, age)
        age = np.minimum(age, self._max_age)
        rate = np.where(age + purchase > 0, (purchase + self.repairs(age)) / age, 0.0)
        return age, np.where(np.isinf(age), self.never, rate)

    def best_age(self, rate: Floats) -> Floats:
        if not self._hazard_rises:
            last = np.full(rate.shape, self._max_age)
            return np.where(np.isfinite(last) & (rate * last > self.repairs(last)), last, 0.0)
        hazard = np.maximum(rate, 0) * self._scale / self._repair_cost
        return np.minimum(self._scale * self._family.age_at_hazard(hazard, self._c), self._max_age)

    def vouch_for(self, ages: Floats, rates: Floats) -> None:
        """Refuse an optimum that overflowed or underflowed."""
        if not np.isfinite(rates).all():
            raise AccuracyError("the optimum is beyond the range of floating point")


class AnyUnit:
    """A unit with any lifetime. Every local optimum is solved for, and the best one is kept."""

    def __init__(self, life: Lifetime, repair_cost: float, max_age: float) -> None:
        self._life, self._repair_cost = life, repair_cost
        self._end = end = min(max_age, life.upper)
        self._old = OldAge(life, end)
        ages, cumulative = self._old.grid, life.cumulative_hazard(self._old.grid)
        limit = math.inf if math.isfinite(end) else float(final_hazard(life))
        self.never = math.inf if math.isnan(limit) else repair_cost * limit
        if self.never == 0 and ever_rises(life.hazard(ages)):
            raise ValueError(
                "the hazard of lifetime rises and then dies away, so never replacing would be free "
                "in the long run. That is an artefact of the distribution's tail: give max_age, "
                "the oldest age at which the lifetime can be trusted"
            )
        self._corners = np.unique([0, min(life.lower, end), ages[-1]])
        self._corner_repairs = self.repairs(self._corners)
        # Once the mean hazard has settled, the cost only falls, and any minimum would be rounding.
        settled = np.isclose(cumulative / ages, cumulative[-1] / ages[-1], rtol=1e-12, atol=0)
        self._ages = ages[: np.flatnonzero(~settled)[-1] + 2]
        self._hazard, self._excess = self._old.hazard_and_excess(self._ages)

    def repairs(self, age: Floats) -> Floats:
        cost: Floats = self._repair_cost * self._life.cumulative_hazard(age)
        return cost

    def alone(self, purchase: Floats) -> tuple[Floats, Floats]:
        which, ages, repairs = self._candidates(
            lambda age: self._old.hazard_and_excess(age)[1],
            self._excess,
            purchase / self._repair_cost,
        )
        rates = (purchase[which] + repairs) / ages
        rates[(ages == 0) & (purchase[which] == 0)] = self._repair_cost * self._hazard[0]
        best = least_of_each(which, rates)
        return _or_never(ages[best], rates[best], self.never)

    def best_age(self, rate: Floats) -> Floats:
        which, ages, repairs = self._candidates(
            lambda age: self._old.hazard_and_excess(age)[0], self._hazard, rate / self._repair_cost
        )
        return np.asarray(ages[least_of_each(which, repairs - rate[which] * ages)])

    def vouch_for(self, ages: Floats, rates: Floats) -> None:
        """Refuse an optimum that only marks where the search stopped, or that has lost digits."""
        age = ages[np.isfinite(ages)].max(initial=0)
        if age in (0, self._end):
            return
        last, beyond = self._corners[-1], age * (1 + 1e-9)
        underflows = np.isinf(self._life.cumulative_hazard(beyond)) and beyond < self._life.upper
        cut_short = self.never == math.inf and last < self._end
        still_cheap = age == last or self._repair_cost * self._hazard[-1] < rates.max()
        if underflows or (cut_short and still_cheap):
            raise AccuracyError(
                f"the optimum may lie past age {age if underflows else last:.6g}, where the hazard "
                "of lifetime can no longer be computed: give a max_age below that"
            )
        # The excess x h - H fixes the last interval. Shorter ones come from the hazard.
        shorter = ages[ages < age].max(initial=0)
        for interval, by_excess in (age, ages[-1] == age), (shorter, False):
            if self._old.is_too_level(interval, by_excess=by_excess):
                raise AccuracyError(
                    f"the hazard of lifetime is so nearly level at the best interval, about "
                    f"{interval:.1e}, that it cannot be found to 8 digits: give a max_age "
                    "well below it"
                )

    def _candidates(
        self, function: Callable[[Floats], Floats], on_grid: Floats, levels: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """The corners, and every age at which ``function`` rises through a level.

        Returns each candidate's level, as an index, with its age and its repair bill.
        """
        order = np.argsort(levels)
        # At the end of a bounded lifetime the hazard is infinite, and what is made from it NaN.
        passed = np.searchsorted(levels[order], np.fmin(on_grid, 1e300), side="right")
        cells = np.flatnonzero(np.diff(passed) > 0)
        crossed = [order[passed[cell] : passed[cell + 1]] for cell in cells]
        which = np.concatenate([np.tile(np.arange(levels.size), self._corners.size), *crossed])
        ages = np.repeat(self._corners, levels.size)
        repairs = np.repeat(self._corner_repairs, levels.size)
        if not crossed:
            return which, ages, repairs
        cells = np.repeat(cells, np.diff(passed)[cells])

        bracket = self._ages[cells], self._ages[cells + 1]
        roots = rising_roots(lambda age, i: function(age) - levels[i], *bracket, which[ages.size :])
        # A level that is met at the grid's own point can round to either side of it.
        roots = np.where(np.isnan(roots), bracket[0], roots)
        return which, np.append(ages, roots), np.append(repairs, self.repairs(roots))


class ListedUnit:
    """A unit that is kept for one of the ascending ``candidates``, of which the first is finite.

    Both questions are answered at a corner of the lower convex hull of the repair bills.
    """

    def __init__(self, life: Lifetime, repair_cost: float, candidates: Floats) -> None:
        self._life, self._repair_cost = life, repair_cost
        self.never: float = math.inf
        if candidates[-1] == math.inf:
            self.never = float(unit_of(life, repair_cost, math.inf).never)
        ages = candidates[np.isfinite(candidates)]
        ages = ages[np.isfinite(self.repairs(ages))]
        if not ages.size:
            raise ValueError(
                "candidates must have an age short of the end of the lifetime, where failures "
                f"never cease, got {candidates[0]:.12g} as the first"
            )
        widths = np.diff(ages)
        if widths.size:
            hull = isotonic_regression(np.diff(self.repairs(ages)) / widths, weights=widths)
            ages = ages[hull.blocks]
        self._ages = ages
        self._slopes = np.diff(self.repairs(ages)) / np.diff(ages)

    def repairs(self, age: Floats) -> Floats:
        return repair_bill(self._repair_cost, self._life.cumulative_hazard(age))

    def alone(self, purchase: Floats) -> tuple[Floats, Floats]:
        # The next corner is cheaper if the purchase is above this.
        break_even = self._slopes * self._ages[:-1] - self.repairs(self._ages[:-1])
        age = self._ages[np.searchsorted(break_even, purchase)]
        return _or_never(age, (purchase + self.repairs(age)) / age, self.never)

    def best_age(self, rate: Floats) -> Floats:
        return np.asarray(self._ages[np.searchsorted(self._slopes, rate)])

    def vouch_for(self, ages: Floats, rates: Floats) -> None:
        """Every candidate is priced exactly, so there is nothing to doubt."""


Unit = SolvedUnit | AnyUnit | ListedUnit


def _or_never(ages: Floats, rates: Floats, never: float) -> tuple[Floats, Floats]:
    pays = beats_never(rates, never)
    return np.where(pays, ages, np.inf), np.where(pays, rates, never)


def unit_of(
    life: Lifetime, repair_cost: float, max_age: float, candidates: Floats | None = None
) -> Unit:
    if candidates is not None:
        return ListedUnit(life, repair_cost, candidates[candidates <= max_age])
    if repair_cost == 0 or SolvedUnit.suits(life):
        return SolvedUnit(life, np.asarray(repair_cost), np.asarray(max_age))
    return AnyUnit(life, repair_cost, max_age)


def repair_bill(repair_cost: ArrayLike, cumulative_hazard: Floats) -> Floats:
    """Free repairs cost nothing, even when they are endless."""
    cost = np.asarray(repair_cost)
    return np.where(cost > 0, cost * cumulative_hazard, 0.0)
