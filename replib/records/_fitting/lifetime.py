"""A lifetime fitted to records by maximum likelihood, with intervals for its parameters."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.stats import CensoredData

from replib._core import checks
from replib._core.errors import AccuracyError, warn
from replib.records._fitting.families import (
    FAMILIES,
    WITHOUT_LOCATION,
    Frozen,
    Parameters,
    family_name,
)
from replib.records._fitting.likelihood import Lives
from replib.records._fitting.maximum import NoMaximumError, maximum
from replib.records._fitting.plausible import (
    DRAWS,
    LEVEL,
    Plausible,
    even_shares,
    middle,
    scale_bound,
)
from replib.records._reading.cells import Lives as BareLives
from replib.records._reading.records import read_records
from replib.records._records import Records, with_unit
from replib.records._wording import counted, interval_words, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifetimeFit:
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

    @property
    def doubts(self) -> tuple[str, ...]:
        """What was guessed in reading the records, and could change this fit."""
        return self.records.doubts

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
            return {"scale": (_bound(self._lives, self.family, self.shape, level), math.inf)}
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
        looks. Returns the axes.
        """
        from replib.records._plots import probability_plot

        life = Parameters(self.shape, self.scale, self.location)
        return probability_plot(self.records, self.family, life, ax)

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
        return report(lines, self.doubts)


def fit_lifetime(
    records: Records | BareLives, family: str = "weibull", shape: float | None = None
) -> LifetimeFit:
    """Fit a lifetime distribution to failure records by maximum likelihood.

    Parameters
    ----------
    records
        From :func:`read_records`, or a history's ``lifetimes()`` or ``repairs()``. A list or array
        of ages at failure, or SciPy's ``CensoredData``, will do too. One failure is enough, if
        another unit outlived it.
    family
        ``"weibull"``, ``"lognormal"``, ``"gamma"``, ``"exponential"``, or ``"weibull3"``: a Weibull
        that starts after a failure-free age, which is 0 or more.
    shape
        The shape, if it is known from like units. With it, records with no failure give the 95%
        lower bound on the scale, and a warning.

    Returns
    -------
    LifetimeFit

    Raises
    ------
    ValueError
        If the failures are too few, or the likelihood has no maximum.

    Examples
    --------
    >>> import pandas as pd
    >>> from replib.records import read_records
    >>> table = pd.DataFrame({"hours": [400, 900, 1100], "failed": [1, 1, 0]})
    >>> round(fit_lifetime(read_records(table), family="exponential").scale)
    1200
    """
    records = _as_records(records)
    name = family_name(family, *FAMILIES)
    model, known = FAMILIES[name], _known_shape(name, shape)
    _check_failures(records, name, known)
    lives = Lives.of(records)
    unit = lives.typical_age
    if known and not records.failures:
        best = Parameters(known, _bound(lives, name, known, LEVEL) / unit)
        warn(
            f"{records.source} has no failures, so the scale is its 95% lower bound and not an "
            "estimate: the units may last far longer",
            UserWarning,
        )
    else:
        try:
            best = maximum(lives, model, known)
        except NoMaximumError:
            raise _no_maximum(records, name) from None
    return LifetimeFit(
        family=name,
        shape=float(best.shape),
        scale=float(best.scale * unit),
        location=float(best.location * unit),
        log_likelihood=float(lives(model, best) - lives.failures.counts.sum() * np.log(unit)),
        records=records,
        shape_given=shape is not None,
    )


def compare_families(records: Records | BareLives) -> pd.DataFrame:
    """Fit the Weibull, lognormal, gamma and exponential, and rank them by Akaike's criterion.

    Returns a row a family, the best first. ``delta_aic`` is the distance from the best: under about
    2, the records hardly tell the two apart. A family that cannot be fitted is left out with a
    warning.

    Examples
    --------
    >>> import pandas as pd
    >>> from replib.records import read_records
    >>> compare_families(read_records(pd.DataFrame({"age": [9, 10, 11, 12]}))).family.iloc[-1]
    'exponential'
    """
    records = _as_records(records)
    fits = []
    for family in WITHOUT_LOCATION:
        try:
            fits.append(fit_lifetime(records, family))
        except AccuracyError as error:
            warn(str(error), UserWarning)
    fields = ["family", "shape", "scale", "log_likelihood", "aic"]
    rows = [[getattr(fit, name) for name in fields] for fit in sorted(fits, key=lambda f: f.aic)]
    frame = pd.DataFrame(rows, columns=fields)
    return frame.assign(delta_aic=frame.aic - frame.aic.min())


def plausible_lifetimes(fit: LifetimeFit, draws: int) -> Parameters:
    """Lifetimes of the fit's family, as often as the records favour them, in the records' unit."""
    unit = fit._lives.typical_age
    if not fit.records.failures:
        chances = even_shares(draws, 1)[0]
        scales = scale_bound(fit._lives, FAMILIES[fit.family], fit.shape, chances)
        return Parameters(fit.shape, scales * unit)
    shape, scale, location = fit._plausible.draw(draws)
    return Parameters(shape, scale * unit, location * unit)


def _bound(lives: Lives, family: str, shape: float, level: float) -> float:
    return lives.typical_age * float(
        scale_bound(lives, FAMILIES[family], shape, np.array(1 - level))
    )


def _as_records(records: Records | BareLives) -> Records:
    """A file or a table is not read here, since its reader should see what was understood."""
    if isinstance(records, Records):
        return records
    if isinstance(records, list | tuple | np.ndarray | pd.Series | CensoredData):
        return read_records(records)
    raise TypeError(
        "records must come from read_records(), or from a history's lifetimes() or repairs(), "
        f"or be a list or array of lives, or CensoredData; got {type(records).__name__}"
    )


def _known_shape(family: str, shape: float | None) -> float | None:
    own = FAMILIES[family].shape
    if shape is None:
        return own
    shape = checks.number("shape", shape, positive=True)
    if own not in (None, shape):
        raise ValueError(f"the {family} family has a shape of {own:g}, got shape={shape:g}")
    return shape


def _check_failures(records: Records, family: str, shape: float | None) -> None:
    """Refuse records whose failures are plainly too few to settle the family's parameters."""
    failed = records.failed & (records.count > 0)
    ages, exact = records.age[failed], (records.last_good == records.age)[failed].all()
    if FAMILIES[family].has_location and len(np.unique(ages)) < (needed := 2 if shape else 3):
        problem = f"too few failures: {family} needs them at {needed} different ages at least"
    elif shape:
        return
    elif not ages.size:
        problem = "no failures. If the shape is known, shape= gives a lower bound on the scale"
    elif exact and ages.min() == records.oldest:
        problem = (
            "too few failures, with none but at the greatest age, "
            f"{with_unit(ages[0], records.unit)}, so the shape has no finite estimate. If it is "
            "known, give shape="
        )
    else:
        return
    status = records.columns.get("status")
    raise ValueError(f"{records.source} has {problem}" + (f" (status: {status})" if status else ""))


def _no_maximum(records: Records, family: str) -> AccuracyError:
    reason = "these records do not settle its parameters; give shape=, or try another family"
    if FAMILIES[family].has_location:
        reason = (
            "there is no three-parameter fit: the likelihood keeps rising as the failure-free age "
            'nears the first failure, or is flat. Use family="weibull"'
        )
    return AccuracyError(
        f"{records.source}: no maximum of the {family} likelihood was found, so {reason}"
    )
