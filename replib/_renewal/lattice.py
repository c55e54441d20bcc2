"""The renewal equation on a lattice, solved by the discrete Fourier transform.

Units follow one another in one place, and each is replaced at failure or at a set age. Write the
chances that something happens at the lattice's points 0, 1, 2, ... as the coefficients of a power
series. Adding independent times then multiplies their series. Let

    F, F0   be the series for the failure of a new unit, and of the unit in place,
    P, P0   those for their planned replacement,
    R       that for the reward which a new unit runs up (F, if failures are counted).

Any number of planned replacements in a row has the series 1 + P + P² + ... = 1 / (1 - P). So

    A = F0 + P0 F / (1 - P)     is the first failure,
    N = A / (1 - F - P)         is the fitting of each unit from then on,
    N R                         is the reward of those units,
    N F P / (1 - P)             is each planned replacement after a second failure.

Arrays are columns, with a row for each place.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy import fft

from replib._core.checks import Floats
from replib._lifetime.lifetime import Lifetime

OfAge = Callable[[Floats], Floats]
Series = NDArray[np.complexfloating]

#: The transform is periodic, so what lies a period ahead is damped by this much.
_DAMPING = 1e-13
#: A time within this share of a step, or of a cycle, is on the point.
_ON_POINT = 1e-9
#: Gauss rules on (0, 1), as nodes and weights.
_GAUSS, _FINE_GAUSS = (((1 + x) / 2, w / 2) for x, w in (leggauss(3), leggauss(12)))


def failed_by(life: Lifetime, age: Floats, since: Floats) -> Floats:
    """The chance that a unit which is running at the age ``since`` fails by ``age``."""
    survival = life.sf(since)
    if survival.min() > 1e-3:
        return np.asarray((life.cdf(age) - life.cdf(since)) / survival)
    return np.asarray(-np.expm1(life.logsf(age) - life.logsf(since)))


@dataclass(frozen=True)
class Lattice:
    """``size`` points ``step`` apart, with one at each planned replacement before a failure."""

    life: Lifetime
    #: The age of planned replacement, a whole number of steps.
    age: Floats
    #: The age of the unit in place.
    start: Floats
    step: Floats
    size: int

    def solve(self, times: Floats, reward: OfAge | None) -> Floats:
        """By each of ``times``, the totals of N R and of N F P / (1 - P), and the slope of N R."""
        new = np.zeros_like(self.step)
        fails = old_fails = self._failure_series(since=new, origin=new)
        if (self.start + self._origin).any():
            old_fails = self._failure_series(since=self.start, origin=self._origin)
        lasts = self._point_series(self._steps_a_cycle, self.life.sf(self.age))
        old_lasts = self._point_series(
            self._steps_until_due, 1 - failed_by(self.life, self.age, self.start)
        )
        earns = self._reward_series(reward) if reward else fails

        first_failure = old_fails + old_lasts * fails / (1 - lasts)
        fitted = first_failure / (1 - fails - lasts)
        planned = fitted * fails * lasts / (1 - lasts)
        masses = self._coefficients(np.stack(np.broadcast_arrays(fitted * earns, planned)))
        return self._read_off(masses, times)

    @cached_property
    def _steps_a_cycle(self) -> Floats:
        return np.asarray(np.rint(self.age / self.step))

    @cached_property
    def _steps_until_due(self) -> Floats:
        return np.asarray(np.ceil((self.age - self.start) / self.step - _ON_POINT))

    @cached_property
    def _origin(self) -> Floats:
        """The time of point 0: now, or up to a step earlier."""
        return self.age - self.start - self._steps_until_due * self.step

    @cached_property
    def _cells(self) -> int:
        """The points that one unit can span."""
        return int(min(self._steps_a_cycle.max() + 1, self.size))

    def _failure_series(self, since: Floats, origin: Floats) -> Series:
        """F for a unit that is ``since`` old at time 0, if point 0 is at the time ``origin``."""

        def failed(time: Floats) -> Floats:
            return failed_by(self.life, np.minimum(since + time, self.age), since)

        onset = (self.life.distribution.support[0] - since).clip(0)
        return self._transform(_discretise(failed, origin, self.step, self._cells, onset))

    def _reward_series(self, reward: OfAge) -> Series:
        def run_up(age: Floats) -> Floats:
            return reward(age.clip(0, self.age))

        zero = np.zeros_like(self.step)
        return self._transform(_discretise(run_up, zero, self.step, self._cells, zero))

    def _point_series(self, point: Floats, chance: Floats) -> Series:
        return self._transform((np.arange(self.size) == point) * chance)

    @cached_property
    def _damping(self) -> Floats:
        return _DAMPING ** (np.arange(self.size) / (2 * self.size))

    def _transform(self, masses: Floats) -> Series:
        """A series' values on a circle just inside the unit circle, from its coefficients."""
        damped = masses * self._damping[: masses.shape[1]]
        if not damped.any():
            return np.zeros(self.step.shape, dtype=complex)
        return fft.rfft(damped, 2 * self.size)

    def _coefficients(self, series: Series) -> Floats:
        """The inverse of ``_transform``."""
        return np.asarray(fft.irfft(series, 2 * self.size)[..., : self.size] / self._damping)

    def _read_off(self, masses: Floats, times: Floats) -> Floats:
        """The running totals of both kinds of mass at ``times``, and the first one's slope."""
        position = (times - self._origin) / self.step
        # The curves have corners at the planned replacements, so each time keeps between two.
        due, cycle = self._steps_until_due, self._steps_a_cycle
        next_corner = due + cycle * np.ceil((position - due) / cycle - _ON_POINT)
        last_corner = np.where(next_corner > due, next_corner - cycle, -4)
        # A point's mass stands for half a step on each side, so a sum reaches half a step on.
        totals = _cubic(masses.cumsum(axis=-1), position - 0.5, last_corner, next_corner)
        slope = _cubic(masses[:1], position, last_corner, next_corner) / self.step
        return np.concatenate([totals, slope])


