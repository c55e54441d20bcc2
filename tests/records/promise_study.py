"""Count false promises and needless doubts. From tests/, run

    python -m records.promise_study [SAMPLES [PATTERN]]

PATTERN is a regular expression that picks rows by name. Every sample is fitted as a Weibull.
"""

import re
import sys
import warnings
from functools import partial

import numpy as np
from records.made_up import inspected, inspection_log, looked_at_once, records, repair_log, watched
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from replib.records import fit_delay, fit_lifetime, recommend

PLANNED, FAILURE = 1, 5
AGES = np.geomspace(1e-3, 1e5, 40_001)
weibull = stats.weibull_min


def mixed(share, first, second):
    return share * first.sf(AGES) + (1 - share) * second.sf(AGES)


#: Each population's survival function on the grid. A gamma frailty gives Burr's distribution.
POPULATIONS = {
    "Weibull, shape 2.5": weibull(2.5, scale=100).sf(AGES),
    "Weibull, shape 1.3": weibull(1.3, scale=100).sf(AGES),
    "lognormal": stats.lognorm(0.8, scale=100).sf(AGES),
    "log-logistic": stats.fisk(2.2, scale=100).sf(AGES),
    "frailty": stats.burr12(3, 2 / 3, scale=100).sf(AGES),
    "mild frailty": stats.burr12(2, 2, scale=100).sf(AGES),
    "two kinds": mixed(0.5, weibull(3.5, scale=70), weibull(3.5, scale=220)),
    "weak batch": mixed(0.2, weibull(3, scale=35), weibull(3, scale=120)),
    "mildly weak batch": mixed(0.3, weibull(3, scale=50), weibull(3, scale=130)),
}


def true_saving(survival, age):
    """By the trapezoidal rule, so that it owes nothing to replib."""
    served = AGES[0] + cumulative_trapezoid(survival, AGES, initial=0)
    rates = (PLANNED * survival + FAILURE * (1 - survival)) / served
    return 1 - np.interp(age, AGES, rates) / rates[-1]


def promise(survival, units, rng):
    """One sample, in which about a tenth of the units are still running."""
    lives = np.interp(rng.random(units), 1 - survival, AGES)
    ends = np.interp(rng.uniform(0.8, 1, units), 1 - survival, AGES)
    fit = fit_lifetime(records(np.minimum(lives, ends), lives < ends))
    advice = recommend(fit, planned_cost=PLANNED, failure_cost=FAILURE)
    truth = true_saving(survival, advice.age)
    overstated = truth < advice.saving_interval[0] - 0.02
    bare = advice.nonparametric_saving
    return {
        "overstated": overstated,
        "doubted": bool(advice.doubts),
        "false promise": overstated and not advice.doubts,
        "mean error of the saving": advice.saving - truth,
        "of the nonparametric saving": np.nan if bare is None else bare - truth,
    }


def doubt(fit, draw, rng):
    return {"doubted": not fit(draw(rng=rng)).check.passed}


def rounded(life, units, rng, step):
    return records(step * np.maximum(np.round(life.rvs(units, random_state=rng) / step), 0.5))


def repaired(life, rng, **design):
    return repair_log(life, rng=rng, **design).repairs()


def trials():
    for units in 300, 30:
        for name, survival in POPULATIONS.items():
            yield f"{units} lives, {name}", partial(promise, survival, units)
    life = weibull(2.5)
    right_family = {
        "most running": partial(watched, life, 1000, end=0.4),
        "late entry": partial(watched, life, 300, end=1.5, latest_entry=0.8),
        "four inspections": partial(inspected, life, 300, every=0.35, looks=4),
        "one inspection": partial(looked_at_once, life, 300, latest=1.5),
        "rounded to a fifth of the scale": partial(rounded, life, 300, step=0.2),
        "20 machines, repaired": partial(repaired, weibull(2), machines=20, end=3),
    }
    for name, draw in right_family.items():
        yield f"right family, {name}", partial(doubt, fit_lifetime, draw)
    log = partial(inspection_log, 1, stats.expon(), 20, every=1, looks=15)
    yield "right family, exponential delay", partial(doubt, fit_delay, log)


def main(samples=200, only=""):
    warnings.filterwarnings("ignore", ".*do not suit")
    for name, trial in trials():
        if re.search(only, name):
            results = [trial(np.random.default_rng(seed)) for seed in range(int(samples))]
            means = {key: np.nanmean([result[key] for result in results]) for key in results[0]}
            print(name, *(f"{key} {mean:.1%}" for key, mean in means.items()), sep="; ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
