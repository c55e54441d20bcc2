"""The expected failures M(t) when each repair multiplies the virtual age by q.

Let G(t, a) be the expected failures in a time t, for a machine whose virtual age is now a. In the
next moment it grows older, and it may fail and drop to the age q a. So M(t) = G(t, 0), where

    ∂G/∂t = ∂G/∂a + h(a) [1 + G(t, q a) - G(t, a)],    G(0, a) = 0.

This is solved by the method of lines. In age, G is a polynomial on each panel (the upwind
discontinuous Galerkin method), which leaves a linear system y' = A y + b. That is followed until M
is a straight line. The error is measured by halving panels and steps.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import make_interp_spline

from replib._core.checks import Floats, Ints, Mask
from replib._core.errors import AccuracyError
from replib._lifetime.lifetime import Lifetime
from replib._numerics.linear_system import Doublings, by_squaring, by_steps
from replib._numerics.quadrature import equal_parts, gauss, legendre_on_panels
from replib._renewal.repair_process import RepairProcess
from replib._renewal.virtual_age import cumulative_hazard_between

#: The Legendre terms on each panel, and fewer that are tried first if the panels are few.
_TERMS, _QUICK_TERMS, _FEW_PANELS = 6, 4, 20
#: The parts that each panel is cut into. Each mesh is checked against one with half as many.
_PARTS = 2, 4, 8, 16
_RTOL, _ATOL = 1e-5, 1e-8
#: Up to so many unknowns, squaring a dense matrix is quicker than steps with a sparse one.
_MOST_TO_SQUARE = 250
#: A chance, and a cumulative hazard, beyond which nothing more is resolved.
_RARE, _CERTAIN = 1e-7, 25
#: A chance of a first failure so small that the second needs no detail.
_FEW = 1e-5
#: In medians: the oldest virtual age, and twice the longest time.
_OLDEST = 1e9


class SecondKind(RepairProcess):
    """M and its slope for Kijima's second model, each from the first mesh that is fine enough."""

    def __init__(self, life: Lifetime, age_kept: float) -> None:
        super().__init__(life)
        self._kept = age_kept
        first_quartile, third_quartile, self._worn_out = life.isf([0.75, 0.25, _RARE]).tolist()
        self._spread = third_quartile - first_quartile
        chances = life.cdf(life.grid)
        self._second_from = float(life.grid[chances <= 10 * _RARE][-1])
        self._few_by = float(life.grid[chances > _FEW][0])
        #: The panels that M's waves need, up to the median.
        self._detail = min(math.ceil(life.median / self._spread), 50)
        self._solutions: dict[tuple[int, int], _Solution] = {}

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        failures, rates = self._life.cdf(times), self._life.pdf(times)
        # A second failure is negligible if it is rare at the oldest age that can follow a repair.
        oldest = np.minimum(times, self._kept * times + times - self._life.lower)
        left = np.flatnonzero(oldest > self._second_from)
        for parts in _PARTS:
            if not left.size:
                break
            rough, fine = self._pair(parts, self._terms)
            later = fine.later(times[left])
            if np.isnan(later).any():
                left = left[np.isnan(later)]
                break
            agree = _agree(failures[left], rough.later(times[left]), later)
            failures[left[agree]] += later[agree]
            rates[left[agree]] += fine.later_rate(times[left[agree]])
            left = left[~agree]
        if left.size:
            raise AccuracyError(
                f"the expected failures cannot be computed accurately at age "
                f"{times[left[0]]:.6g}: the lifetime is too sharp, or its tail too heavy"
            )
        return failures, rates

    def bounds(self, times: Floats) -> tuple[Floats, Floats]:
        """Generous lower and upper estimates of M, from the two coarsest meshes."""
        rough, fine = (solution.later(times) for solution in self._pair(2, self._terms))
        failures = self._life.cdf(times) + fine
        error = 3 * abs(fine - rough) + 1e-3 * failures + _ATOL
        return failures - error, failures + error

    @cached_property
    def final_rate(self) -> float:
        very_late = 1e12 * self._life.median
        try:
            failures, _ = self(np.array([very_late]))
        except AccuracyError as error:
            raise AccuracyError(
                "the cost of repairing for ever cannot be computed accurately: the lifetime is too "
                "sharp, or its tail so heavy that the rate of failures never settles. Compare "
                "cost_rate at the intervals that you would consider"
            ) from error
        return float(failures[0]) / very_late

    @property
    def settled_by(self) -> float:
        """A time from which M is a straight line."""
        return self._pair(2, self._terms)[1].end

    @cached_property
    def _terms(self) -> int:
        """Quick meshes must agree at every time, since at any one they may do so by chance."""
        if self._edges.size > _FEW_PANELS:
            return _TERMS
        rough, fine = self._pair(2, _QUICK_TERMS)
        times = fine.times
        agree = _agree(self._life.cdf(times), rough.later(times), fine.later(times))
        return _QUICK_TERMS if agree.all() else _TERMS

    def _pair(self, parts: int, terms: int) -> tuple["_Solution", "_Solution"]:
        """The solutions with half so many parts, and with so many."""
        for mesh in (parts // 2, terms), (parts, terms):
            if mesh not in self._solutions:
                self._solutions[mesh] = self._until_straight(self._later_failures(*mesh))
        return self._solutions[parts // 2, terms], self._solutions[parts, terms]

    def _until_straight(self, doublings: Doublings) -> "_Solution":
        times, later, rates = [np.zeros(1)], [np.zeros(1)], [math.nan, math.nan]
        for onward, failures in doublings:
            span = onward[-1] - times[-1][-1]
            rates.append((failures[-1] - later[-1][-1]) / span)
            times.append(onward)
            later.append(failures)
            straight = span > self._worn_out and np.ptp(rates[-3:]) < _RARE * rates[-1]
            if straight or 2 * onward[-1] >= _OLDEST * self._life.median:
                break
        return _Solution(np.hstack(times), np.hstack(later), rates[-1] if straight else math.nan)

    def _later_failures(self, parts: int, terms: int) -> Doublings:
        """A system that counts every failure, less one that counts only the first.

        Their difference is smoother than either, and the first failure's chance is known exactly.
        """
        finer, steps = equal_parts(self._edges, parts), 8 * parts * self._detail
        every, first, source = _galerkin(self._life, self._kept, finer, terms)
        at_zero = np.zeros(source.size)
        at_zero[:terms] = (-1.0) ** np.arange(terms)
        if source.size > _MOST_TO_SQUARE:
            both = sparse.csc_array(sparse.block_diag([every, first]))
            difference = np.append(at_zero, -at_zero)
            return by_steps(both, np.tile(source, 2), difference, self._few_by, steps)
        step = min(self._few_by, self._spread) / (8 * parts)
        constant = np.where(np.arange(source.size) % terms, 0.0, 1.0)
        totals = by_squaring(every.toarray(), source, at_zero, step, steps, steady=constant)
        firsts = by_squaring(first.toarray(), source, at_zero, step, steps)
        return ((t, total - one) for (t, total), (_, one) in zip(totals, firsts, strict=True))

    @cached_property
    def _edges(self) -> Floats:
        """Panels in age: graded towards the life's ends, and even where G may have waves."""
        life, median, spread = self._life, self._life.median, self._spread
        shrinking = 4.0 ** -np.arange(30)
        early = life.lower + (median - life.lower) * shrinking
        late = median + spread * 2.0 ** np.arange(60)
        if life.upper < math.inf:
            late = life.upper - (life.upper - median) * shrinking[:16]
        # A machine that starts at q a or younger is all but sure to fail before the age a.
        unreached = cumulative_hazard_between(life, self._kept * late, late) > _CERTAIN
        late = late[: np.argmax(np.append(unreached | (late > _OLDEST * median), True)) + 1]
        even = np.linspace(0, median, self._detail + 1)
        early = early[: np.count_nonzero(life.cdf(early) > _FEW) + 1]
        edges = np.unique(np.concatenate([even, early, late, [life.lower]]))
        return np.asarray(edges[np.append(True, np.diff(edges) > 1e-11 * edges[1:])])


class _Solution:
    """The expected failures after the first. Past ``end`` they come at a final rate, or NaN."""

    def __init__(self, times: Floats, later: Floats, final_rate: float) -> None:
        self.times, self.end, self._final_rate = times, float(times[-1]), final_rate
        self._spline = make_interp_spline(times, later, k=5)

    def later(self, times: Floats) -> Floats:
        straight = np.where(times > self.end, self._final_rate * (times - self.end), 0)
        return np.asarray(self._spline(np.minimum(times, self.end)) + straight)

    def later_rate(self, times: Floats) -> Floats:
        return np.asarray(self._spline(np.minimum(times, self.end), 1))


def _agree(first: Floats, rough: Floats, fine: Floats) -> Mask:
    """Whether two counts of the later failures give the same M, with the ``first`` one's chance."""
    return abs(fine - rough) <= _RTOL * (first + fine) + _ATOL


def _galerkin(
    life: Lifetime, kept: float, edges: Floats, terms: int
) -> tuple[sparse.coo_array, sparse.coo_array, Floats]:
    """The matrix A with repairs, A without them, and the source b.

    The unknowns are each panel's Legendre coefficients. A machine that reaches the last edge fails.
    """
    degrees = np.arange(terms)
    at_left, at_right = (-1.0) ** degrees, np.ones(terms)
    cuts = np.union1d(edges, np.minimum(edges / kept, edges[-1]))
    ages, weights = gauss(cuts[:-1], cuts[1:])
    failures = life.hazard(ages) * weights
    # Scaled to each panel's exact total, because the hazard may be infinite at its start.
    scale = cumulative_hazard_between(life, cuts[:-1], cuts[1:]) / np.maximum(
        failures.sum(axis=1), 1e-300
    )
    panel, before = legendre_on_panels(edges, ages, terms)
    repaired, after = legendre_on_panels(edges, kept * ages, terms)
    failing = before.mT * (failures * scale[:, None])[:, None]
    oldest_repaired, oldest_after = legendre_on_panels(edges, kept * edges[-1:, None], terms)

    # Blocks of A, each listed after the panel of its rows and the panel of its columns.
    each = np.arange(edges.size - 1)
    # The integral of P_i P_j' over a panel, less the jump of G at its older end.
    inside = np.triu(1 - np.outer(at_left, at_left)) - np.outer(at_right, at_right)
    ageing = [(each, each, inside), (each[:-1], each[1:], np.outer(at_right, at_left))]
    first_only = [*ageing, (panel, panel, -failing @ before)]
    repairs = [(panel, repaired, failing @ after), (each[-1:], oldest_repaired, oldest_after)]

    mass = np.outer(np.diff(edges), 1 / (2 * degrees + 1))
    source = np.zeros_like(mass)
    np.add.at(source, panel, failing.sum(axis=-1))
    source[-1] += at_right
    return _matrix(first_only + repairs, mass), _matrix(first_only, mass), (source / mass).ravel()


def _matrix(listed: list[tuple[Ints, Ints, Floats]], mass: Floats) -> sparse.coo_array:
    """The sum of the listed blocks, with each row divided by its mass."""
    terms = mass.shape[1]
    degrees = np.arange(terms)
    entries = [
        np.broadcast_arrays(
            blocks / mass[rows, :, None],
            terms * rows[:, None, None] + degrees[:, None],
            terms * columns[:, None, None] + degrees,
        )
        for rows, columns, blocks in listed
    ]
    values, *places = (np.concatenate(part).ravel() for part in zip(*entries, strict=True))
    return sparse.coo_array((values, tuple(places)), shape=(mass.size, mass.size))
