"""Fit on all but the last year, and see whether that year's failures were foreseen.

The forecast adds up the fitted hazard over the ages that the units really had in that year, so it
allows for the planned jobs that were really done. Playing those jobs again on fixed dates would be
biased, because the plant's own failures moved the dates.
"""

from dataclasses import dataclass

import numpy as np

from replib.records._fitting.lifetime import fit_lifetime
from replib.records._records import Records
from replib.records._study.outlook import Uncertain, drawn_lifetimes, poisson_failures

_FEWEST_FAILURES = 5


@dataclass(frozen=True)
class Backtest:
    forecast: Uncertain
    happened: int

    @property
    def missed(self) -> bool:
        low, high = self.forecast.range
        return not low <= self.happened <= high


def backtest(
    earlier: Records, records: Records, family: str, rng: np.random.Generator
) -> Backtest | None:
    """``earlier`` are the records as they stood a year before. ``None`` if they allow no fit."""
    if earlier.failures < _FEWEST_FAILURES:
        return None
    try:
        fit = fit_lifetime(earlier, family)
        lives = drawn_lifetimes(fit, rng)
    except ValueError:
        return None
    # The last year's time in service is all of it, less what the earlier records hold.
    ages = np.concatenate([records.age, records.entry, earlier.age, earlier.entry])
    weights = np.concatenate([records.count, -records.count, -earlier.count, earlier.count])
    forecast = poisson_failures(fit, lives, ages, weights.astype(float), rng)
    return Backtest(forecast, records.failures - earlier.failures)
