"""The life of a unit that ends at the first of several independent Weibull failures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from replib._core.checks import Floats
from replib.records._fitting.families import Frozen, Parameters


def first_to_fail(modes: Sequence[Parameters]) -> Frozen:
    """A frozen SciPy distribution whose hazard is the sum of these Weibulls' hazards."""
    names = ", ".join(f"shape{number}, scale{number}" for number in range(len(modes)))
    family = _CompetingWeibulls(a=0, name="competing_weibulls", shapes=names)
    return family(*(value for mode in modes for value in (mode.shape, mode.scale)))


class _CompetingWeibulls(stats.rv_continuous):
    """Its parameters are a shape and a scale for each mode in turn."""

    def _logsf(self, age: Any, /, *modes: Any) -> Any:
        return -_hazards(age, modes)[0]

    def _sf(self, age: Any, /, *modes: Any) -> Any:
        return np.exp(self._logsf(age, *modes))

    def _cdf(self, age: Any, /, *modes: Any) -> Any:
        return -np.expm1(self._logsf(age, *modes))

    def _logpdf(self, age: Any, /, *modes: Any) -> Any:
        # At age 0 the hazard is its limit, which the smallest positive age gives closely.
        age = np.maximum(age, 1e-300)
        cumulative, age_times_hazard = _hazards(age, modes)
        with np.errstate(all="ignore"):
            logpdf = np.log(age_times_hazard) - np.log(age) - cumulative
        return np.where(np.isnan(logpdf), -np.inf, logpdf)

    def _pdf(self, age: Any, /, *modes: Any) -> Any:
        return np.exp(self._logpdf(age, *modes))

    def _ppf(self, share: Any, /, *modes: Any) -> Any:
        return _age_at(-np.log1p(-share), modes)

    def _isf(self, share: Any, /, *modes: Any) -> Any:
        return _age_at(-np.log(share), modes)


def _hazards(age: Floats, modes: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The cumulative hazard H, and the age times the hazard, which is dH / d log age."""
    cumulative = slope = np.zeros(())
    with np.errstate(over="ignore"):
        for shape, scale in zip(modes[::2], modes[1::2], strict=True):
            own = (age / scale) ** shape
            cumulative, slope = cumulative + own, slope + shape * own
    return cumulative, slope


def _age_at(cumulative_hazard: Floats, modes: Sequence[Floats]) -> Floats:
    """Newton's method on log H against log age. That is convex, so it converges from above."""
    pairs = zip(modes[::2], modes[1::2], strict=True)
    with np.errstate(all="ignore"):
        age = np.min([scale * cumulative_hazard ** (1 / shape) for shape, scale in pairs], axis=0)
        for _ in range(100):
            cumulative, slope = _hazards(age, modes)
            step = np.nan_to_num(np.log(cumulative / cumulative_hazard) * cumulative / slope)
            age = age * np.exp(-step)
            if np.all(np.abs(step) < 1e-13):
                break
    return np.asarray(age)
