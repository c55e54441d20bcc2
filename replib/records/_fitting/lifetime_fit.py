"""A lifetime of one family, once fitted: its intervals, its check and its plot."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from replib._core import checks
from replib.records._fitting.check import FitCheck, Words, check_lives, doubts_from
from replib.records._fitting.families import FAMILIES, Frozen, Parameters
from replib.records._fitting.fitted_life import FittedLife
from replib.records._fitting.likelihood import Lives
from replib.records._fitting.plausible import (
    DRAWS,
    LEVEL,
    Plausible,
    even_shares,
    middle,
    scale_bound,
)
from replib.records._records import Records, with_unit
from replib.records._wording import counted, interval_words, no_wear, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifetimeFit(FittedLife):
    """A lifetime fitted by :func:`fit_lifetime`."""

    #: ``"weibull"``, ``"lognormal"``, ``"gamma"``, ``"exponential"`` or ``"weibull3"``.
    family: str
    #: SciPy's shape: for the lognormal, the standard deviation of log age; 1 for the exponential.
    shape: float
    #: SciPy's scale, in the records' unit of age: for the lognormal, the median. If nothing
    #: failed, it is no estimate but the 95% lower bound.
    scale: float
    #: The logarithm of the likelihood, at these parameters.
    log_likelihood: float
    #: The records that were fitted.
    records: Records
    #: The age before which nothing fails. Only ``"weibull3"`` fits it.
    location: float = 0.0
    #: Whether the shape was given, and not fitted.
    shape_given: bool = False
    #: The failure mode, if this is one of the fits of :func:`fit_modes`.
    mode: str | None = None

    @property
    def distribution(self) -> Frozen:
        """The frozen SciPy distribution, ready for any of the models."""
        return FAMILIES[self.family].distribution(Parameters(self.shape, self.scale, self.location))

    @property
    def parameters(self) -> dict[str, float]:
        """The fitted parameters by name."""
        names = [] if self._shape_known else ["shape"]
        names += ["scale", "location"] if FAMILIES[self.family].has_location else ["scale"]
        return {name: getattr(self, name) for name in names}

    @property
    def aic(self) -> float:
        """Akaike's criterion. Among fits to the same records, lower is better."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @cached_property
    def check(self) -> FitCheck:
        """The failures observed in each band of age against those that this fit expects."""
        life = self.distribution
        words = Words(self._name, self._remedy, self.records.unit)
        return check_lives(
            self.records, lambda age: -life.logsf(age), words, shape_fitted=not self._shape_known
        )

    @property
    def doubts(self) -> tuple[str, ...]:
        """What could change this fit: guesses made in reading the records, and a failed check."""
        return (*self.records.doubts, *doubts_from(self.check))

    @cached_property
    def sees_wear(self) -> bool:
        """Whether the hazard rises with age, for all but 2.5% of the plausible lifetimes."""
        # The hazard at a typical age of failure over its mean until then: a Weibull's shape.
        family, life = FAMILIES[self.family], plausible_lifetimes(self, 1024)
        age = self._lives.typical_age
        standard = (age - life.location) / life.scale
        with np.errstate(all="ignore"):
            hazard = np.exp(family.log_hazard(standard, life.shape)) / life.scale
            rise = age * hazard / family.cumulative_hazard(standard, life.shape)
        return middle(np.nan_to_num(rise, nan=1), LEVEL)[0] > 1 + 1e-9

    @property
    def shape_interval(self) -> tuple[float, float]:
        """The 95% interval for the shape. Both ends are the shape if it was not fitted."""
        return self.intervals().get("shape", (self.shape, self.shape))

    @property
    def scale_interval(self) -> tuple[float, float]:
        """The 95% interval for the scale. If nothing failed, its upper end is ``math.inf``."""
        return self.intervals()["scale"]

    def intervals(self, level: float = LEVEL) -> dict[str, tuple[float, float]]:
        """Return an interval for each fitted parameter, by name, with probability ``level``.

        They hold the middle of the lifetimes that :func:`recommend` finds plausible.
        """
        level = checks.checked_level(level)
        if not self.records.failures:
            return {"scale": (lowest_scale(self._lives, self.family, self.shape, level), math.inf)}
        draws = plausible_lifetimes(self, DRAWS)._asdict()
        intervals = {name: middle(draws[name], level) for name in self.parameters}
        # A location of 0 is an estimate at the edge, which no draw quite reaches.
        return {
            name: (min(low, self.parameters[name]) if name == "location" else low, high)
            for name, (low, high) in intervals.items()
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the records on this family's probability paper, where the fit is a straight line.

        The points are Nelson and Aalen's estimate, or Turnbull's if any failure fell between two
        inspections. Returns the axes.
        """
        from replib.records._plots import probability_plot

        life = Parameters(self.shape, self.scale, self.location)
        return probability_plot(self.records, self.family, life, ax)

    def _plausible_fleet(self, draws: int) -> Frozen:
        return FAMILIES[self.family].distribution(plausible_lifetimes(self, draws))

    def _columns(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("family", "shape", "scale", "location")}

    def _cautions(self) -> list[str]:
        if self.family == "exponential":
            return ["An exponential lifetime assumes that units do not wear out."]
        if self.shape_given:
            return [f"The intervals take the shape of {self.shape:g} as certain."]
        return self._no_wear()

    def _no_wear(self) -> list[str]:
        # It is no surprise that one mode among several does not wear.
        silent = self._shape_known or self.mode is not None or self.sees_wear
        return [] if silent else [no_wear(self.records)]

    @property
    def _name(self) -> str:
        name = {"weibull": "Weibull", "weibull3": "Weibull"}.get(self.family, self.family)
        mode = "" if self.mode is None else f" for the mode {self.mode!r}"
        return f"the fitted {name}{mode}"

    @property
    def _remedy(self) -> str:
        steps = ["another family (see compare_families)"]
        if self.shape_given:
            steps.insert(0, "another shape")
        if self.mode is None:
            steps.append("a fit for each failure mode (fit_modes)")
        return f"Try {', '.join(steps)}, or splitting the fleet (records.by or fit_regression)."

    @property
    def _shape_known(self) -> bool:
        return self.shape_given or FAMILIES[self.family].shape is not None

    @cached_property
    def _lives(self) -> Lives:
        return Lives.of(self.records)

    @cached_property
    def _plausible(self) -> Plausible:
        unit = self._lives.typical_age
        best = Parameters(self.shape, self.scale / unit, self.location / unit)
        return Plausible(self._lives, FAMILIES[self.family], best, shape_known=self._shape_known)

    def __repr__(self) -> str:
        records, family = self.records, FAMILIES[self.family]
        parts = [] if family.shape else [f"shape {self.shape:.4g}{' (given)' * self.shape_given}"]
        bound = "" if records.failures else "at least "
        parts.append(f"scale {bound}{with_unit(self.scale, records.unit)}")
        if family.has_location:
            parts.append(f"location {with_unit(self.location, records.unit)}")
        lines = [
            f"{self.family}: {', '.join(parts)}",
            f"  from {counted(records.failures, 'failure')} and {records.running:,} still running",
        ]
        if records.failures:
            lines += [
                f"  {name}, {interval_words(ends, LEVEL)}"
                for name, ends in self.intervals().items()
            ]
        else:
            lines.append("  Nothing failed, so the scale is a 95% lower bound, not an estimate.")
        return report([*lines, *self._no_wear()], self.doubts)


def plausible_lifetimes(fit: LifetimeFit, draws: int) -> Parameters:
    """Lifetimes of the fit's family, as often as the records favour them, in the records' unit."""
    unit = fit._lives.typical_age
    if not fit.records.failures:
        chances = even_shares(draws, 1)[0]
        scales = scale_bound(fit._lives, FAMILIES[fit.family], fit.shape, chances)
        return Parameters(fit.shape, scales * unit)
    shape, scale, location = fit._plausible.draw(draws)
    return Parameters(shape, scale * unit, location * unit)


def lowest_scale(lives: Lives, family: str, shape: float, level: float) -> float:
    """Where nothing failed: the lower bound on the scale, in the records' unit."""
    return lives.typical_age * float(
        scale_bound(lives, FAMILIES[family], shape, np.array(1 - level))
    )
