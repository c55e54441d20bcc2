r"""The mean and the variance of a gamma process, from readings of wear.

The growth between two readings a time t apart is gamma, with mean :math:`\mu t` and variance
:math:`\sigma^2 t`. The most likely :math:`\mu` is the total growth over the total time, which
leaves a search over the shape :math:`\mu^2 / \sigma^2`. Two wider models check the assumptions:
wear that grows as a power of age, and units that each have a rate of their own.
"""

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from replib._core.checks import Floats, Ints, checked_level
from replib._core.errors import warn
from replib.records._advice.register import read_register
from replib.records._fitting.check import SIGNIFICANCE
from replib.records._fitting.plausible import LEVEL
from replib.records._wording import counted, interval_words, report

_FEWEST_STEPS, _STEPS_TO_CHECK = 3, 6
#: The search covers these shapes for a step of average length, and these powers of age.
_LOG_SHAPES, _LOG_POWERS = (-12, 20), (-3, 3)


class _Gamma(NamedTuple):
    #: The shape of the growth in one unit of time.
    shape: float
    log_likelihood: float


@dataclass(frozen=True, kw_only=True)
class _Steps:
    """The steps from one reading to the next. Each array has an entry for each."""

    unit: Ints
    start: Floats
    end: Floats
    growth: Floats

    def best_gamma(self, power: float = 1, *, own_rates: bool = False) -> _Gamma:
        """The fit in which wear grows evenly with this power of age."""
        oldest = self.end.max()
        times = oldest * ((self.end / oldest) ** power - (self.start / oldest) ** power)
        group = self.unit * own_rates
        rates = (np.bincount(group, self.growth) / np.bincount(group, times))[group]
        # No growth means less than the gauge can show, which is the least that it did show.
        seen, unseen = self.growth > 0, (self.growth == 0) & (rates > 0)
        resolution = self.growth[seen].min()

        def loss(log_shape: float) -> float:
            shape = math.exp(log_shape) / times.mean()
            shapes, scales = shape * times, rates / shape
            a, x = shapes[seen], self.growth[seen] / scales[seen]
            total = (a * np.log(x) - x - special.gammaln(a) - np.log(self.growth[seen])).sum()
            small = special.gammainc(shapes[unseen], resolution / scales[unseen])
            return -float(total + np.log(np.maximum(small, 1e-300)).sum())

        best = optimize.minimize_scalar(loss, bounds=_LOG_SHAPES, options={"xatol": 1e-8})
        return _Gamma(math.exp(best.x) / float(times.mean()), -float(best.fun))

    def p_value(self, narrow: _Gamma, wide: _Gamma, *, added: int, fitted: int) -> float | None:
        """A likelihood ratio test, referred to the F distribution to suit small samples too."""
        steps = self.growth.size
        if steps < _STEPS_TO_CHECK or not added or steps <= fitted:
            return None
        ratio = math.expm1(2 * (wide.log_likelihood - narrow.log_likelihood) / steps)
        return float(stats.f.sf(ratio * (steps - fitted) / added, added, steps - fitted))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WearFit:
    """What :func:`fit_wear` found, in the table's units of wear and of age."""

    #: The mean wear in one unit of time.
    wear_rate: float
    #: The variance of the wear in one unit of time.
    wear_variance: float
    #: The logarithm of the likelihood, at these parameters.
    log_likelihood: float
    _steps: _Steps

    @cached_property
    def power(self) -> float:
        """The power of age with which wear grows: 1 is a straight line, and more speeds up."""
        best = optimize.minimize_scalar(
            lambda log_power: -self._steps.best_gamma(math.exp(log_power)).log_likelihood,
            bounds=_LOG_POWERS,
        )
        return math.exp(best.x)

    @cached_property
    def p_straight(self) -> float | None:
        """The p-value of wear that grows in a straight line; ``None`` if readings are too few."""
        steps = self._steps
        return steps.p_value(steps.best_gamma(), steps.best_gamma(self.power), added=1, fitted=2)

    @cached_property
    def p_alike(self) -> float | None:
        """The p-value of one rate for all the units; ``None`` if the readings cannot test it."""
        steps, units = self._steps, int(self._steps.unit.max()) + 1
        shared, own = (steps.best_gamma(self.power, own_rates=own) for own in (False, True))
        return steps.p_value(shared, own, added=units - 1, fitted=units + 1)

    @property
    def doubts(self) -> tuple[str, ...]:
        """What could change this fit: the ways in which the readings do not suit it."""
        doubts = []
        if self.p_straight is not None and self.p_straight < SIGNIFICANCE:
            doubts.append(
                f"Wear does not grow in a straight line: it "
                f"{'speeds up' if self.power > 1 else 'slows down'}, as age to the power "
                f"{self.power:.3g} (p = {self.p_straight:.2g}). Transform the readings and the "
                "failure level until the paths are straight, and fit again."
            )
        if self.p_alike is not None and self.p_alike < SIGNIFICANCE:
            doubts.append(
                f"Some units wear steadily faster than others (p = {self.p_alike:.2g}), so lives "
                "vary more than this fit says. Fit like units apart."
            )
        if unchanged := int((self._steps.growth == 0).sum()):
            doubts.append(
                f"{unchanged:,} of {self._steps.growth.size:,} steps show no growth, so the gauge "
                "is coarse and wear_variance is rough. Use readings that are further apart."
            )
        return tuple(doubts)

    def intervals(self, level: float = LEVEL) -> dict[str, tuple[float, float]]:
        """Return intervals for ``wear_rate`` and ``wear_variance``, from Fisher's information."""
        shapes = (self._steps.end - self._steps.start) * self.wear_rate**2 / self.wear_variance
        # The logs of the rate and of the shape are uncorrelated, and the variance is rate² / shape.
        of_rate = 1 / shapes.sum()
        of_shape = 1 / (shapes**2 * special.polygamma(1, shapes) - shapes).sum()
        sides = stats.t.interval(checked_level(level), shapes.size - 1)

        def around(value: float, log_variance: float) -> tuple[float, float]:
            low, high = value * np.exp(np.multiply(sides, math.sqrt(log_variance)))
            return float(low), float(high)

        return {
            "wear_rate": around(self.wear_rate, of_rate),
            "wear_variance": around(self.wear_variance, 4 * of_rate + of_shape),
        }

    def __repr__(self) -> str:
        steps, units = self._steps.growth.size, int(self._steps.unit.max()) + 1
        lines = [f"gamma process, from {counted(steps, 'step')} of {counted(units, 'unit')}"]
        for name, ends in self.intervals().items():
            lines.append(f"  {name}: {getattr(self, name):.4g} ({interval_words(ends, LEVEL)})")
        if self.p_straight is None:
            lines.append("  The readings are too few to check that wear grows in a straight line.")
        elif self.p_straight >= SIGNIFICANCE:
            lines.append(f"  A straight line suits the readings (p = {self.p_straight:.2g}).")
        return report(lines, self.doubts)


