"""The economic life of a machine whose running costs are known in advance.

Source: Ogba and Osagiede (2007). Resale values, payment at the end of each period, tax and the
machine already owned are additions to the paper.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replib._core.checks import Floats, number, numbers, one_of, plain, refuse, suspect
from replib._core.errors import AccuracyError
from replib._core.labels import common_labels
from replib._core.results import Result

_MAX_PERIODS = 1_000_000
# Costs this close, relatively, are equal: rounding must not break a tie.
_TIE = 1e-14
# Allowances that write a machine off in full may exceed its cost by this much rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomicLife:
    """Replace a machine after a fixed number of periods, as its running costs rise.

    A machine costs c_0 to buy and c_j to run in period j, and fetches s_n after n periods. It is
    then replaced by an identical one, for ever. With the discount factor β = 1 / (1 + r)::

                           c_0 + Σ β^(j-1) c_j - β^n s_n
        cost_per_period = -------------------------------,      sums over j = 1, ..., n,
                                     Σ β^(j-1)

    and the present cost f(n) of equation 3 is that over 1 - β. The economic life minimises both.

    With a tax rate t and allowances a_j, the same formula holds for the amounts after tax::

        c_j  becomes  (1 - t) c_j - t β a_j
        s_n  becomes  s_n - t (s_n - b_n),     with the book value b_n = c_0 - Σ a_j.

    Parameters
    ----------
    price : float
        The cost of a new machine (:math:`c_0`).
    running_costs : array_like
        The cost of running it in periods 1, 2, ... (:math:`c_j`), for at most 1,000,000 periods.
        The costs need not rise.
    interest_rate : float, default 0
        The interest a period (:math:`r`), as a fraction: 0.06 for 6%. A real rate may be negative.
    resale_values : float or array_like, optional
        What the machine fetches at the end of periods 1, 2, ...: one value for each running cost,
        or one scrap value for all. A disposal fee is negative. By default, nothing.
    paid : {"start", "end"}
        Whether running costs and the level payment fall at the ``"start"`` of each period, as in
        the paper, or at the ``"end"``, as in the textbooks' equivalent annual cost.
    tax_rate : float, default 0
        The tax on profits (:math:`t`), as a fraction. Running costs are deducted when they are
        paid. A sale is taxed on its price less the book value, and a loss earns a refund. Give
        ``interest_rate`` after tax, and all other amounts before it. Results are after tax.
    allowances : array_like, optional
        The depreciation deducted at the end of periods 1, 2, ... (:math:`a_j`), in money, and 0
        once the list ends. Together they may not exceed the price. By default there are none, so
        the whole price is set against the sale.

    Examples
    --------
    >>> costs = [50, 60, 70, 90, 120, 150, 180, 210, 240, 300, 400, 500]
    >>> machine = EconomicLife(price=1000, running_costs=costs, interest_rate=0.06)
    >>> best = machine.optimize()
    >>> best.periods, round(best.cost_per_period), best.on_edge
    (9, 259, False)
    >>> machine.cost_per_period([1, 5, 12]).round().tolist()
    [1050.0, 300.0, 285.0]
    """

    price: float
    running_costs: ArrayLike
    interest_rate: float = 0
    resale_values: ArrayLike | None = None
    paid: Literal["start", "end"] = "start"
    tax_rate: float = 0
    allowances: ArrayLike | None = None
    _level: Floats = field(init=False, repr=False)
    _marginal: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        common_labels(
            running_costs=self.running_costs,
            resale_values=self.resale_values,
            allowances=self.allowances,
        )
        price = number("price", self.price)
        costs = _by_period("running_costs", self.running_costs)
        rate = _interest_rate(self.interest_rate)
        one_of("paid", self.paid, "start", "end")
        resale = _resale(self.resale_values, costs.size)
        if self.resale_values is not None:
            object.__setattr__(self, "resale_values", resale)
        allowances = _allowances(self.allowances)
        _check_write_off(allowances, "price", price)
        if self.allowances is not None:
            object.__setattr__(self, "allowances", allowances)
        object.__setattr__(self, "price", price)
        object.__setattr__(self, "running_costs", costs)
        object.__setattr__(self, "interest_rate", rate)
        object.__setattr__(self, "tax_rate", _tax_rate(self.tax_rate))
        net_costs, net_resale = self._after_tax(costs, resale, allowances, book_value=price)
        level, marginal = _level_and_marginal_costs(price, net_costs, rate, net_resale, self.paid)
        object.__setattr__(self, "_level", level)
        object.__setattr__(self, "_marginal", marginal)

    def cost_per_period(self, periods: ArrayLike) -> float | Floats:
        """Return the level payment a period that is worth the same as replacing every ``periods``.

        This is the paper's weighted mean of all expenditure, and without interest the plain mean.
        ``periods`` is a whole number within the table, or an array of them.
        """
        return plain(self._level[self._rows(periods)])

    def present_cost(self, periods: ArrayLike) -> float | Floats:
        """Return the present cost of replacing every ``periods`` for ever: the paper's f(n).

        The first purchase is counted. At a rate of 0 or less the costs add up to ``inf``.
        """
        level, rate = self._level[self._rows(periods)], max(0.0, self.interest_rate)
        with np.errstate(all="ignore"):
            perpetuity = level / rate + (level if self.paid == "start" else 0)
        return plain(np.where(level == 0, 0.0, perpetuity))

    def optimize(self, *, max_age: float | None = None) -> "EconomicLifeOptimum":
        """Return the cheapest life in the whole table; of several that tie, the shortest.

        Parameters
        ----------
        max_age : float, optional
            The most periods for which a machine may be kept, at least 1.
        """
        longest = self._level.size
        if max_age is not None:
            limit = number("max_age", max_age, positive=True, infinite=True)
            if limit < 1:
                raise ValueError(f"max_age must be at least 1 period, got {limit:g}")
            longest = int(min(limit, longest))
        # The first period is always paid for; each later one is set against the best life so far.
        periods = _best_stop(self._marginal[1:longest], self._level, self.interest_rate) + 1
        return self._result(periods, longest)

    def first_crossing(self) -> "EconomicLifeOptimum":
        """Return the life that the paper's rule gives: the first local minimum of the cost.

        The rule replaces a machine as soon as its next period would cost more than
        ``cost_per_period`` so far. With resale values, the next period's cost includes the value
        that the machine loses in it and the interest forgone by not selling, all after tax. If that
        cost rises from period to period, the rule finds the optimum. Otherwise it can stop too
        early.

        Returns
        -------
        EconomicLifeOptimum
            If the rule never triggers, ``on_edge`` is true and ``periods`` is the table's last.

        Examples
        --------
        >>> overhauled = EconomicLife(price=900, running_costs=[50, 50, 600, 50, 50, 50, 700])
        >>> overhauled.first_crossing().periods, overhauled.optimize().periods
        (2, 6)
        >>> EconomicLife(price=900, running_costs=[50, 60, 70]).first_crossing().on_edge
        True
        """
        so_far = self._level[:-1]
        crossings = np.flatnonzero(self._marginal[1:] - so_far > _TIE * np.abs(so_far))
        longest = self._level.size
        return self._result(int(crossings[0]) + 1 if crossings.size else longest, longest)

    def keep_or_replace(
        self,
        *,
        running_costs: ArrayLike,
        value_now: float | None = None,
        resale_values: ArrayLike | None = None,
        allowances: ArrayLike | None = None,
        book_value: float | None = None,
    ) -> "KeepOrReplace":
        """Return how much longer to keep the machine that you have, before buying this one.

        Each period kept puts off the new machines, and so saves their least ``cost_per_period``.
        The best wait has the greatest discounted saving, so one costly period need not end it. Of
        waits that tie, the shortest is given. What you once paid matters only for the tax.

        Parameters
        ----------
        running_costs : array_like
            The old machine's running costs in the coming periods 1, 2, ...
        value_now : float, optional
            What it fetches today. Give this and ``resale_values``, or neither if it is worthless.
        resale_values : float or array_like, optional
            What it fetches at the end of each coming period. A single scrap value holds today too,
            unless ``value_now`` says otherwise.
        allowances : array_like, optional
            The depreciation that it has left, at the end of each coming period.
        book_value : float, optional
            Its value for tax today. By default the sum of ``allowances``, so that a machine with
            none left is written off, and all that it fetches is taxed.

        Examples
        --------
        >>> new = EconomicLife(price=9000, running_costs=[300, 700, 1300, 2100, 3200, 4500])
        >>> advice = new.keep_or_replace(
        ...     running_costs=[2100, 2600, 4500], value_now=1500, resale_values=[900, 500, 200]
        ... )
        >>> advice.keep, advice.periods, advice.saving
        (True, 2, 940.0)
        """
        costs = _by_period("running_costs", running_costs)
        resale = _resale(resale_values, costs.size)
        if value_now is None and np.iterable(resale_values):
            raise ValueError("value_now is needed with a list of resale_values: today's price")
        value = (
            float(resale[0]) if value_now is None else number("value_now", value_now, signed=True)
        )
        if value and resale_values is None:
            raise ValueError(f"resale_values is needed with value_now={value:g}: the later prices")
        new, rate = self.optimize(), self.interest_rate
        left = _allowances(allowances)
        book = float(left.sum()) if book_value is None else number("book_value", book_value)
        _check_write_off(left, "book_value", book)
        net_value = value - self.tax_rate * (value - book)
        net_costs, net_resale = self._after_tax(costs, resale, left, book_value=book)
        _, marginal = _level_and_marginal_costs(net_value, net_costs, rate, net_resale, self.paid)
        discounts = (1 + rate) ** -(np.arange(costs.size) + float(self.paid == "end"))
        gains = new.cost_per_period - marginal
        periods = _best_stop(marginal, np.full(costs.size + 1, new.cost_per_period), rate)
        return KeepOrReplace(
            keep=periods > 0,
            periods=periods,
            saving=float(discounts[:periods] @ gains[:periods]),
            next_period_cost=marginal[0],
            new_cost_per_period=new.cost_per_period,
            on_edge=periods == costs.size or new.on_edge,
        )

    def _after_tax(
        self, costs: Floats, resale: Floats, allowances: Floats, *, book_value: float
    ) -> tuple[Floats, Floats]:
        """Each period's running cost less the tax saved, and each sale less the tax on its gain."""
        tax = self.tax_rate
        allowed = np.pad(allowances, (0, costs.size))[: costs.size]
        book_values = book_value - np.cumsum(allowed)
        # An allowance falls at the end of its period, which may be later than the running cost.
        to_payment_date = 1 / (1 + self.interest_rate) if self.paid == "start" else 1
        net_costs = (1 - tax) * costs - tax * to_payment_date * allowed
        return net_costs, (1 - tax) * resale + tax * book_values

    def _result(self, periods: int, longest: int) -> "EconomicLifeOptimum":
        return EconomicLifeOptimum(
            periods=periods,
            cost_per_period=float(self.cost_per_period(periods)),
            present_cost=float(self.present_cost(periods)),
            on_edge=periods == longest,
        )

    def _rows(self, periods: ArrayLike) -> NDArray[np.intp]:
        lives, last = numbers("periods", periods, positive=True), self._level.size
        refuse(lives % 1 != 0, "periods must be a whole number", lives)
        refuse(lives > last, f"periods must be at most {last}, the length of running_costs", lives)
        return lives.astype(np.intp) - 1


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomicLifeOptimum(Result):
    """How long to keep each machine, and what that costs."""

    #: The number of periods for which each machine is kept.
    periods: int
    #: The level payment a period that is worth the same as all the costs.
    cost_per_period: float
    #: The present cost of all the machines, the first included; ``inf`` at a rate of 0 or less.
    present_cost: float
    #: Whether ``periods`` is the last that the table or ``max_age`` allows, so that a longer life
    #: may be cheaper still.
    on_edge: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class KeepOrReplace(Result):
    """How much longer to keep the machine that you have."""

    #: Whether to keep it for now.
    keep: bool
    #: The further periods for which to keep it; 0 is to replace it now.
    periods: int
    #: The present value of what that saves against replacing it now.
    saving: float
    #: What its next period costs: running, lost resale value, and interest on that value.
    next_period_cost: float
    #: What a period costs with new machines, each kept for its economic life.
    new_cost_per_period: float
    #: Whether ``periods``, or the new machine's life, is the last in its table.
    on_edge: bool


