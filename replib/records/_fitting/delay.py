r"""The rate of defects and the delay before they fail, from an inspection log.

Defects arrive at the rate :math:`\lambda`, and each fails after a delay with distribution F, unless
an inspection finds it first. At a time t after an inspection, failures come at the rate
:math:`\lambda F(t)`. An inspection after a time T finds a Poisson number of defects, with mean
:math:`\lambda \int_0^T (1 - F)`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from replib._core.checks import Floats, checked_level
from replib._core.errors import AccuracyError
from replib.records._fitting.check import (
    Cells,
    FitCheck,
    Words,
    cell_edges,
    check_cells,
    doubts_from,
    warnings_from,
)
from replib.records._fitting.families import (
    FAMILIES,
    WITHOUT_LOCATION,
    Family,
    Frozen,
    Parameters,
    family_name,
)
from replib.records._fitting.likelihood import Likelihood
from replib.records._fitting.maximum import NoMaximumError, maximum
from replib.records._fitting.plausible import DRAWS, LEVEL, Plausible, even_shares, middle
from replib.records._fitting.tally import Tally
from replib.records._history import History
from replib.records._records import warn_of, with_unit
from replib.records._wording import counted, interval_words, report


@dataclass(frozen=True, kw_only=True)
class _Inspections(Likelihood):
    """Each delay's likelihood, at its best defect rate. Times run from the last inspection."""

    failures: Tally
    defects: Tally
    #: The stretches that end in an inspection, where every defect that arose is seen.
    inspected_time: float
    #: The other stretches, where only the defects that failed are seen.
    uninspected: Tally
    #: The stretches of both kinds.
    stretches: Tally

    @classmethod
    def of(cls, history: History) -> "_Inspections":
        # A failure comes before an inspection at the same moment, which would have prevented it.
        asset = np.cumsum(history._first)
        order = np.lexsort((history.kind != "failure", history.time, asset))
        kind, time, rows = history.kind[order], history.time[order], np.arange(len(history))
        first, last = history._first, np.append(history._first[1:], True)
        looks, renewals = np.isin(kind, ["good", "defect"]), np.isin(kind, ["install", "planned"])
        clean = np.maximum.accumulate(np.where(first | looks | renewals, rows, 0))
        elapsed = np.where(first, 0, time - time[np.roll(clean, 1)])
        # Several defects found at one inspection share its stretch.
        again = looks & np.roll(looks, 1) & (elapsed == 0) & ~first
        stretch = elapsed[np.maximum.accumulate(np.where(again, 0, rows))]

        failures, defects = elapsed[kind == "failure"], stretch[kind == "defect"]
        failures, defects = failures[failures > 0], defects[defects > 0]
        if not (failures.size and defects.size):
            raise ValueError(
                f"{history.source} has {counted(failures.size, 'failure')} and "
                f"{counted(defects.size, 'defect')} found after an asset's first row. A delay can "
                "be fitted only if some defects failed and others were found by inspections"
            )
        typical = float(np.median(defects))
        return cls(
            typical_age=typical,
            events=min(failures.size, defects.size),
            failures=Tally.of(failures / typical),
            defects=Tally.of(defects / typical),
            inspected_time=elapsed[looks].sum() / typical,
            stretches=Tally.of(elapsed[looks | last | renewals] / typical),
            uninspected=Tally.of(elapsed[(last | renewals) & ~looks] / typical),
        )

    @property
    def seen(self) -> float:
        """The number of defects that failed or were found."""
        return float(self.failures.counts.sum() + self.defects.counts.sum())

    def exposure(self, family: Family, life: Parameters) -> Floats:
        """The expected number seen, at a defect rate of 1."""
        times, counts = self.uninspected
        return np.asarray(self.inspected_time + (times - _waiting(family, life, times)) @ counts)

    def _log(self, family: Family, life: Parameters) -> Floats:
        hazard = family.cumulative_hazard(self.failures.ages / life.scale, life.shape)
        total = np.log(-np.expm1(-hazard)) @ self.failures.counts
        total += np.log(_waiting(family, life, self.defects.ages)) @ self.defects.counts
        return np.asarray(total + self.seen * (np.log(self.seen / self.exposure(family, life)) - 1))

    def condensed(self) -> Self:
        return replace(
            self,
            failures=self.failures.condensed(),
            defects=self.defects.condensed(),
            uninspected=self.uninspected.condensed(),
        )


