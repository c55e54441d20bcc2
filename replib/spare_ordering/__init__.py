"""When to order a spare that takes time to arrive, and when to fit it.

Source: Y. T. Park and Sun Jing, "Ordering policy for planned maintenance with salvage value",
equations 3, 8 and 9 and Theorem 1.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, fleet_shape, number, numbers, one_of, plain, refuse
from replib._core.choices import candidate_list, is_first_or_last
from replib._core.errors import FewFailuresWarning, warn
from replib._core.labels import common_labels
from replib._core.results import Result, beats_never
from replib._core.simulation import Estimate, Seed, estimate_ratio
from replib._lifetime.distributions import SciPyDistribution
from replib._lifetime.fixed import duration
from replib._lifetime.lifetime import Lifetime
from replib._numerics.search import minimize_on_grid
from replib.spare_ordering._cycle import Cycle, Expected

_COSTS = ("order_cost", "uptime_cost", "downtime_cost", "holding_cost", "salvage_rate")
_ENOUGH_OUTAGES = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class SpareOrdering:
    """One unit, scrapped at failure, whose spare has to be ordered.

    The spare is ordered at failure or at the age t₀, and takes a time x to come. It is fitted at
    failure or at the age t₁, or on arrival if that is later. With W(t) the mean time worked up to
    the age t, m = W(∞), and means taken over x::

        U₁ = mean W(t₀ + x)                       uptime before the spare arrives
        D  = mean x - [U₁ - W(t₀)]                downtime
        S  = mean max(W(t₁) - W(t₀ + x), 0)       time on the shelf; the uptime is U = U₁ + S

        effectiveness = U / [c_o + c_u U + c_d D + c_h S - v_s (m - U)]

    That is monotone in t₁, so the best policy has t₁ = t₀ (Policy 1) or t₁ = ∞ (Policy 2).

    Parameters
    ----------
    lifetime : SciPy distribution
        The unit's life.
    lead_time : float or SciPy distribution
        The time from order to delivery.
    order_cost : float
        The cost of one order, the spare included (:math:`c_o`).
    uptime_cost : float
        The cost per unit of time while the unit works (:math:`c_u`).
    downtime_cost : float
        The cost per unit of time while a failed unit waits for its spare (:math:`c_d`).
    holding_cost : float
        The cost per unit of time of a spare on the shelf (:math:`c_h`).
    salvage_rate : float, default 0
        What a removed unit fetches, per unit of the life left in it (:math:`v_s`).

    Raises
    ------
    ValueError
        If the life or the lead time has an infinite mean, or if some policy makes a cycle's
        expected cost zero or less, so that uptime per unit of money has no meaning.

    Examples
    --------
    >>> from scipy import stats
    >>> pump = SpareOrdering(
    ...     lifetime=stats.gamma(3, scale=1000 / 3), lead_time=stats.gamma(2, scale=50),
    ...     order_cost=8000, uptime_cost=10, downtime_cost=80, holding_cost=20, salvage_rate=5,
    ... )
    >>> best = pump.optimize()
    >>> round(best.order_age), round(best.replace_age), round(best.effectiveness, 4)
    (541, 541, 0.0414)
    """

    lifetime: SciPyDistribution
    lead_time: float | SciPyDistribution
    order_cost: float
    uptime_cost: float
    downtime_cost: float
    holding_cost: float
    salvage_rate: float = 0
    _cycle: Cycle = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in _COSTS:
            object.__setattr__(self, name, number(name, getattr(self, name)))
        life, lead = Lifetime("lifetime", self.lifetime), duration("lead_time", self.lead_time)
        for time in life.single(), lead.single():
            if math.isinf(time.mean):
                raise ValueError(f"{time.name} has an infinite mean, so a cycle has one too")
        object.__setattr__(self, "_cycle", Cycle(life, lead))
        self._check_cycle_cost()

    def effectiveness(self, order_age: ArrayLike, replace_age: ArrayLike) -> float | Floats:
        """Long-run uptime per unit of money, which is availability over the cost rate.

        Parameters
        ----------
        order_age : float or array
            The age at which the spare is ordered (t_0); ``inf`` orders only at failure.
        replace_age : float or array
            The age from which a working unit is replaced (t_1), at least ``order_age``; ``inf``
            replaces only at failure. The two ages broadcast.
        """
        cycle = self._expected(order_age, replace_age)
        return plain(cycle.uptime / self._cost(cycle))

    def cost_rate(self, order_age: ArrayLike, replace_age: ArrayLike) -> float | Floats:
        """Long-run cost per unit of time, up or down. The ages are as in ``effectiveness``."""
        cycle = self._expected(order_age, replace_age)
        with np.errstate(divide="ignore"):
            return plain(self._cost(cycle) / (cycle.uptime + cycle.downtime))

    def optimize(
        self, preventive: bool | None = None, *, candidates: ArrayLike | None = None
    ) -> "SpareOrderingOptimum":
        """The policy with the most uptime per unit of money.

        There is no ``max_age``, because a working unit waits for its spare however late that is.

        Parameters
        ----------
        preventive : bool, optional
            ``True`` fits the spare on arrival (Policy 1) and ``False`` keeps it until failure
            (Policy 2). By default the better of the two, and Policy 2 on a tie.
        candidates : sequence of float, optional
            The only order ages allowed. Put ``math.inf`` among them to allow ordering at failure.
        """
        one_of("preventive", preventive, True, False, None)
        listed = None if candidates is None else candidate_list(candidates)
        ages = self._cycle.order_ages() if listed is None else listed
        scan = self._cycle.expected(ages, ages)
        # The search is for the least value, so each value is minus an effectiveness.
        order_age = replace_age = value = math.inf
        if listed is None or listed[-1] == math.inf:
            value = -float(self.effectiveness(math.inf, math.inf))
        search = self._best_early_order if listed is None else self._best_candidate
        for on_arrival in (False, True) if preventive is None else (bool(preventive),):
            age, rival = search(on_arrival, ages, scan)
            if beats_never(rival, value):
                order_age, replace_age, value = age, age if on_arrival else math.inf, rival
        return SpareOrderingOptimum(
            order_age=order_age,
            replace_age=replace_age,
            effectiveness=-value,
            cost_rate=float(self.cost_rate(order_age, replace_age)),
            on_edge=listed is not None and bool(is_first_or_last(order_age, listed)),
        )

    def simulate(
        self, order_age: float, replace_age: float, *, cycles: int = 100_000, rng: Seed = None
    ) -> Estimate:
        """Estimate ``effectiveness`` by playing cycles with sampled lives and lead times.

        It warns if it saw too few failures, or too few outages where those are costly.

        Parameters
        ----------
        order_age, replace_age : float
            The policy, as in ``effectiveness``.
        cycles : int
            How many cycles to play.
        rng : int or numpy.random.Generator, optional
            The seed or the source of the random numbers.
        """
        order = number("order_age", order_age, infinite=True)
        replace = number("replace_age", replace_age, infinite=True)
        _ages(order, replace)
        lead, outages, spent = self._cycle.lead, 0, 0.0

        def play(size: int, generator: np.random.Generator) -> tuple[Floats, Floats, int]:
            nonlocal outages, spent
            life = self._cycle.life.sample(size, generator)
            arrival = np.minimum(life, order) + lead.sample(size, generator)
            fitted = np.maximum(arrival, np.minimum(life, replace))
            uptime = np.minimum(life, fitted)
            cost = (
                self.order_cost
                + self.uptime_cost * uptime
                + self.downtime_cost * (fitted - uptime)
                + self.holding_cost * (fitted - arrival)
                - self.salvage_rate * (life - uptime)
            )
            outages, spent = outages + int(np.count_nonzero(life < arrival)), spent + cost.sum()
            return uptime, cost, int(np.count_nonzero(life <= fitted))

        latest = order + lead.upper
        safe = self._cycle.life.lower * (1 + 1e-14)  # The sum above may round up.
        found = estimate_ratio(play, cycles, rng, can_fail=max(replace, latest) > safe)
        # A spare on the shelf makes failures harmless, so the rare event can be the outage.
        unseen = 10 * self.downtime_cost * lead.mean if latest > safe else 0
        costly = unseen * abs(found.value) > found.standard_error * abs(spent)
        if costly and outages < _ENOUGH_OUTAGES <= found.failures:
            warn(
                f"only {outages} failures in {cycles:,} cycles caused downtime: too few for the "
                "standard error to mean anything; simulate more cycles",
                FewFailuresWarning,
            )
        return found

    def _expected(self, order_age: ArrayLike, replace_age: ArrayLike) -> Expected:
        order, replace = _ages(order_age, replace_age)
        cycle = self._cycle.expected(order.ravel(), replace.ravel())
        return Expected(*(part.reshape(order.shape) for part in cycle))

    def _cost(self, cycle: Expected) -> Floats:
        return (
            self.order_cost
            + self.uptime_cost * cycle.uptime
            + self.downtime_cost * cycle.downtime
            + self.holding_cost * cycle.shelf_time
            - self.salvage_rate * cycle.unused_life
        )

    def _check_cycle_cost(self) -> None:
        costs = {name: getattr(self, name) for name in _COSTS}
        if math.isinf(sum(costs.values()) * (1 + self._cycle.life.mean + self._cycle.lead.mean)):
            name = max(costs, key=costs.__getitem__)
            raise ValueError(
                f"{name} is so large that a cycle's cost overflows, got {costs[name]:.12g}; "
                "use a larger unit of money"
            )
        # The cost rises with replace_age, and as the two ages rise together: it is least at (0, 0).
        cycle = self._cycle.expected(np.zeros(1), np.zeros(1))
        cost = float(self._cost(cycle)[0])
        salvage = self.salvage_rate * float(cycle.unused_life[0])
        if cost <= 1e-12 * salvage:
            raise ValueError(
                "the expected cycle cost can reach zero, so uptime per unit of money has no "
                f"meaning: with order_cost={self.order_cost:.12g} and "
                f"salvage_rate={self.salvage_rate:.12g}, ordering at once and replacing on arrival "
                f"costs {cost + salvage:.6g} a cycle and earns {salvage:.6g} in salvage"
            )

    def _best_candidate(
        self, on_arrival: bool, ages: Floats, scan: Expected
    ) -> tuple[float, float]:
        cycle = scan if on_arrival else scan.run_to_failure()
        values = -cycle.uptime / self._cost(cycle)
        return float(ages[values.argmin()]), float(values.min())

    def _best_early_order(
        self, on_arrival: bool, grid: Floats, scan: Expected
    ) -> tuple[float, float]:
        def expected(age: Floats) -> Expected:
            cycle = scan if age is grid else self._cycle.expected(age, age)
            return cycle if on_arrival else cycle.run_to_failure()

        def objective(age: Floats) -> Floats:
            cycle = expected(age)
            return -cycle.uptime / self._cost(cycle)

        def slope(age: Floats) -> Floats:
            """The paper's -p1 or -p2, times a positive factor."""
            cycle = expected(age)
            price_of_waiting = self.downtime_cost * cycle.fails_waiting
            if not on_arrival:
                return price_of_waiting - self.holding_cost * cycle.survives_waiting
            net_price = self.order_cost - self.salvage_rate * self._cycle.life.mean
            overhead = net_price + self.downtime_cost * cycle.downtime
            return price_of_waiting * cycle.uptime - overhead * cycle.survives_waiting

        return minimize_on_grid(objective, slope, grid)


@dataclass(frozen=True, kw_only=True, eq=False)
class SpareOrderingOptimum(Result):
    """The best policy for ordering and fitting a spare."""

    #: The age at which to order; ``inf`` means order only at failure.
    order_age: float
    #: ``order_age`` to fit the spare on arrival, or ``inf`` to keep it until the unit fails.
    replace_age: float
    #: Uptime per unit of money under that policy.
    effectiveness: float
    #: Its long-run cost per unit of time.
    cost_rate: float = math.nan
    #: Whether a finite order age is the first or the last candidate.
    on_edge: bool = False


def _ages(order_age: ArrayLike, replace_age: ArrayLike) -> tuple[Floats, Floats]:
    order = numbers("order_age", order_age, infinite=True)
    replace = numbers("replace_age", replace_age, infinite=True)
    common_labels(order_age=order_age, replace_age=replace_age)
    if order.size and replace.size:
        fleet_shape(order_age=order.shape, replace_age=replace.shape)
    order, replace = np.broadcast_arrays(order, replace)
    refuse(replace < order, "replace_age must be at least order_age", replace)
    return order, replace
