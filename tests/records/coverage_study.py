"""Count how often the 95% intervals hold the truth. From tests/, run

    python -m records.coverage_study [TRIALS [PATTERN]]

PATTERN is a regular expression that picks designs by name.
"""

import math
import re
import sys
import warnings
from functools import partial

import numpy as np
from records import made_up_causes as causes
from records.made_up import inspected, inspection_log, looked_at_once, repair_log, watched
from scipy import optimize, stats

from replib import AgeReplacement, MinimalRepair
from replib.records import fit_delay, fit_lifetime, fit_modes, fit_regression, recommend, trend_test

COSTS = {"planned_cost": 1, "failure_cost": 5}
weibull = stats.weibull_min


def holds(interval, truth):
    return interval[0] <= truth <= interval[1]


def lives(life, draw, family="weibull", **options):
    """A trial that fits what ``draw`` gives, and judges each interval of the fit and the advice."""
    model = AgeReplacement(lifetime=life, **COSTS)
    best = model.optimize()
    saving = 1 - best.cost_rate / model.cost_rate(math.inf)

    def trial(rng):
        fit = fit_lifetime(draw(life, rng=rng), family, **options)
        advice = recommend(fit, **COSTS)
        truth = {"shape": life.args[0], "scale": 1, "location": life.support()[0]}
        return {
            "failures": fit.records.failures,
            **{name: holds(ends, truth[name]) for name, ends in fit.intervals().items()},
            "age": holds(advice.age_interval, best.age),
            "saving": holds(advice.saving_interval, saving),
        }

    return trial


def early_life(life, draw, family="weibull"):
    """A trial of the B10 life, the reliability at the median, and the saving over that age."""
    model, median = AgeReplacement(lifetime=life, **COSTS), life.median()

    def trial(rng):
        fit = fit_lifetime(draw(life, rng=rng), family)
        advice = recommend(fit, **COSTS, usual_age=median, draws=256)
        saving = 1 - model.cost_rate(advice.age) / model.cost_rate(median)
        return {
            "failures": fit.records.failures,
            "B10": holds(fit.quantile_interval(0.1), life.ppf(0.1)),
            "reliability": holds(fit.survival_interval(median), 0.5),
            "saving over usual": holds(advice.saving_over_usual_interval, saving),
        }

    return trial


def modes(units):
    def survival(age):
        return causes.SEAL.sf(age) * causes.BEARING.sf(age)

    b10 = optimize.brentq(lambda age: survival(age) - 0.9, 1e-6, 1)

    def trial(rng):
        fit = fit_modes(causes.two_modes(units, rng), "Mode")
        return {
            "failures": fit.records.failures,
            "B10": holds(fit.quantile_interval(0.1), b10),
            "reliability": holds(fit.survival_interval(1), survival(1)),
            "doubted": bool(fit.doubts),
        }

    return trial


def regression(units):
    asset = {"Load": 7, "Site": "South"}
    life = weibull(causes.SHAPE, scale=causes.true_scale(7, "South"))

    def trial(rng):
        fit = fit_regression(causes.load_and_site(units, rng), list(asset))
        return {
            "failures": fit.records.failures,
            "B10": holds(fit.quantile_interval(0.1, asset), life.ppf(0.1)),
            "reliability": holds(fit.survival_interval(life.median(), asset), 0.5),
            "shape": holds(fit.intervals()["shape"], causes.SHAPE),
            "load": holds(fit.intervals()["Load"], -0.2),
            "doubted": bool(fit.doubts),
        }

    return trial


def repairs(life, **design):
    costs = {"replacement_cost": 5, "repair_cost": 1}
    age = MinimalRepair(lifetime=life, **costs).optimize().intervals[0]

    def trial(rng):
        fit = fit_lifetime(repair_log(life, rng=rng, **design).repairs())
        return {
            "failures": fit.records.failures,
            "shape": holds(fit.shape_interval, life.args[0]),
            "scale": holds(fit.scale_interval, 1),
            "age": holds(recommend(fit, **costs).age_interval, age),
        }

    return trial