def _best_stop(marginal: Floats, alternative: Floats, rate: float) -> int:
    """How many periods to pay for, if stopping after n of them costs ``alternative[n]`` a period.

    Once the discount has faded, totals differ by less than a float can hold. So each stop is
    compared with the best so far by its further periods alone, discounted only back to that best.
    """
    instead = (alternative - _TIE * abs(alternative)).tolist()
    best, excess, weight = 0, 0.0, 1.0
    for periods, cost in enumerate(marginal.tolist(), start=1):
        excess += weight * (cost - instead[best])
        weight /= 1 + rate
        if excess < 0:
            best, excess, weight = periods, 0.0, 1.0
    return best


def _interest_rate(value: float) -> float:
    rate = number("interest_rate", value, signed=True)
    hint = f"for {rate:g}% write {rate / 100:g}"
    if rate <= -1:
        raise ValueError(f"interest_rate must be above -1, got {rate:g}; {hint}")
    suspect(not -0.25 < rate < 1, "interest_rate", rate, f", which is {rate:.0%} a period: {hint}")
    return rate


def _tax_rate(value: float) -> float:
    tax = number("tax_rate", value)
    if tax >= 1:
        raise ValueError(f"tax_rate must be below 1, got {tax:g}; for {tax:g}% write {tax / 100:g}")
    return tax


