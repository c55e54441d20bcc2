"""Ages with their counts, and short stand-ins for long lists of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replib._core.checks import Floats

#: Up to this many distinct ages, a tally stands for itself.
_FEW = 100


class Tally(NamedTuple):
    """Distinct positive ages, in order, each with a count that may be negative."""

    ages: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: Floats, counts: ArrayLike = 1) -> "Tally":
        distinct, which = np.unique(ages, return_inverse=True)
        totals = np.bincount(which, np.broadcast_to(counts, ages.shape), len(distinct))
        kept = (totals != 0) & (distinct > 0)
        return cls(distinct[kept], totals[kept])

    def condensed(self) -> "Tally":
        """About a hundred ages over which a smooth function has nearly the same sum."""
        if len(self.ages) <= _FEW:
            return self
        ages, counts = [], []
        for sign in 1, -1:
            if (rows := sign * self.counts > 0).any():
                logs = np.log(self.ages[rows])
                nodes, weights = _two_points(logs, sign * self.counts[rows], _bands(logs, 12))
                ages.append(np.exp(nodes).ravel())
                counts.append(sign * weights.ravel())
        return Tally.of(np.concatenate(ages), np.concatenate(counts))


class Spans(NamedTuple):
    """Distinct intervals of age, each with a count."""

    starts: Floats
    ends: Floats
    counts: Floats

    @classmethod
    def of(cls, starts: Floats, ends: Floats, counts: ArrayLike) -> "Spans":
        distinct, which = np.unique(starts + 1j * ends, return_inverse=True)
        return cls(
            distinct.real, distinct.imag, np.bincount(which, np.asarray(counts)).astype(float)
        )

    def condensed(self) -> "Spans":
        """A few hundred intervals: two for each cell of like ends and like relative starts."""
        if len(self.ends) <= 2 * _FEW:
            return self
        logs, ratios = np.log(self.ends), self.starts / self.ends
        cells = _bands(logs, 5) * 100 + np.ceil(8 * ratios).astype(np.intp)
        cells = np.unique(cells, return_inverse=True)[1]
        nodes, weights = _two_points(logs, self.counts, cells)
        offsets = logs - _means(logs, self.counts, cells)[cells]
        mean, variance, covariance = (
            _means(values, self.counts, cells) for values in (ratios, offsets**2, offsets * ratios)
        )
        slope = covariance / np.maximum(variance, 1e-12)
        at_nodes = mean + slope * (nodes - _means(logs, self.counts, cells))
        ends = np.exp(nodes).ravel()
        starts = ends * np.clip(at_nodes, mean / 2, (1 + mean) / 2).ravel()
        return Spans(starts, ends, weights.ravel())


def _bands(values: Floats, number: int) -> NDArray[np.intp]:
    """Each value's band. Bands are narrow, hold few of the values, and fewest at the two ends."""
    ordered = np.unique(values)
    ranks = np.geomspace(1, len(ordered), number).astype(int)
    even = np.linspace(0, len(ordered) - 1, number).astype(int)
    picked = ordered[np.concatenate([ranks - 1, -ranks, even])]
    edges = np.union1d(picked, np.linspace(ordered[0], ordered[-1], number))
    return np.unique(np.digitize(values, edges), return_inverse=True)[1]


def _means(values: Floats, counts: Floats, bands: NDArray[np.intp]) -> Floats:
    return np.asarray(np.bincount(bands, counts * values) / np.bincount(bands, counts))


def _two_points(values: Floats, counts: Floats, bands: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Gauss's rule for each band: two nodes and weights that keep its first three moments."""
    mean = _means(values, counts, bands)
    variance, third = (_means((values - mean[bands]) ** k, counts, bands) for k in (2, 3))
    variance = np.maximum(variance, 1e-28)
    lean = third / variance / 2
    reach = np.sqrt(variance + lean**2)
    sides = np.array([[-1], [1]])
    return mean + lean + sides * reach, np.bincount(bands, counts) * (1 - sides * lean / reach) / 2
