"""The probability plot of a fit, and the cost curve of a recommendation."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter
from surpyval.univariate.nonparametric.turnbull import Turnbull

from replib._core.checks import Floats, Mask
from replib.records._advice.policies import Policy
from replib.records._fitting.families import FAMILIES, Parameters
from replib.records._fitting.plausible import middle
from replib.records._records import Records, with_unit

_MOST_POINTS = 500
_SHARES = np.array([1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99])


def probability_plot(records: Records, family: str, life: Parameters, ax: Axes | None) -> Axes:
    """Log age against the log quantile of the fitted shape, labelled by the share failed."""
    ax = ax or plt.subplots()[1]
    standard = FAMILIES[family].distribution(Parameters(life.shape, 1))
    rows = (records.count > 0) & (records.failed | (records.age > records.entry))
    between_looks = (records.last_good < records.age)[rows].any()
    ages, hazard = (_turnbull if between_looks else _nelson_aalen)(records, rows)
    # Nothing was seen before the first entry, so that part of the hazard comes from the fit.
    hazard -= FAMILIES[family].distribution(life).logsf(records.entry[rows].min())
    shown = (ages > life.location) & (hazard > 0) & np.isfinite(hazard)
    ages, shares = _thinned(ages[shown] - life.location, -np.expm1(-hazard[shown]))

    oldest = records.oldest - float(life.location)
    line = np.array([ages.min(initial=oldest if ages.size else oldest / 10) / 1.2, oldest * 1.1])
    label = "Turnbull's estimate" if between_looks else "failures" if ages.size else None
    ax.plot(ages, standard.ppf(shares), "o", color="C0", markersize=5, label=label)
    name = "Weibull" if family.startswith("weibull") else family
    label = f"fitted {name}" if records.failures else f"{name} at the bound"
    ax.plot(line, line / life.scale, color="C1", label=label, zorder=1.9)
    what = f"Age beyond {with_unit(float(life.location), None)}" if life.location else "Age"
    share = "Share failed at least once" if records.repaired else "Share failed"
    ax.set(xscale="log", yscale="log", xlabel=_age_label(records, what), ylabel=share)

    low, high = ax.get_ylim()
    marks = [s for s in _SHARES if low <= standard.ppf(s) <= high]
    ax.set_yticks(standard.ppf(marks), [f"{100 * share:g}%" for share in marks])
    ax.set_yticks([], minor=True)
    decades = np.log10(line[1] / line[0])
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: with_unit(age, None)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.legend()
    return ax


def _nelson_aalen(records: Records, rows: Mask) -> tuple[Floats, Floats]:
    """The ages of failure, and the cumulative hazard at the middle of each of its steps."""
    failed = rows & records.failed
    ages, which = np.unique(records.age[failed], return_inverse=True)

    def passed(marks: Floats) -> Floats:
        places = np.searchsorted(ages, marks[rows], side="right")
        return np.cumsum(np.bincount(places, records.count[rows], len(ages) + 1))[:-1].astype(float)

    at_risk = passed(records.entry) - passed(records.age)
    steps = np.bincount(which, records.count[failed]) / np.maximum(at_risk, 1)
    return ages, np.cumsum(steps) - steps / 2


def _turnbull(records: Records, rows: Mask) -> tuple[Floats, Floats]:
    """The cumulative hazard at the end of each interval to which the estimate gives failures."""
    starts, entries = records.last_good[rows], records.entry[rows]
    ends = np.where(records.failed, records.age, np.inf)[rows]
    marks = np.unique(np.concatenate([starts, ends, entries, [np.inf]]))
    if len(marks) > _MOST_POINTS:
        # The estimate's work grows with the distinct ages, so the intervals widen to fewer.
        marks = marks[np.linspace(0, len(marks) - 1, _MOST_POINTS).round().astype(int)]
        ends = marks[np.searchsorted(marks, ends)]
        starts, entries = (marks[np.searchsorted(marks, a, "right") - 1] for a in (starts, entries))
    distinct, which = np.unique([starts, ends, entries], axis=1, return_inverse=True)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # It wants more digits than a plot can show.
        estimate = Turnbull.fit(
            xl=distinct[0],
            xr=distinct[1],
            n=np.bincount(which.ravel(), records.count[rows]).astype(int),
            tl=distinct[2] if entries.any() else None,
            turnbull_estimator="Kaplan-Meier",
        )
        ages = np.unique(ends[np.isfinite(ends)])
        shares = estimate.ff(ages)
        rises = (np.diff(shares, prepend=0) > 1e-3 / records.count.sum()) & (shares < 1 - 1e-9)
        return ages[rises], -np.log1p(-shares[rises])


def _thinned(ages: Floats, shares: Floats) -> tuple[Floats, Floats]:
    if len(ages) <= _MOST_POINTS:
        return ages, shares
    half = np.geomspace(1, len(ages) / 2, _MOST_POINTS // 2).astype(int)
    shown = np.union1d(half - 1, len(ages) - half)
    return ages[shown], shares[shown]


def cost_plot(
    records: Records,
    fitted: Policy,
    plausible: Policy,
    *,
    best_age: float,
    worthwhile: bool,
    max_age: float | None,
    level: float,
    ax: Axes | None,
) -> Axes:
    """The cost of each age as a share of the alternative's, with a band for its uncertainty."""
    ax = ax or plt.subplots()[1]
    end = 1.5 * records.oldest
    if worthwhile and 0 < best_age < np.inf:
        end = float(np.clip(1.15 * records.oldest, 1.5 * best_age, 4 * best_age))
    ages = np.linspace(end / 50, end, 80)
    with np.errstate(all="ignore"):
        relative = plausible.cost_rate(ages[:, None]) / plausible.alternative_rate(records.oldest)
    low, high = np.transpose([middle(row, level) for row in relative])
    alternative = fitted.alternative_rate(records.oldest)
    curve = fitted.cost_rate(ages) / alternative

    ax.plot(ages, curve, color="C0", label="fitted lifetime")
    band = f"{level * 100:g}% band"
    ax.fill_between(
        ages, low, np.minimum(high, 1e6), color="C0", alpha=0.2, linewidth=0, label=band
    )
    ax.axhline(1, color="0.4", linestyle="--", linewidth=1, label=fitted.alternative)
    if records.oldest < end:
        ax.axvspan(records.oldest, end, color="0.5", alpha=0.15, linewidth=0, label="no data")
    if max_age is not None and max_age < end:
        ax.axvline(max_age, color="0.4", linestyle=":", linewidth=1, label="limit on age")
    height = curve.min()
    if best_age <= end:
        height = fitted.cost_rate(best_age) / alternative
        best = f"best age, {with_unit(best_age, None)}"
        ax.plot([best_age], [height], "o", color="C3", markersize=8, label=best)
    bottom, top = max(min(low.min(), curve.min(), 1) - 0.1, 0), max(1.6, 1.3 * height)
    ax.set(xlim=(0, end), ylim=(bottom, top))
    ax.set(
        xlabel=_age_label(records, "Replacement age"), ylabel=f"Cost against {fitted.alternative}"
    )
    ax.locator_params(axis="x", nbins=6)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: with_unit(age, None)))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small")
    return ax


def _age_label(records: Records, what: str) -> str:
    return f"{what} ({records.unit or 'as in the records'})"
