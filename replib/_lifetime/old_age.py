"""The hazard at ages that no new unit reaches, where a minimally repaired one lives on.

With h the hazard and H the cumulative hazard, the *excess* x h - H decides when to replace. Far
out, h = f / (1 - F) is a ratio of tiny numbers and the excess a difference of huge ones, so both
are found from H alone where that keeps more digits. Callers silence NumPy's warnings.
"""

import math
from dataclasses import dataclass

import numpy as np

from replib._core.checks import Floats
from replib._core.fleet import solve_rows
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.lifetime import Lifetime
from replib._numerics.differences import derivative
from replib._numerics.quadrature import EPS

# Multiples of the last ordinary age.
_FAR = np.concatenate([np.geomspace(1, 1e3, 100)[1:], np.geomspace(1e3, 1e60, 115)[1:]])
#: Past this cumulative hazard, a nearly constant hazard needs more digits than the density has.
VERY_OLD = 100
_LOG_STEP, _OFFSETS = 0.1, range(-4, 5)
_SERIES_AGES = np.geomspace(1, 1e9, 300)
_POWERS = np.arange(1, -6, -1)


class OldAge:
    """One lifetime up to the age ``end``, however late that is."""

    def __init__(self, life: Lifetime, end: float) -> None:
        self._life, self._exact = life, isinstance(life.distribution, ClosedForm)
        self._series = None if self._exact else _fit_tail_series(life, end)
        self._series_from = self._series.start if self._series else math.inf
        ages = np.union1d([0, life.lower], np.append(life.grid, life.edges[-1] * _FAR))
        ages = np.append(ages[ages < end], end) if math.isfinite(end) else ages[ages < end]
        #: A grid as far as the hazard can be computed.
        self.grid = ages[np.isfinite(life.cumulative_hazard(ages)) | (ages == life.upper)]

    def hazard_and_excess(self, ages: Floats) -> tuple[Floats, Floats]:
        """h and x h - H, each by the method that suits its age."""
        life = self._life
        if self._exact:
            return life.hazard(ages), life.hazard_excess(ages)
        hazard, cumulative = life.hazard(ages), life.cumulative_hazard(ages)
        far = ages > self._series_from
        level = (cumulative > VERY_OLD) & ((ages - life.lower) * hazard < 2.5 * cumulative) & ~far
        if level.any():
            smooth = _hazard_by_differences(life, ages[level])
            # It may only refine the digits that were lost: a corner nearby would spoil it.
            agrees = abs(smooth / hazard[level] - 1) < 20 * EPS * cumulative[level]
            hazard[level] = np.where(agrees, smooth, hazard[level])
        excess = np.where(ages > 0, ages * hazard - cumulative, 0)
        if self._series:
            hazard[far], excess[far] = self._series.hazard_and_excess(ages[far])
        return hazard, excess

    def is_too_level(self, age: float, *, by_excess: bool) -> bool:
        """Whether the hazard is too level to fix ``age`` to 8 digits. The excess may still do."""
        sharp = by_excess and (self._exact or age > self._series_from)
        if sharp or not self._life.cumulative_hazard(age) > VERY_OLD:
            return False
        before, here = self.hazard_and_excess(age * np.exp([-_LOG_STEP, 0]))[0]
        elasticity = abs(1 - before / here) / _LOG_STEP
        return bool(elasticity < 10 * EPS / 1e-8)


def _hazard_by_differences(life: Lifetime, ages: Floats) -> Floats:
    """h = m + dm / d log t, where t is the time since failures can begin and m = H / t.

    The mean hazard m is nearly level, so wide steps will do, and they keep the digits of H.
    """
    times = (ages - life.lower) * np.exp(_LOG_STEP * np.array(_OFFSETS))[:, None]
    mean_hazard = life.cumulative_hazard(life.lower + times) / times
    return np.asarray(mean_hazard[_OFFSETS.index(0)] + derivative(mean_hazard, _OFFSETS, _LOG_STEP))


@dataclass(frozen=True)
class _TailSeries:
    """H = b log y + Σ c_k y^k, for k = 1, 0, ..., -5 and y = x / ``start``, as in a gamma's tail.

    So x h = b + Σ k c_k y^k. The excess then has no term in y, and keeps its digits.
    """

    start: float
    b: float
    c: Floats

    def hazard_and_excess(self, ages: Floats) -> tuple[Floats, Floats]:
        y = ages / self.start
        terms = self.c * y[:, None] ** _POWERS
        hazard = (self.b + terms @ _POWERS) / ages
        return hazard, self.b * (1 - np.log(y)) + terms @ (_POWERS - 1)


def _fit_tail_series(life: Lifetime, end: float) -> _TailSeries | None:
    """The series by least squares, if it is needed before ``end`` and fits H to rounding."""
    start, y = 30 * life.edges[-1], _SERIES_AGES
    if end <= start or not np.isfinite(cumulative := life.cumulative_hazard(start * y)).all():
        return None
    basis = np.column_stack([np.log(y), y[:, None] ** _POWERS]) / cumulative[:, None]
    coefficients = np.zeros(basis.shape[1])
    for _ in range(2):  # The second pass corrects the rounding of the first.
        coefficients += np.linalg.lstsq(basis, 1 - basis @ coefficients, rcond=None)[0]
    series = _TailSeries(start, b=coefficients[0], c=coefficients[1:])
    fits = abs(1 - basis @ coefficients).max() < 20 * EPS
    hazard_rises = -series.b > 1e-5 * cumulative[0]
    return series if fits and hazard_rises else None


def ever_rises(hazards: Floats) -> bool:
    """Whether the hazards at ascending ages rise anywhere, by more than their own error."""
    return bool((hazards > np.minimum.accumulate(hazards) * (1 + 1e-6)).any())


def final_hazard(life: Lifetime) -> Floats:
    """The limit of each asset's hazard; NaN if it is still levelling off when last computable."""
    if isinstance(life.distribution, ClosedForm):
        c, _, scale = life.distribution.form
        return life.distribution.family.final_hazard(c) / scale
    if shape := life.shape:
        flat = life.spread(shape)
        return solve_rows(shape, (), [], lambda row: final_hazard(flat.take(row))).reshape(shape)
    return np.array(math.inf if math.isfinite(life.upper) else _extrapolated_hazard(life))


def _extrapolated_hazard(life: Lifetime) -> float:
    """The hazard's limit, judged from three of the last ages at which it can be computed."""
    ages = life.edges[-1] * _FAR
    computable = ages[np.isfinite(life.cumulative_hazard(ages))]
    # Step back from where the density underflows, since it loses its digits first.
    ages = computable.max(initial=ages[0]) * np.array([0.2, 0.4, 0.8])
    mean_hazard = life.cumulative_hazard(ages) / ages
    for estimate in (mean_hazard, life.hazard(ages)):
        if np.ptp(estimate) < 1e-12 * estimate[-1]:
            return float(estimate[-1])
    earlier_growth, growth = np.diff(np.log(mean_hazard))
    if abs(growth) < min(0.75 * abs(earlier_growth), 0.1):
        return math.nan
    return 0.0 if growth < 0 else math.inf
