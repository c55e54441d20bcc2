"""The best age of replacement, and how sure the records make it."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from replib._core import checks
from replib._core.checks import Floats
from replib._core.errors import AccuracyError, SlipWarning, warn
from replib.age_replacement import AgeReplacement
from replib.minimal_repair import MinimalRepair
from replib.records._advice.policies import Policy, policy_of, share_saved
from replib.records._fitting.families import FAMILIES, Frozen
from replib.records._fitting.lifetime import LifetimeFit, plausible_lifetimes
from replib.records._fitting.plausible import middle
from replib.records._records import with_unit
from replib.records._wording import age_words, counted, interval_words, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LITTLE_SAVING = 0.01
_FAR = 1.5
_FEW_FAILURES = 10
_DAYS = 365.25
_IN_A_YEAR = {
    "years": 1.0,
    "months": 12.0,
    "weeks": _DAYS / 7,
    "days": _DAYS,
    "hours": _DAYS * 24,
    "minutes": _DAYS * 24 * 60,
    "seconds": _DAYS * 24 * 3600,
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recommendation:
    """What :func:`recommend` found. Savings and regrets are shares: 0.25 is 25%.

    Savings are against running to failure. Under minimal repair, that costs without limit for a
    machine that wears, so they are against the cost of repairs at the oldest age in the records.
    """

    #: The best age for the fitted lifetime; ``math.inf`` means only at failure.
    age: float
    #: An interval for the true best age. Either end may be ``math.inf``.
    age_interval: tuple[float, float]
    #: The cost per unit time at ``age``, for the fitted lifetime.
    cost_rate: float
    #: The share of the cost of running to failure that ``age`` saves, for the fitted lifetime. It
    #: is negative if keeping to ``max_age`` costs more.
    saving: float
    #: An interval for the saving at the true best age.
    saving_interval: tuple[float, float]
    #: The chance that even the true best age saves under 1%.
    chance_of_little_saving: float
    #: The cost of acting on ``age``: the expected share of its cost that the true best age saves.
    regret: float
    #: The regret that is not exceeded, with probability ``level``.
    regret_bound: float
    #: The probability that each interval is meant to have.
    level: float
    #: The fit that it rests on.
    fit: LifetimeFit
    #: The model with the fitted lifetime.
    model: AgeReplacement | MinimalRepair
    #: The same model for a fleet of lifetimes that the records leave plausible.
    plausible: AgeReplacement | MinimalRepair
    #: The limit on age that was given.
    max_age: float | None = None
    #: The age of the unit in place, if it was given.
    start_age: float | None = None
    #: How much longer to keep that unit: 0 means replace it now, ``math.inf`` only at failure.
    remaining: float | None = None
    #: How much a unit ages in a year, if that is known.
    per_year: float | None = None
    #: The model's warnings about costs or rates that are probably not what was meant.
    slips: tuple[str, ...] = ()

    @property
    def extrapolated(self) -> bool:
        """Whether ``age`` is finite and beyond the oldest unit observed."""
        return self.fit.records.oldest < self.age < math.inf

    @property
    def on_edge(self) -> bool:
        """Whether ``max_age`` set the age."""
        return self.age == self.max_age

    @property
    def doubts(self) -> tuple[str, ...]:
        """What could change this advice: guesses made in reading the records, and ``slips``."""
        return (*self.fit.doubts, *self.slips)

    @property
    def run_to_failure_rate(self) -> float:
        """The cost per unit time against which ``saving`` is measured."""
        return float(self._policy.alternative_rate(self.fit.records.oldest))

    @property
    def cost_per_year(self) -> float | None:
        """What one asset costs a year under this advice; ``None`` without ``per_year``."""
        return self.per_year and self.per_year * self._spending

    @property
    def run_to_failure_per_year(self) -> float | None:
        """What it costs a year without planned replacement; ``None`` without ``per_year``."""
        return self.per_year and self.per_year * self.run_to_failure_rate

    def to_frame(self) -> pd.DataFrame:
        """Return the advice as one row, with its fit and cautions, for :func:`save_table`."""
        fit, records = self.fit, self.fit.records
        row = {
            "source": records.source,
            "rows": records.columns.get("rows"),
            "advice": self._headline(),
            "unit": records.unit,
            "age": self.age,
            "age_low": self.age_interval[0],
            "age_high": self.age_interval[1],
            "max_age": self.max_age,
            "start_age": self.start_age,
            "remaining": self.remaining,
            **self._costs(),
            "cost_rate": self.cost_rate,
            "run_to_failure_rate": self.run_to_failure_rate,
            "per_year": self.per_year,
            "cost_per_year": self.cost_per_year,
            "run_to_failure_per_year": self.run_to_failure_per_year,
            "saving": self.saving,
            "saving_low": self.saving_interval[0],
            "saving_high": self.saving_interval[1],
            "chance_of_little_saving": self.chance_of_little_saving,
            "regret": self.regret,
            "level": self.level,
            "family": fit.family,
            "shape": fit.shape,
            "scale": fit.scale,
            "location": fit.location,
            "failures": records.failures,
            "running": records.running,
            "cautions": " ".join(self._cautions()),
            "doubts": " ".join(self.doubts),
        }
        return pd.DataFrame([{name: value for name, value in row.items() if value is not None}])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cost of each age against running to failure, with a band. Returns the axes."""
        from replib.records._plots import cost_plot

        return cost_plot(
            self.fit.records,
            self._policy,
            policy_of(self.plausible),
            best_age=self.age,
            worthwhile=self._replaces,
            max_age=self.max_age,
            level=self.level,
            ax=ax,
        )

    @property
    def _policy(self) -> Policy:
        return policy_of(self.model)

    @property
    def _replaces(self) -> bool:
        """Whether the advice is to replace at ``age``."""
        if isinstance(self.model, MinimalRepair) or self.max_age is not None:
            return self.age < math.inf
        return self.saving >= _LITTLE_SAVING

    @property
    def _spending(self) -> float:
        """The cost rate to budget for. That of repairing for ever is a limit that no year sees."""
        return self.cost_rate if self.age < math.inf else self.run_to_failure_rate

    def _costs(self) -> dict[str, float]:
        """The model's numbers, other than those left at their defaults."""
        given = ((field, getattr(self.model, field.name)) for field in fields(self.model))
        return {
            field.name: value
            for field, value in given
            if isinstance(value, float) and value != field.default
        }

    def _headline(self) -> str:
        if not self._replaces:
            return self._policy.never
        age = with_unit(self.age, self.fit.records.unit)
        rule = f"at age {age}{' (the limit)' * self.on_edge}, {self._policy.until_then}."
        if isinstance(self.model, MinimalRepair) and self.extrapolated:
            return f"No replacement is due within the ages observed. By the fit, replace {rule}"
        return f"Replace {rule}"

    def _unit_in_place(self) -> list[str]:
        if self.start_age is None or self.remaining is None:
            return []
        unit = self.fit.records.unit
        action = f"keep it for {with_unit(self.remaining, unit)} more"
        if not self._replaces or self.remaining == math.inf:
            action = "keep it running"
        elif self.remaining == 0:
            action = "replace it now"
        return [f"  the unit now aged {with_unit(self.start_age, unit)}: {action}"]

    def _money(self) -> str:
        unit = self.fit.records.unit
        ours, other = (
            with_unit(rate * (self.per_year or 1), None)
            for rate in (self._spending, self.run_to_failure_rate)
        )
        period = f"per unit of age{f' ({unit})' if unit else ''}"
        if self.per_year:
            length = f"{self.per_year:,g} {unit or 'units of age'}"
            period = "per year" + f" ({length})" * (self.per_year != 1)
        return f"  cost {period}: {ours}, against {other} for {self._policy.alternative}"

    def _cautions(self) -> list[str]:
        records, (least, most) = self.fit.records, self.saving_interval
        lines = []
        if least < _LITTLE_SAVING <= most:
            lines.append("The records do not settle whether planned replacement pays.")
        if self.extrapolated:
            beyond = "far beyond" if self.age > _FAR * records.oldest else "beyond"
            oldest = with_unit(records.oldest, records.unit)
            lines.append(f"The best age lies {beyond} the oldest unit observed ({oldest}).")
        if not records.failures:
            lines.append(
                "Nothing failed, so this is for the shortest life that the records allow: the true "
                "best age may be far later, and the costs far lower."
            )
        elif records.failures < _FEW_FAILURES:
            failures = counted(records.failures, "failure")
            lines.append(f"With only {failures}, the intervals are rough.")
        if self.fit.family == "exponential":
            lines.append("An exponential lifetime assumes that units do not wear out.")
        elif self.fit.shape_given:
            lines.append(f"The intervals take the shape of {self.fit.shape:g} as certain.")
        return lines

    def __repr__(self) -> str:
        level, (least, most) = f"{self.level * 100:g}%", self.saving_interval
        lines = [
            self._headline(),
            *self._unit_in_place(),
            f"  best age: {age_words(self.age)} ({interval_words(self.age_interval, self.level)})",
            self._money(),
            f"  saving: {self.saving:.1%} ({level} interval: {least:.1%} to {most:.1%})",
            f"  chance that the saving is under 1%: {self.chance_of_little_saving:.1%}",
            f"  cost of acting on the estimate: {self.regret:.1%} expected,"
            f" under {self.regret_bound:.1%} with chance {level}",
        ]
        return report([*lines, *self._cautions()], self.doubts)


