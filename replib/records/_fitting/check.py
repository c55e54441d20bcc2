r"""Whether a fit suits its data: the failures observed at each age against those it expects.

The ages are cut into cells. A fit with the cumulative hazard H expects a unit to add the rise of H
to each cell in which it was at risk, which allows for censoring and for late entry.

The test is a smooth test of Neyman's kind, applied to the hazard. The fitted hazard is multiplied
by the exponential of a polynomial in log H. A straight line only changes what the fit has already
chosen, its scale and its shape. If a cubic makes the data much more likely than the line does, then
the hazard bends in a way that the fit cannot follow. Twice the gain in log likelihood is referred
to the chi-squared distribution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from replib._core.checks import Floats
from replib.records._fitting.nonparametric import rows_at_risk
from replib.records._fitting.tally import Spans
from replib.records._records import Records, with_unit
from replib.records._wording import FEW_FAILURES, counted, report

#: How often a fit of the right family is doubted.
SIGNIFICANCE = 0.01
#: With fewer failures the test is rough, so what it finds is shown but raises no warning.
_FAILURES_TO_WARN = 30
#: Enough data reject any model. A smaller error in the hazard (root mean square) is let pass.
_TOLERATED_ERROR = 0.07
_BANDS, _CELLS = 6, 18

CumulativeHazard = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitCheck:
    """How a fit compares with the data from which it was made."""

    #: A row for each band of age: ``from``, ``to``, and the failures ``observed`` and ``expected``.
    #: A failure that fell between two inspections is shared among the bands as the fit suggests.
    bands: pd.DataFrame
    #: The chance of so poor a match if the model were right; ``None`` if the data are too few.
    p_value: float | None
    #: False if the fit does not suit the data. That is a doubt, on the fit and on its advice.
    passed: bool
    #: The finding in words: at which ages the fit fails, and what to try.
    summary: str
    #: Where a fit that does not suit the data fails, without the remedy.
    _misfit: str = ""

    def __repr__(self) -> str:
        if self.bands.empty:
            return report([self.summary], ())
        ages = dict.fromkeys(["from", "to"], lambda age: with_unit(age, None))
        table = self.bands.to_string(index=False, formatters=ages, float_format="{:,.1f}".format)
        return f"{report([self.summary], ())}\n{table}"


def doubts_from(check: FitCheck) -> tuple[str, ...]:
    return () if check.passed else (check.summary,)


def warnings_from(check: FitCheck) -> tuple[str, ...]:
    """The doubts that rest on enough failures to interrupt a program."""
    return doubts_from(check) if round(check.bands["observed"].sum()) >= _FAILURES_TO_WARN else ()


class Cells(NamedTuple):
    """All that the check needs of the data and the fit. Each array's last axis is the cells."""

    #: The ages between which the cells lie, and the fit's cumulative hazard at each.
    edges: Floats
    hazard: Floats
    #: The failures whose age is known.
    failures: Floats
    #: The hazard that units are known to have survived.
    exposure: Floats
    #: For each interval in which failures were found, the hazard that it spans, and their number.
    spanned: Floats
    found: Floats

    @classmethod
    def of_exact_ages(
        cls, edges: Floats, hazard: Floats, failures: Floats, exposure: Floats
    ) -> "Cells":
        return cls(edges, hazard, failures, exposure, np.empty((0, len(failures))), np.empty(0))


class Words(NamedTuple):
    """How a check speaks of its fit."""

    model: str
    #: What to try if the fit does not suit.
    remedy: str
    unit: str | None
    ages: str = "at ages"


def cell_edges(ages: Floats, counts: Floats, oldest: float, *, exact: bool) -> Floats:
    """Edges for the failures at these ages. Cells are narrow at both ends, where fits go wrong."""
    distinct, which = np.unique(ages, return_inverse=True)
    so_far = np.cumsum(np.bincount(which, counts))
    shares = (1 - np.cos(np.pi * np.arange(1, _CELLS) / _CELLS)) / 2
    last_in_cell = np.unique(np.searchsorted(so_far, shares * so_far[-1]))
    two_on_each_side = (so_far >= 2) & (so_far <= so_far[-1] - 2)
    last_in_cell = last_in_cell[two_on_each_side[last_in_cell]]
    inner = distinct[last_in_cell]
    if exact:
        # Cutting halfway between two failures keeps rounded ages in their own cells.
        inner = (inner + distinct[last_in_cell + 1]) / 2
    return np.concatenate([[0], inner, [oldest]])


def check_lives(
    records: Records, cumulative_hazard: CumulativeHazard, words: Words, *, shape_fitted: bool
) -> FitCheck:
    """Check a lifetime, given by its cumulative hazard, against records."""
    if not records.failures:
        bands = pd.DataFrame(columns=["from", "to", "observed", "expected"], dtype=float)
        summary = "Nothing failed, so the fit cannot be checked."
        return FitCheck(bands=bands, p_value=None, passed=True, summary=summary)
    return check_cells(_cells_of(records, cumulative_hazard), words, shape_fitted=shape_fitted)


