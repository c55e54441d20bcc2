"""The probability plots of fits, and the cost curve of a recommendation."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from replib._core.checks import Floats
from replib.records._advice.policies import Policy
from replib.records._fitting.families import FAMILIES, Frozen, Parameters
from replib.records._fitting.nonparametric import (
    has_intervals,
    hazard_steps,
    rows_at_risk,
    turnbull,
)
from replib.records._fitting.plausible import middle
from replib.records._records import Records, with_unit

_MOST_POINTS = 500
_SHARES = np.array([1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99])


def probability_plot(
    records: Records, family: str, life: Parameters, ax: Axes | None, what: str = "Age"
) -> Axes:
    """Log age against the log quantile of the fitted shape, labelled by the share failed."""
    ax = ax or plt.subplots()[1]
    standard = FAMILIES[family].distribution(Parameters(life.shape, 1))
    ages, shares = _observed_shares(records, FAMILIES[family].distribution(life))
    shown = ages > life.location
    ages, shares = _thinned(ages[shown] - life.location, shares[shown])

    oldest = records.oldest - float(life.location)
    line = np.array([ages.min(initial=oldest if ages.size else oldest / 10) / 1.2, oldest * 1.1])
    label = "Turnbull's estimate" if has_intervals(records) else "failures" if ages.size else None
    ax.plot(ages, standard.ppf(shares), "o", color="C0", markersize=5, label=label)
    name = "Weibull" if family.startswith("weibull") else family
    label = f"fitted {name}" if records.failures else f"{name} at the bound"
    ax.plot(line, line / life.scale, color="C1", label=label, zorder=1.9)
    if life.location:
        what = f"Age beyond {with_unit(float(life.location), None)}"
    return _label_paper(ax, records, standard, what)


def modes_plot(
    records: Records, whole: Frozen, modes: Mapping[str, Frozen], ax: Axes | None
) -> Axes:
    """All the failures on Weibull paper, with a line for each mode and a curve for their sum."""
    ax = ax or plt.subplots()[1]
    standard = FAMILIES["exponential"].distribution(Parameters(1, 1))
    ages, shares = _thinned(*_observed_shares(records, whole))
    ax.plot(ages, standard.ppf(shares), "o", color="C0", markersize=4, label="failures")
    line = np.geomspace(ages.min(initial=records.oldest) / 1.2, records.oldest * 1.1, 200)
    hazard = -whole.logsf(line)
    ax.plot(line, hazard, color="C1", label="all modes together")
    for number, (name, life) in enumerate(modes.items()):
        label = f"{name} alone".replace("$", r"\$")
        ax.plot(line, -life.logsf(line), "--", color=f"C{number + 2}", linewidth=1.2, label=label)
    ax.set(yscale="log", ylim=(standard.ppf(shares).min(initial=hazard[0]) / 2, hazard[-1] * 1.5))
    return _label_paper(ax, records, standard, "Age")


def _observed_shares(records: Records, fitted: Frozen) -> tuple[Floats, Floats]:
    """The points of a probability plot: ages, and the share that had failed by each."""
    if has_intervals(records):
        ages, shares = turnbull(records)
        rises = (np.diff(shares, prepend=0) > 1e-3 / records.count.sum()) & (shares < 1 - 1e-9)
        ages, hazard = ages[rises], -np.log1p(-shares[rises])
    else:
        ages, steps = hazard_steps(records)
        hazard = np.cumsum(steps) - steps / 2
    # Nothing was seen before the first entry, so that part of the hazard comes from the fit.
    hazard -= fitted.logsf(records.entry[rows_at_risk(records)].min())
    shown = (hazard > 0) & np.isfinite(hazard)
    return ages[shown], -np.expm1(-hazard[shown])


def _label_paper(ax: Axes, records: Records, standard: Frozen, what: str) -> Axes:
    """Label heights that are quantiles of ``standard`` with their shares."""
    share = "Share failed at least once" if records.repaired else "Share failed"
    ax.set(xscale="log", yscale="log", xlabel=_age_label(records, what), ylabel=share)

    low, high = ax.get_ylim()
    marks = [s for s in _SHARES if low <= standard.ppf(s) <= high]
    ax.set_yticks(standard.ppf(marks), [f"{100 * share:g}%" for share in marks])
    ax.set_yticks([], minor=True)
    decades = np.log10(ax.dataLim.x1 / ax.dataLim.x0)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: with_unit(age, None)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.legend()
    return ax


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
    usual_age: float | None,
    level: float,
    ax: Axes | None,
) -> Axes:
    """The cost of each age as a share of the alternative's, with a band for its uncertainty."""
    ax = ax or plt.subplots()[1]
    end = 1.5 * records.oldest
    if worthwhile and 0 < best_age < np.inf:
        end = float(np.clip(1.15 * records.oldest, 1.5 * best_age, 4 * best_age))
    if usual_age is not None and usual_age < np.inf:
        end = max(end, 1.1 * usual_age)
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
    if usual_age is not None and usual_age < np.inf:
        usual = fitted.cost_rate(usual_age) / alternative
        label = f"usual age, {with_unit(usual_age, None)}"
        ax.plot([usual_age], [usual], "s", color="0.3", markersize=7, label=label)
        height = max(height, usual)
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