def _allowances(values: ArrayLike | None) -> Floats:
    if values is None or numbers("allowances", values, limit=_MAX_PERIODS).size == 0:
        return np.zeros(0)
    return _by_period("allowances", values)


def _check_write_off(allowances: Floats, name: str, cost: float) -> None:
    total = float(allowances.sum())
    if total > cost * (1 + _ROUNDING):
        raise ValueError(
            f"allowances must add up to at most {name}={cost:.12g}, got {total:.12g} in all"
        )
    look_like_shares = 0 < total <= 1 + _ROUNDING and total < cost / 100
    hint = f", against {name}={cost:g}: give amounts of money, and not shares"
    suspect(look_like_shares, "the sum of allowances", total, hint)


def _by_period(name: str, values: ArrayLike, *, signed: bool = False) -> Floats:
    array = numbers(name, values, signed=signed, limit=_MAX_PERIODS)
    if array.ndim == 0:
        raise TypeError(f"{name} must be a list with one number for each period, got {values!r}")
    if array.ndim > 1:
        raise ValueError(f"{name} must be a flat list, got an array of shape {array.shape}")
    if array.size == 0:
        raise ValueError(f"{name} must not be empty, got {values!r}")
    return array


def _resale(values: ArrayLike | None, periods: int) -> Floats:
    if not np.iterable(values):
        scrap = 0.0 if values is None else number("resale_values", values, signed=True)
        return np.broadcast_to(scrap, periods)
    resale = _by_period("resale_values", values, signed=True)
    if resale.size != periods:
        raise ValueError(
            f"resale_values must be one number, or one for each of the {periods} running_costs, "
            f"got {resale.size}"
        )
    return resale