def check_cells(cells: Cells, words: Words, *, shape_fitted: bool) -> FitCheck:
    bands, failures = _bands(cells), round(cells.failures.sum() + cells.found.sum())
    fitted_terms, all_terms = (2 if shape_fitted else 1), min(4, len(cells.failures))
    if failures < FEW_FAILURES or all_terms <= fitted_terms:
        few = "too few" if failures < FEW_FAILURES else "at too few different ages"
        summary = f"The fit cannot be checked, since the failures ({failures:,}) are {few}."
        return FitCheck(bands=bands, p_value=None, passed=True, summary=summary)

    gain = _best_log_likelihood(cells, all_terms) - _best_log_likelihood(cells, fitted_terms)
    p_value = float(stats.chi2.sf(2 * gain, all_terms - fitted_terms))
    hazard_error = float(np.sqrt(max(2 * gain, 0) / failures))
    passed = p_value >= SIGNIFICANCE or hazard_error < _TOLERATED_ERROR
    model, p = words.model, "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
    if not passed:
        misfit = f"The data do not suit {model} ({p}): {_worst_bands(bands, words)}."
        summary = f"{misfit} {words.remedy}"
        return FitCheck(bands=bands, p_value=p_value, passed=False, summary=summary, _misfit=misfit)
    if p_value < SIGNIFICANCE:
        summary = f"The data depart from {model} ({p}), but by under {_TOLERATED_ERROR:.0%}."
    elif p_value < 5 * SIGNIFICANCE:
        summary = f"The data stray from {model} ({p}), but no further than chance can explain."
    else:
        summary = f"The {failures:,} failures come at about the ages that {model} expects ({p})."
    return FitCheck(bands=bands, p_value=p_value, passed=True, summary=summary)


def _cells_of(records: Records, cumulative_hazard: CumulativeHazard) -> Cells:
    rows = rows_at_risk(records)
    age, good, entry = records.age[rows], records.last_good[rows], records.entry[rows]
    failed, count = records.failed[rows], records.count[rows].astype(float)
    seen, found = failed & (good == age), failed & (good < age)

    edges = cell_edges(age[failed], count[failed], age.max(), exact=not found.any())
    edges[0] = entry.min()
    hazard = cumulative_hazard(edges)
    at_entry, at_last_good = cumulative_hazard(entry), cumulative_hazard(good)
    survived = [(np.minimum(at_last_good, h) - np.minimum(at_entry, h)) @ count for h in hazard]
    spans = Spans.of(good[found], age[found], count[found])
    starts, ends = (cumulative_hazard(ages)[:, None] for ages in (spans.starts, spans.ends))
    cell = np.searchsorted(edges[1:-1], age[seen])
    return Cells(
        edges=edges,
        hazard=hazard,
        failures=np.bincount(cell, count[seen], len(edges) - 1).astype(float),
        exposure=np.diff(survived),
        spanned=np.diff(np.clip(hazard, starts, ends)),
        found=spans.counts,
    )


def _best_log_likelihood(cells: Cells, terms: int) -> float:
    """The greatest that a polynomial with so many terms reaches, less a constant."""
    log_hazard = np.log((cells.hazard[:-1] + cells.hazard[1:]) / 2)
    powers = np.linalg.qr(np.vander(log_hazard, terms, increasing=True))[0]
    failures = cells.failures.sum() + cells.found.sum()

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        log_factor = np.clip(powers @ coefficients, -50, 50)
        factor = np.exp(log_factor)
        within = cells.spanned @ factor
        value = cells.failures @ log_factor - cells.exposure @ factor
        value += cells.found @ np.log(-np.expm1(-within))
        return -value / failures, -_score(cells, factor) @ powers / failures

    best = optimize.minimize(loss, np.zeros(terms), jac=True, method="BFGS")
    return -float(best.fun * failures)


def _score(cells: Cells, factor: Floats) -> Floats:
    """The log likelihood's slope in the log of each cell's factor: observed less expected."""
    with np.errstate(over="ignore"):
        found = cells.found / np.expm1(cells.spanned @ factor) @ cells.spanned
    return np.asarray(cells.failures + (found - cells.exposure) * factor)


def _bands(cells: Cells) -> pd.DataFrame:
    """The cells, joined into few enough to read."""
    failed_by_end = -np.expm1(-np.cumsum(cells.spanned, axis=1))
    shares = np.diff(failed_by_end, prepend=0) / failed_by_end[:, -1:]
    observed = cells.failures + cells.found @ shares
    expected = observed - _score(cells, np.ones(len(observed)))
    cuts = np.unique(np.linspace(0, len(observed), _BANDS + 1).round().astype(int))
    return pd.DataFrame(
        {
            "from": cells.edges[cuts[:-1]],
            "to": cells.edges[cuts[1:]],
            "observed": np.add.reduceat(observed, cuts[:-1]),
            "expected": np.add.reduceat(expected, cuts[:-1]),
        }
    )


def _worst_bands(bands: pd.DataFrame, words: Words) -> str:
    """The two bands that are out by the most standard deviations, the younger first."""
    distance = (np.sqrt(bands["observed"]) - np.sqrt(bands["expected"].clip(lower=0))).abs()
    worst = bands[distance.rank(ascending=False, method="first") <= 2]
    return ", and ".join(
        f"{counted(round(observed), 'failure')} came {words.ages} from {with_unit(start, None)} to "
        f"{with_unit(end, words.unit)} where it expects {expected:,.1f}"
        for start, end, observed, expected in worst.to_numpy()
    )
