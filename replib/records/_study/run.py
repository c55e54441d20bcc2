"""Study each part of a history in turn."""

from collections.abc import Callable, Mapping
from pathlib import PureWindowsPath

import numpy as np

from replib._core import checks
from replib._core.errors import warn
from replib.records._advice.decision import IN_A_YEAR
from replib.records._history import History
from replib.records._study.findings import Findings
from replib.records._study.part import study_part
from replib.records._study.result import Study
from replib.records._study.settings import Settings, settings_by_part

MOST_PARTS = 500
#: The name of the one part of a history that has no column of parts.
WHOLE_ASSET = "Whole asset"


def study(
    history: History,
    *,
    planned_cost: float | Mapping[str, float] | None = None,
    failure_cost: float | Mapping[str, float] | None = None,
    lost_production: float | Mapping[str, float] = 0,
    usual_age: float | Mapping[str, float] | None = None,
    minimal_repair: bool | Mapping[str, bool] = False,
    family: str | Mapping[str, str] = "weibull",
    budget: float | None = None,
    per_year: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Study:
    """Find the best age for each part of a history, what is due, and next year's spend.

    A part with fewer than 10 failures, or whose records or fit are doubted, gets no advice, and
    does not stop the others. The first six options take one value for all the parts, or a dict by
    part, in which the key ``"*"`` stands for the parts that are not named.

    Parameters
    ----------
    history
        From :func:`read_history`, best with a legend. It is split by its column of parts.
    planned_cost, failure_cost
        The cost of each kind of job. By default, the mean in the history.
    lost_production
        What a failure loses beyond the cost of its work order. It counts in the advice and the
        savings, but not in the spend.
    usual_age
        The age at which the plant replaces today; ``math.inf`` if only at failure. By default it
        is estimated from the ages of the planned jobs.
    minimal_repair
        Whether a failure is repaired and leaves the part as old as it was.
    family
        ``"weibull"``, ``"lognormal"``, ``"gamma"`` or ``"exponential"``.
    budget
        The most to spend on the planned jobs that are due in the coming year.
    per_year
        How much an asset ages in a year, for a history of meter readings.
    progress
        A function, such as ``print``, that is told of each part as its study begins.

    Returns
    -------
    Study
    """
    if not isinstance(history, History):
        raise TypeError(f"history must come from read_history(), got {type(history).__name__}")
    if budget is not None:
        budget = checks.number("budget", budget)
    year = _year(history, per_year)
    if budget is not None and year is None:
        raise ValueError("a budget is for a year, so say how much an asset ages in one: per_year")
    histories = _by_part(history)
    options = {
        "planned_cost": planned_cost,
        "failure_cost": failure_cost,
        "lost_production": lost_production,
        "usual_age": usual_age,
        "minimal_repair": minimal_repair,
        "family": family,
    }
    settings = settings_by_part(list(histories), **options)
    _check_costs(history, list(settings.values()))

    rng = np.random.default_rng(0)  # The same export gives the same report.
    parts = []
    for number, (name, own) in enumerate(histories.items(), 1):
        if progress:
            progress(f"Part {number} of {len(histories)}: {name}")
        parts.append(study_part(name, own, settings[name], year, rng))
        if parts[-1].withheld:
            warn(" ".join([f"No advice for {name!r}: {parts[-1].withheld}.", *parts[-1].doubts]))
    findings = Findings(
        history=history,
        parts=tuple(parts),
        budget=budget,
        year=year,
        year_given=per_year is not None,
        command=_call(options | {"budget": budget, "per_year": per_year}),
    )
    return Study(findings)


def _year(history: History, per_year: float | None) -> float | None:
    """A year in the history's unit of time, if that is known."""
    if per_year is None:
        return IN_A_YEAR.get(history.unit or "")
    if history.dated:
        raise ValueError("per_year is for a history of meter readings, and this one has dates")
    return checks.number("per_year", per_year, positive=True)


def _by_part(history: History) -> dict[str, History]:
    if history._part_column is None:
        return {WHOLE_ASSET: history}
    if (count := len(set(history._labels[history._part_column]))) > MOST_PARTS:
        raise ValueError(
            f"the column {history._part_column!r} names {count:,} parts, and the limit is "
            f"{MOST_PARTS}. It should hold kinds of part, and not serial numbers"
        )
    return {str(name): own for name, own in history.by(history._part_column).items()}


def _check_costs(history: History, settings: list[Settings]) -> None:
    complete = (None not in (own.planned_cost, own.failure_cost) for own in settings)
    if not np.nansum(history.cost) and not any(complete):
        raise ValueError(
            f"{PureWindowsPath(history.source).name} has no costs, so say what each kind of job "
            "costs: give planned_cost and failure_cost"
        )


def _call(options: Mapping[str, object]) -> str:
    defaults = vars(Settings())
    given = [f"{name}={value!r}" for name, value in options.items() if value != defaults.get(name)]
    return f"replib.records.study({', '.join(['history', *given])})"
