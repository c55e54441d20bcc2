"""What is due in the coming period, what putting it off costs, and what to do within a budget."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from replib._core.checks import Floats, Mask, number, suspect
from replib._core.errors import AccuracyError, warn
from replib._core.results import Result
from replib._renewal.equation import failed_by
from replib.age_replacement._state import TIE, FleetState

_MAX_JOBS = 10_000
_MAX_NODES = 5000


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Result):
    """The planned work on the units now in place. For a fleet, each field has an entry an asset."""

    #: The time until the unit reaches its age: 0 if it is overdue, ``math.inf`` for never.
    due_in: float | Floats
    #: Whether that is within the period.
    due: bool | Mask
    #: The planned cost of the job, without downtime; 0 if it is not due.
    price: float | Floats
    #: The chance that the unit fails within the period, if it is left in place.
    risk: float | Floats
    #: What leaving a due job until the period's end adds to all future costs, discounted to now.
    cost_of_delay: float | Floats
    #: Whether the job is in the best set. One that gains by waiting never is.
    chosen: bool | Mask

    @property
    def spend(self) -> float:
        """The price of all the chosen jobs."""
        return float(np.sum(self.price, where=self.chosen))

    @property
    def loss(self) -> float:
        """The cost of delay of all the jobs that are put off."""
        return float(np.sum(self.cost_of_delay, where=np.logical_not(self.chosen)))


def plan(state: FleetState, period: float, budget: float) -> Plan:
    period, budget = (
        number("period", period, positive=True),
        number("budget", budget, infinite=True),
    )
    age, start, end = state.age, state.start, state.start + period
    state.must_reach(start)
    again = ", under one period, so the asset may fall due again: the plan has its next job only"
    suspect(state.shaped(age < period), "age", state.shaped(age), again)
    due = end * (1 + TIE) >= age
    on_time = np.where(due, age.clip(start), end)
    # Each moment that the unit serves puts off all its successors, and so is worth their cost rate.
    worth = np.divide(*state.fleet.totals(np.minimum(age, end).T))
    cost, length = state.fleet.totals(np.hstack([on_time, end]).T, start.ravel())
    delay = np.where(due & (on_time < end), np.diff((cost - worth * length).T), 0)
    price = np.where(due, state.terms.planned(on_time), 0)
    found: dict[str, Any] = {
        "due_in": (age - start).clip(0),
        "due": due,
        "price": price,
        "risk": failed_by(state.life, end, start),
        "cost_of_delay": delay,
        "chosen": _best_set(np.where(due, delay, -1), price, budget),
    }
    found = {name: state.shaped(column) for name, column in found.items()}
    return Plan(**found)


def _best_set(gain: Floats, price: Floats, budget: float) -> Mask:
    """The jobs with the greatest total gain that the budget can pay for."""
    budget *= 1 + TIE
    chosen = (gain >= 0) & (price <= budget)
    if price[chosen].sum() <= budget:
        return chosen
    if (jobs := np.count_nonzero(chosen)) > _MAX_JOBS:
        raise ValueError(f"{jobs:,} jobs compete for the budget; the limit is {_MAX_JOBS:,}")
    gain, price = gain[chosen], price[chosen]
    chosen[chosen] = _knapsack(gain / (gain.max() or 1), price / _spendable(price, budget))
    return chosen


def _spendable(price: Floats, budget: float) -> float:
    """The budget less the change that round prices must leave, which the solver would chase."""
    digit = 10 ** np.floor(np.log10(price.max()) - 12)
    coin = digit * np.gcd.reduce(np.rint(price / digit).astype(np.int64))
    return float(min(budget, coin * np.floor(budget / coin * (1 + 1e-9)) * (1 + 1e-9)))


def _knapsack(gain: Floats, price: Floats) -> Mask:
    """The same, for gains of at most 1 and a budget of 1.

    Among jobs of one price the greatest gains go first, so only their number has to be whole.
    That spares the solver the many near ties of a fleet of like assets.
    """
    prices, kind, alike = np.unique(price, return_inverse=True, return_counts=True)
    order, rank = np.lexsort([-gain, kind]), np.empty(gain.size)
    rank[order] = np.arange(gain.size) - (alike.cumsum() - alike)[kind[order]]
    # The unknowns are the share of each job that is done, and then the number at each price.
    members = sparse.coo_array((np.ones(gain.size), (kind, np.arange(gain.size))))
    counted = LinearConstraint(sparse.hstack([members, -sparse.eye_array(prices.size)]), 0, 0)
    # The solver's tolerances are absolute. They may let through a set that costs a millionth too
    # much, and then it is given less.
    for limit in 1e3, 1e3 - 3e-3:
        best = milp(
            np.append(-1e3 * gain, 0 * prices),
            constraints=[counted, LinearConstraint(np.append(0 * gain, 1e3 * prices), ub=limit)],
            integrality=np.repeat([0, 1], [gain.size, prices.size]),
            bounds=Bounds(0, np.append(np.ones(gain.size), alike)),
            options={"mip_rel_gap": 1e-6, "node_limit": _MAX_NODES, "presolve": False},
        )
        if best.x is None:
            break
        if prices @ (done := best.x[gain.size :].round()) <= 1:
            if not best.success:
                warn(
                    f"the search among {gain.size:,} jobs was cut short: another set may avoid "
                    f"up to {100 * best.mip_gap:.2g}% more cost of delay",
                )
            return np.asarray(rank < done[kind])
    raise AccuracyError(f"no set of the {gain.size:,} jobs was found: {best.message}")
