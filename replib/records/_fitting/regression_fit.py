"""A Weibull regression, once fitted: a life for each asset, with intervals, a check and a plot."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from replib._core import checks
from replib._core.checks import Floats
from replib.records._fitting.check import FitCheck, Words, check_lives, doubts_from
from replib.records._fitting.families import Frozen, Parameters
from replib.records._fitting.fitted_life import checked_share
from replib.records._fitting.labels import Category, Covariate, label_key
from replib.records._fitting.log_linear import Estimate
from replib.records._fitting.plausible import LEVEL
from replib.records._records import Records, with_unit
from replib.records._wording import counted, interval_words, no_wear, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A row for each asset, or a dict or Series of single values for one asset.
Table = pd.DataFrame | pd.Series | Mapping[str, Any]
Ends = tuple[float | Floats, float | Floats]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionFit:
    """What :func:`fit_regression` found."""

    #: The records that were fitted.
    records: Records
    _covariates: tuple[Covariate, ...]
    #: For each row of the records, 1 and then each covariate's terms.
    _terms: Floats
    _estimate: Estimate
    #: The doubts about single covariates.
    _findings: tuple[str, ...] = ()

    @property
    def shape(self) -> float:
        """The Weibull shape, which all the assets share."""
        return float(np.exp(self._estimate.point[0]))

    @property
    def coefficients(self) -> dict[str, float]:
        """The log scale's ``"intercept"``, and what each covariate adds to it.

        A number adds its coefficient for each unit. A level, such as ``"Site: North"``, adds its
        own to that of the first level in the records.
        """
        return {name: float(row @ self._estimate.point) for name, row in self._contrasts.items()}

    @property
    def log_likelihood(self) -> float:
        """The logarithm of the likelihood, at the estimates."""
        return self._estimate.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion. Among fits to the same records, lower is better."""
        return 2 * len(self._estimate.point) - 2 * self.log_likelihood

    @cached_property
    def check(self) -> FitCheck:
        """Observed against expected failures, with each age scaled to that of a typical asset."""
        remedy = "Try other covariates, or a fit for each kind of asset (records.by)."
        words = Words("the fitted regression", remedy, self.records.unit, "at scaled ages")
        records, scale = self._scaled
        return check_lives(
            records, lambda age: (age / scale) ** self.shape, words, shape_fitted=True
        )

    @property
    def doubts(self) -> tuple[str, ...]:
        """Guesses made in reading, covariates whose effect is in doubt, and a failed check."""
        return (*self.records.doubts, *self._findings, *doubts_from(self.check))

    def distribution_for(self, table: Table) -> Frozen:
        """Return the life of each asset in a table that has the covariates' columns.

        The result is a frozen SciPy distribution with a scale for each row, which
        :class:`replib.AgeReplacement` takes as a fleet. A dict of single values gives one life.
        """
        log_scale = self._terms_for(table) @ self._estimate.point[1:]
        return stats.weibull_min(self.shape, scale=checks.plain(np.exp(log_scale)))

    def intervals(self, level: float = LEVEL) -> dict[str, tuple[float, float]]:
        """Return an interval for ``"shape"`` and for each of the ``coefficients``."""
        point = self._estimate.point
        rows = np.array([np.eye(len(point))[0], *self._contrasts.values()])
        ends = self._ends(rows @ point, rows, level).T
        ends[0] = np.exp(ends[0])
        names = ["shape", *self._contrasts]
        return {name: (low, high) for name, (low, high) in zip(names, ends.tolist(), strict=True)}

    def quantile_interval(self, p: float, table: Table, level: float = LEVEL) -> Ends:
        """Return for each asset an interval for the age by which the share ``p`` fails."""
        terms, offset = self._terms_for(table), np.log(-np.log1p(-checked_share(p))) / self.shape
        log_age = terms @ self._estimate.point[1:] + offset
        low, high = np.exp(self._ends(log_age, np.insert(terms, 0, -offset, axis=-1), level))
        return checks.plain(low), checks.plain(high)

    def survival_interval(self, age: float, table: Table, level: float = LEVEL) -> Ends:
        """Return for each asset an interval for the reliability at ``age``."""
        terms, age = self._terms_for(table), checks.number("age", age, positive=True)
        log_hazard = self.shape * (np.log(age) - terms @ self._estimate.point[1:])
        gradient = np.insert(-self.shape * terms, 0, log_hazard, axis=-1)
        high, low = np.exp(-np.exp(np.minimum(self._ends(log_hazard, gradient, level), 700)))
        return checks.plain(low), checks.plain(high)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the records on Weibull paper, each age scaled to that of a typical asset.

        If the covariates explain how the assets differ, the points follow the line. Returns the
        axes.
        """
        from replib.records._plots import probability_plot

        records, scale = self._scaled
        life = Parameters(self.shape, scale)
        return probability_plot(records, "weibull", life, ax, "Age, scaled to a typical asset")

    def _ends(self, value: Floats, gradient: Floats, level: float) -> Floats:
        """Wald's interval by the delta method, widened for few failures as in least squares."""
        failures = self.records.failures
        freedom = failures - self._terms.shape[1]
        variance = np.sum(gradient @ self._estimate.covariance * gradient, axis=-1)
        multiple = stats.t.isf((1 - checks.checked_level(level)) / 2, freedom)
        half = multiple * np.sqrt(variance * failures / freedom)
        return np.array([value - half, value + half])

    @cached_property
    def _contrasts(self) -> dict[str, Floats]:
        """Each coefficient, in its covariate's own unit, as weights on the estimated point."""
        rows = iter(np.eye(len(self._estimate.point))[1:])
        contrasts = {"intercept": next(rows)}
        for covariate in self._covariates:
            for name in covariate.names:
                contrasts[name] = next(rows) / covariate.half_range
                contrasts["intercept"] = contrasts["intercept"] - covariate.centre * contrasts[name]
        return contrasts

    @cached_property
    def _scaled(self) -> tuple[Records, float]:
        """The records as if every asset had the scale of a typical one, and that scale."""
        records, log_scales = self.records, self._terms @ self._estimate.point[1:]
        typical = np.average(log_scales, weights=records.count)
        factor = np.exp(typical - log_scales)
        age, last_good, entry = factor * [records.age, records.last_good, records.entry]
        return replace(records, age=age, last_good=last_good, entry=entry), float(np.exp(typical))

    def _terms_for(self, table: Table) -> Floats:
        if not isinstance(table, pd.DataFrame | pd.Series | Mapping):
            raise TypeError(f"table must be a DataFrame or a dict, got {type(table).__name__}")
        given = {label_key(header): cells for header, cells in table.items()}
        columns = []
        for covariate in self._covariates:
            if label_key(covariate.header) not in given:
                raise ValueError(
                    f"table needs the column {covariate.header!r}, got {list(table.keys())}"
                )
            columns.append(np.array(given[label_key(covariate.header)], dtype=object))
        if len({len(cells) for cells in columns if cells.ndim}) > 1 or not all(
            c.size for c in columns
        ):
            raise ValueError("table must have columns of one length, and at least one row")
        columns = list(np.broadcast_arrays(*columns))
        terms = design(self._covariates, [cells.ravel().tolist() for cells in columns])
        return terms.reshape(*columns[0].shape, -1)

    def __repr__(self) -> str:
        records, intervals, coefficients = self.records, self.intervals(), self.coefficients
        lines = [
            f"weibull regression: shape {self.shape:.4g} "
            f"({interval_words(intervals['shape'], LEVEL)})",
            f"  from {counted(records.failures, 'failure')} and {records.running:,} still running",
            f"  scale of a typical asset: {with_unit(self._scaled[1], records.unit)}",
        ]
        for covariate in self._covariates:
            # A step that is a round number, and of the size of the changes in the records.
            step = 10 ** np.floor(np.log10(2 * covariate.half_range))
            for name in covariate.names:
                change = f"{name} up by {step:g}"
                if isinstance(covariate, Category):
                    change = f"{name}, against {covariate.levels[0]}"
                factor, low, high = np.exp(step * np.array([coefficients[name], *intervals[name]]))
                lines.append(
                    f"  {change}: life times {factor:.4g} ({interval_words((low, high), LEVEL)})"
                )
        if intervals["shape"][0] <= 1:
            lines.append(no_wear(records))
        return report(lines, self.doubts)


def design(covariates: tuple[Covariate, ...], columns: list[list[Any]]) -> Floats:
    """A row of terms for each asset: 1, and then those of each covariate."""
    terms = [covariate.terms(cells) for covariate, cells in zip(covariates, columns, strict=True)]
    return np.hstack([np.ones((len(terms[0]), 1)), *terms])