def _discretise(total: OfAge, origin: Floats, step: Floats, cells: int, onset: Floats) -> Floats:
    """Share what ``total`` adds up between neighbouring points, so that it keeps its mean time.

    The mass at point j is then the mean of ``total`` over the cell after j, less its mean over the
    cell before. ``total`` is 0 up to the time ``onset``.
    """

    def gauss_sum(times: Floats, weights: Floats) -> Floats:
        return total(times.reshape(len(times), -1).clip(0)).reshape(times.shape) @ weights

    nodes, weights = _GAUSS
    times = origin[..., None] + step[..., None] * (np.arange(cells)[:, None] + nodes)
    means = gauss_sum(times, weights)

    # A density may be infinite at the onset. So for the first two cells, integrate from the onset
    # to the cell's end with the substitution time = onset + reach * u ** 4.
    nodes, weights = _FINE_GAUSS
    first_two = np.clip((onset - origin) // step, 0, cells - 2).astype(int) + np.arange(2)
    reach = origin + (first_two + 1) * step - onset
    times = onset[..., None] + reach[..., None] * nodes**4
    areas = reach * gauss_sum(times, 4 * nodes**3 * weights)
    np.put_along_axis(means, first_two, np.diff(areas, prepend=0) / step, axis=1)
    return np.diff(means, prepend=0)


def _cubic(values: Floats, position: Floats, start: Floats, stop: Floats) -> Floats:
    """Newton's forward interpolation along the last axis, from four entries in ``start:stop``.

    Entries before the first count as 0.
    """
    first = np.clip(np.floor(position) - 1, start, stop - 4).astype(int)
    a, b, c, d = (
        np.take_along_axis(values, np.maximum(first + k, 0)[None], -1) * (first + k >= 0)
        for k in range(4)
    )
    first_difference, second_difference, third_difference = (
        b - a,
        c - 2 * b + a,
        d - 3 * (c - b) - a,
    )
    x = position - first
    curve = second_difference + (x - 2) / 3 * third_difference
    return np.asarray(a + x * (first_difference + (x - 1) / 2 * curve))