def _level_and_marginal_costs(
    price: float, costs: Floats, rate: float, resale: Floats, paid: str
) -> tuple[Floats, Floats]:
    """For each life, the level payment and what the last period of that life adds to the costs."""
    log_discounts = -math.log1p(rate) * np.arange(costs.size + 1)
    value_before = np.append(price, resale[:-1])
    to_payment_date = 1 if paid == "start" else 1 + rate
    with np.errstate(all="ignore"):
        discounts = np.exp(log_discounts)
        # Loss of value and interest are kept apart, so that a tiny rate is not rounded away.
        capital = np.where(
            discounts[1:] > 0.5,
            (price - resale) - np.expm1(log_discounts[1:]) * resale,
            price - discounts[1:] * resale,
        )
        weights = discounts[:-1]
        level = (to_payment_date * capital + np.cumsum(weights * costs)) / np.cumsum(weights)
        interest = rate / (1 + rate) * resale if paid == "start" else rate * value_before
        marginal = costs + (value_before - resale) + interest
    if not (np.isfinite(level).all() and np.isfinite(marginal).all()):
        raise AccuracyError(
            f"the costs overflow with price {price:g}, running_costs up to {costs.max():g} and "
            f"interest_rate {rate:g}; use a larger unit of money, or fewer periods"
        )
    return level, marginal
