"""What holds for the plant as a whole, once each part has been studied."""

import operator
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import PureWindowsPath

import pandas as pd

from replib.records._history import History
from replib.records._records import with_unit
from replib.records._study import due, summary
from replib.records._study.outlook import RANGE_LEVEL, Outlook
from replib.records._study.part import Part
from replib.records._wording import counted


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    history: History
    parts: tuple[Part, ...]
    #: The most to spend on the planned jobs that are due.
    budget: float | None
    #: A year, in the history's unit of time, if that is known.
    year: float | None
    #: Whether the user said how much an asset ages in a year.
    year_given: bool
    #: The command or the call that reproduces the study.
    command: str

    @property
    def source(self) -> str:
        return PureWindowsPath(self.history.source).name

    @cached_property
    def total(self) -> Outlook | None:
        outlooks = [part.outlook for part in self.parts if part.outlook]
        return reduce(operator.add, outlooks) if outlooks else None

    @cached_property
    def plan(self) -> tuple[pd.DataFrame, float]:
        """The units with the chosen jobs, and how much better another choice might be."""
        tables = [part.units for part in self.parts if part.units is not None]
        if not tables:
            return pd.DataFrame(columns=due.COLUMNS), 0.0
        return due.within_budget(pd.concat(tables, ignore_index=True), self.budget)

    def alerts(self) -> list[str]:
        """What a reader must know before trusting anything else."""
        alerts = list(self.history.doubts)
        tested = [(part.name, part.backtest) for part in self.parts if part.backtest]
        misses = [
            f"{name} ({counted(test.happened, 'failure')}, "
            f"forecast {test.forecast.range[0]:,.0f} to {test.forecast.range[1]:,.0f})"
            for name, test in tested
            if test.missed
        ]
        if misses:
            alerts.append(
                f"Tested on last year, the forecast missed for {', '.join(misses)}. Up to one test "
                f"in {1 / (1 - RANGE_LEVEL):.0f} misses by chance, but ask what changed."
            )
        if self.history.unit == "hours" and not self.year_given:
            alerts.append(
                "The yearly figures assume that every asset runs day and night. If it does not, "
                "give its hours a year with --per-year."
            )
        return alerts

    def spending(self) -> str:
        if self.year is None:
            return "There is no forecast, since a year's use is not known: give --per-year."
        if self.total is None:
            return "There is no forecast, since no part in service has advice."
        spend, planned, failures = self.total.spend, self.total.planned, self.total.failures
        low, high = map(summary.amount, spend.range)
        sentences = [
            f"Following the advice, expect to spend {summary.amount(spend.expected)} in the coming "
            f"year ({RANGE_LEVEL:.0%} range: {low} to {high}), on "
            f"{counted(round(planned.expected), 'planned job')} and "
            f"{counted(round(failures.expected), 'failure')} ({failures.range[0]:,.0f} to "
            f"{failures.range[1]:,.0f})."
        ]
        if spent := sum(part.spent_last_year for part in self.parts if part.outlook):
            sentences.append(f"In the last year these parts cost {summary.amount(spent)}.")
        lost = sum(
            part.outlook.failures.expected * part.settings.lost_production
            for part in self.parts
            if part.outlook
        )
        if lost:
            sentences.append(f"Lost production of about {summary.amount(lost)} comes on top.")
        if others := [part for part in self.parts if part.withheld]:
            names = [part.name for part in others]
            named = ", ".join(names) if len(names) <= 5 else f"{len(names)} parts"
            if spent := sum(part.spent_last_year for part in others):
                named += f", on which the last year spent another {summary.amount(spent)}"
            sentences.append(f"This leaves out what has no advice: {named}.")
        if unknown := sum(part.unknown_ages for part in self.parts if part.outlook):
            sentences.append(f"Units whose age is not on record ({unknown:,}) are left out too.")
        return " ".join(sentences)

    def assumptions(self) -> list[tuple[str, str]]:
        """What was read, left out and assumed, as pairs of a subject and a sentence."""
        own = [(part.name, sentence) for part in self.parts for sentence in inputs(part)]
        return [*self.common_assumptions(), *own, ("Command", self.command)]

    def common_assumptions(self) -> list[tuple[str, str]]:
        history = self.history
        rows = [("Read", f"{self.source}, as {len(history):,} events.")]
        if history._as_of is not None:
            rows.append(("Read", f"The records are complete up to {history._as_of:%Y-%m-%d}."))
        rows += [("Read", f"{role}: {origin}") for role, origin in history.columns.items()]
        rows += [("Left out or assumed", note) for note in history.notes]
        rows += [("In doubt", doubt) for doubt in history.doubts]
        if history.doubts or any(part.doubts for part in self.parts):
            flags = "The options as_of= and since= are --as-of and --since in the command."
            rows.append(("To settle a doubt", flags))
        if self.year:
            rows.append(("Assumed", f"A year is {self.year:,g} {history.unit or 'units of age'}."))
        return rows + [("Assumed", sentence) for sentence in _ASSUMED]


_ASSUMED = (
    "A work order's cost leaves out lost production, which is often the larger part of what a "
    "failure costs. It counts only where --lost-production adds it.",
    "Money is in the export's own unit. Costs are means, with no interest or inflation.",
    "The units of a part share one lifetime, fail independently, and will be used as before.",
    "Savings are long-run averages. The coming year also pays for whatever is overdue.",
    "The spend covers replacing and repairing the units in this export, and no routine job.",
)


def inputs(part: Part) -> list[str]:
    """Where a part's costs and today's practice came from, and what was left out of its lives."""
    settings, sentences = part.settings, []
    for job, price in {"A planned job": part.planned, "A failure": part.failure}.items():
        if price:
            origin = f"the mean of {price.orders:,} in the export" if price.orders else "as given"
            if price is part.failure and settings.lost_production:
                origin += f", with {settings.lost_production:,g} added for lost production"
            sentences.append(f"{job} costs {with_unit(price.mean, None)} ({origin}).")
    origin = "as given" if settings.usual_age else "judged from the export"
    sentences.append(f"Today's practice is to {summary.practice(part, part.usual_age)} ({origin}).")
    if settings.minimal_repair:
        sentences.append("A failure is repaired, and leaves the unit as old as it was.")
    else:
        sentences.append("Every job, planned or after a failure, fits a new unit.")
    if part.unknown_ages:
        sentences.append(f"Units of unknown age are left out of next year: {part.unknown_ages:,}.")
    return sentences + [note for note in part.records.notes if note not in part.history.notes]
