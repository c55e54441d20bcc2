"""Find the best age of replacement for a fit, and how sure its records make it."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from replib._core import checks
from replib._core.checks import Floats
from replib._core.errors import AccuracyError, SlipWarning, warn
from replib.age_replacement import AgeReplacement
from replib.minimal_repair import MinimalRepair
from replib.records._advice.policies import Policy, policy_of, share_saved
from replib.records._advice.recommendation import LITTLE_SAVING, Recommendation
from replib.records._fitting.check import warnings_from
from replib.records._fitting.families import Frozen
from replib.records._fitting.lifetime_fit import LifetimeFit
from replib.records._fitting.modes import ModesFit
from replib.records._fitting.plausible import middle
from replib.records._records import warn_of

_DAYS = 365.25
IN_A_YEAR = {
    "years": 1.0,
    "months": 12.0,
    "weeks": _DAYS / 7,
    "days": _DAYS,
    "hours": _DAYS * 24,
    "minutes": _DAYS * 24 * 60,
    "seconds": _DAYS * 24 * 3600,
}


def recommend(
    fit: LifetimeFit | ModesFit,
    *,
    planned_cost: float | Callable[[Floats], Floats] | None = None,
    failure_cost: float | Callable[[Floats], Floats] | None = None,
    replacement_cost: float | None = None,
    repair_cost: float | None = None,
    max_age: float | None = None,
    start_age: float | None = None,
    usual_age: float | None = None,
    per_year: float | None = None,
    level: float = 0.95,
    draws: int | None = None,
    **model_options: Any,
) -> Recommendation:
    """Find the best age of replacement for a fitted lifetime, and how sure it is.

    Lifetimes of the fit's family are drawn in proportion to their likelihood, with a vague prior,
    and each is optimised. The draws are quasi-random and always the same. The intervals allow for
    the sample's size, but not for a wrong family or wrong costs. If the fit does not suit its
    records, the advice carries that as a doubt.

    Parameters
    ----------
    fit
        From :func:`fit_lifetime` or :func:`fit_modes`.
    planned_cost, failure_cost, **model_options
        As for :class:`replib.AgeReplacement`, for one asset. If the fit is to a history's
        ``repairs()``, they are the costs of a replacement and of a minimal repair.
    replacement_cost, repair_cost
        In place of those two, for :class:`replib.MinimalRepair` with one unit an order.
    max_age
        Keep no unit beyond this age.
    start_age
        The current age of the unit in place, to learn how much longer to keep it.
    usual_age
        The age at which the plant replaces today, to learn what a change would save. ``math.inf``
        means only at failure.
    per_year
        How much a unit ages in a year, such as 4000 running hours. If the records are in a unit
        of time, the default is the whole calendar year: running day and night.
    level
        The probability of each interval.
    draws
        How many lifetimes to draw: by default 1,024, or 128 if a cost is a function of age or
        if failure modes get minimal repairs.

    Returns
    -------
    Recommendation

    Warns
    -----
    UserWarning
        If the fit does not suit its records, and they hold 30 failures or more.

    Examples
    --------
    >>> import pandas as pd
    >>> from replib.records import fit_lifetime, read_records
    >>> lives = pd.DataFrame({"hours": [980, 610, 1190, 820, 1320, 740, 900, 1050]})
    >>> advice = recommend(fit_lifetime(read_records(lives)), planned_cost=1, failure_cost=5)
    >>> advice.age_interval[0] < advice.age < advice.age_interval[1]
    True
    """
    if not isinstance(fit, LifetimeFit | ModesFit):
        raise TypeError(
            f"fit must come from fit_lifetime() or fit_modes(), got {type(fit).__name__}. For a "
            "regression, give its distribution_for(table) to AgeReplacement"
        )
    records, level = fit.records, checks.checked_level(level)
    if max_age is not None:
        max_age = checks.number("max_age", max_age, positive=True, infinite=True)
        max_age = max_age if max_age < math.inf else None
    if start_age is not None:
        start_age = checks.number("start_age", start_age)
    if usual_age is not None:
        usual_age = checks.number("usual_age", usual_age, positive=True, infinite=True)
    if per_year is not None:
        per_year = checks.number("per_year", per_year, positive=True)

    with warnings.catch_warnings(record=True, action="always") as slips:
        model = _model(
            fit, (planned_cost, failure_cost), (replacement_cost, repair_cost), model_options
        )
    for slip in slips:
        warn(str(slip.message), slip.category)
    if isinstance(fit, LifetimeFit):
        # fit_lifetime keeps quiet, since a fit may be made only to be compared with another.
        warn_of(records.source, warnings_from(fit.check))
    if draws is None:
        # These cases may be solved one lifetime at a time.
        functions = any(map(callable, [planned_cost, failure_cost, *model_options.values()]))
        repaired_modes = isinstance(fit, ModesFit) and isinstance(model, MinimalRepair)
        draws = 128 if functions or repaired_modes else 1024
    draws = checks.count("draws", draws, minimum=20, limit=100_000)
    policy = policy_of(model)
    age, cost_rate = policy.best(max_age)
    if age.ndim:
        raise ValueError(f"recommend plans one asset, got costs of shape {age.shape}")
    with _blaming_the_draws(fit, endless_repair=isinstance(model, MinimalRepair) and not max_age):
        fleet = _with_lifetime(model, fit._plausible_fleet(draws))
        ideal_ages, ideal_rates = fleet.best(max_age)
        savings = fleet.saving(ideal_ages, ideal_rates, records.oldest)
        regrets = np.maximum(share_saved(ideal_rates, fleet.cost_rate(age)), 0)
    age_interval = middle(ideal_ages, level)
    if isinstance(fit, LifetimeFit) and not records.failures:
        shortest = replace(fit, scale=fit.intervals(level)["scale"][0]).distribution
        earliest = _with_lifetime(model, shortest).best(max_age)[0]
        age_interval = float(earliest), max_age or math.inf

    return Recommendation(
        age=float(age),
        age_interval=age_interval,
        cost_rate=float(cost_rate),
        saving=float(policy.saving(age, cost_rate, records.oldest)),
        saving_interval=middle(savings, level),
        chance_of_little_saving=float(np.mean(savings < LITTLE_SAVING)),
        regret=float(regrets.mean()),
        regret_bound=float(np.quantile(regrets, level)),
        level=level,
        fit=fit,
        model=model,
        plausible=fleet.model,
        max_age=max_age,
        start_age=start_age,
        remaining=None if start_age is None else policy.due(start_age, max_age) - start_age,
        per_year=per_year or IN_A_YEAR.get(records.unit or ""),
        per_year_assumed=per_year is None and records.unit in IN_A_YEAR,
        usual_age=usual_age,
        slips=tuple(str(slip.message) for slip in slips if slip.category is SlipWarning),
    )


@contextmanager
def _blaming_the_draws(fit: LifetimeFit | ModesFit, *, endless_repair: bool) -> Iterator[None]:
    """Reword a refusal that is about a plausible lifetime, which the user has never seen."""
    start = f"{fit.records.source} leaves {fit.family} lifetimes plausible"
    try:
        yield
    except AccuracyError as error:
        raise AccuracyError(
            f"{start} that are too extreme to optimise: try another family, or give shape="
        ) from error
    except ValueError as error:
        if not endless_repair:
            raise
        raise ValueError(
            f"{start} whose hazard dies away, so that repairing for ever would be free: give "
            "max_age=, or try another family"
        ) from error


def _with_lifetime(model: AgeReplacement | MinimalRepair, lifetime: Frozen) -> Policy:
    # The fitted model has warned of any slip.
    with warnings.catch_warnings(action="ignore", category=SlipWarning):
        return policy_of(replace(model, lifetime=lifetime))


def _model(
    fit: LifetimeFit | ModesFit,
    renewing: tuple[Any, Any],
    repairing: tuple[Any, Any],
    options: dict[str, Any],
) -> AgeReplacement | MinimalRepair:
    """The model that the names of the costs, or else the records, call for."""
    given = [cost is not None for cost in (*renewing, *repairing)]
    if given not in ([True, True, False, False], [False, False, True, True]):
        raise TypeError(
            "recommend needs planned_cost and failure_cost or, for minimal repair, "
            "replacement_cost and repair_cost"
        )
    planned, failure = renewing if given[0] else repairing
    life = fit.distribution
    renews = given[0] and not fit.records.repaired
    kind = AgeReplacement if renews else MinimalRepair
    if unknown := options.keys() - {field.name for field in fields(kind)}:
        raise TypeError(
            f"{min(unknown)} is no option of recommend (such as start_age, max_age or per_year), "
            f"nor of {kind.__name__}, the model that these records and costs call for"
        )
    if renews:
        return AgeReplacement(lifetime=life, planned_cost=planned, failure_cost=failure, **options)
    return MinimalRepair(lifetime=life, replacement_cost=planned, repair_cost=failure, **options)
