r"""A Weibull life, and the share of its age that a job leaves to a machine, from a history.

Given that share q, each stretch in service runs from one virtual age a to another b, and counts as
a life that entered late. For n failures, the most likely scale has :math:`\eta^\beta =
\sum (b^\beta - a^\beta) / n`, which leaves a search over the shape. The result is the profile
likelihood of q. Its peak is the estimate, and its fall from there gives the interval and the tests.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal, stats

from replib._core.checks import Floats, Ints, Mask, checked_level, one_of
from replib._core.errors import AccuracyError
from replib._renewal.virtual_age import checked_age_kept, checked_kijima
from replib.records._fitting.check import FitCheck, Words, check_lives, doubts_from, warnings_from
from replib.records._fitting.families import FAMILIES, Frozen, Parameters
from replib.records._fitting.plausible import LEVEL
from replib.records._history import History
from replib.records._records import Records, warn_of, with_unit
from replib.records._wording import counted, interval_words, report

#: The likelihood can change fast near both ends.
_SHARES = np.concatenate(
    [[0], np.geomspace(1e-4, 0.04, 12), np.arange(1, 20) / 20, [0.98, 0.995, 1]]
)
_LOG_SHAPES = math.log(0.02), math.log(100)
_FEWEST_FAILURES = 4


class _Weibull(NamedTuple):
    shape: float
    scale: float
    log_likelihood: float


@dataclass(frozen=True, kw_only=True)
class _Stretches:
    """A history's stretches in service. Each array has an entry for each."""

    kijima: int
    failed: Mask
    #: The time from the last job, or from new, to the stretch's start and to its end.
    start: Floats
    end: Floats
    #: The index of that job among those below, where 0 stands for none.
    job: Ints
    #: For each job, the machine's real age when it was finished, and its number since new.
    job_age: Floats
    job_number: Ints

    def virtual_ages(self, age_kept: float) -> tuple[Floats, Floats]:
        """The virtual age at which each stretch starts, and that at which it ends."""
        after_job = age_kept * self.job_age
        if self.kijima == 2:
            # v_k = q (v_{k-1} + x_k) along all the jobs, less what other machines carried in.
            gained = np.where(self.job_number > 1, np.diff(self.job_age, prepend=0), self.job_age)
            running = np.asarray(signal.lfilter([age_kept], [1, -age_kept], gained))
            carried = running[np.arange(running.size) - self.job_number]
            after_job = np.maximum(running - age_kept**self.job_number * carried, 0)
        return after_job[self.job] + self.start, after_job[self.job] + self.end

    def best_weibull(self, age_kept: float) -> _Weibull:
        start, end = self.virtual_ages(age_kept)
        oldest, failures = end.max(), int(self.failed.sum())
        start, end = start / oldest, end / oldest
        log_ages = np.log(end[self.failed]).sum()

        def hazard_factor(shape: float) -> float:
            return failures / float((end**shape - start**shape).sum())

        def loss(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return -float(
                failures * math.log(shape * hazard_factor(shape)) + (shape - 1) * log_ages
            )

        best = optimize.minimize_scalar(loss, bounds=_LOG_SHAPES, options={"xatol": 1e-8})
        shape = math.exp(best.x)
        scale = oldest * hazard_factor(shape) ** (-1 / shape)
        return _Weibull(shape, float(scale), -best.fun - failures * (1 + math.log(oldest)))

    @cached_property
    def profile(self) -> Floats:
        """The greatest log likelihood at each of the ``_SHARES``."""
        return np.array([self.best_weibull(share).log_likelihood for share in _SHARES])

    def most_likely_share(self) -> float:
        peak = int(self.profile.argmax())
        inside = optimize.minimize_scalar(
            lambda share: -self.best_weibull(share).log_likelihood,
            bounds=(_SHARES[max(peak - 1, 0)], _SHARES[min(peak + 1, _SHARES.size - 1)]),
            options={"xatol": 1e-8},
        )
        return float(inside.x if -inside.fun > self.profile[peak] else _SHARES[peak])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RepairFit:
    """What :func:`fit_repair` found, in the history's unit of time."""

    #: The share of its age that a job leaves to the machine: 0 is as good as new, 1 as bad as old.
    age_kept: float
    #: The Weibull shape of a new machine's life.
    shape: float
    #: Its Weibull scale.
    scale: float
    #: Which of Kijima's two models was fitted.
    kijima: int
    #: ``"failure"`` if the jobs are repairs, and ``"planned"`` if they are overhauls.
    job: str
    #: The logarithm of the likelihood, at these parameters.
    log_likelihood: float
    #: The history that was fitted.
    history: History
    _stretches: _Stretches
    _doubts: tuple[str, ...] = ()

    @property
    def distribution(self) -> Frozen:
        """A new machine's life, ready for ``ImperfectRepair`` or ``Overhaul``."""
        return FAMILIES["weibull"].distribution(Parameters(self.shape, self.scale))

    @property
    def aic(self) -> float:
        """Akaike's criterion. Among fits to the same history, lower is better."""
        return 6 - 2 * self.log_likelihood

    @property
    def age_kept_interval(self) -> tuple[float, float]:
        """The 95% interval for ``age_kept``."""
        return self.intervals()["age_kept"]

    @property
    def p_as_good_as_new(self) -> float:
        """The p-value of ``age_kept == 0``. Below 0.05, the 95% interval leaves 0 out."""
        return self._p_value(0)

    @property
    def p_as_bad_as_old(self) -> float:
        """The p-value of ``age_kept == 1``. Below 0.05, the 95% interval leaves 1 out."""
        return self._p_value(1)

    @property
    def doubts(self) -> tuple[str, ...]:
        """What could change this fit: guesses about the history, and a failed check."""
        return (*self._doubts, *doubts_from(self.check))

    @cached_property
    def check(self) -> FitCheck:
        """The failures observed in each band of virtual age against those that the fit expects."""
        entry, age = self._stretches.virtual_ages(self.age_kept)
        records = Records(
            age=age,
            entry=entry,
            failed=self._stretches.failed,
            count=np.ones(age.size, dtype=np.int64),
            unit=self.history.unit,
            source=self.history.source,
            columns={},
            notes=(),
        )
        remedy = f"Try kijima={3 - self.kijima}, or fit unlike machines apart."
        words = Words("a Weibull with imperfect repair", remedy, records.unit, "at virtual ages")
        return check_lives(
            records, lambda x: (x / self.scale) ** self.shape, words, shape_fitted=True
        )

    def given(self, age_kept: float) -> "RepairFit":
        """Return the best fit with ``age_kept`` fixed, to see what its uncertainty would change.

        The interval and the tests remain those of the data.
        """
        share = checked_age_kept(age_kept)
        return replace(self, age_kept=share, **self._stretches.best_weibull(share)._asdict())

    def intervals(self, level: float = LEVEL) -> dict[str, tuple[float, float]]:
        """Return the interval for ``age_kept``, by name: all that a likelihood ratio test keeps."""
        least = self._peak.log_likelihood - stats.chi2.ppf(checked_level(level), 1) / 2
        kept = np.append(_SHARES[self._stretches.profile >= least], self._peak.age_kept)

        def end(inside: float, outside: Floats) -> float:
            if not outside.size:
                return float(inside)
            return float(
                optimize.brentq(lambda q: self.given(q).log_likelihood - least, inside, outside[0])
            )

        low, high = kept.min(), kept.max()
        return {
            "age_kept": (end(low, _SHARES[low > _SHARES][::-1]), end(high, _SHARES[high < _SHARES]))
        }

    @cached_property
    def _peak(self) -> "RepairFit":
        return self.given(self._stretches.most_likely_share())

    def _p_value(self, age_kept: float) -> float:
        fall = self._peak.log_likelihood - self.given(age_kept).log_likelihood
        return float(stats.chi2.sf(2 * fall, 1))

    def __repr__(self) -> str:
        job = "a repair" if self.job == "failure" else "an overhaul"
        tests = {"as good as new": self.p_as_good_as_new, "as bad as old": self.p_as_bad_as_old}
        lines = [
            f"weibull: shape {self.shape:.4g}, scale {with_unit(self.scale, self.history.unit)}, "
            f"from {counted(int(self._stretches.failed.sum()), 'failure')}",
            f"  age kept by {job} (Kijima {self.kijima}): {self.age_kept:.4g} "
            f"({interval_words(self.age_kept_interval, LEVEL)})",
        ]
        for extreme, p_value in tests.items():
            verdict = "rejected" if p_value < 1 - LEVEL else "not rejected"
            lines.append(f"  {extreme}: {verdict} (p = {p_value:.2g})")
        if min(tests.values()) >= 1 - LEVEL:
            lines.append(
                f"The data do not settle what {job} does. Before you decide, compare the plans "
                "for given(0) and given(1)."
            )
        return report(lines, self.doubts)


def fit_repair(history: History, job: str = "failure", kijima: int = 1) -> RepairFit:
    """Fit a Weibull life, and the share of its age that a job leaves, by maximum likelihood.

    Parameters
    ----------
    history
        From :func:`read_history`. An installation is a new machine.
    job
        With ``"failure"``, each repair lowers the virtual age and a planned job makes the machine
        new, as in ``ImperfectRepair``. With ``"planned"``, each planned job is an overhaul that
        lowers it and repairs are minimal, as in ``Overhaul``.
    kijima
        With 1, a job sets the virtual age to ``age_kept`` times the real age. With 2, it multiplies
        the virtual age by ``age_kept``.

    Returns
    -------
    RepairFit

    Raises
    ------
    ValueError
        If there are fewer than four failures, no machine ran after such a job, or the likelihood
        has no maximum.
    """
    if not isinstance(history, History):
        raise TypeError(f"history must come from read_history(), got {type(history).__name__}")
    one_of("job", job, "failure", "planned")
    stretches, own_doubts = _stretches_of(history, job, checked_kijima(kijima))
    if (failures := int(stretches.failed.sum())) < _FEWEST_FAILURES:
        raise ValueError(
            f"{history.source} has {counted(failures, 'failure')} to fit, and a shape, a scale and "
            f"age_kept need {_FEWEST_FAILURES} at least"
        )
    if not stretches.job.any():
        raise ValueError(
            f"{history.source} has no time in service after a job of the kind {job!r}, so it "
            "cannot show what such a job does"
        )
    share = stretches.most_likely_share()
    best = stretches.best_weibull(share)
    if not _LOG_SHAPES[0] + 0.01 < math.log(best.shape) < _LOG_SHAPES[1] - 0.01:
        raise AccuracyError(
            f"{history.source}: no maximum of the likelihood was found, so this history does not "
            "settle a Weibull's shape"
        )
    # The view with minimal repairs doubts the same things, once overhauls do not renew either.
    seen = replace(history, kind=np.where(history.kind == job, "failure", history.kind))
    fit = RepairFit(
        age_kept=share,
        **best._asdict(),
        kijima=stretches.kijima,
        job=job,
        history=history,
        _stretches=stretches,
        _doubts=(*seen.repairs().doubts, *own_doubts),
    )
    warn_of(history.source, [*own_doubts, *warnings_from(fit.check)])
    return fit


def _stretches_of(history: History, job: str, kijima: int) -> tuple[_Stretches, list[str]]:
    """The stretches, and the doubts that cutting the history into them raises."""
    time, failed, jobs = history.time, history.kind == "failure", history.kind == job
    renews = np.isin(history.kind, ["install", "planned"]) & ~jobs
    born = history._since(renews)
    born = np.where(np.isnan(born), history._at_first(time), born)
    last_job = np.fmax(history._since(renews | jobs), born)
    entry = np.fmax(history._since(renews | jobs | failed), born)
    ends, doubts = history._ends(renews | jobs | failed), []

    # A failure at the very moment of a job has an infinite hazard, or none, when age_kept is 0.
    if (at_once := failed & (time <= last_job) & ~history._first).any():
        doubts.append(
            f"Failures that come no later than the end of the job before are left out "
            f"({at_once.sum():,}, the first on {history.asset[at_once][0]!r}): if they were new "
            "failures, give times of day; if not, leave them out with skip_lines=."
        )
    known = last_job >= history._watched
    if kijima == 2 and not known[ends].all():
        doubts.append(
            "With kijima=2 the virtual age depends on jobs from before the log is complete, and "
            "none are assumed: kijima=1 does not need them."
        )
    rows = ends & known & (time > last_job) & (failed | (time > entry))

    jobs = jobs & (time > last_job)
    counter = np.cumsum(jobs) - jobs
    fresh = history._first | np.roll(renews, 1)
    since_new = counter - np.maximum.accumulate(np.where(fresh, counter, 0))
    stretches = _Stretches(
        kijima=kijima,
        failed=failed[rows],
        start=(np.minimum(entry, time) - last_job)[rows],
        end=(time - last_job)[rows],
        job=np.where(since_new > 0, counter, 0)[rows],
        job_age=np.append(0, (history.finish - born)[jobs]),
        job_number=np.append(0, since_new[jobs] + 1),
    )
    return stretches, doubts