def fit_wear(
    table: pd.DataFrame | str | os.PathLike[str],
    id: str = "id",
    age: str = "age",
    wear: str = "wear",
) -> WearFit:
    """Fit a gamma process to readings of wear, by maximum likelihood.

    Only the growth between a unit's readings is used, so they may start from any level. To count
    the growth before the first reading, add a row for age 0. The ``failure_level`` of
    ``ConditionBased`` is the growth from new to failure.

    Parameters
    ----------
    table
        A DataFrame, or a file that :func:`read_register` can open, with a row for each reading.
    id, age, wear
        The columns that hold the unit's name, its age and its wear.

    Returns
    -------
    WearFit
        If wear does not grow in a straight line, or the units differ, that is among its ``doubts``.

    Raises
    ------
    ValueError
        If a reading is missing or falls, or the readings are too few or show no scatter.

    Examples
    --------
    >>> readings = pd.DataFrame({"id": 1, "age": [0, 1, 2, 4], "wear": [0, 0.4, 1.1, 2.0]})
    >>> fit_wear(readings).wear_rate
    0.5
    """
    if isinstance(table, str | os.PathLike):
        table = read_register(table, numbers=[age, wear])
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be a DataFrame or a path, got {type(table).__name__}")
    steps = _steps_of(_readings(table, id=id, age=age, wear=wear))
    times = steps.end - steps.start
    rate = float(steps.growth.sum() / times.sum())
    if np.allclose(steps.growth, rate * times, rtol=1e-4, atol=0):
        raise ValueError(
            f"every step has the same wear per unit of age, {rate:.6g}, so the readings show no "
            "scatter to fit"
        )
    shape, log_likelihood = steps.best_gamma()
    fit = WearFit(
        wear_rate=rate, wear_variance=rate**2 / shape, log_likelihood=log_likelihood, _steps=steps
    )
    for doubt in fit.doubts:
        warn(doubt)
    return fit


def _readings(table: pd.DataFrame, **columns: str) -> pd.DataFrame:
    """The three columns, checked, under the names of their roles."""
    readings = {}
    for role, header in columns.items():
        if list(table.columns).count(header) != 1:
            raise ValueError(
                f"{role}= must name one column of {list(table.columns)}, got {header!r}"
            )
        cells = table[header]
        if role == "id":
            bad, wanted = cells.isna() | (cells == ""), "a name"
        elif cells.dtype.kind in "mMb":
            raise TypeError(f"the column {header!r} must hold numbers, got {cells.dtype}")
        else:
            cells = pd.to_numeric(cells, errors="coerce").astype(float)
            bad = ~(cells.abs() < math.inf) | ((cells < 0) & (role == "age"))
            wanted = "an age of 0 or more" if role == "age" else "a number"
        if bad.any():
            row = int(np.argmax(bad))
            raise ValueError(
                f"the column {header!r} must hold {wanted} in every row, got "
                f"{table[header].tolist()[row]!r} in row {table.index.tolist()[row]!r}"
            )
        readings[role] = cells.to_numpy()
    return pd.DataFrame(readings)


def _steps_of(readings: pd.DataFrame) -> _Steps:
    readings = readings.drop_duplicates().sort_values("age", kind="stable")
    before = readings.groupby("id")[["age", "wear"]].shift()
    steps = readings.assign(start=before["age"], growth=readings["wear"] - before["wear"]).dropna()
    for bad, problem in (
        (steps["age"] == steps["start"], "has two different readings at age {age:g}"),
        (
            steps["growth"] < 0,
            "has less wear at age {age:g} than at {start:g}, and in a gamma process wear cannot "
            "fall. Give a replaced unit a new name, subtract a falling measure from its value when "
            "new, and use readings far enough apart to outgrow the gauge's error",
        ),
    ):
        if bad.any():
            first = steps[bad].iloc[0]
            name = steps["id"][bad].tolist()[0]
            raise ValueError(
                f"unit {name!r} {problem.format(age=first['age'], start=first['start'])}"
            )
    if len(steps) < _FEWEST_STEPS:
        raise ValueError(
            f"the table has {counted(len(steps), 'step')} between two readings of one unit, and a "
            f"fit needs {_FEWEST_STEPS}. If new units have no wear, add a row for each at age 0"
        )
    return _Steps(
        unit=pd.factorize(steps["id"])[0],
        start=steps["start"].to_numpy(),
        end=steps["age"].to_numpy(),
        growth=steps["growth"].to_numpy(),
    )
