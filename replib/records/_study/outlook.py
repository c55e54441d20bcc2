"""One part's next year under the advice: the jobs and the spend to expect, and how they may vary.

Each simulated year draws its own lifetime from those that the records leave plausible, so a range
allows both for chance and for the size of the sample.
"""

from dataclasses import dataclass

import numpy as np

from replib._core.checks import Floats
from replib.age_replacement import AgeReplacement
from replib.records._advice.recommendation import Recommendation
from replib.records._fitting.families import FAMILIES, Family, Parameters
from replib.records._fitting.lifetime_fit import LifetimeFit, plausible_lifetimes
from replib.records._study.settings import Price

#: The chance that a range is meant to hold the outcome.
RANGE_LEVEL = 0.9
RUNS = 512
_UNITS_AT_ONCE = 100_000
_MOST_LIVES_A_YEAR = 400


@dataclass(frozen=True)
class Uncertain:
    """A number that chance will decide."""

    expected: float
    #: Its value in each simulated year.
    runs: Floats

    @property
    def range(self) -> tuple[float, float]:
        tails = [(1 - RANGE_LEVEL) / 2, (1 + RANGE_LEVEL) / 2]
        low, high = np.quantile(self.runs, tails, method="inverted_cdf")
        return float(low), float(high)

    def __add__(self, other: "Uncertain") -> "Uncertain":
        return Uncertain(self.expected + other.expected, self.runs + other.runs)


@dataclass(frozen=True)
class Outlook:
    """The totals of a year, over all the units in service."""

    failures: Uncertain
    planned: Uncertain
    spend: Uncertain

    def __add__(self, other: "Outlook") -> "Outlook":
        return Outlook(
            self.failures + other.failures, self.planned + other.planned, self.spend + other.spend
        )


def advised_age(advice: Recommendation) -> float:
    """The best age, or infinity if it saves too little to be worth a planned job."""
    return advice.age if advice.replaces else np.inf


def next_year(
    advice: Recommendation,
    start_ages: Floats,
    year: float,
    prices: tuple[Price, Price],
    rng: np.random.Generator,
) -> Outlook:
    """``prices`` are those of a planned job and of a failure."""
    age, fit = advised_age(advice), advice.fit
    assert isinstance(fit, LifetimeFit)
    if year > _MOST_LIVES_A_YEAR * min(age, fit.distribution.median()):
        raise ValueError(
            f"a year of {year:,g} would use up over {_MOST_LIVES_A_YEAR} units in each place: "
            "check the unit of time, and how much a unit ages in a year"
        )
    lives = drawn_lifetimes(fit, rng)
    if isinstance(advice.model, AgeReplacement):
        failures, planned = _renewals(advice.model, fit, lives, age, start_ages, year, rng)
    else:
        failures, planned = _repairs(fit, lives, age, start_ages, year, rng)
    spend = _bill(planned, prices[0], rng) + _bill(failures, prices[1], rng)
    return Outlook(failures, planned, spend)


def drawn_lifetimes(fit: LifetimeFit, rng: np.random.Generator) -> Parameters:
    """A lifetime for each run. They are shuffled, or the parts' errors would move in step."""
    shape, scale, _ = plausible_lifetimes(fit, RUNS)
    order = rng.permutation(RUNS)
    return Parameters(np.broadcast_to(shape, RUNS)[order], np.asarray(scale)[order])


def poisson_failures(
    fit: LifetimeFit, lives: Parameters, ages: Floats, weights: Floats, rng: np.random.Generator
) -> Uncertain:
    """A Poisson count whose mean is the cumulative hazard at ``ages``, summed with ``weights``.

    A stretch in service adds the cumulative hazard at its end, and takes off that at its start.
    """
    distinct, which = np.unique(ages, return_inverse=True)
    net = np.bincount(which, weights, len(distinct))
    counts = (net != 0) & (distinct > 0)
    distinct, net = distinct[counts], net[counts]

    def mean(shape: float, scale: float) -> float:
        hazards = FAMILIES[fit.family].cumulative_hazard(distinct / scale, shape)
        return float(np.clip(hazards @ net, 0, 1e15))

    means = list(map(mean, np.asarray(lives.shape), np.asarray(lives.scale)))
    return Uncertain(mean(fit.shape, fit.scale), rng.poisson(means).astype(float))


def _repairs(
    fit: LifetimeFit,
    lives: Parameters,
    age: float,
    start_ages: Floats,
    year: float,
    rng: np.random.Generator,
) -> tuple[Uncertain, Uncertain]:
    """Under minimal repair the planned jobs are certain, and the failures are Poisson."""
    starts = np.minimum(start_ages, age)
    jobs, final_ages = np.divmod(starts + year, age)
    ones = np.ones(len(starts))
    ages = np.concatenate([final_ages, starts, [age]])
    weights = np.concatenate([ones, -ones, [jobs.sum()]])
    failures = poisson_failures(fit, lives, ages, weights, rng)
    return failures, Uncertain(float(jobs.sum()), np.full(RUNS, jobs.sum()))


def _renewals(
    model: AgeReplacement,
    fit: LifetimeFit,
    lives: Parameters,
    age: float,
    start_ages: Floats,
    year: float,
    rng: np.random.Generator,
) -> tuple[Uncertain, Uncertain]:
    distinct, units = np.unique(start_ages, return_counts=True)
    expected = model.forecast(age, year, distinct)
    batches = np.array_split(np.arange(RUNS), min(1 + RUNS * units.sum() // _UNITS_AT_ONCE, RUNS))
    shapes, scales = np.asarray(lives.shape), np.asarray(lives.scale)
    failures, planned = np.hstack(
        [
            _play(FAMILIES[fit.family], shapes[runs], scales[runs], age, start_ages, year, rng)
            for runs in batches
        ]
    )
    return (
        Uncertain(float(units @ expected.failures), failures),
        Uncertain(float(units @ expected.planned), planned),
    )


def _play(
    family: Family,
    shapes: Floats,
    scales: Floats,
    age: float,
    start_ages: Floats,
    year: float,
    rng: np.random.Generator,
) -> Floats:
    """The failures and the planned jobs of each run, from one life after another in each place."""
    runs = len(shapes)
    run = np.repeat(np.arange(runs), len(start_ages))
    start = np.tile(np.minimum(start_ages, age), runs)
    time_left = np.full(len(run), year)
    counts = np.zeros((2, runs))
    while len(run):
        shape, scale = shapes[run], scales[run]
        # A unit fails when its cumulative hazard has grown by a standard exponential amount.
        with np.errstate(divide="ignore"):
            hazard = family.cumulative_hazard(start / scale, shape) + rng.exponential(size=len(run))
        fails_at = scale * family.age_at(hazard, shape)
        time_left -= np.minimum(fails_at, age) - start
        replaced = time_left >= 0
        counts[0] += np.bincount(run[replaced & (fails_at < age)], minlength=runs)
        counts[1] += np.bincount(run[replaced & (fails_at >= age)], minlength=runs)
        run, time_left = run[replaced], time_left[replaced]
        start = np.zeros(len(run))
    return counts


def _bill(jobs: Uncertain, price: Price, rng: np.random.Generator) -> Uncertain:
    """Jobs differ in cost, and a mean taken from a few work orders is itself uncertain."""
    variance = price.variance * jobs.runs
    if price.orders:
        variance += price.variance / price.orders * jobs.runs**2
    runs = rng.normal(price.mean * jobs.runs, np.sqrt(variance))
    return Uncertain(price.mean * jobs.expected, np.maximum(runs, 0))
