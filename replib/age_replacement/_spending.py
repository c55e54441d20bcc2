"""A fleet's spending in each period, played at random. It shares no formula with the forecast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import MAX_FLEET, Floats, checked_level, count, numbers, refuse
from replib._core.results import Result
from replib._core.simulation import MAX_CYCLES, Seed, generator
from replib._numerics.quadrature import RunningIntegral
from replib.age_replacement._state import TIE, FleetState

_UNITS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Spending(Result):
    """A whole fleet's cost in each period, not discounted. Each field has an entry a period."""

    #: The end of the period. The first period starts now, and includes what is overdue.
    times: float | Floats
    #: The mean of the simulated totals.
    mean: float | Floats
    #: The standard error of that mean.
    standard_error: float | Floats
    #: The total that a share ``(1 - level) / 2`` of the runs fell below.
    low: float | Floats
    #: The total that as many runs exceeded.
    high: float | Floats


def spending(state: FleetState, times: ArrayLike, level: float, runs: int, rng: Seed) -> Spending:
    asked, level = numbers("times", times), checked_level(level)
    if asked.ndim > 1 or not asked.size:
        raise ValueError(f"times must be one list of the periods' ends, got shape {asked.shape}")
    ends = asked.ravel()
    refuse(np.diff(ends, prepend=-1) <= 0, "times must increase", ends)
    runs = count("runs", runs, minimum=20, limit=MAX_FLEET // ends.size)
    state.refuse_stops()
    cycles = 1 + ends[-1] / np.minimum(state.age, state.life.isf(0.25))
    if (lives := max(runs * cycles.sum(), 1e4 * cycles.max())) > MAX_CYCLES:
        raise ValueError(
            f"that is the work of about {lives:.2g} lives; the limit is {MAX_CYCLES:,}. "
            "Give fewer runs or earlier times"
        )
    random, batch = generator(rng), max(_UNITS_AT_ONCE // state.age.size, 1)
    sizes = np.diff([*range(0, runs, batch), runs])
    totals = np.vstack([_play(state, ends, size, random) for size in sizes])
    low, high = np.quantile(totals, [(1 - level) / 2, (1 + level) / 2], axis=0)
    error = totals.std(axis=0, ddof=1) / np.sqrt(runs)
    found = {"mean": totals.mean(axis=0), "standard_error": error, "low": low, "high": high}
    return Spending(times=asked, **{k: v.reshape(asked.shape) for k, v in found.items()})


def _play(state: FleetState, ends: Floats, runs: int, rng: np.random.Generator) -> Floats:
    totals, running = np.zeros((runs, ends.size + 1)), state.terms.running
    if running.constant:
        totals[:, :-1] = state.shaped(running.value).sum() * np.diff(ends, prepend=0)
    else:
        oldest = np.minimum(state.start + ends[-1], state.age).max()
        ages = oldest * np.linspace(0, 1, 10_001) ** 2
        run_up = RunningIntegral(running, ages[::100], what="running_cost").upto(ages)
    run, row = np.divmod(np.arange(runs * state.age.size), state.age.size)
    start = state.start[row, 0]
    born = -start
    while run.size:
        life, terms, age = (
            state.fleet.life.take(row),
            state.fleet.terms.take(row),
            state.age[row, 0],
        )
        chance = (1 - rng.random(run.size)) * life.sf(start)
        # A unit so old that its chance of getting there underflows has no life left.
        fails_at = np.where(chance > 0, life.isf(chance), 0).clip(start)
        removed_at = np.minimum(fails_at, age.clip(start))
        period = np.searchsorted(ends, removed_at * (1 - TIE) + born - TIE * abs(born))
        seen = np.where(period < ends.size, removed_at, 0)
        bill = np.where(fails_at < age, terms.failure(seen), terms.planned(seen))
        np.add.at(totals, (run, period), bill)
        if not running.constant:
            before = np.interp(start, ages, run_up)
            for column, end in enumerate(ends):
                so_far = np.interp((end - born).clip(start, removed_at), ages, run_up)
                totals[:, column] += np.bincount(run, so_far - before, runs)
                before = so_far
        run, row, born = (part[period < ends.size] for part in (run, row, born + removed_at))
        start = np.zeros(run.size)
    return totals[:, :-1]