def _waiting(family: Family, life: Parameters, times: Floats) -> Floats:
    """The integral of the survival function: the defects still unfailed, at a rate of 1."""
    ages = times / life.scale
    surviving = times * np.exp(-family.cumulative_hazard(ages, life.shape))
    return np.asarray(surviving + life.scale * family.partial_mean(ages, life.shape))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DelayFit:
    """What :func:`fit_delay` found, in the history's unit of time."""

    #: The defects that arise in one asset per unit time.
    defect_rate: float
    #: The delay's family.
    family: str
    #: The delay's shape, as in :class:`LifetimeFit`.
    shape: float
    #: The delay's scale, as in :class:`LifetimeFit`.
    scale: float
    #: Akaike's criterion. Among fits to the same history, lower is better.
    aic: float
    #: The history that was fitted.
    history: History

    @property
    def distribution(self) -> Frozen:
        """The delay from defect to failure, ready for :class:`replib.Inspection`."""
        return FAMILIES[self.family].distribution(Parameters(self.shape, self.scale))

    @property
    def mean_delay(self) -> float:
        """The mean time from defect to failure."""
        return float(self.scale * FAMILIES[self.family].partial_mean(np.inf, self.shape))

    @cached_property
    def check(self) -> FitCheck:
        """The failures observed against those expected, by the time since the last inspection."""
        data, family = _Inspections.of(self.history), FAMILIES[self.family]
        unit = data.typical_age
        life = Parameters(self.shape, self.scale / unit)

        def failures_by(times: Floats) -> Floats:
            return np.asarray(self.defect_rate * unit * (times - _waiting(family, life, times)))

        edges = cell_edges(*data.failures, data.stretches.ages[-1], exact=True)
        hazard = np.append(0, failures_by(edges[1:]))
        expected = np.minimum(failures_by(data.stretches.ages), hazard[:, None])
        cells = Cells.of_exact_ages(
            edges * unit,
            hazard,
            failures=np.histogram(data.failures.ages, edges, weights=data.failures.counts)[0],
            exposure=np.diff(expected @ data.stretches.counts),
        )
        remedy = (
            "Try another family for the delay. Failures that come soon after an inspection may "
            "also be sudden ones, or defects that it missed."
        )
        ages = "at times since an inspection"
        words = Words(f"the fitted {self.family} delay", remedy, self.history.unit, ages)
        return check_cells(cells, words, shape_fitted=family.shape is None)

    @property
    def doubts(self) -> tuple[str, ...]:
        """What could change this fit: guesses made in reading the history, and a failed check."""
        return (*self.history.doubts, *doubts_from(self.check))

    @property
    def defect_rate_interval(self) -> tuple[float, float]:
        """The 95% interval for the defect rate."""
        return self.intervals()["defect_rate"]

    @property
    def mean_delay_interval(self) -> tuple[float, float]:
        """The 95% interval for the mean delay."""
        return self.intervals()["mean_delay"]

    def intervals(self, level: float = LEVEL) -> dict[str, tuple[float, float]]:
        """Return intervals for ``defect_rate``, ``mean_delay`` and, if it was fitted, ``shape``."""
        level = checked_level(level)
        return {name: middle(values, level) for name, values in self._draws.items()}

    @cached_property
    def _inspections(self) -> _Inspections:
        return _Inspections.of(self.history).condensed()

    @cached_property
    def _draws(self) -> dict[str, Floats]:
        data, family = self._inspections, FAMILIES[self.family]
        best = Parameters(self.shape, self.scale / data.typical_age)
        life = Plausible(data, family, best, shape_known=bool(family.shape)).draw(DRAWS)
        exposure = data.exposure(family, life.with_axis()) * data.typical_age
        # Given the delay, the rate has a gamma distribution.
        counts = special.gammaincinv(data.seen, even_shares(DRAWS, 3)[2])
        mean = data.typical_age * life.scale * family.partial_mean(np.inf, life.shape)
        shape = {} if family.shape else {"shape": np.asarray(life.shape)}
        return {"defect_rate": counts / exposure, "mean_delay": mean, **shape}

    def __repr__(self) -> str:
        unit, data = self.history.unit, self._inspections
        words = {name: interval_words(ends, LEVEL) for name, ends in self.intervals().items()}
        failures, defects = (round(tally.counts.sum()) for tally in (data.failures, data.defects))
        per = unit.removesuffix("s") if unit else "unit of time"
        lines = [
            f"{self.family} delay, from {counted(failures, 'failure')} and "
            f"{counted(defects, 'defect')} found",
            f"  defects per asset per {per}: {self.defect_rate:.4g} ({words['defect_rate']})",
            f"  mean delay: {with_unit(self.mean_delay, unit)} ({words['mean_delay']})",
        ]
        if "shape" in words:
            lines.append(f"  shape: {self.shape:.4g} ({words['shape']})")
        return report(lines, self.doubts)


def fit_delay(history: History, family: str = "exponential") -> DelayFit:
    """Fit the rate of defects, and their delay to failure, by maximum likelihood.

    Defects arise at a steady rate, the same in every asset, and an inspection finds and repairs all
    that are there. An asset is taken to be free of defects at its first row, and after an
    installation or a planned replacement.

    Parameters
    ----------
    history
        An inspection log, from :func:`read_history`: a row for each inspection that found nothing,
        each defect found, and each failure.
    family
        The delay's: ``"exponential"``, ``"weibull"``, ``"lognormal"`` or ``"gamma"``.

    Returns
    -------
    DelayFit

    Raises
    ------
    ValueError
        If the log lacks failures or found defects, or the likelihood has no maximum.
    """
    if not isinstance(history, History):
        raise TypeError(f"history must come from read_history(), got {type(history).__name__}")
    name = family_name(family, *WITHOUT_LOCATION)
    model, data = FAMILIES[name], _Inspections.of(history)
    try:
        best = maximum(data, model, model.shape)
    except NoMaximumError:
        raise AccuracyError(
            f"{history.source}: no maximum of the likelihood was found, so this log does not "
            f"settle a {name} delay; try another family"
        ) from None
    unit = data.typical_age
    log_likelihood = float(data(model, best)) - data.failures.counts.sum() * np.log(unit)
    fit = DelayFit(
        defect_rate=data.seen / float(data.exposure(model, best)) / unit,
        family=name,
        shape=float(best.shape),
        scale=float(best.scale * unit),
        aic=float(2 * (2 if model.shape else 3) - 2 * log_likelihood),
        history=history,
    )
    warn_of(history.source, warnings_from(fit.check))
    return fit
