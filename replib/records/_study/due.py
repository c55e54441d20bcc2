"""Which units are due in the coming year, and which of their jobs a budget should pay for."""

import numpy as np
import pandas as pd

from replib._core.checks import Floats
from replib._numerics.knapsack import best_set
from replib.age_replacement import AgeReplacement
from replib.records._advice.recommendation import Recommendation
from replib.records._history import History
from replib.records._study.outlook import advised_age

COLUMNS = ["asset", "part", "age", "due_in", "due_date", "state"]
COLUMNS += ["price", "risk", "cost_of_delay", "chosen"]
_FARTHEST_DAYS = 36_525


def units_due(
    advice: Recommendation, history: History, ages: "pd.Series[float]", year: float, price: float
) -> pd.DataFrame:
    """A row for each unit in service. ``due_in`` is negative for one that is overdue."""
    start = np.asarray(ages, dtype=float)
    due_in = advised_age(advice) - start
    due = due_in <= year
    life = advice.fit.distribution
    return pd.DataFrame(
        {
            "asset": ages.index,
            "age": start,
            "due_in": due_in,
            "due_date": _dates(history, ages.index, due_in),
            "state": np.select([due_in < 0, due], ["overdue", "due"], "not due"),
            "price": np.where(due, price, 0),
            "risk": -np.expm1(life.logsf(start + year) - life.logsf(start)),
            "cost_of_delay": np.where(due, _cost_of_delay(advice, start, year), 0),
        }
    )


def within_budget(units: pd.DataFrame, budget: float | None) -> tuple[pd.DataFrame, float]:
    """All the parts' units, the most urgent first, with the jobs that avoid the most cost.

    The number is how much more another choice could avoid: 0, unless the search was cut short.
    """
    gap = 0.0
    chosen = (units["state"] != "not due").to_numpy(copy=True)
    if budget is not None:
        jobs = units[chosen]
        gains = jobs["cost_of_delay"].clip(lower=0).to_numpy()
        chosen[chosen], gap = best_set(gains, jobs["price"].to_numpy(), budget)
    units = units.assign(chosen=chosen).sort_values("due_in", kind="stable", ignore_index=True)
    return units[COLUMNS], gap


def _cost_of_delay(advice: Recommendation, start: Floats, year: float) -> Floats:
    """What leaving a unit in place until the end of the year adds to all future costs."""
    if not advice.replaces:
        return np.zeros(len(start))
    if isinstance(advice.model, AgeReplacement):
        distinct, which = np.unique(start, return_inverse=True)
        return np.asarray(advice.model.plan(advice.age, year, distinct).cost_of_delay)[which]
    # The extra repairs, less what a new machine would have cost over the same time.
    on_time, end = np.maximum(start, advice.age), start + year
    repairs = advice.fit.distribution.logsf(on_time) - advice.fit.distribution.logsf(end)
    return np.asarray(advice.model.repair_cost * repairs - advice.cost_rate * (end - on_time))


def _dates(history: History, assets: "pd.Index[str]", days: Floats) -> "pd.DatetimeIndex":
    """So many days after the end of each asset's record; no date for an undated history."""
    if not history.dated:
        return pd.DatetimeIndex([pd.NaT] * len(assets))
    last = history._last
    ends = pd.Series(history._origin[last], history.asset[last])
    ends += pd.to_timedelta(history.time[last], unit="D").to_numpy()
    ahead = pd.to_timedelta(np.where(abs(days) < _FARTHEST_DAYS, days, np.nan), unit="D")
    return (pd.DatetimeIndex(ends[assets]) + ahead).normalize()
