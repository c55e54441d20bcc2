"""One face for SciPy's two families of distributions: the frozen ones and the newer classes."""

import copy
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from replib._core.checks import Floats, Mask, fleet_shape, in_row, numbers
from replib._core.fleet import spread, take
from replib._core.labels import Labels, common_labels

_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}
_POINTS_AT_ONCE = 1_000_000


class SciPyDistribution(Protocol):
    """A continuous SciPy distribution: a frozen one, or one of the newer classes."""

    @property
    def cdf(self) -> Callable[..., object]: ...


class Distribution:
    """A continuous SciPy distribution whose parameters are known to be valid."""

    #: Whether valid shapes are the positive ones, which spares asking SciPy.
    _positive_shapes = False

    def __init__(self, name: str, given: Any) -> None:
        if isinstance(given, stats.rv_continuous):
            if given.shapes or getattr(stats, given.name, None) is given:
                raise TypeError(
                    f"{name} needs its parameters, as in stats.weibull_min(2.5, scale=1000), "
                    f"got the family {given.name} alone"
                )
            given = given()
        self._given = given
        #: The pandas labels of the parameters. The newer classes do not keep theirs.
        self.labels: Labels = {}
        self._family: Any = getattr(given, "dist", None)
        if isinstance(self._family, stats.rv_continuous):
            self.parameters = self._read_parameters(name)
        elif _is_newer_continuous(given):
            self._family, self._whole = None, fleet_shape(**{name: np.shape(given.support()[0])})
            entries = np.arange(math.prod(self._whole), dtype=float).reshape(self._whole)
            self.parameters = {"entry": entries, "loc": np.zeros(())}
        else:
            raise TypeError(
                f"{name} must be a continuous SciPy distribution, such as "
                f"stats.weibull_min(2.5, scale=1000), got {_describe(given)}"
            )
        self.shape = fleet_shape(**{f"{name}'s {k}": v.shape for k, v in self.parameters.items()})
        if not self._positive_shapes and (invalid := ~np.isfinite(self.median)).any():
            raise ValueError(f"{name} has invalid parameters, got {self.describe(invalid)}")

    def _read_parameters(self, name: str) -> dict[str, Floats]:
        keys = [*(self._family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0, "scale": 1, **dict(zip(keys, self._given.args, strict=False))}
        given.update(self._given.kwds)
        self.labels = common_labels(**{f"{name}'s {key}": given[key] for key in keys})
        parameters = {}
        for key in keys:
            positive = key == "scale" or (self._positive_shapes and key != "loc")
            parameters[key] = numbers(
                f"{name}'s parameter {key}",
                given[key],
                positive=positive,
                signed=True,
                infinite=not positive and key != "loc",
            )
        return parameters

    @cached_property
    def median(self) -> Floats:
        return self.call("ppf", 0.5)

    @cached_property
    def support(self) -> tuple[Floats, Floats]:
        if self._family is None:
            entries = self.parameters["entry"].astype(int)
            lower, upper = (np.ravel(end)[entries] for end in self._given.support())
            return lower + self.parameters["loc"], upper + self.parameters["loc"]
        lower, upper = self.call("support")
        return lower, upper

    def call(self, method: str, *x: ArrayLike) -> Floats:
        """Call a method by the name that frozen distributions give it."""
        with np.errstate(all="ignore"):
            if self._family is not None:
                return np.array(getattr(self._family, method)(*x, **self.parameters), dtype=float)
            loc = self.parameters["loc"]
            if method in ("ppf", "isf", "mean"):
                return np.array(self._call_newer(method, *x) + loc)
            return np.array(self._call_newer(method, np.subtract(x[0], loc)), dtype=float)

    def _call_newer(self, method: str, *x: ArrayLike) -> Floats:
        if method in ("pdf", "logpdf") and isinstance(self._given, stats.Mixture):
            values = _mixture_logpdf(self._given, *x)
            return np.exp(values) if method == "pdf" else values
        function = getattr(self._given, _NEWER_NAMES.get(method, method))
        if method in ("cdf", "sf") and hasattr(self._given, "lb"):
            # For a truncated distribution SciPy would integrate the density, once for each age.
            function = partial(function, method="logexp")
        entries = self.parameters["entry"].astype(int)
        if not self._whole or not x:
            return np.asarray(np.ravel(function())[entries] if self._whole else function(*x))
        # These classes have no public way to pick out entries, so each call is on all of them.
        entries, points = np.broadcast_arrays(entries, x[0])
        order = np.argsort(entries, axis=None)
        columns, size = entries.flat[order], math.prod(self._whole)
        lines = np.arange(columns.size) - np.searchsorted(columns, columns)
        values, depth = np.empty(points.shape), 1 + _POINTS_AT_ONCE // size
        for first in range(0, lines.max(initial=-1) + 1, depth):
            now = (lines >= first) & (lines < first + depth)
            table = np.full((lines[now].max() + 1 - first, size), np.nan)
            table[lines[now] - first, columns[now]] = points.flat[order[now]]
            table = function(table.reshape(-1, *self._whole)).reshape(table.shape)
            values.flat[order[now]] = table[lines[now] - first, columns[now]]
        return values

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        if self._family is None:
            if self._whole:
                return self.call("ppf", rng.random(size))
            return np.asarray(self._given.sample(size, rng=rng), dtype=float)
        return np.asarray(self._family.rvs(size=size, random_state=rng, **self.parameters))

    def each(self, change: Callable[[Floats], Floats]) -> Self:
        """The distribution with ``change``, which picks or repeats entries, made to each array."""
        if not self.shape:
            return self
        other = self._with({k: change(v) if v.ndim else v for k, v in self.parameters.items()})
        if "median" in vars(self):
            other.median = change(self.median)
        return other

    def counted_from(self, origin: Floats) -> Self:
        """The time since ``origin``, which keeps digits that an age just past it would lose."""
        other = self._with({**self.parameters, "loc": self.parameters["loc"] - origin})
        other.median = self.median - origin
        return other

    def _with(self, parameters: dict[str, Floats]) -> Self:
        other = copy.copy(self)
        other.parameters, other.shape = parameters, np.broadcast(*parameters.values()).shape
        for cached in "median", "support":
            vars(other).pop(cached, None)
        return other

    def describe(self, marked: Mask) -> str:
        """The first entry that is marked."""
        row = int(marked.argmax())
        if self._family is None:
            return f"{self._given}{in_row(row, self.shape)}"
        values = (
            f"{k}={take(spread(v, self.shape), row):.12g}" for k, v in self.parameters.items()
        )
        return f"{self._family.name}({', '.join(values)}){in_row(row, self.shape)}"


def _mixture_logpdf(mixture: Any, x: ArrayLike) -> Floats:
    """Far past a steep component its density overflows to NaN, which would spoil the sum."""
    parts = [
        np.log(weight) + np.fmax(component.logpdf(x), -np.inf)
        for weight, component in zip(mixture.weights, mixture.components, strict=True)
    ]
    return np.asarray(np.logaddexp.reduce(parts))


def _is_newer_continuous(given: Any) -> bool:
    methods = ("ccdf", "icdf", "logpdf", "sample", "support")
    if isinstance(given, type) or not all(hasattr(given, method) for method in methods):
        return False
    # A mixture's components are all continuous, and its median is slow to find.
    if isinstance(given, stats.Mixture) or not hasattr(given, "pmf"):
        return True
    # A jump has an infinite density. That is asked first, as a transformed class's pmf recurses.
    median = given.median()
    return not (np.isposinf(given.pdf(median)).any() and np.any(given.pmf(median) > 0))


def _describe(given: object) -> str:
    family = getattr(given, "dist", given)
    return f"the discrete {family.name}" if isinstance(family, stats.rv_discrete) else repr(given)
