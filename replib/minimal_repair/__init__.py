"""Periodic replacement with minimal repair, and units bought several at a time.

An order brings Q units, and the i-th runs for a time T_i. The cost per unit time is::

    C = (K + c_p Q + c_f Σ H(T_i) + c_h Σ (Q - i) T_i) / Σ T_i

This is equation 1 of Y. T. Park, *A Note on Periodic Replacement with Minimal Repair at Failure*.
With one unit an order it is the model of Barlow and Hunter (1960).
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import (
    Floats,
    Ints,
    Mask,
    Shape,
    count,
    fleet_shape,
    in_row,
    numbers,
    one_of,
    plain,
    refuse,
)
from replib._core.choices import age_limit, candidate_list, is_first_or_last
from replib._core.errors import AccuracyError, SlipWarning, warn
from replib._core.labels import Labels, common_labels, labels_of
from replib._core.results import Result
from replib._core.simulation import MAX_CYCLES, Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.lifetime import Lifetime
from replib._lifetime.old_age import final_hazard
from replib.minimal_repair._fleet import best_intervals
from replib.minimal_repair._order import MAX_QUANTITY, Order
from replib.minimal_repair._play import BLOCK, count_failures
from replib.minimal_repair._unit import repair_bill, unit_of

_MAX_EVENTS = 10_000_000_000
_COSTS = ("replacement_cost", "repair_cost", "order_cost", "holding_cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class MinimalRepairOptimum(Result):
    """The best order and replacement intervals. In a fleet, each field has an entry an asset."""

    #: The units to buy in one order, :math:`Q^*`.
    quantity: int | Ints
    #: How long to keep each unit. The last axis is the order's units, in order of use, so a
    #: fleet of ``n`` has shape ``(n, 1)``. ``inf`` is never replacing; 0 is scrapping unused.
    intervals: Floats
    #: The long-run cost per unit time.
    cost_rate: float | Floats
    #: Whether ``max_age`` cuts an interval short, or a finite one is the first or last candidate.
    on_edge: bool | Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class MinimalRepair:
    """Replace on a schedule, repair minimally in between, and buy units in batches.

    An order's Q units are used one after another, the i-th for a time T_i. A minimal repair leaves
    a unit as old as it was, so it fails H(T_i) times on average, H being the cumulative hazard.
    The cost per unit time is an order's cost over the time that it lasts::

             K + c_p Q + c_f Σ H(T_i) + c_h Σ (Q - i) T_i
        C = ----------------------------------------------
                                Σ T_i

    Arrays among the costs or the lifetime's parameters describe a fleet, with one unit an order.
    Results are in the order given, so pandas arguments must all have their labels in one order.

    Parameters
    ----------
    lifetime : SciPy distribution
        The age at a new unit's first failure. Its hazard is the rate of all later ones too.
    replacement_cost : float or array_like
        The cost of a replacement, with the unit's price (:math:`c_p`).
    repair_cost : float or array_like
        The cost of a minimal repair (:math:`c_f`).
    order_cost : float or array_like, default 0
        The fixed cost of an order (:math:`K`). It and ``replacement_cost`` cannot both be 0.
    holding_cost : float or array_like, default 0
        The cost of keeping one spare for one unit of time (:math:`c_h`).

    Examples
    --------
    >>> from scipy import stats
    >>> model = MinimalRepair(
    ...     lifetime=stats.weibull_min(2, scale=3**-0.5),
    ...     replacement_cost=100, repair_cost=5, order_cost=30, holding_cost=2,
    ... )
    >>> best = model.optimize()
    >>> best.quantity, best.intervals.round(3), round(best.cost_rate, 2)
    (3, array([2.641, 2.707, 2.774]), 83.22)
    """

    lifetime: SciPyDistribution
    replacement_cost: ArrayLike
    repair_cost: ArrayLike
    order_cost: ArrayLike = 0.0
    holding_cost: ArrayLike = 0.0
    _life: Lifetime = field(init=False, repr=False)
    _shape: Shape = field(init=False, repr=False)
    _labels: Labels = field(init=False, repr=False)
    _costs: tuple[Floats, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        life = Lifetime("lifetime", self.lifetime)
        costs = {name: numbers(name, getattr(self, name)) for name in _COSTS}
        shape = fleet_shape(lifetime=life.shape, **{k: v.shape for k, v in costs.items()})
        labels = common_labels(life.labels, **{name: getattr(self, name) for name in _COSTS})
        refuse(
            (costs["replacement_cost"] == 0) & (costs["order_cost"] == 0),
            "replacement_cost must be positive when order_cost is 0, or replacing is free",
            costs["replacement_cost"],
        )
        vars(self).update({name: plain(value) for name, value in costs.items()})
        vars(self).update(_life=life, _shape=shape, _labels=labels, _costs=tuple(costs.values()))

    def cost_rate(self, intervals: ArrayLike) -> float | Floats:
        """The long-run cost per unit time of one order. A list is one order, and not a curve.

        ``cost_rate([100, 200, 300])`` is one number, for three units kept for those times. For a
        curve, give a column: ``cost_rate([[100], [200], [300]])``, or ``cost_rate(T[:, None])``.

        Parameters
        ----------
        intervals : float or array_like
            How long each unit is kept. The last axis is one order's units, in order of use. A
            number is an order of one.

        Returns
        -------
        float or ndarray
            One value an order. It is ``inf`` if all the intervals are 0, or if one reaches the
            end of a bounded lifetime. With ``inf`` among the intervals it is the limit as those
            grow together: ``repair_cost`` times the long-run hazard, plus holding for the mean
            number of spares behind them.
        """
        ages = self._intervals(intervals)
        # The last axis is an order's units, so it is a DataFrame's rows that go with the assets.
        if rows := labels_of("intervals", intervals).get(-2):
            common_labels(self._labels, {-1: rows})
        quantity, (price, repair, order, holding) = ages.shape[-1], self._costs
        if ages.ndim == 1 and quantity > 1 and not (order.any() or holding.any()):
            warn(
                f"these {quantity} intervals are one order of {quantity} units, and give one cost "
                "rate. For a curve, give a column: cost_rate(np.array(intervals)[:, None])",
                SlipWarning,
            )
        spares = np.arange(quantity - 1, -1, -1)
        endless = np.isinf(ages)
        finite = np.where(endless, 0, ages)
        # The units go first, so that the axes which remain broadcast with a fleet's.
        shape = fleet_shape(model=self._shape, intervals=ages.shape[:-1])
        by_unit = np.moveaxis(np.broadcast_to(finite, (*shape, quantity)), -1, 0)
        with np.errstate(all="ignore"):
            repairs = repair_bill(repair, self._life.cumulative_hazard(by_unit).sum(axis=0))
            purchase = order + price * quantity
            length = finite.sum(axis=-1)
            rate = (purchase + repairs + holding * (finite @ spares)) / length
            rate = np.where(length == 0, np.inf, rate)
            if endless.any():
                never = repair_bill(repair, final_hazard(self._life))
                never = never + holding * (endless @ spares) / endless.sum(axis=-1)
                rate = np.where(endless.any(axis=-1), never, rate)
        if np.isnan(rate).any():
            raise AccuracyError(
                f"intervals reach {ages.max():.6g}, where the hazard of lifetime, or its limit, "
                "cannot be computed"
            )
        return plain(rate)

    def optimize(
        self,
        quantity: int | None = None,
        equal_intervals: bool = False,
        max_age: ArrayLike | None = None,
        *,
        candidates: ArrayLike | None = None,
    ) -> MinimalRepairOptimum:
        """The order and intervals of least cost rate: the global optimum, for any hazard.

        Parameters
        ----------
        quantity : int, optional
            The units in an order, up to 1,000,000. By default, the best number. If it is far too
            large, the first intervals are 0: those units cost more to hold than they are worth.
        equal_intervals : bool, default False
            Keep every unit for the same time.
        max_age : float or array_like, optional
            Keep no unit for longer than this.
        candidates : sequence of float, optional
            The only intervals allowed, for all assets alike. Put ``math.inf`` beside them to allow
            never.

        Returns
        -------
        MinimalRepairOptimum
            If replacing never pays, the last interval is ``inf`` and the cost rate is the limit
            of keeping a unit for ever, which is 0 if the hazard falls to 0 from the start.

        Raises
        ------
        ValueError
            If the hazard rises and then dies away, as a lognormal's does, and there is no
            ``max_age``. If holding is free and ordering is not, so that no quantity is best. If
            an asset of a fleet would order several units, unless ``quantity=1``.
        AccuracyError
            If the best intervals cannot be found to 8 digits.
        """
        if quantity is not None:
            quantity = count("quantity", quantity, limit=MAX_QUANTITY)
        one_of("equal_intervals", equal_intervals, False, True)
        limit = age_limit(max_age)
        common_labels(self._labels, max_age=max_age)
        shape = fleet_shape(model=self._shape, max_age=limit.shape)
        listed = None
        if candidates is not None:
            listed = candidate_list(candidates, np.broadcast_to(limit, shape), positive=True)
            refuse(np.isinf(listed[0]), "candidates must have a finite interval", listed[0])
        with np.errstate(all="ignore"):
            if shape:
                ages, rates = self._optimize_fleet(shape, quantity, limit, listed)
                ages = ages[..., None]
            else:
                ages, rates = self._optimize_one(quantity, equal_intervals, float(limit), listed)
        if listed is None:
            on_edge = np.isfinite(ages) & (ages == limit[..., None])
        else:
            on_edge = is_first_or_last(ages, listed, limit[..., None])
        return MinimalRepairOptimum(
            quantity=np.full(shape, ages.shape[-1]),
            intervals=ages,
            cost_rate=rates,
            on_edge=on_edge.any(axis=-1),
        )

    def simulate(
        self, intervals: ArrayLike, *, cycles: int = 100_000, rng: Seed = None
    ) -> Estimate:
        """Return an estimate of one asset's cost rate, by playing its failures one by one.

        Parameters
        ----------
        intervals : float or array_like
            How long each unit of an order is kept, in order of use. All must be finite.
        cycles : int, default 100,000
            The orders to play. They may hold ten billion failures and replacements in all.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.
        """
        if self._shape:
            raise ValueError(f"simulate takes one asset, got a fleet of shape {self._shape}")
        ages = self._intervals(intervals)
        if ages.ndim > 1:
            raise ValueError(f"intervals must be those of one order, got shape {ages.shape}")
        refuse(np.isinf(ages), "intervals must be finite for a simulated cycle to end", ages)
        refuse(ages.sum() == 0, "intervals must not all be 0", 0)
        log_survival = np.asarray(self._life.logsf(ages))
        refuse(
            np.isinf(log_survival),
            "intervals must stop short of the end of the lifetime, where failures never cease",
            ages,
        )
        cycles = count("cycles", cycles, minimum=2, limit=MAX_CYCLES)
        if (events := cycles * (ages.size - float(log_survival.sum()))) > _MAX_EVENTS:
            raise ValueError(
                f"cycles is {cycles:,}, which at these intervals means about {events:.2g} "
                f"failures and replacements; the limit is {_MAX_EVENTS:,}"
            )
        # The whole order arrives at once, and each unit waits until those before it are done.
        removed = np.cumsum(ages)
        waits = removed - ages
        price, repair, order, holding = self._costs
        bills = order + np.sum(price + holding * waits)

        def play(orders: int, generator: np.random.Generator) -> tuple[Floats, Floats, int]:
            by_unit = count_failures(np.tile(log_survival, orders), generator)
            failures = by_unit.reshape(orders, -1).sum(axis=1)
            cost = bills + repair * failures
            return cost, np.full(orders, removed[-1]), int(failures.sum())

        batch = max(1, BLOCK // ages.size)
        return estimate_ratio(play, cycles, rng, batch=batch, can_fail=bool(log_survival.any()))

    def _intervals(self, intervals: ArrayLike) -> Floats:
        ages = np.atleast_1d(numbers("intervals", intervals, infinite=True))
        if ages.size == 0:
            raise ValueError(f"intervals must not be empty, got {intervals!r}")
        count("the number of intervals in an order", ages.shape[-1], limit=MAX_QUANTITY)
        if self._shape and ages.shape[-1] > 1:
            raise ValueError(
                "a fleet has one unit an order, so the last axis of intervals must have length 1, "
                f"got shape {ages.shape}: use intervals[..., None]"
            )
        return ages

    def _optimize_one(
        self, quantity: int | None, equal_intervals: bool, limit: float, listed: Floats | None
    ) -> tuple[Floats, float]:
        price, repair, ordering, holding = map(float, self._costs)
        unit = unit_of(self._life, repair, limit, listed)
        order = Order(unit, price, ordering, holding)
        if quantity is None:
            ages, rate = order.best(equal_intervals=equal_intervals)
        else:
            ages, rate = (order.equal if equal_intervals else order.unequal)(quantity)
        unit.vouch_for(ages, np.array(rate))
        return ages, rate

    def _optimize_fleet(
        self, shape: Shape, quantity: int | None, limit: Floats, listed: Floats | None
    ) -> Floats:
        if quantity not in (None, 1):
            raise ValueError(f"a fleet has one unit an order: quantity must be 1, got {quantity}")
        price, repair, order, holding = self._costs
        best = best_intervals(self._life, shape, price + order, repair, limit, listed)
        if quantity is None and order.any():
            # Stocking pays if free ordering would save more than holding one spare costs.
            free_rate = best_intervals(self._life, shape, price, repair, limit, listed)[1]
            if (stocks := best[1] - free_rate > holding).any():
                raise ValueError(
                    "a fleet has one unit an order, but order_cost makes a larger order pay"
                    f"{in_row(stocks.argmax(), shape)}: optimize that asset alone, or pass "
                    "quantity=1"
                )
        return best
