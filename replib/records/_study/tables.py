"""The results of a study as tables of numbers, in the history's unit of time."""

from collections.abc import Sequence

import pandas as pd

from replib.records._study import summary
from replib.records._study.outlook import Outlook, advised_age
from replib.records._study.part import Part

_ADVICE = """part advice trust reason unit age age_low age_high usual_age saving saving_low
saving_high saving_per_year planned_cost failure_cost failures units family shape scale
last_year_forecast last_year_low last_year_high last_year_failures doubts""".split()  # noqa: SIM905
_BUDGET = """part units planned_jobs failures failures_low failures_high spend spend_low
spend_high""".split()  # noqa: SIM905


def advice_table(parts: Sequence[Part]) -> pd.DataFrame:
    return pd.DataFrame(map(_advice_row, parts), columns=_ADVICE)


def _advice_row(part: Part) -> dict[str, object]:
    trust, reason = summary.trust(part)
    row: dict[str, object] = {
        "part": part.name,
        "advice": summary.action(part),
        "trust": trust,
        "reason": reason,
        "unit": part.records.unit,
        "usual_age": part.usual_age,
        "failures": part.records.failures,
        "units": len(part.ages),
        "doubts": " ".join([*part.history.doubts, *part.doubts]),
    }
    for name, price in {"planned_cost": part.planned, "failure_cost": part.failure}.items():
        if price:
            row[name] = price.mean
    if part.fit:
        row.update(family=part.fit.family, shape=part.fit.shape, scale=part.fit.scale)
    if part.backtest:
        row["last_year_forecast"] = part.backtest.forecast.expected
        row["last_year_low"], row["last_year_high"] = part.backtest.forecast.range
        row["last_year_failures"] = part.backtest.happened
    if part.advice and (gain := summary.saving(part)):
        row["age"] = advised_age(part.advice)
        row["age_low"], row["age_high"] = part.advice.age_interval
        row.update(saving=gain.share, saving_low=gain.low, saving_high=gain.high)
        row["saving_per_year"] = gain.a_year
    return row


def budget_table(parts: Sequence[Part], total: Outlook | None) -> pd.DataFrame:
    forecast = [(part.name, len(part.ages), part.outlook) for part in parts if part.outlook]
    if total:
        forecast.append(("Total", sum(units for _, units, _ in forecast), total))
    rows = [
        (
            name,
            units,
            year.planned.expected,
            year.failures.expected,
            *year.failures.range,
            year.spend.expected,
            *year.spend.range,
        )
        for name, units, year in forecast
    ]
    return pd.DataFrame(rows, columns=_BUDGET)
