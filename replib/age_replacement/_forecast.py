"""The failures, planned replacements and cost to expect from now on.

A unit is s old and is replaced at the age a. If nothing fails, then by the time t there have been
n = floor((s + t) / a) planned replacements, and the unit in place is u = s + t - n a old. Let

    m = max(n - 1, 0)       be the whole cycles that new units have served by then,
    S                       the chance that a new unit lasts to a, and S(u) that it lasts to u,
    B                       the chance that the first unit lasts to a, or 0 if n = 0,
    G = 1 + S + ... + S^(m-1).

If a new unit runs up q(x) by the age x, and the first unit q0(x), then up to the first failure

    the total run up          = q0(min(s + t, a)) + B [G q(a) + S^m q(u)],
    planned replacements      = B [G + S^m].

A planned replacement comes k cycles after the first failure with the chance S^k. So between the
first failure and the second, with F0(x) the chance that the first unit fails by the age x,

    planned replacements      = Σ_k S^k P(the first failure is by t - k a)
                              = S G - m B S^m S(u) + S^(m+1) F0(max(u, s)),    or 0 if n = 0.

These terms hold all the jumps. The rest is continuous, and comes from the renewal equation.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, fleet_shape, numbers
from replib._core.fleet import blocks, check_one_by_one, solve_rows
from replib._core.results import Result
from replib._renewal.equation import TIMES_AT_ONCE, Process, failed_by
from replib._renewal.lattice import OfAge
from replib.age_replacement._costs import AgeCost, Terms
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
    terms, times = state.terms, asked.ravel()
    if costs_vary := not (terms.failure.constant and terms.running.constant):
        check_one_by_one(state.age.size)

    # An overdue unit gives way to a new one at time 0. Any age out of reach will do for never.
    start = np.where(state.overdue, 0, state.start)
    age = np.minimum(state.age, start + np.e * (times.max() or 1))
    process = Process(state.fleet.life, age, start, shape=state.shape)
    failures, planned, error = _counts_in_blocks(process, times)

    cost = terms.planned(age) * planned + terms.planned(state.start) * state.overdue
    planned += state.overdue
    if costs_vary:

        def one_asset(row: int) -> Floats:
            one = Process(process.life.take(row), age[[row]], start[[row]])
            return _failure_and_running_cost(one, state.fleet.terms.take(row), times)

        cost += solve_rows(state.shape, times.shape, [], one_asset).T
    else:
        cost += terms.failure.value * failures
        cost += terms.running.value * times
    return Forecast(
        times=np.broadcast_to(asked, shape),
        failures=failures.reshape(shape),
        planned=planned.reshape(shape),
        cost=cost.reshape(shape),
        error=error.reshape(shape),
    )


class _EarlyCycles:
    """The closed forms above, with a row for each place and a column for each time."""

    def __init__(self, process: Process, times: Floats) -> None:
        self.life = life = process.life.take(np.arange(process.age.size)[:, None])
        self.age, self.start = age, start = process.age, process.start
        self.times = times
        dates_passed = (start + times) * (1 + TIE) // age  # n
        self.was_due = dates_passed > 0
        self.whole_cycles = (dates_passed - 1).clip(0)  # m
        self.age_then = (start + times - dates_passed * age).clip(0)  # u
        self.new_lasts = lasts = life.sf(age)  # S
        self.first_lasts = self.was_due * (1 - failed_by(life, age, start))  # B
        self.all_last = lasts**self.whole_cycles  # S^m
        with np.errstate(all="ignore"):
            geometric_sum = (1 - self.all_last) / (1 - lasts)
        self.cycles_begun = np.where(lasts < 1 - 1e-12, geometric_sum, self.whole_cycles)  # G

    def total_to_first_failure(self, first_unit: OfAge, new_unit: OfAge) -> Floats:
        by_first = first_unit(np.minimum(self.start + self.times, self.age))
        by_others = self.cycles_begun * new_unit(self.age) + self.all_last * new_unit(self.age_then)
        return np.asarray(by_first + self.first_lasts * by_others)

    def first_failure(self) -> Floats:
        """The chance that it has come."""
        return self.total_to_first_failure(self._first_unit_fails, self.life.cdf)

    def planned_before_first_failure(self) -> Floats:
        return np.asarray(self.first_lasts * (self.cycles_begun + self.all_last))

    def planned_between_first_two_failures(self) -> Floats:
        first_fails = self._first_unit_fails(self.age_then.clip(self.start))
        all_terms = self.new_lasts * (self.cycles_begun + self.all_last * first_fails)
        no_failure_yet = self.first_lasts * self.all_last * self.life.sf(self.age_then)
        return np.asarray(self.was_due * all_terms - self.whole_cycles * no_failure_yet)

    def _first_unit_fails(self, age: Floats) -> Floats:
        return failed_by(self.life, age, self.start)


def _counts_in_blocks(process: Process, times: Floats) -> Floats:
    """The failures, the planned replacements and their error, in bounded working memory."""
    process.check_span(times.max())
    found = np.empty((3, process.age.size, times.size))
    for rows in blocks(process.age.size, TIMES_AT_ONCE // times.size):
        for columns in blocks(times.size, TIMES_AT_ONCE):
            found[:, rows, columns] = _counts(process.take(rows), times[columns])
    return found


def _counts(process: Process, times: Floats) -> tuple[Floats, Floats, Floats]:
    early, later = _EarlyCycles(process, times), process.after_first_failure(times, _TOLERANCE)
    failures = early.first_failure() + later.reward
    planned = early.planned_before_first_failure() + early.planned_between_first_two_failures()
    return failures, (planned + later.planned).clip(0), later.error


def _failure_and_running_cost(process: Process, terms: Terms, times: Floats) -> Floats:
    """For one asset, whose costs depend on age: what a unit runs up is then the reward."""
    age, zero = process.age.item(), np.zeros(())
    unplanned = replace(terms, planned=AgeCost("planned_cost", zero), rate=zero)

    def run_up_from(start: float) -> OfAge:
        cycle = Cycle(process.life.given(start), unplanned, until=age)
        return lambda x: np.where(x > start, cycle.totals(x)[0], 0)

    first_unit, new_unit = run_up_from(process.start.item()), run_up_from(0)
    # The tolerance is for counts, so the reward is in units of one cycle's cost.
    unit = new_unit(process.age).item() or 1
    rewarded = replace(process, reward=lambda x: new_unit(x) / unit)
    cost = np.empty(times.size)
    for columns in blocks(times.size, TIMES_AT_ONCE // 10):
        early = _EarlyCycles(process, times[columns]).total_to_first_failure(first_unit, new_unit)
        later = rewarded.after_first_failure(times[columns], _TOLERANCE).reward
        cost[columns] = (early + unit * later)[0]
    return cost
