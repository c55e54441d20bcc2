"""The few words that a manager reads about each part."""

import math
from dataclasses import dataclass

from replib.records._advice.recommendation import LITTLE_SAVING
from replib.records._records import with_unit
from replib.records._study.part import Part

#: With fewer failures, the check of a fit seldom notices even a large misfit.
_ENOUGH_TO_CHECK = 100


@dataclass(frozen=True)
class Saving:
    """Against today's practice, in the long run."""

    share: float
    low: float
    high: float
    #: What today's practice costs a year, for all the units in service; ``None`` with no year.
    usual_cost: float | None

    @property
    def a_year(self) -> float | None:
        return None if self.usual_cost is None else self.share * self.usual_cost


def saving(part: Part) -> Saving | None:
    advice = part.advice
    if advice is None:
        return None
    assert advice.saving_over_usual is not None and advice.saving_over_usual_interval is not None
    usual_cost = advice.usual_per_year and advice.usual_per_year * len(part.ages)
    return Saving(advice.saving_over_usual, *advice.saving_over_usual_interval, usual_cost)


def action(part: Part) -> str:
    if part.advice is None:
        return "No advice"
    return practice(part, part.advice.age if part.advice.replaces else math.inf).capitalize()


def practice(part: Part, age: float) -> str:
    if age < math.inf:
        return f"replace at {with_unit(float(f'{age:.3g}'), part.records.unit)}"
    return "keep repairing" if part.settings.minimal_repair else "run to failure"


def trust(part: Part) -> tuple[str, str]:
    """How far to trust the advice, in one word, and the chief reason."""
    advice, gain = part.advice, saving(part)
    if advice is None or gain is None:
        return "None", part.withheld
    if part.backtest and part.backtest.missed:
        return "Low", "the forecast of last year's failures missed"
    if part.history.doubts:
        return "Low", "the reading of the export is in doubt"
    if advice.slips:
        return "Low", "its costs are in doubt"
    if advice.replaces and advice.extrapolated:
        return "Low", "no unit has been seen to reach this age"
    if part.fit and not part.fit.sees_wear:
        return "Fair", "no wear shows, and mixed failure modes or routine jobs can hide it"
    if gain.low <= 0 and gain.share >= LITTLE_SAVING:
        return "Fair", "the gain over today's practice is not certain"
    if not advice.replaces and advice.saving_interval[1] >= LITTLE_SAVING:
        return "Fair", "more records may show that planned replacement pays"
    if part.records.failures < _ENOUGH_TO_CHECK:
        return "Fair", f"{part.records.failures} failures are too few to check the fit well"
    if part.backtest is None:
        return "Fair", "the fit could not be tested on last year"
    return "Good", f"it fits {part.records.failures:,} failures and passed the test on last year"


def percent(share: float) -> str:
    return f"{round(100 * share)}%"


def amount(value: float) -> str:
    """A number to three figures, since no forecast deserves more."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded + 0:g}"