def recommend(
    fit: LifetimeFit,
    *,
    planned_cost: float | Callable[[Floats], Floats] | None = None,
    failure_cost: float | Callable[[Floats], Floats] | None = None,
    replacement_cost: float | None = None,
    repair_cost: float | None = None,
    max_age: float | None = None,
    start_age: float | None = None,
    per_year: float | None = None,
    level: float = 0.95,
    draws: int | None = None,
    **model_options: Any,
) -> Recommendation:
    """Find the best age of replacement for a fitted lifetime, and how sure it is.

    Lifetimes of the fit's family are drawn in proportion to their likelihood, with a vague
    prior, and each is optimised. The draws are quasi-random and always the
    same. The intervals allow for the sample's size, but not for a wrong family or wrong costs.

    Parameters
    ----------
    fit
        From :func:`fit_lifetime`.
    planned_cost, failure_cost, **model_options
        As for :class:`replib.AgeReplacement`, for one asset. If the fit is to a history's
        ``repairs()``, they are the costs of a replacement and of a minimal repair.
    replacement_cost, repair_cost
        In place of those two, for :class:`replib.MinimalRepair` with one unit an order.
    max_age
        Keep no unit beyond this age.
    start_age
        The current age of the unit in place, to learn how much longer to keep it.
    per_year
        How much a unit ages in a year, such as 4000 running hours. If the records are in a unit
        of time, the default is the whole calendar year.
    level
        The probability of each interval.
    draws
        How many lifetimes to draw: by default 1,024, or 128 if a cost is a function of age.

    Returns
    -------
    Recommendation

    Examples
    --------
    >>> import pandas as pd
    >>> from replib.records import fit_lifetime, read_records
    >>> lives = pd.DataFrame({"hours": [610, 740, 820, 900, 980, 1050, 1190, 1320]})
    >>> advice = recommend(fit_lifetime(read_records(lives)), planned_cost=1, failure_cost=5)
    >>> advice.age_interval[0] < advice.age < advice.age_interval[1]
    True
    """
    if not isinstance(fit, LifetimeFit):
        raise TypeError(f"fit must come from fit_lifetime(), got {type(fit).__name__}")
    records, level = fit.records, checks.checked_level(level)
    if max_age is not None:
        max_age = checks.number("max_age", max_age, positive=True, infinite=True)
        max_age = max_age if max_age < math.inf else None
    if start_age is not None:
        start_age = checks.number("start_age", start_age)
    if per_year is not None:
        per_year = checks.number("per_year", per_year, positive=True)
    if draws is None:
        functions = any(map(callable, [planned_cost, failure_cost, *model_options.values()]))
        draws = 128 if functions else 1024
    draws = checks.count("draws", draws, minimum=20, limit=100_000)

    with warnings.catch_warnings(record=True, action="always") as slips:
        model = _model(
            fit, (planned_cost, failure_cost), (replacement_cost, repair_cost), model_options
        )
    for slip in slips:
        warn(str(slip.message), slip.category)
    policy = policy_of(model)
    age, cost_rate = policy.best(max_age)
    if age.ndim:
        raise ValueError(f"recommend plans one asset, got costs of shape {age.shape}")
    lifetimes = FAMILIES[fit.family].distribution(plausible_lifetimes(fit, draws))
    try:
        fleet = _with_lifetime(model, lifetimes)
        ideal_ages, ideal_rates = fleet.best(max_age)
        savings = fleet.saving(ideal_ages, ideal_rates, records.oldest)
        regrets = np.maximum(share_saved(ideal_rates, fleet.cost_rate(age)), 0)
    except AccuracyError as error:
        raise AccuracyError(
            f"{records.source} leaves {fit.family} lifetimes plausible that are too extreme "
            "to optimise: try another family, or give shape="
        ) from error
    except ValueError as error:
        if isinstance(model, AgeReplacement) or max_age is not None:
            raise
        raise ValueError(
            f"{records.source} leaves {fit.family} lifetimes plausible whose hazard dies away, so "
            "that repairing for ever would be free: give max_age=, or try another family"
        ) from error
    age_interval = middle(ideal_ages, level)
    if not records.failures:
        shortest = replace(fit, scale=fit.intervals(level)["scale"][0]).distribution
        earliest = _with_lifetime(model, shortest).best(max_age)[0]
        age_interval = float(earliest), max_age or math.inf

    return Recommendation(
        age=float(age),
        age_interval=age_interval,
        cost_rate=float(cost_rate),
        saving=float(policy.saving(age, cost_rate, records.oldest)),
        saving_interval=middle(savings, level),
        chance_of_little_saving=float(np.mean(savings < _LITTLE_SAVING)),
        regret=float(regrets.mean()),
        regret_bound=float(np.quantile(regrets, level)),
        level=level,
        fit=fit,
        model=model,
        plausible=fleet.model,
        max_age=max_age,
        start_age=start_age,
        remaining=None if start_age is None else policy.due(start_age, max_age) - start_age,
        per_year=per_year or _IN_A_YEAR.get(records.unit or ""),
        slips=tuple(str(slip.message) for slip in slips if slip.category is SlipWarning),
    )


def _with_lifetime(model: AgeReplacement | MinimalRepair, lifetime: Frozen) -> Policy:
    # The fitted model has warned of any slip.
    with warnings.catch_warnings(action="ignore", category=SlipWarning):
        return policy_of(replace(model, lifetime=lifetime))


def _model(
    fit: LifetimeFit,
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
