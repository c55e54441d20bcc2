"""A Weibull for each failure mode, and the life of a unit that any of them can end."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from replib._core import checks
from replib._core.checks import Mask
from replib.records._fitting.check import (
    FitCheck,
    Words,
    check_lives,
    doubts_from,
    warnings_from,
)
from replib.records._fitting.competing import first_to_fail
from replib.records._fitting.families import Frozen, Parameters
from replib.records._fitting.fitted_life import FittedLife
from replib.records._fitting.labels import label_key, require_records
from replib.records._fitting.lifetime import fit_lifetime
from replib.records._fitting.lifetime_fit import LifetimeFit, plausible_lifetimes
from replib.records._fitting.plausible import LEVEL
from replib.records._records import Records, warn_of, with_unit
from replib.records._wording import counted, interval_words, no_wear, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With fewer failures, a mode's shape is not fitted.
_FAILURES_FOR_A_SHAPE = 3
_MOST_MODES = 20
_NOT_STATED = "not stated"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModesFit(FittedLife):
    """What :func:`fit_modes` found. :func:`recommend` takes it as it takes a single fit."""

    #: For each mode, the Weibull life that a unit would have if it could fail in no other way.
    fits: Mapping[Any, LifetimeFit]
    #: The records that were fitted.
    records: Records
    #: What had to be assumed about rare or unnamed modes.
    _assumed: tuple[str, ...] = ()

    #: The family of each mode.
    family = "weibull"

    @cached_property
    def distribution(self) -> Frozen:
        """The life of the whole unit, whose hazard is the sum of the modes' hazards."""
        return first_to_fail([Parameters(fit.shape, fit.scale) for fit in self.fits.values()])

    @cached_property
    def check(self) -> FitCheck:
        """The failures of all modes in each band of age, against those that the whole expects."""
        remedy = "Try splitting the fleet (records.by), or look at the check of each mode."
        words = Words("the sum of the fitted modes", remedy, self.records.unit)
        life = self.distribution
        return check_lives(self.records, lambda age: -life.logsf(age), words, shape_fitted=True)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Guesses made in reading, what was assumed of rare modes, and each check that failed."""
        failed = [doubt for check in self._checks for doubt in doubts_from(check)]
        return (*self.records.doubts, *self._assumed, *failed)

    def intervals(self, level: float = LEVEL) -> dict[Any, dict[str, tuple[float, float]]]:
        """Return each mode's intervals for its shape and scale."""
        return {mode: fit.intervals(level) for mode, fit in self.fits.items()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw all the failures on Weibull paper, with each mode's line. Returns the axes."""
        from replib.records._plots import modes_plot

        modes = {mode: fit.distribution for mode, fit in self.fits.items()}
        return modes_plot(self.records, self.distribution, modes, ax)

    @property
    def _checks(self) -> list[FitCheck]:
        """The modes' own checks say more, so that of the whole speaks only if they all pass."""
        own = [fit.check for fit in self.fits.values()]
        return [check for check in own if not check.passed] or [self.check]

    def _plausible_fleet(self, draws: int) -> Frozen:
        # The modes' likelihoods are separate, so their draws are paired in a random order.
        rng, modes = np.random.default_rng(0), []
        for fit in self.fits.values():
            order, life = rng.permutation(draws), plausible_lifetimes(fit, draws)
            shapes, scales = np.broadcast_arrays(life.shape, life.scale)
            modes.append(Parameters(shapes[order], scales[order]))
        return first_to_fail(modes)

    def _cautions(self) -> list[str]:
        lines = [
            f"The intervals take the shape of {fit.shape:g} for the mode {mode!r} as certain."
            for mode, fit in self.fits.items()
            if fit.shape_given
        ]
        return [*lines, *self._no_wear()]

    def _no_wear(self) -> list[str]:
        return [] if any(fit.sees_wear for fit in self.fits.values()) else [no_wear(self.records)]

    def _columns(self) -> dict[str, object]:
        columns: dict[str, object] = {"family": self.family}
        for mode, fit in self.fits.items():
            columns |= {f"shape of {mode}": fit.shape, f"scale of {mode}": fit.scale}
        return columns

    def __repr__(self) -> str:
        records = self.records
        lines = [
            f"weibull, {counted(len(self.fits), 'mode')}: from "
            f"{counted(records.failures, 'failure')} and {records.running:,} still running"
        ]
        for mode, fit in self.fits.items():
            shape = "fixed" if fit.shape_given else interval_words(fit.shape_interval, LEVEL)
            lines += [
                f"  {mode}: {counted(fit.records.failures, 'failure')}",
                f"    shape {fit.shape:.4g} ({shape})",
                f"    scale {with_unit(fit.scale, records.unit)} "
                f"({interval_words(fit.scale_interval, LEVEL)})",
            ]
        return report([*lines, *self._no_wear()], self.doubts)


def fit_modes(
    records: Records, column: str, *, shapes: Mapping[Any, float] | None = None
) -> ModesFit:
    """Fit a Weibull to each failure mode, with the failures of the other modes censored.

    The modes are taken to be independent, and any failure or planned job to renew them all.

    Parameters
    ----------
    records
        From :func:`read_records`, or a history's ``lifetimes()`` or ``repairs()``.
    column
        The column of the file that names each failure's mode. Case does not matter, and what it
        says of a unit that did not fail is not used.
    shapes
        The shapes that are known from like units, by mode.

    Returns
    -------
    ModesFit

    Warns
    -----
    UserWarning
        If a mode has under three failures and no known shape, so that its hazard is taken to be
        constant; if some failures have no mode; or if the fit does not suit the records.

    Examples
    --------
    >>> from replib.records import read_records
    >>> table = pd.DataFrame({"Hours": [900, 20, 700, 1100, 150, 1000], "Mode": [*"BSSBSB"]})
    >>> fit = fit_modes(read_records(table, ignore=["Mode"]), "Mode")
    >>> fit.fits["S"].shape < 1 < fit.fits["B"].shape
    True
    """
    header = require_records(records)._header(column)
    records = records._settled(header)
    modes = _failures_by_mode(records, header)
    known = _known_shapes(shapes, list(modes))
    fits, assumed = {}, []
    for mode, rows in modes.items():
        failures, shape = int(records.count[rows].sum()), known.get(label_key(mode))
        if shape is None and failures < _FAILURES_FOR_A_SHAPE:
            shape = 1.0
            assumed.append(
                f"The mode {mode!r} has too few failures ({failures}) to show whether it wears, so "
                f"its hazard is taken to be constant: give shapes={{{mode!r}: ...}}, or join it "
                "to a like mode."
            )
        fits[mode] = _fit_one(records, mode, rows, shape)
    if _NOT_STATED in modes:
        assumed.append(
            f"Failures with nothing in {header!r} ({fits[_NOT_STATED].records.failures:,}) are "
            "fitted as a mode of their own, which makes the others seem rarer: name their modes."
        )
    fit = ModesFit(fits=fits, records=records, _assumed=tuple(assumed))
    warn_of(records.source, [*assumed, *(w for c in fit._checks for w in warnings_from(c))])
    return fit


def _failures_by_mode(records: Records, header: str) -> dict[Any, Mask]:
    """The rows that failed in each mode, under the mode's first spelling."""
    failed = records.failed & (records.count > 0)
    if not failed.any():
        raise ValueError(f"{records.source} has no failures, so it has no failure modes to fit")
    cells = records._labels[header]
    keys = pd.Series([label_key(cell) for cell in cells]).where(failed)
    firsts = keys.dropna().drop_duplicates()
    if not firsts.any():
        raise ValueError(f"{records.source}: {header!r} names no mode for any failure")
    if len(firsts) > _MOST_MODES:
        raise ValueError(
            f"{records.source}: {header!r} names {len(firsts):,} modes, and at most {_MOST_MODES} "
            "are fitted. If it is free text, add a column that groups like failures"
        )
    return {
        cells[row] if key else _NOT_STATED: (keys == key).to_numpy()
        for row, key in zip(firsts.index, firsts, strict=True)
    }


def _known_shapes(shapes: Mapping[Any, float] | None, modes: list[Any]) -> dict[str, float]:
    if not isinstance(shapes, Mapping | None):
        raise TypeError(f"shapes must be a dict from mode to shape, got {shapes!r}")
    known = {}
    for mode, shape in (shapes or {}).items():
        if label_key(mode) not in map(label_key, modes):
            raise ValueError(f"shapes must name modes among {modes}, got {mode!r}")
        known[label_key(mode)] = checks.number(f"shapes[{mode!r}]", shape, positive=True)
    return known


def _fit_one(records: Records, mode: Any, rows: Mask, shape: float | None) -> LifetimeFit:
    # A unit that another mode ended between two inspections was at risk until about halfway.
    age = np.where(rows, records.age, (records.last_good + records.age) / 2)
    own = replace(records, failed=rows, age=age, last_good=np.where(rows, records.last_good, age))
    try:
        return replace(fit_lifetime(own, "weibull", shape), mode=mode)
    except ValueError as error:
        raise ValueError(
            f"{records.source}: the failures of the mode {mode!r} are too few, or too much alike, "
            f"to settle its shape. Give shapes={{{mode!r}: ...}}, or join it to a like mode"
        ) from error
