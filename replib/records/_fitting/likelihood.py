r"""The likelihood of failure records, written with the hazard :math:`h` and its integral :math:`H`.

A unit that entered at age e and was last seen working at age g adds :math:`-[H(g) - H(e)]` to its
logarithm. A failure then adds :math:`\log h(g)` if it was seen, and
:math:`\log(1 - e^{-[H(t) - H(g)]})` if it was only found, at age t.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from replib._core.checks import Floats
from replib.records._fitting.families import Family, Number, Parameters
from replib.records._fitting.tally import Spans, Tally
from replib.records._records import Records


@dataclass(frozen=True, kw_only=True)
class Likelihood(ABC):
    """What fitting needs of any data. Ages and parameters are in units of ``typical_age``."""

    #: Dividing by it makes tolerances mean the same in every unit of time.
    typical_age: float
    #: The number of events, which sets how wide the likelihood is.
    events: float

    def __call__(self, family: Family, life: Parameters) -> Floats:
        """The logarithm for each of the lifetimes; minus infinity where it cannot be computed."""
        with np.errstate(all="ignore"):
            total = self._log(family, life.with_axis())
        return np.where(np.isfinite(total), total, -np.inf)

    @abstractmethod
    def _log(self, family: Family, life: Parameters) -> Floats:
        """The parameters' last axis is left for the data."""

    @abstractmethod
    def condensed(self) -> Self:
        """Nearly the same function, at a cost that does not grow with the file."""

    def log_prior(self, slope: Floats) -> Number:
        """The prior against one flat in log shape and log H, given d log H / d log age."""
        return 0.0

    @property
    def first_failure(self) -> float:
        """The age that a failure-free period cannot reach."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class Lives(Likelihood):
    """Failure records: exact, censored on either side or both, and with late entry."""

    failures: Tally
    #: Failures between two looks.
    found: Spans
    #: Each age at which units were last seen working, and with a negative count each entry.
    exposure: Tally
    #: The ages at which units entered late.
    entries: Tally
    #: The share of units that were watched from new until they failed.
    share_complete: float

    @classmethod
    def of(cls, records: Records) -> "Lives":
        rows = (records.count > 0) & (records.age > 0)
        rows &= records.failed | (records.age > records.entry)
        if not rows.any():
            raise ValueError(f"{records.source} has no failures, and no unit was seen to age")
        failed, count = records.failed[rows], records.count[rows].astype(float)
        typical = records.age[rows].max()
        if failed.any():
            typical = np.exp(np.average(np.log(records.age[rows][failed]), weights=count[failed]))
        age, good, entry = (
            ages[rows] / typical for ages in (records.age, records.last_good, records.entry)
        )
        seen, found = failed & (good == age), failed & (good < age)
        return cls(
            typical_age=float(typical),
            events=count[failed].sum(),
            failures=Tally.of(age[seen], count[seen]),
            found=Spans.of(good[found], age[found], count[found]),
            exposure=Tally.of(np.append(good, entry), np.append(count, -count)),
            entries=Tally.of(entry, count),
            share_complete=0.0
            if records.repaired
            else count[failed & (entry == 0)].sum() / count.sum(),
        )

    def _log(self, family: Family, life: Parameters) -> Floats:
        def standard(ages: Floats) -> Floats:
            return np.maximum(ages - life.location, 0) / life.scale

        def cumulative(ages: Floats) -> Floats:
            return family.cumulative_hazard(standard(ages), life.shape)

        log_hazard = family.log_hazard(standard(self.failures.ages), life.shape)
        total = (log_hazard - np.log(life.scale)) @ self.failures.counts
        total -= cumulative(self.exposure.ages) @ self.exposure.counts
        if self.found.counts.size:
            between = cumulative(self.found.ends) - cumulative(self.found.starts)
            total += np.log(-np.expm1(-between)) @ self.found.counts
        return np.asarray(total)

    def condensed(self) -> Self:
        return replace(
            self,
            failures=self.failures.condensed(),
            found=self.found.condensed(),
            exposure=self.exposure.condensed(),
            entries=self.entries.condensed(),
        )

    def log_prior(self, slope: Floats) -> Number:
        """Chosen so that intervals have their stated coverage where that can be exact.

        Flat in log scale is exact for a Weibull or lognormal whose units were all watched from new
        to failure. Flat in log H is exact for the Weibull's shape in a large fleet watched up to a
        set age. Other records get a mixture, by their share of complete lives.

        Late entry hides the young ages, which say most about a small shape. As in Jeffreys's rule,
        the prior then falls with the square root of the information that is left.
        """
        prior = -self.share_complete * np.log(slope)
        if not self.entries.counts.size:
            return prior
        slopes = np.geomspace(0.05, 50, 40)
        watched, unseen = (
            _moments(tally, slopes, self.exposure.ages[-1])
            for tally in (self.exposure, self.entries)
        )
        left = np.clip(_variance(watched) / _variance(watched + unseen), 1e-6, 1)
        return prior + np.interp(
            np.log(slope), np.log(slopes), np.log(np.nan_to_num(left, nan=1)) / 2
        )

    @property
    def first_failure(self) -> float:
        return float(np.append(self.failures.ages, self.found.ends).min())


def _moments(tally: Tally, slopes: Floats, oldest: float) -> Floats:
    """The integrals of 1, log H and (log H)² over H = (age / oldest)^slope, up to each age."""
    logs = slopes[:, None] * np.log(tally.ages / oldest)
    powers = np.array([np.ones_like(logs), logs - 1, (logs - 1) ** 2 + 1])
    return np.asarray(powers * np.exp(logs) @ tally.counts)


def _variance(moments: Floats) -> Floats:
    return np.asarray(moments[2] / moments[0] - (moments[1] / moments[0]) ** 2)
