"""Fit a lifetime to records by maximum likelihood, or say why that cannot be done."""

import numpy as np
import pandas as pd
from scipy.stats import CensoredData

from replib._core import checks
from replib._core.errors import AccuracyError, warn
from replib.records._fitting.families import FAMILIES, WITHOUT_LOCATION, Parameters, family_name
from replib.records._fitting.lifetime_fit import LifetimeFit, lowest_scale
from replib.records._fitting.likelihood import Lives
from replib.records._fitting.maximum import NoMaximumError, maximum
from replib.records._fitting.plausible import LEVEL
from replib.records._readers import read_records
from replib.records._reading.cells import Lives as BareLives
from replib.records._records import Records, with_unit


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
        If it does not suit the records, its ``check`` says so, and that is among its ``doubts``.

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
        best = Parameters(known, lowest_scale(lives, name, known, LEVEL) / unit)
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
