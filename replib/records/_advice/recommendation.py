"""Advice on the age of replacement, once made: its figures, its words and its plot."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from replib.age_replacement import AgeReplacement
from replib.minimal_repair import MinimalRepair
from replib.records._advice.observed import ObservedCosts
from replib.records._advice.policies import Policy, policy_of, saving_over
from replib.records._fitting.lifetime_fit import LifetimeFit
from replib.records._fitting.modes import ModesFit
from replib.records._fitting.plausible import middle
from replib.records._records import with_unit
from replib.records._wording import FEW_FAILURES, age_words, counted, interval_words, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A smaller saving is not worth a planned replacement.
LITTLE_SAVING = 0.01
_FAR = 1.5
#: Ages in these units usually come from a meter, which stops when the machine does.
_CLOCK_UNITS = ("hours", "minutes", "seconds")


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
    fit: LifetimeFit | ModesFit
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
    #: Whether ``per_year`` was not given, and is the whole calendar year.
    per_year_assumed: bool = False
    #: The age at which the plant replaces today, if it was given; ``math.inf`` means at failure.
    usual_age: float | None = None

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
        """What could change this advice: the doubts of the fit and its records, and ``slips``."""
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

    @property
    def usual_cost_rate(self) -> float | None:
        """The cost per unit time at ``usual_age``, for the fitted lifetime."""
        if self.usual_age is None:
            return None
        return float(self._policy.spending(self.usual_age, self.fit.records.oldest))

    @property
    def usual_per_year(self) -> float | None:
        """What one asset costs a year at ``usual_age``; ``None`` without that or ``per_year``."""
        rate = self.usual_cost_rate
        return None if rate is None or not self.per_year else self.per_year * rate

    @property
    def saving_over_usual(self) -> float | None:
        """The share of the cost at ``usual_age`` that moving to ``age`` saves, by the fit."""
        if self.usual_age is None:
            return None
        return float(saving_over(self._policy, self.age, self.usual_age, self.fit.records.oldest))

    @cached_property
    def saving_over_usual_interval(self) -> tuple[float, float] | None:
        """An interval for the true saving from that move. It is negative if the move may lose."""
        if self.usual_age is None:
            return None
        fleet, oldest = policy_of(self.plausible), self.fit.records.oldest
        return middle(saving_over(fleet, self.age, self.usual_age, oldest), self.level)

    @property
    def nonparametric_saving(self) -> float | None:
        """What ``age`` would have saved on the Kaplan-Meier or Turnbull estimate of the lifetime.

        That needs no family. It is ``None`` where the records do not allow it, as when many units
        outlive them.
        """
        return self._observed.saving(self.age, math.inf)

    @property
    def nonparametric_saving_over_usual(self) -> float | None:
        """The same against ``usual_age``. Minimal repair uses the Nelson-Aalen estimate."""
        return None if self.usual_age is None else self._observed.saving(self.age, self.usual_age)

    @property
    def replaces(self) -> bool:
        """Whether the advice is to replace at ``age``."""
        if isinstance(self.model, MinimalRepair) or self.max_age is not None:
            return self.age < math.inf
        return self.saving >= LITTLE_SAVING

    @property
    def headline(self) -> str:
        """What to do, in a sentence."""
        if not self.replaces:
            return self._policy.never
        age = with_unit(self.age, self.fit.records.unit)
        rule = f"at age {age}{' (the limit)' * self.on_edge}, {self._policy.until_then}."
        if isinstance(self.model, MinimalRepair) and self.extrapolated:
            return f"No replacement is due within the ages observed. By the fit, replace {rule}"
        return f"Replace {rule}"

    @property
    def cautions(self) -> tuple[str, ...]:
        """The limits of this advice, in sentences. Unlike doubts, they suggest no mistake."""
        records, (least, most) = self.fit.records, self.saving_interval
        lines = []
        if least < LITTLE_SAVING <= most:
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
        elif records.failures < FEW_FAILURES:
            failures = counted(records.failures, "failure")
            lines.append(f"With only {failures}, the intervals are rough.")
        lines += [*self._usual_cautions(), *self.fit._cautions()]
        if self.per_year_assumed and records.unit in _CLOCK_UNITS:
            lines.append(
                f"The cost per year assumes running day and night, {self.per_year:,.0f} "
                f"{records.unit} a year. If these are operating {records.unit}, give per_year=."
            )
        return tuple(lines)

    def to_frame(self) -> pd.DataFrame:
        """Return the advice as one row, with its fit and cautions, for :func:`save_table`."""
        records = self.fit.records
        usual_low, usual_high = self.saving_over_usual_interval or (None, None)
        row = {
            "source": records.source,
            "rows": records.columns.get("rows"),
            "advice": self.headline,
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
            "nonparametric_saving": self.nonparametric_saving,
            "usual_age": self.usual_age,
            "usual_per_year": self.usual_per_year,
            "saving_over_usual": self.saving_over_usual,
            "saving_over_usual_low": usual_low,
            "saving_over_usual_high": usual_high,
            "nonparametric_saving_over_usual": self.nonparametric_saving_over_usual,
            "chance_of_little_saving": self.chance_of_little_saving,
            "regret": self.regret,
            "level": self.level,
            **self.fit._columns(),
            "failures": records.failures,
            "running": records.running,
            "cautions": " ".join(self.cautions),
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
            worthwhile=self.replaces,
            max_age=self.max_age,
            usual_age=self.usual_age,
            level=self.level,
            ax=ax,
        )

    @property
    def _policy(self) -> Policy:
        return policy_of(self.model)

    @property
    def _spending(self) -> float:
        return float(self._policy.spending(self.age, self.fit.records.oldest))

    @cached_property
    def _observed(self) -> ObservedCosts:
        return ObservedCosts(self.fit.records, self.model)

    def _costs(self) -> dict[str, float]:
        """The model's numbers, other than those left at their defaults."""
        given = ((field, getattr(self.model, field.name)) for field in fields(self.model))
        return {
            field.name: value
            for field, value in given
            if isinstance(value, float) and value != field.default
        }

    def _unit_in_place(self) -> list[str]:
        if self.start_age is None or self.remaining is None:
            return []
        unit = self.fit.records.unit
        action = f"keep it for {with_unit(self.remaining, unit)} more"
        if not self.replaces or self.remaining == math.inf:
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

    def _usual_cautions(self) -> list[str]:
        if self.usual_age is None or self.saving_over_usual_interval is None:
            return []
        lines, (least, most) = [], self.saving_over_usual_interval
        if least < 0 < most:
            lines.append("The records do not settle whether a change from the usual age pays.")
        if _FAR * self.fit.records.oldest < self.usual_age < math.inf:
            lines.append("The usual age lies far beyond the oldest unit observed.")
        return lines

    def _savings(self) -> list[str]:
        def lines(
            what: str, saving: float, ends: tuple[float, float], bare: float | None
        ) -> list[str]:
            interval = f"{self.level * 100:g}% interval: {ends[0]:.1%} to {ends[1]:.1%}"
            fitted = f"  {what}: {saving:.1%} ({interval})"
            if bare is None or not self.replaces:
                return [fitted]
            return [fitted, f"    on the records alone, with no family assumed: {bare:.1%}"]

        result = lines("saving", self.saving, self.saving_interval, self.nonparametric_saving)
        saving, ends = self.saving_over_usual, self.saving_over_usual_interval
        if self.usual_age is not None and saving is not None and ends is not None:
            what = f"saving over the usual age ({age_words(self.usual_age)})"
            result += lines(what, saving, ends, self.nonparametric_saving_over_usual)
        return result

    def __repr__(self) -> str:
        lines = [
            self.headline,
            *self._unit_in_place(),
            f"  best age: {age_words(self.age)} ({interval_words(self.age_interval, self.level)})",
            self._money(),
            *self._savings(),
            f"  chance that the saving is under 1%: {self.chance_of_little_saving:.1%}",
            f"  cost of acting on the estimate: {self.regret:.1%} expected,"
            f" under {self.regret_bound:.1%} with chance {self.level * 100:g}%",
        ]
        return report([*lines, *self.cautions], self.doubts)
