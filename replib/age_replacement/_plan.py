"""What is due in the coming period, what putting it off costs, and what to do within a budget.

Let C(x) and L(x) be the expected cost and the expected time from now until the next unit starts,
both discounted, if the unit in place is replaced at the age x. Each moment that it serves puts off
all its successors, and so is worth their cost rate g. So the future costs C(x) - g L(x), plus a
constant. The cost of delay is that at the period's end, less that at the age when the job is due.
"""

from dataclasses import dataclass

import numpy as np

from replib._core.checks import Floats, Mask, number, suspect
from replib._core.errors import warn
from replib._core.results import Result
from replib._lifetime.families import Service
from replib._numerics.knapsack import best_set, fits
from replib._renewal.equation import failed_by
from replib.age_replacement._state import TIE, FleetState

_MAX_JOBS = 10_000
#: A search that is cut short warns unless it is surely within this share of the best gain.
_SILENT_GAP = 1e-6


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
    #: Whether the job is in the best set. One that gains by waiting is in it only if compulsory.
    chosen: bool | Mask
    #: Whether the unit would pass ``max_age`` within the period, so that its job cannot wait.
    compulsory: bool | Mask = False

    @property
    def spend(self) -> float:
        """The price of all the chosen jobs."""
        return float(np.sum(self.price, where=self.chosen))

    @property
    def loss(self) -> float:
        """The cost of delay of all the jobs that are put off."""
        return float(np.sum(self.cost_of_delay, where=np.logical_not(self.chosen)))


def plan(state: FleetState, period: float, budget: float, max_age: Floats) -> Plan:
    """The plan for a fleet none of whose ages of replacement is past ``max_age``."""
    period = number("period", period, positive=True)
    budget = number("budget", budget, infinite=True)
    age, start, end = state.age, state.start, state.start + period
    again = ", under one period, so the asset may fall due again: the plan has its next job only"
    suspect(state.shaped(age < period), "age", state.shaped(age), again)

    due = end * (1 + TIE) >= age
    compulsory = end * (1 - TIE) > state.column(max_age)
    on_time = np.where(due, age.clip(start), end)
    price = np.where(due, state.terms.planned(on_time), 0)
    _check_affordable(price[compulsory], budget)
    risk, delay = _risk_and_cost_of_delay(state, on_time, period)
    chosen = due.copy()
    chosen[due] = _best_jobs(delay[due], price[due], budget, compulsory[due])
    return Plan(
        due_in=state.shaped((age - start).clip(0)),
        due=state.shaped(due),
        price=state.shaped(price),
        risk=state.shaped(risk),
        cost_of_delay=state.shaped(delay),
        chosen=state.shaped(chosen),
        compulsory=state.shaped(compulsory),
    )


def _check_affordable(prices: Floats, budget: float) -> None:
    if not fits(prices, budget):
        raise ValueError(
            "the compulsory jobs alone exceed the budget: replacing every unit that would pass "
            f"max_age within the period ({prices.size:,} of them) costs {prices.sum():.12g}, and "
            f"budget is {budget:.12g}"
        )


def _risk_and_cost_of_delay(
    state: FleetState, on_time: Floats, period: float
) -> tuple[Floats, Floats]:
    start, end, fleet = state.start, state.start + period, state.fleet
    worth = np.divide(*fleet.totals(np.minimum(state.age, end).T)).T
    # An ancient unit is too old for survival to be conditioned on. Here it is replaced at once.
    ancient = ~state.life.reaches(start)
    ages = np.where(ancient, start, np.hstack([on_time, end]))
    cost, length = fleet.totals(ages.T, start.ravel()).transpose(0, 2, 1)
    since = np.where(ancient, 0, start)
    risk = failed_by(state.life, since + period, since)
    if (rows := np.flatnonzero(ancient)).size:
        hazard, terms = fleet.life.take(rows).hazard(start[rows, 0]), fleet.terms.take(rows)
        service = _service_at_constant_hazard(hazard, terms.rate, period)
        cost[rows, 1], length[rows, 1] = terms.totals(service, start[rows, 0])
        risk[rows, 0] = -np.expm1(-hazard * period)
    return risk, np.where(on_time < end, np.diff(cost - worth * length), 0)


def _service_at_constant_hazard(hazard: Floats, rate: Floats, period: float) -> Service:
    """What an ancient unit gives in the period: its hazard has no time to change."""
    hazard = np.fmin(hazard, 1e300 / max(period, 1))
    exponent = -(hazard + rate) * period
    restricted_mean = -np.expm1(exponent) / (hazard + rate)
    return Service(np.exp(exponent), restricted_mean, hazard * restricted_mean, hazard)


def _best_jobs(gain: Floats, price: Floats, budget: float, compulsory: Mask) -> Mask:
    competing = (gain >= 0) & (price <= budget) & ~compulsory
    jobs = np.count_nonzero(competing)
    if jobs > _MAX_JOBS and not fits(price[competing | compulsory], budget):
        raise ValueError(f"{jobs:,} jobs compete for the budget; the limit is {_MAX_JOBS:,}")
    chosen, gap = best_set(gain, price, budget, required=compulsory)
    if gap > _SILENT_GAP * (avoided := gain[chosen & ~compulsory].sum()):
        warn(
            f"the search among {jobs:,} jobs was cut short: another set may avoid up to "
            f"{100 * gap / avoided:.2g}% more cost of delay",
        )
    return chosen