def delays(delay, family, **design):
    def trial(rng):
        log = inspection_log(1, delay, rng=rng, **design)
        intervals = fit_delay(log, family).intervals()
        return {
            "failures": (log.kind == "failure").sum(),
            "defect rate": holds(intervals["defect_rate"], 1),
            "mean delay": holds(intervals["mean_delay"], delay.mean()),
        }

    return trial


def work_orders(life, rng, **design):
    return repair_log(life, rng=rng, renewed=True, **design).lifetimes()


def no_trend(life, **design):
    def trial(rng):
        log = repair_log(life, rng=rng, renewed=True, **design)
        return {
            "failures": (log.kind == "failure").sum(),
            "no trend seen": trend_test(log).p_value >= 0.05,
        }

    return trial


def designs():
    """Every lifetime has a scale of 1."""
    late = partial(watched, units=40, end=1.2, latest_entry=0.8)
    return {
        "23 units, all failed": lives(weibull(2.1), partial(watched, units=23)),
        "6 units, all failed": lives(weibull(3), partial(watched, units=6)),
        "70 units, most running": lives(weibull(1.3), partial(watched, units=70, end=0.3)),
        "1,700 young units": lives(weibull(2), partial(watched, units=1700, end=0.06)),
        "10 young units": lives(weibull(2.5), partial(watched, units=10, end=0.45)),
        "10 units, shape given": lives(
            weibull(2.5), partial(watched, units=10, end=0.8), shape=2.5
        ),
        "40 units, late entry": lives(weibull(2.5), late),
        "gamma, 23 units": lives(stats.gamma(4), partial(watched, units=23), "gamma"),
        "gamma, late entry": lives(
            stats.gamma(4), partial(watched, units=40, end=6, latest_entry=3), "gamma"
        ),
        "lognormal, 30 units": lives(
            stats.lognorm(0.4), partial(watched, units=30, end=1.3), "lognormal"
        ),
        "40 units, four looks": lives(
            weibull(2.5), partial(inspected, units=40, every=0.3, looks=4)
        ),
        "100 units, one look": lives(weibull(2.5), partial(looked_at_once, units=100, latest=1.5)),
        "three parameters": lives(weibull(2.2, loc=1), partial(watched, units=40), "weibull3"),
        "work orders": lives(weibull(2.5), partial(work_orders, machines=8, end=3)),
        "renewals, tested for trend": no_trend(weibull(2.5), machines=8, end=5),
        "5 machines, repaired": repairs(weibull(2), machines=5, end=2.5),
        "exponential delay": delays(stats.expon(), "exponential", assets=4, every=1, looks=10),
        "Weibull delay": delays(weibull(2), "weibull", assets=8, every=1, looks=15),
        "B10: 12 units, all failed": early_life(weibull(2.1), partial(watched, units=12)),
        "B10: 70 units, most running": early_life(weibull(2), partial(watched, units=70, end=0.5)),
        "B10: 40 units, late entry": early_life(weibull(2.5), late),
        "B10: 40 units, four inspections": early_life(
            weibull(2.5), partial(inspected, units=40, every=0.3, looks=4)
        ),
        "B10: two modes, 60 units": modes(60),
        "B10: regression, 25 units": regression(25),
        "B10: regression, 150 units": regression(150),
    }


def main(trials=1000, only=""):
    warnings.filterwarnings("ignore", ".*has no failures")
    warnings.filterwarnings(
        "ignore", ".*(do not suit|too few failures|not linear|rests on only|extrapol)"
    )
    for name, trial in designs().items():
        if not re.search(only, name):
            continue
        results = []
        for seed in range(int(trials)):
            try:
                results.append(trial(np.random.default_rng(seed)))
            except ValueError:
                continue
        means = {key: np.mean([result[key] for result in results]) for key in results[0]}
        start = f"{name}: {len(results)} fitted, {means.pop('failures'):.1f} failures"
        print(start, *(f"{key} {share:.1%}" for key, share in means.items()), sep=", ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
