"""The renewal equation, for units that are replaced at failure or at a set age.

Until the first failure everything is known in closed form, the jumps at planned replacements
included, and is left to the caller. What comes after it is continuous, and is solved here.
Each life is shared between the two nearest points of a lattice, so that it keeps its mean. Sums
of lives are then products of Fourier transforms, and the equation is a geometric series. The
error falls as the step squared: halving the step both removes most of it and measures the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy import fft

from replib._core.checks import Floats, Shape, in_row
from replib._core.errors import AccuracyError
from replib._lifetime.lifetime import Lifetime

OfAge = Callable[[Floats], Floats]

MAX_STEPS = 2**20
_BATCH = 2**16
_RTOL = 2e-7
#: One lattice serves the times down to this share of its length.
_BAND = 1 / 32
#: The transform is periodic, so what lies a period ahead is damped by this much.
_DAMPING = 1e-13
_GAUSS, _FINE_GAUSS = (((1 + x) / 2, w / 2) for x, w in (leggauss(3), leggauss(12)))


def failed_by(life: Lifetime, age: Floats, since: Floats) -> Floats:
    """The chance that a unit which is running at the age ``since`` fails by ``age``."""
    reached = life.sf(since)
    if reached.min() > 1e-3:
        return np.asarray((life.cdf(age) - life.cdf(since)) / reached)
    return np.asarray(-np.expm1(life.logsf(age) - life.logsf(since)))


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
    #: The shape of the fleet, so that an error can name its row.
    shape: Shape = ()

    def after_first_failure(self, times: Floats, atol: Floats | float, rtol: float = 0) -> Floats:
        """What the units fitted after the first failure add, by each of ``times``.

        The result stacks the reward, the planned replacements that follow a second failure, the
        reward's slope, and the estimated error of the first two. Each has a row a place.
        """
        found, left = np.zeros((4, self.age.size, times.size)), times > 0
        while left.any():
            end = times[left].max()
            band = left & (times >= _BAND * end)
            found[..., band] = self._refined(times[band], (atol + 0 * times)[band], rtol)
            left &= ~band | np.isnan(found[-1]).any(axis=0)
            if (times[left] > end / 2).any():
                unsettled = np.isnan(found[-1]).any(axis=1, keepdims=True)
                row = in_row(np.where(unsettled, self._detail, np.inf).argmin(), self.shape)
                raise AccuracyError(
                    f"the renewal equation cannot be solved accurately up to time {end:.6g}{row}: "
                    "that spans too many lives, or the lifetime is too sharp"
                )
        return found

    @cached_property
    def _detail(self) -> Floats:
        """The shortest span that a place's lattice has to resolve."""
        life = self.life.take(np.arange(self.age.size)[:, None])
        return np.minimum(self.age, life.isf(0.05) - life.isf(0.95))

    def _refined(self, times: Floats, atol: Floats, rtol: float) -> Floats:
        """Halve each place's step until its answers settle. Where none does, the error is NaN."""
        end = times.max()
        # Any age out of reach will do for never. With e, the times fall at no special points.
        age = np.minimum(self.age, self.start + np.e * end)
        coarsest = 2 ** np.ceil(np.log2(4 + np.maximum(28, 4 * end / self._detail)))
        length = coarsest * age / np.floor(age * (coarsest - 4) / end)
        last, best = np.full((2, 3, age.size, times.size), np.nan)
        error, size = last[0].copy(), int(min(coarsest.min(), 2 * MAX_STEPS))
        while (todo := np.isnan(error).any(axis=1)).any() and max(
            size, 4 * coarsest.max()
        ) <= MAX_STEPS:
            ready, batch = np.flatnonzero(todo & (coarsest[:, 0] <= size)), max(_BATCH // size, 1)
            for first in range(0, ready.size, batch):
                rows = ready[first : first + batch]
                some = Process(
                    self.life.take(rows[:, None]), age[rows], self.start[rows], self.reward
                )
                new = some._on_lattice(length[rows] / size, size, times)
                change = new - last[:, rows]
                better = new + change / 3
                # The second term keeps two poor answers from agreeing by chance.
                doubt = np.maximum(abs(better - best[:, rows]), abs(change) / 10)[:2].max(axis=0)
                last[:, rows], best[:, rows] = new, better
                error[rows] = np.where(doubt <= atol + rtol * abs(better[0]), doubt, np.nan)
            size *= 2
        return np.concatenate([np.maximum(best, 0), error[None]])

    def _on_lattice(self, step: Floats, size: int, times: Floats) -> Floats:
        """Solve on a lattice that has a point at every planned replacement before a failure."""
        life, age, start, zero = self.life, self.age, self.start, 0 * step
        cycle, due = np.rint(age / step), np.ceil((age - start) / step - 1e-9)
        origin, points = age - start - due * step, np.arange(size)
        cells, damping = int(min(cycle.max() + 1, size)), _DAMPING ** (points / (2 * size))

        def transform(masses: Floats) -> NDArray[np.complexfloating]:
            damped = masses * damping[: masses.shape[1]]
            return fft.rfft(damped, 2 * size) if damped.any() else zero + 0j

        def failures(since: Floats, origin: Floats) -> NDArray[np.complexfloating]:
            def total(time: Floats) -> Floats:
                return failed_by(life, np.minimum(since + time, age), since)

            return transform(
                _shared(total, origin, step, cells, (life.distribution.support[0] - since).clip(0))
            )

        fails = reward = failures(zero, zero)
        old_fails = failures(start, origin) if (start + origin).any() else fails
        if run_up := self.reward:
            reward = transform(_shared(lambda x: run_up(x.clip(0, age)), zero, step, cells, zero))
        lasts = transform((points == cycle) * life.sf(age))
        old_lasts = transform((points == due) * (1 - failed_by(life, age, start)))

        first_failure = old_fails + old_lasts * fails / (1 - lasts)
        fitted = first_failure / (1 - fails - lasts)
        wanted = np.broadcast_arrays(fitted * reward, fitted * fails * lasts / (1 - lasts))
        masses = fft.irfft(np.stack(wanted), 2 * size)[..., :size] / damping

        # Curves have corners at the planned replacements, so each time keeps to its own side.
        at = (times - origin) / step
        corner = due + cycle * np.ceil((at - due) / cycle - 1e-9)
        side = np.where(corner > due, corner - cycle, -4), corner
        totals = _cubic(masses.cumsum(axis=-1), at - 0.5, *side)
        return np.concatenate([totals, _cubic(masses[:1], at, *side) / step])


def renewal_function(life: Lifetime, times: Floats) -> tuple[Floats, Floats]:
    """M and its slope at finite ``times``, for a new unit that is replaced only when it fails."""
    process = Process(life, np.full((1, 1), np.inf), np.zeros((1, 1)))

    def solve(times: Floats) -> Floats:
        first, later = life.cdf(times), np.zeros((4, times.size))
        twice = (first > 1e-9) & (times > 2 * life.lower)
        atol = 1e-13 + _RTOL * first[twice]
        later[:, twice] = process.after_first_failure(times[twice], atol, _RTOL)[:, 0]
        return np.stack([first + later[0], life.pdf(times) + later[2]])

    # Once the waves have died away, M is a straight line.
    flat, end = times.ravel(), 64 * life.mean
    while end < flat.max(initial=0):
        probes = np.geomspace(end / 2, end, 64)
        excess = solve(probes)[0] - probes / life.mean
        if np.ptp(excess) < _RTOL / 10 * end / life.mean:
            break
        end *= 4
    found, far = np.empty((2, flat.size)), flat > end
    found[:, ~far] = solve(flat[~far])
    if far.any():
        found[0, far], found[1, far] = flat[far] / life.mean + excess[-1], 1 / life.mean
    return found[0].reshape(times.shape), found[1].reshape(times.shape)


def _shared(total: OfAge, origin: Floats, step: Floats, cells: int, onset: Floats) -> Floats:
    """Lattice masses with the same mean as those that ``total`` adds up from ``onset`` on."""

    def mean(x: Floats, weights: Floats) -> Floats:
        return total(x.reshape(len(x), -1).clip(0)).reshape(x.shape) @ weights

    nodes, weights = _GAUSS
    means = mean(origin[..., None] + step[..., None] * (np.arange(cells)[:, None] + nodes), weights)
    # In the first two cells the nodes crowd towards the onset, where a density may be infinite.
    nodes, weights = _FINE_GAUSS
    cell = np.clip((onset - origin) // step, 0, cells - 2).astype(int) + np.arange(2)
    reach = origin + (cell + 1) * step - onset
    areas = reach * mean(onset[..., None] + reach[..., None] * nodes**4, 4 * nodes**3 * weights)
    np.put_along_axis(means, cell, np.diff(areas, prepend=0) / step, axis=1)
    return np.diff(means, prepend=0)


def _cubic(values: Floats, at: Floats, start: Floats, stop: Floats) -> Floats:
    """Interpolate along the last axis, from the entries ``start:stop`` alone."""
    first = np.clip(np.floor(at) - 1, start, stop - 4).astype(int)
    a, b, c, d = (
        np.take_along_axis(values, np.maximum(first + k, 0)[None], -1) * (first + k >= 0)
        for k in range(4)
    )
    x = at - first
    return np.asarray(
        a + x * (b - a + (x - 1) / 2 * (c - 2 * b + a + (x - 2) / 3 * (d - 3 * (c - b) - a)))
    )
