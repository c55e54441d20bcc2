"""The renewal equation, for units that are replaced at failure or at a set age.

Until the first failure everything is known in closed form, the jumps at planned replacements
included, and is left to the caller. What comes after it is continuous, and ``Lattice`` solves for
it with an error that falls as the square of the step. So if Q(h) is the answer with the step h,
Richardson's extrapolation

    Q(h) + [Q(h) - Q(2h)] / 3

removes most of the error. The step is halved until two such extrapolations agree.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np

from replib._core.checks import Floats, Ints, Mask, Shape, in_row
from replib._core.errors import AccuracyError
from replib._core.fleet import blocks
from replib._lifetime.lifetime import Lifetime
from replib._renewal.lattice import Lattice, OfAge
from replib._renewal.lattice import failed_by as failed_by

MAX_STEPS = 2**20
#: So many pairs of a place and a time need some 100 MB of working arrays.
TIMES_AT_ONCE = 250_000
_POINTS_AT_ONCE = 2**16
#: The relative tolerance of the renewal function.
_RTOL = 2e-7
#: One lattice serves the times down to this share of its length.
_BAND = 1 / 32
#: Points past the last time, which cubic interpolation needs.
_SPARE_POINTS = 4


class AfterFirstFailure(NamedTuple):
    """What the units fitted after the first failure add: a row a place, and a column a time."""

    reward: Floats
    #: The planned replacements that follow a second failure.
    planned: Floats
    reward_rate: Floats
    #: The estimated error of ``reward`` and ``planned``.
    error: Floats


@dataclass(frozen=True)
class Process:
    """The units in each place of a fleet, one after another. Arrays are columns: a row a place."""

    life: Lifetime
    #: The age of planned replacement, which may be infinite.
    age: Floats
    #: The age of the unit in place, no greater than ``age``.
    start: Floats
    #: For one place, what a new unit has run up by each age. By default, its chance of failure.
    reward: OfAge | None = None
    #: The shape of the fleet and where these places begin in it, so that an error can name its row.
    shape: Shape = ()
    first_row: int = 0

    def take(self, rows: slice) -> "Process":
        life, age, start = self.life.take(rows), self.age[rows], self.start[rows]
        return replace(self, life=life, age=age, start=start, first_row=rows.start)

    def after_first_failure(
        self, times: Floats, atol: Floats | float, rtol: float = 0
    ) -> AfterFirstFailure:
        """Solve for the latest times first, and for the earlier ones on ever shorter lattices."""
        found, todo = np.zeros((4, self.age.size, times.size)), times > 0
        atol = np.broadcast_to(atol, times.shape)
        while todo.any():
            end = times[todo].max()
            self.check_span(end)
            band = todo & (times >= _BAND * end)
            found[..., band], settled = self._refined(times[band], atol[band], rtol)
            todo[band] = ~settled.all(axis=0)
            # A time that did not settle gets another try only if its lattice will be much shorter.
            if (times[todo] > end / 2).any():
                self._refuse(end, np.asarray(~settled.all(axis=1)))
        return AfterFirstFailure(*found)

    def check_span(self, end: float) -> None:
        """Refuse a time so late that the three lattices which it takes at least are too long."""
        if (too_long := 4 * self._coarsest_size(end) > MAX_STEPS).any():
            self._refuse(end, too_long)

    def _refuse(self, end: float, places: Mask) -> NoReturn:
        sharpest = np.where(places, self._shortest_feature, np.inf).argmin()
        raise AccuracyError(
            f"the renewal equation cannot be solved accurately up to time {end:.6g}"
            f"{in_row(self.first_row + sharpest, self.shape)}: that spans too many lives, or the "
            f"lifetime is too sharp, for the limit of {MAX_STEPS:,} steps"
        )

    @cached_property
    def _shortest_feature(self) -> Floats:
        """What each place's lattice has to resolve: a cycle, or the spread of the lifetime."""
        return np.minimum(self.age[:, 0], self.life.isf(0.05) - self.life.isf(0.95))

    def _coarsest_size(self, end: float) -> Floats:
        """A power of 2 that gives the shortest feature four steps."""
        steps = np.maximum(28, 4 * end / self._shortest_feature)
        return np.asarray(2 ** np.ceil(np.log2(steps + _SPARE_POINTS)))

    def _refined(self, times: Floats, atol: Floats, rtol: float) -> tuple[Floats, Mask]:
        """Halve each place's step until its answers settle. Returns them, and which did."""
        end = times.max()
        coarsest = self._coarsest_size(end)
        # Any age out of reach will do for never. With e, the times fall at no special points.
        age = np.minimum(self.age, self.start + np.e * end)
        steps_a_cycle = np.floor(age * (coarsest[:, None] - _SPARE_POINTS) / end)
        length = coarsest[:, None] * age / steps_a_cycle

        answers = _Richardson(age.size, times.size)
        settled, size = np.zeros((age.size, times.size), dtype=bool), int(coarsest.min())
        while not settled.all() and size <= MAX_STEPS:
            todo = np.flatnonzero(~settled.all(axis=1) & (coarsest <= size))
            for rows in (todo[block] for block in blocks(todo.size, _POINTS_AT_ONCE // size)):
                life = self.life.take(rows[:, None])
                lattice = Lattice(life, age[rows], self.start[rows], length[rows] / size, size)
                answers.add(rows, lattice.solve(times, self.reward))
                allowed = atol + rtol * abs(answers.extrapolated[0, rows])
                has_three_lattices = size >= 4 * coarsest[rows, None]
                settled[rows] = has_three_lattices & (answers.error[rows] <= allowed)
            size *= 2
        return np.concatenate([np.maximum(answers.extrapolated, 0), [answers.error]]), settled


class _Richardson:
    """Each place's answers, as the step is halved. The error means nothing before the third."""

    def __init__(self, places: int, times: int) -> None:
        self._last, self.extrapolated = np.zeros((2, 3, places, times))
        self.error = np.zeros((places, times))

    def add(self, rows: Ints, answer: Floats) -> None:
        change = answer - self._last[:, rows]
        extrapolated = answer + change / 3
        # The second term keeps two poor extrapolations from agreeing by chance.
        error = np.maximum(abs(extrapolated - self.extrapolated[:, rows]), abs(change) / 10)
        self._last[:, rows], self.extrapolated[:, rows] = answer, extrapolated
        self.error[rows] = np.maximum(error[0], error[1])


def longest_useful_interval(life: Lifetime, cost_ratio: float) -> float:
    """An interval past which no block replacement is best, when c_p / c_f is ``cost_ratio``.

    At the best T, M(T) - T / mean is below -c_p / c_f and lower than ever before. The renewal
    equation allows that only if a unit of age T has under 1 - c_p / c_f of a mean life left.
    """
    ages = life.grid
    has_aged = (1 - cost_ratio) * life.sf(ages) - life.mean_beyond(ages) / life.mean > 1e-11
    return float(ages[1:][has_aged[:-1]].max(initial=0))


def renewal_function(life: Lifetime, times: Floats) -> tuple[Floats, Floats]:
    """M and its slope at finite ``times``, for a new unit that is replaced only when it fails."""
    flat = times.ravel()
    straight_from, intercept = _asymptote(life, flat.max(initial=0))
    found, near = np.empty((2, flat.size)), np.flatnonzero(flat <= straight_from)
    for block in blocks(near.size, TIMES_AT_ONCE):
        found[:, near[block]] = _solved_renewals(life, flat[near[block]])
    if (far := flat > straight_from).any():
        found[0, far], found[1, far] = flat[far] / life.mean + intercept, 1 / life.mean
    return found[0].reshape(times.shape), found[1].reshape(times.shape)


def _solved_renewals(life: Lifetime, times: Floats) -> Floats:
    """M and its slope: the first failure's distribution function, plus the later failures."""
    found = np.stack([life.cdf(times), life.pdf(times)])
    may_fail_twice = (found[0] > 1e-9) & (times > 2 * life.lower)
    process = Process(life, age=np.full((1, 1), np.inf), start=np.zeros((1, 1)))
    atol = 1e-13 + _RTOL * found[0, may_fail_twice]
    later = process.after_first_failure(times[may_fail_twice], atol, _RTOL)
    found[:, may_fail_twice] += np.vstack([later.reward, later.reward_rate])
    return found


def _asymptote(life: Lifetime, latest: float) -> tuple[float, float]:
    """A time past which M(t) = t / mean + intercept, and that intercept.

    The time is infinite if M still has waves up to ``latest``.
    """
    end = 64 * life.mean
    while end < latest:
        probes = np.geomspace(end / 2, end, 64)
        intercepts = _solved_renewals(life, probes)[0] - probes / life.mean
        if np.ptp(intercepts) < _RTOL / 10 * end / life.mean:
            return end, intercepts[-1]
        end *= 4
    return np.inf, 0.0
