"""How often to inspect a plant, and how many spares to keep for it.

Source: N. MohdNoor, N. Z. Zaibidi and Z. Hanafi, International Journal of Supply Chain Management
7(1), 2018. Exact accounting, less frequent orders and the lead time go beyond the paper.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import (
    Floats,
    Ints,
    Mask,
    count,
    fleet_shape,
    number,
    numbers,
    one_of,
    plain,
    refuse,
    suspect,
)
from replib._core.choices import MAX_CANDIDATES
from replib._core.errors import AccuracyError, FewFailuresWarning, warn
from replib._core.fleet import blocks
from replib._core.labels import common_labels
from replib._core.results import Result
from replib._core.simulation import MAX_CYCLES, Estimate, Seed, estimate_ratio
from replib.inspection._costs import EveryInspection
from replib.inspection._orders import OrderCycle, Period
from replib.inspection._plant import MAX_STOCK, Parameters, Plant
from replib.inspection._search import best_policy, mean_demand
from replib.inspection._simulation import Playout

_MAX_ORDER_EVERY, _MAX_CHOICES = 400, 100
_MAX_PAIRS = 5_000
_MAX_DEFECTS_A_CYCLE, _MAX_DEFECTS = 1_000_000, 10_000_000_000
_ENOUGH_RUNS = 30
_INTERVALS_AT_ONCE = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection(Parameters):
    """Periodic inspection for defects, with a stock of spares.

    Defects arrive at the rate λ, and each fails after a delay with distribution F unless an
    inspection finds it first. With an inspection every t, the failures and the defects found are
    Poisson counts with means a = λ∫F and b = λt - a. Each takes a spare from a stock that orders
    restore to S, or pays an emergency premium Δ. With L(S, μ) the mean shortfall of the stock
    against a Poisson demand of mean μ::

        t · cost_rate = C_p + C_o + C_fo a + C_do b                     rounds and repairs
                      + Δ_f L(S, a) + Δ_d [L(S, λt) - L(S, a)]          emergencies
                      + C_h ∫ [S - a(x) + L(S, a(x))] dx                holding, over [0, t]

    The stock is limited to 100,000; with a lead time, or up to 400 inspections to an order, it is
    limited to 1,000, and one call takes up to 5,000 different intervals.

    Parameters
    ----------
    defect_rate : float
        The mean number of new defects per unit time, in the whole plant (:math:`\\lambda`).
    delay : SciPy distribution or float
        The time from a defect to its failure (:math:`F`).
    failure_cost : float
        The cost of a failure repaired with a spare from stock (:math:`C_{fo}`).
    defect_cost : float
        The cost of a defect found at an inspection and repaired from stock (:math:`C_{do}`).
    emergency_failure_cost : float
        The whole cost of a failure when the stock is out (:math:`C_{fe}`).
    emergency_defect_cost : float
        The whole cost of a defect found when the stock is out (:math:`C_{de}`).
    inspection_cost : float
        The cost of one inspection (:math:`C_p`).
    order_cost : float
        The cost of one order, paid even if it is empty (:math:`C_o`).
    holding_cost : float
        The cost of holding one spare for unit time (:math:`C_h`).
    accounting : {"exact", "paper"}, default "exact"
        ``"exact"`` charges the emergency price on the shortfall, and holding on the stock on hand.
        ``"paper"`` is equation 13: once demand exceeds the stock all the failures, or all the
        defects, pay the emergency price, and holding is charged on half the stock level.
    lead_time : float, default 0
        The fixed time from an order to its delivery, at most the time between orders. An order is
        placed just after an inspection's replacements, and a delivery that coincides with a later
        inspection is in time for it. It needs exact accounting.

    Examples
    --------
    >>> from scipy import stats
    >>> plant = Inspection(
    ...     defect_rate=1, delay=stats.expon(scale=10), failure_cost=6, defect_cost=3,
    ...     emergency_failure_cost=12, emergency_defect_cost=6, inspection_cost=0.2,
    ...     order_cost=0.1, holding_cost=0.006,
    ... )
    >>> best = plant.optimize()
    >>> round(best.interval, 4), best.stock, round(best.cost_rate, 4)
    (1.4509, 6, 3.452)
    """

    _plant: Plant = field(init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lead_time:
            self._needs_exact_accounting("lead_time must be 0", self.lead_time)
        object.__setattr__(self, "_plant", Plant(self))
        emergencies = self.emergency_failure_cost, self.emergency_defect_cost
        if not any((*emergencies, self.order_cost, self.holding_cost)):
            return  # The whole store is left out, to price the maintenance alone.
        for kind, (normal, emergency) in zip(
            ("failure", "defect"), self._plant.prices, strict=True
        ):
            cause = f", below {kind}_cost ({normal:.12g}): give the whole bill, not the extra"
            suspect(emergency < normal, f"emergency_{kind}_cost", emergency, cause)

    def cost_rate(
        self, interval: ArrayLike, stock: ArrayLike, *, order_every: int = 1
    ) -> float | Floats:
        """Return the long-run cost per unit time.

        Parameters
        ----------
        interval : float or array
            The time between inspections (t). ``inf`` is never; 0 is continuously, which needs
            free inspections and orders.
        stock : int or array
            The level to which each order restores the stock (S_m). It broadcasts with ``interval``.
        order_every : int
            The inspections to each order. More than 1 needs exact accounting.
        """
        k = self._order_every(order_every)
        t = self._intervals("interval", interval, k)
        stocks = numbers("stock", stock)
        refuse(stocks % 1 != 0, "stock must be a whole number", stocks)
        limit = self._plant.max_stock(k)
        refuse(stocks > limit, f"the limit on stock is {limit:,}", stocks)
        common_labels(interval=interval, stock=stock)
        shape = fleet_shape(interval=t.shape, stock=stocks.shape)
        if self._plant.needs_chain(k) and (different := np.unique(t).size) > _MAX_PAIRS:
            raise ValueError(
                f"interval has {different:,} different values; with a lead time or order_every "
                f"above 1 the limit is {_MAX_PAIRS:,}"
            )
        t, stocks = (np.broadcast_to(array, shape).ravel() for array in (t, stocks))
        return plain(self._rates(k, t, stocks).reshape(shape))

    def optimize(
        self,
        candidates: ArrayLike | None = None,
        *,
        stock_rule: Literal["best", "mean_demand"] = "best",
        order_every: ArrayLike = 1,
    ) -> "InspectionOptimum":
        """Return the interval and stock with the least cost rate.

        Parameters
        ----------
        candidates : array, optional
            The intervals allowed; those too short for the lead time are passed over. By default
            all are allowed, never (``inf``) included, and continuously (0) if that is free.
        stock_rule : {"best", "mean_demand"}
            ``"mean_demand"`` ties the stock to ``defect_rate * interval`` as equation 5 does, to
            the nearest unit (a half goes up). It needs an order at every inspection and no lead
            time.
        order_every : int or sequence of int
            The inspections to each order, or up to 100 values to choose from, such as
            ``range(1, 13)``. With a lead time or a value above 1, the number of values times the
            number of candidates is limited to 5,000.

        Notes
        -----
        Every stock is tried or ruled out by a bound. For the paper's policy, a grid follows each
        feature of the delay and the demand, and each minimum is solved for zero slope. With a lead
        time or fewer orders, ranges of intervals are halved until a bound rules them out too.
        """
        one_of("stock_rule", stock_rule, "best", "mean_demand")
        ks = [
            self._order_every(k)
            for k in _choices("order_every", order_every, _MAX_CHOICES).tolist()
        ]
        tied, chained = stock_rule == "mean_demand", self._plant.needs_chain(ks[-1])
        if tied and chained:
            raise ValueError(
                "stock_rule='mean_demand' needs order_every=1 and lead_time=0, got "
                f"{ks[-1]} and {self.lead_time:g}"
            )
        listed = None
        if candidates is not None:
            limit = _MAX_PAIRS // len(ks) if chained else MAX_CANDIDATES
            listed = _choices("candidates", candidates, limit, zero=self._plant.watching_is_free)
            self._intervals("the longest of candidates", listed[-1], ks[-1])
            if tied and mean_demand(self.defect_rate, listed)[-1] > MAX_STOCK:
                raise ValueError(
                    f"the mean demand must be at most {MAX_STOCK:,}, the limit on stock, at all "
                    f"candidates, got an interval of {listed[-1]:.12g}"
                )
        with np.errstate(all="ignore"):
            best = best_policy(self._plant, ks, listed, tied=tied)
        finite = 0 < best.interval < math.inf
        if finite and self._plant.needs_chain(best.order_every):
            # This also refuses a policy whose chain does not settle.
            rate = self.cost_rate(best.interval, best.stock, order_every=best.order_every)
            best = replace(best, cost_rate=float(rate))
        at_an_end = listed is not None and best.interval in (listed[0], listed[-1])
        at_an_end |= finite and len(ks) > 1 and best.order_every in {ks[0], ks[-1]} - {1}
        return InspectionOptimum(**asdict(best), on_edge=bool(at_an_end))

    def simulate(
        self,
        interval: float,
        stock: int,
        *,
        order_every: int = 1,
        cycles: int = 100_000,
        rng: Seed = None,
    ) -> Estimate:
        """Return an estimate of ``cost_rate``, from playing each defect and its delay.

        Parameters
        ----------
        interval, stock, order_every
            One policy, as for ``cost_rate``. The interval must be positive and finite.
        cycles : int
            The order cycles to play. A lead time makes each depend on the last, so the standard
            error is then taken over the independent runs between returns to one stock on hand.
        rng : int or numpy.random.Generator, optional
            The seed or the source of random numbers.
        """
        k = self._order_every(order_every)
        t = float(self._intervals("interval", number("interval", interval, positive=True), k))
        stock = count("stock", stock, minimum=0, limit=self._plant.max_stock(k))
        cycles = count("cycles", cycles, minimum=2, limit=MAX_CYCLES)
        each = self.defect_rate * k * t
        if each > _MAX_DEFECTS_A_CYCLE or each * cycles > _MAX_DEFECTS:
            raise ValueError(
                f"interval {t:.12g} and {cycles:,} cycles need {each:.3g} defects a cycle and "
                f"{each * cycles:.3g} in all; the limits are "
                f"{_MAX_DEFECTS_A_CYCLE:,} and {_MAX_DEFECTS:,}"
            )
        playout = Playout(self._plant, t, stock, k, cycles)
        estimate = estimate_ratio(playout.play, cycles, rng, batch=playout.batch)
        if self.lead_time and playout.runs < _ENOUGH_RUNS:
            warn(
                f"only {playout.runs} independent runs in {cycles:,} cycles: too few for the "
                "standard error to mean anything; simulate more cycles",
                FewFailuresWarning,
            )
        return estimate

    def _order_every(self, order_every: float) -> int:
        k = count("order_every", order_every, limit=_MAX_ORDER_EVERY)
        if k > 1:
            self._needs_exact_accounting("order_every must be 1", k)
        return k

    def _needs_exact_accounting(self, otherwise: str, value: float) -> None:
        if self.accounting != "exact":
            raise ValueError(f"{otherwise} with accounting={self.accounting!r}, got {value:g}")

    def _intervals(self, name: str, value: ArrayLike, order_every: int) -> Floats:
        t = numbers(name, value, positive=not self._plant.watching_is_free, infinite=True)
        problem = f"{name} times order_every ({order_every}) must be at least the lead_time"
        refuse(
            ~self._plant.delivers_in_time(t, order_every), f"{problem} ({self.lead_time:.12g})", t
        )
        return t

    def _rates(self, k: int, t: Floats, stocks: Floats) -> Floats:
        plant, rates = self._plant, np.empty(t.size)
        finite = (t > 0) & (t < math.inf)
        with np.errstate(all="ignore"):
            for stock, rows in _groups(stocks, ~finite):
                ends = plant.cost_of_never(int(stock)), plant.cost_of_always(int(stock))
                rates[rows] = np.where(t[rows] > 0, *ends)
            if plant.needs_chain(k):
                for interval, rows in _groups(t, finite):
                    cycle = OrderCycle(Period(plant, interval, int(stocks[rows].max()) + 1), k)
                    for row in rows:
                        cycle.check_settles(int(stocks[row]))
                        rates[row] = cycle.parts(int(stocks[row])).sum()
            else:
                costs = EveryInspection(plant)
                for stock, rows in _groups(stocks, finite):
                    for block in (rows[part] for part in blocks(rows.size, _INTERVALS_AT_ONCE)):
                        rates[block] = costs.lower_bound(t[block], int(stock), stock)
        if (lost := ~np.isfinite(rates)).any():
            raise AccuracyError(f"the cost overflows at interval {t[lost][0]:.6g}")
        return rates


@dataclass(frozen=True, eq=False, kw_only=True)
class InspectionOptimum(Result):
    """The best way to inspect a plant and stock its spares."""

    #: The time between inspections: ``inf`` for never, 0 for continuously.
    interval: float
    #: The level to which each order restores the stock.
    stock: int
    #: The long-run cost per unit time.
    cost_rate: float
    #: The inspections to each order.
    order_every: int
    #: Whether the interval is the shortest or longest candidate, or ``order_every`` is at an end
    #: (other than 1) of several choices. A wider list may then do better.
    on_edge: bool


def _choices(name: str, values: ArrayLike, limit: int, *, zero: bool = False) -> Floats:
    choices = np.unique(numbers(name, values, positive=not zero, infinite=True, limit=limit))
    if not choices.size:
        raise ValueError(f"{name} must not be empty, got {values!r}")
    return choices


def _groups(keys: Floats, chosen: Mask) -> Iterator[tuple[float, Ints]]:
    """Each distinct key among the chosen rows, with the rows that have it."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(keys[rows], kind="stable")]
    distinct, starts = np.unique(keys[rows], return_index=True)
    return zip(distinct.tolist(), np.split(rows, starts)[1:], strict=True)
