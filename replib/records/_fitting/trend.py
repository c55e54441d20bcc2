"""Whether a repair leaves a machine as good as new, or as old as it was."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from replib._core.checks import Floats, Ints
from replib.records._fitting.lifetime import fit_lifetime
from replib.records._history import History
from replib.records._records import Records
from replib.records._wording import counted, report

_SIGNIFICANT = 0.05
#: A gap in Akaike's criterion under this hardly tells two fits apart.
_CLEAR_GAP = 4


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trend:
    """What :func:`trend_test` found."""

    #: Near standard normal if there is no trend; positive if failures come ever faster.
    statistic: float
    #: The chance of a trend so strong, in either direction, if each repair renewed the machine.
    p_value: float
    #: Akaike's criterion for a Weibull fitted as lifetimes, less that for one fitted as repairs.
    #: Positive favours repairs. ``None`` if either has no fit.
    aic_gap: float | None
    #: The number of times between failures that could be ranked against others of their machine.
    gaps: int
    #: What was guessed in reading the history, and could change this result.
    doubts: tuple[str, ...] = ()

    @property
    def view(self) -> Literal["repairs", "lifetimes"] | None:
        """The method of the history that its data favour, or ``None`` if they do not settle it."""
        trend, gap = self.p_value < _SIGNIFICANT, self.aic_gap or 0
        if gap < -_CLEAR_GAP:
            return None if trend else "lifetimes"
        return "repairs" if trend or gap > _CLEAR_GAP else None

    def __repr__(self) -> str:
        headline = "No trend is seen in the times between failures."
        if self.p_value < _SIGNIFICANT:
            headline = (
                f"Failures come {'faster' if self.statistic > 0 else 'slower'} as a machine ages."
            )
        lines = [
            headline,
            f"  trend: z = {self.statistic:.2f}, p = {self.p_value:.2g}, from "
            f"{counted(self.gaps, 'time')} between failures",
        ]
        if self.aic_gap is not None:
            better = "repairs" if self.aic_gap > 0 else "lifetimes"
            lines.append(f"  a Weibull fits better as {better}, by {abs(self.aic_gap):.1f} in AIC")
        advice = {
            "repairs": "A repair does not seem to renew the machine: use history.repairs().",
            "lifetimes": "Each job seems to start a new life: use history.lifetimes().",
            None: "The data do not settle the view. Use history.lifetimes() if each job fits a new "
            "part, and history.repairs() if it leaves the machine as old as it was.",
        }
        return report([*lines, advice[self.view]], self.doubts)


def trend_test(history: History) -> Trend:
    """Test whether the times between a machine's failures shrink or grow as it ages.

    If each repair renewed the machine, those times would come in random order, whatever their
    distribution and however the machines differ. The test ranks them within each machine and
    correlates the ranks with their order. It needs machines that failed more than once, so the
    result also compares the fit of the two views, which uses every row.

    Parameters
    ----------
    history
        From :func:`read_history`.

    Returns
    -------
    Trend
    """
    if not isinstance(history, History):
        raise TypeError(f"history must come from read_history(), got {type(history).__name__}")
    repairs = history.repairs()
    lengths = repairs.age - repairs.entry
    follows = np.append(False, repairs.failed[:-1] & (repairs.entry[1:] == repairs.age[:-1]))
    # Two failures at one moment, or a stretch whose start is unknown, is no life in either view.
    whole = (follows | (repairs.entry == 0)) & (lengths > 0)
    ranked = whole & repairs.failed
    statistic, gaps = _rank_statistic(lengths[ranked], np.cumsum(~follows)[ranked])
    return Trend(
        statistic=statistic,
        p_value=float(2 * stats.norm.sf(abs(statistic))),
        aic_gap=_aic_gap(replace(repairs, count=repairs.count * whole)),
        gaps=gaps,
        doubts=repairs.doubts,
    )


def _rank_statistic(lengths: Floats, machines: Ints) -> tuple[float, int]:
    """The sum of order times rank, over its standard deviation under random order."""
    groups = pd.Series(lengths).groupby(machines)
    sizes = groups.transform("size").to_numpy()
    order = groups.cumcount().to_numpy() - (sizes - 1) / 2
    rank = groups.rank().to_numpy() - (sizes + 1) / 2
    variance = rank**2 @ (sizes * (sizes + 1) / 12)
    statistic = -float(order @ rank) / math.sqrt(variance) if variance else 0.0
    return statistic + 0.0, int((sizes > 1).sum())


def _aic_gap(repairs: Records) -> float | None:
    lengths = repairs.age - repairs.entry
    lives = replace(repairs, age=lengths, last_good=lengths, entry=np.zeros_like(lengths))
    try:
        return fit_lifetime(lives).aic - fit_lifetime(repairs).aic
    except ValueError:
        return None
