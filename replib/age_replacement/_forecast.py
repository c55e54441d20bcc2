"""The failures, planned replacements and cost to expect from now on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, fleet_shape, numbers
from replib._core.fleet import solve_rows
from replib._core.results import Result
from replib._renewal.equation import OfAge, Process, failed_by
from replib.age_replacement._costs import AgeCost
from replib.age_replacement._cycle import Cycle
from replib.age_replacement._state import TIE, FleetState

_TOLERANCE = 2e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(Result):
    """Expected totals from now up to and including each time. In a fleet, time is the last axis."""

    #: The times, repeated for each asset.
    times: float | Floats
    #: The expected number of failures.
    failures: float | Floats
    #: The expected number of planned replacements.
    planned: float | Floats
    #: The expected cost of both, and of running. It is not discounted.
    cost: float | Floats
    #: The estimated numerical error of the two counts.
    error: float | Floats


def forecast(state: FleetState, times: ArrayLike) -> Forecast:
    asked = numbers("times", times)
    if asked.ndim > 1 or not asked.size:
        raise ValueError(f"times must be one list for all the assets, got shape {asked.shape}")
    shape = fleet_shape(**{"the fleet by times": state.shape + asked.shape})
    state.refuse_stops()
    life, terms, times = state.life, state.terms, asked.ravel()
    overdue = state.start >= state.age
    start = np.where(overdue, 0, state.start)
    age = np.minimum(state.age, start + np.e * (times.max() or 1))

    # With no failure, the unit in place goes at `age`, and then `whole` more that last as long.
    cycles = (start + times) * (1 + TIE) // age
    whole, since = (cycles - 1).clip(0), (start + times - cycles * age).clip(0)
    lasts, begun = life.sf(age), (cycles > 0) * (1 - failed_by(life, age, start))
    all_last = lasts**whole
    with np.errstate(all="ignore"):
        fitted = np.where(lasts < 1 - 1e-12, (1 - all_last) / (1 - lasts), whole)

    def to_first_failure(old: OfAge, new: OfAge, row: int | slice = slice(None)) -> Floats:
        successors = fitted[row] * new(age[row]) + all_last[row] * new(since[row])
        return np.asarray(old(np.minimum(start[row] + times, age[row])) + begun[row] * successors)

    later, after_two, _, error = Process(
        state.fleet.life, age, start, shape=state.shape
    ).after_first_failure(times, _TOLERANCE)
    failures = to_first_failure(lambda x: failed_by(life, x, start), life.cdf) + later
    # k cycles after the first failure comes a planned replacement, with the chance lasts ** k.
    after_one = lasts * (fitted + all_last * failed_by(life, since.clip(start), start))
    after_one = (cycles > 0) * after_one - begun * whole * all_last * life.sf(since)
    planned = (begun * (fitted + all_last) + after_one + after_two).clip(0)

    def at_any_age(row: int) -> Floats:
        """The cost of failures and of running, where it depends on age."""
        one = state.fleet.life.take(row)
        free, until = AgeCost("planned_cost", np.zeros(())), age[row].item()
        bare = replace(state.fleet.terms.take(row), planned=free, rate=np.zeros(()))

        def run_up(start: float) -> OfAge:
            cycle = Cycle(one.given(start), bare, until=until)
            return lambda x: np.where(x > start, cycle.totals(x)[0], 0)

        new = run_up(0)
        size = new(age[row]).item() or 1
        process = Process(one, age[[row]], start[[row]], lambda x: new(x) / size)
        rest = size * process.after_first_failure(times, _TOLERANCE)[0, 0]
        return np.asarray(to_first_failure(run_up(start[row].item()), new, row) + rest)

    cost = terms.planned(age) * planned + terms.planned(state.start) * overdue
    if terms.failure.constant and terms.running.constant:
        cost += terms.failure.value * failures + terms.running.value * times
    else:
        cost += solve_rows(state.shape, times.shape, [], at_any_age).T
    found = {"failures": failures, "planned": planned + overdue, "cost": cost, "error": error}
    return Forecast(
        times=asked + np.zeros(shape), **{k: v.reshape(shape) for k, v in found.items()}
    )
