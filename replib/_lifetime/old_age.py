"""The hazard at ages that no new unit reaches, where a minimally repaired one lives on.

Callers silence NumPy's warnings.
"""

import math

import numpy as np

from replib._core.checks import Floats
from replib._core.fleet import solve_rows
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import EPS

# Multiples of the last ordinary age.
_FAR = np.concatenate([np.geomspace(1, 1e3, 100)[1:], np.geomspace(1e3, 1e60, 115)[1:]])
#: Past this cumulative hazard, a nearly constant hazard needs more digits than the density has.
VERY_OLD = 100
_LOG_STEP = 0.1
_CENTRAL_DIFFERENCE = np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280]) / _LOG_STEP
_SERIES_AGES = np.geomspace(1, 1e9, 300)
_POWERS = np.arange(1, -6, -1)


class OldAge:
    """One lifetime up to the age ``end``, however late that is."""

    def __init__(self, life: Lifetime, end: float) -> None:
        self._life, self._exact = life, isinstance(life.distribution, ClosedForm)
        self._series_from, self._series = _gamma_like_tail(life, 0 if self._exact else end)
        ages = np.union1d([0, life.lower], np.append(life.grid, life.edges[-1] * _FAR))
        ages = np.append(ages[ages < end], end) if math.isfinite(end) else ages[ages < end]
        #: A grid as far as the hazard can be computed.
        self.ages = ages[np.isfinite(life.cumulative_hazard(ages)) | (ages == life.upper)]

    def hazard_and_excess(self, ages: Floats) -> tuple[Floats, Floats]:
        """The hazard ``h``, and ``age * h - H``, without the cancellation that far ages bring."""
        if self._exact:
            return self._life.hazard(ages), self._life.hazard_excess(ages)
        hazard, failures = self._life.hazard(ages), self._life.cumulative_hazard(ages)
        far, worn = ages > self._series_from, ages - self._life.lower
        flat = (failures > VERY_OLD) & (worn * hazard < 2.5 * failures) & ~far
        if flat.any():
            # h = m + dm / d(log worn), where m = H / worn. Wide steps keep the digits of H.
            near = worn[flat, None] * np.exp(_LOG_STEP * np.array([[[1]], [[-1]]]) * [1, 2, 3, 4])
            later, earlier = self._life.cumulative_hazard(self._life.lower + near) / near
            smooth = (failures / worn)[flat] + (later - earlier) @ _CENTRAL_DIFFERENCE
            agrees = abs(smooth / hazard[flat] - 1) < 20 * EPS * failures[flat]
            hazard[flat] = np.where(agrees, smooth, hazard[flat])
        wear = np.where(ages > 0, ages * hazard - failures, 0)
        x = ages[far] / self._series_from
        log, terms = self._series[0], self._series[1:] * x[:, None] ** _POWERS
        hazard[far] = (log + terms @ _POWERS) / ages[far]
        wear[far] = log * (1 - np.log(x)) + terms @ (_POWERS - 1)
        return hazard, wear

    def blurs(self, age: float, *, by_wear: bool) -> bool:
        """Whether the hazard is too level to fix ``age`` to 8 digits. The wear may still fix it."""
        sharp = by_wear and (self._exact or age > self._series_from)
        if sharp or not self._life.cumulative_hazard(age) > VERY_OLD:
            return False
        before, here = self.hazard_and_excess(age * np.exp([-_LOG_STEP, 0]))[0]
        return bool(abs(1 - before / here) < 10 * EPS * _LOG_STEP / 1e-8)


def final_hazard(life: Lifetime) -> Floats:
    """The limit of each asset's hazard; NaN if it is still levelling off when last computable."""
    if isinstance(life.distribution, ClosedForm):
        c, _, scale = life.distribution.form
        return life.distribution.family.final_hazard(c) / scale
    if shape := life.shape:
        flat = life.spread(shape)
        return solve_rows(shape, (), [], lambda row: final_hazard(flat.take(row))).reshape(shape)
    if math.isfinite(life.upper):
        return np.array(np.inf)
    ages = life.edges[-1] * _FAR
    known = ages[np.isfinite(life.cumulative_hazard(ages))]
    # Step back from where the density underflows, since it loses its digits first.
    ages = known.max(initial=ages[0]) * np.array([0.2, 0.4, 0.8])
    mean_hazard = life.cumulative_hazard(ages) / ages
    for estimate in (mean_hazard, life.hazard(ages)):
        if np.ptp(estimate) < 1e-12 * estimate[-1]:
            return np.array(estimate[-1])
    before, growth = np.diff(np.log(mean_hazard))
    if abs(growth) < min(0.75 * abs(before), 0.1):
        return np.array(np.nan)
    return np.array(0.0 if growth < 0 else np.inf)


def _gamma_like_tail(life: Lifetime, end: float) -> tuple[float, Floats]:
    """An age past which ``H`` is a series in ``log x`` and powers of ``x``, with its coefficients.

    ``x`` is in multiples of that age, which is ``inf`` if the series does not fit to rounding.
    The wear has no term in ``x``, so it keeps the digits that ``age * h - H`` would cancel.
    """
    start, x = 30 * life.edges[-1], _SERIES_AGES
    series = np.zeros(1 + _POWERS.size)
    if end <= start or not np.isfinite(failures := life.cumulative_hazard(start * x)).all():
        return math.inf, series
    basis = np.column_stack([np.log(x), x[:, None] ** _POWERS]) / failures[:, None]
    for _ in range(2):  # The second pass mends the rounding of the first.
        series += np.linalg.lstsq(basis, 1 - basis @ series, rcond=None)[0]
    fits = abs(1 - basis @ series).max() < 20 * EPS and -series[0] > 1e-5 * failures[0]
    return start if fits else math.inf, series
