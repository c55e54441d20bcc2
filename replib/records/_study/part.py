"""The study of one part: its fit, the advice if the fit deserves it, and its next year."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from replib.records._advice.decision import recommend
from replib.records._advice.recommendation import Recommendation
from replib.records._fitting.lifetime import fit_lifetime
from replib.records._fitting.lifetime_fit import LifetimeFit
from replib.records._history import History
from replib.records._records import Records
from replib.records._study.backtest import Backtest, backtest
from replib.records._study.due import units_due
from replib.records._study.outlook import Outlook, next_year
from replib.records._study.settings import Price, Settings, price_of, usual_age_of
from replib.records._wording import FEW_FAILURES

_REMEDY = (
    "The part may fail in several ways, or its units may be of several kinds or duties. Give each "
    "kind a part name of its own, or try another shape of lifetime with --family."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """What was found for one part. Whatever could not be found is ``None``."""

    name: str
    settings: Settings
    history: History
    records: Records
    #: The ages of the units in service, by asset.
    ages: "pd.Series[float]"
    planned: Price | None
    failure: Price | None
    usual_age: float
    #: Why there is no advice, in a few words; empty if there is.
    withheld: str = ""
    #: The doubts that concern this part alone, and anything that stopped its study.
    doubts: tuple[str, ...] = ()
    fit: LifetimeFit | None = None
    backtest: Backtest | None = None
    advice: Recommendation | None = None
    outlook: Outlook | None = None
    units: pd.DataFrame | None = None

    @property
    def spent_last_year(self) -> float:
        """What the export says that the last year's jobs cost; 0 if it has no dates or costs."""
        if self.history._as_of is None:
            return 0.0
        earlier = _a_year_before(self.history)
        return float(np.nansum(self.history.cost) - np.nansum(earlier.cost))

    @property
    def unknown_ages(self) -> int:
        """How many units are in service with no age on record."""
        return int((self.history._last & ~self.history._closed).sum()) - len(self.ages)


def study_part(
    name: str, history: History, settings: Settings, year: float | None, rng: np.random.Generator
) -> Part:
    # The doubts are kept in the results, and the study shows each beside its part.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        part = _counted(name, history, settings)
        if part.records.failures < FEW_FAILURES:
            count = f"{part.records.failures} of the {FEW_FAILURES} needed"
            return replace(part, withheld=f"it has too few failures ({count})")
        try:
            part = _fitted(part, rng)
            part = _advised(part, year)
            return _planned(part, year, rng)
        except ValueError as error:  # One part must not stop the others.
            reason = part.withheld or "its records could not be worked through"
            return replace(part, advice=None, withheld=reason, doubts=(*part.doubts, f"{error}."))


def _lives(history: History, settings: Settings) -> Records:
    return history.repairs() if settings.minimal_repair else history.lifetimes()


def _a_year_before(history: History) -> History:
    assert history._as_of is not None
    return history._until(history._as_of - pd.DateOffset(years=1))


def _counted(name: str, history: History, settings: Settings) -> Part:
    records = _lives(history, settings)
    return Part(
        name=name,
        settings=settings,
        history=history,
        records=records,
        ages=history.current_ages(minimal_repair=settings.minimal_repair),
        planned=price_of(history, "planned", settings.planned_cost),
        failure=price_of(history, "failure", settings.failure_cost, settings.lost_production),
        usual_age=settings.usual_age or usual_age_of(history, settings.minimal_repair),
        doubts=tuple(doubt for doubt in records.doubts if doubt not in history.doubts),
    )


def _fitted(part: Part, rng: np.random.Generator) -> Part:
    fit = fit_lifetime(part.records, part.settings.family)
    withheld, doubts = "", part.doubts
    if not fit.check.passed:
        withheld = "the fitted lifetime does not suit its failures"
        doubts += (f"{fit.check._misfit} {_REMEDY}",)
    elif part.doubts:
        withheld = "its records are in doubt"
    tested = None
    if part.history._as_of is not None and len(earlier := _a_year_before(part.history)):
        tested = backtest(_lives(earlier, part.settings), part.records, fit.family, rng)
    return replace(part, fit=fit, doubts=doubts, withheld=withheld, backtest=tested)


def _advised(part: Part, year: float | None) -> Part:
    assert part.fit is not None
    if part.withheld:
        return part
    if part.planned is None or part.failure is None:
        missing = "a planned job" if part.planned is None else "a failure"
        remedy = "Give what is missing with --planned-cost or --failure-cost."
        return replace(part, withheld=f"the export has no cost for {missing}", doubts=(remedy,))
    advice = recommend(
        part.fit,
        planned_cost=part.planned.mean,
        failure_cost=part.failure.mean,
        usual_age=part.usual_age,
        per_year=year,
    )
    return replace(part, advice=advice, doubts=advice.slips)


def _planned(part: Part, year: float | None, rng: np.random.Generator) -> Part:
    if part.advice is None or year is None or part.ages.empty:
        return part
    assert part.planned is not None and part.failure is not None
    # The budget holds what is paid for the jobs. Lost production is a cost, but no invoice.
    paid = replace(part.failure, mean=part.failure.mean - part.settings.lost_production)
    outlook = next_year(
        part.advice, np.asarray(part.ages, dtype=float), year, (part.planned, paid), rng
    )
    units = units_due(part.advice, part.history, part.ages, year, part.planned.mean)
    return replace(part, outlook=outlook, units=units.assign(part=part.name))
