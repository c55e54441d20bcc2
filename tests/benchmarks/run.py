"""Time and error of replib beside its peers, in one run. With --save, update the book's page."""

import argparse
import math
import os
import platform
import subprocess
import sys
import time
import tracemalloc
import warnings
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.integrate import tanhsinh
from scipy.optimize.elementwise import find_root

import replib

TESTS = Path(__file__).parents[1]
PAGE = TESTS.parent / "book" / "reference" / "benchmark-results.txt"
DISCOUNT_RATE = 4e-5


# Each family: SciPy's, the range of its shapes, and the least ratio of the two costs.
FAMILIES = {
    "Weibull": (stats.weibull_min, (1.5, 4), 2),
    # ReLife fails on a whole gamma fleet if a few of its assets are best never replaced.
    "Gamma": (stats.gamma, (2, 5), 5),
    "Gompertz": (stats.gompertz, (0.001, 0.04), 2),
    "Lognormal": (stats.lognorm, (0.25, 0.7), 2),
    "Log-logistic": (stats.fisk, (1.5, 4), 2),
    "Three-parameter Weibull": (lambda c, scale: stats.weibull_min(c, 300, scale), (1.5, 4), 2),
}


def fleet(size, family="Weibull"):
    _, shapes, ratio = FAMILIES[family]
    rng = np.random.default_rng(0)
    planned = rng.uniform(0.5, 2, size)
    failure = planned * rng.uniform(ratio, 20, size)
    return rng.uniform(*shapes, size), rng.uniform(500, 5000, size), planned, failure


def ours(shape, scale, planned, failure, rate=0.0, family="Weibull"):
    return solved(FAMILIES[family][0](shape, scale=scale), planned, failure, rate)


def solved(life, planned, failure, rate=0.0):
    model = replib.AgeReplacement(
        lifetime=life, planned_cost=planned, failure_cost=failure, discount_rate=rate
    )
    return model.optimize().age


def relife(shape, scale, planned, failure, rate=0.0, family="Weibull"):
    from relife import lifetime_models
    from relife.policies import AgeReplacementPolicy

    policy = AgeReplacementPolicy(getattr(lifetime_models, family)(shape, 1 / scale))
    return np.squeeze(policy.compute_optimal_ar(discounting_rate=rate, cf=failure, cp=planned))


def repyability(first, second, planned, failure, family="Weibull"):
    import surpyval
    from repyability import NonRepairable

    unit = NonRepairable(getattr(surpyval, family).from_params([second, first]))
    unit.set_costs_planned_and_unplanned(cp=planned, cu=failure)
    return float(unit.find_optimal_replacement())


def true_ages(shape, scale, planned, failure, rate=0.0, family="Weibull"):
    """The root of the optimality condition, by SciPy's own quadrature and root finder."""
    law = FAMILIES[family][0]

    def integrand(x, hazard, shape, rate):
        return (hazard * law.sf(x, shape) - law.pdf(x, shape)) * np.exp(-rate * x)

    def excess(age, shape, rate, target):
        hazard = law.pdf(age, shape) / law.sf(age, shape)
        return tanhsinh(integrand, 0, age, args=(hazard, shape, rate), rtol=1e-14).integral - target

    arguments = shape, rate * scale, planned / (failure - planned)
    return scale * find_root(excess, (1e-3, law.isf(1e-20, shape)), args=arguments).x


def seconds(*tasks, rounds):
    """The least CPU time of each task, run in turn so that all meet the same conditions."""
    times = np.empty((rounds, len(tasks)))
    for turn in range(rounds):
        for column, task in enumerate(tasks):
            start = time.process_time()
            task()
            times[turn, column] = time.process_time() - start
    return times.min(axis=0)


def table(*rows):
    lines = [rows[0], [":--"] + ["--:"] * (len(rows[0]) - 1), *rows[1:]]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fleet_for_both(size, family, rate):
    """A fleet, cut short if one of its assets makes ReLife refuse them all.

    Its secant method can step below age 0 on a row that diverges, which depends on rounding.
    """
    assets = np.array(fleet(size, family))
    for kept in range(size, 0, -size // 20):
        with suppress(ValueError):
            relife(*assets[:, :kept], rate, family)
            work = f"{kept:,} {family} assets{', discounted' * bool(rate)}"
            return work, (*assets[:, :kept], rate, family), [ours, relife], 5
    sys.exit(f"ReLife solves no fleet of {family} assets.")


def against_peers():
    # ReLife is several times faster once the allocator has given back one large block.
    np.ones(4_000_000).sum()
    fleets = [
        fleet_for_both(size, family, rate)
        for family, size in [("Weibull", 10_000), ("Gamma", 2000), ("Gompertz", 2000)]
        for rate in (0.0, DISCOUNT_RATE)
    ]
    rows = [["Work", "Library", "Time, ms", "Time ÷ replib's", "Median error", "Rows off by 1%"]]
    one = "One Weibull asset", (2.5, 1000.0, 1.0, 5.0), [ours, relife, repyability], 30
    for work, arguments, libraries, rounds in [*fleets, one]:
        truth = true_ages(*arguments)
        times = seconds(*(lambda f=f, a=arguments: f(*a) for f in libraries), rounds=rounds)
        for library, spent in zip(libraries, times, strict=True):
            error = np.nan_to_num(abs(library(*arguments) / truth - 1), nan=math.inf)
            if library is ours and not np.max(error) < 1e-8:
                sys.exit(f"{work}: replib is wrong by {np.max(error):.1e}")
            name = "replib" if library is ours else library.__name__
            ratio, wrong = spent / times[0], np.count_nonzero(error > 0.01)
            typical = f"{max(np.median(error), np.finfo(float).eps):.0e}"
            rows.append([work, name, f"{spent * 1e3:.3g}", f"{ratio:.0f}", typical, wrong])
            work = ""
    return table(*rows)


def hard_cases():
    from reference_cases import cases

    known = {case.name.partition(": ")[2]: case for case in cases("AgeReplacement")}
    rows = [["Case", "Right age", "replib", "relife", "repyability"]]
    for name in (
        "constant hazard, never replace",
        "tiny time unit",
        "wide lognormal, costly failures",
    ):
        case = known[name]
        life, costs = case.args["lifetime"], (case.args["planned_cost"], case.args["failure_cost"])
        shape, scale = float(life.args[0]), float(life.kwds["scale"])
        if life.dist.name == "lognorm":
            peers = ["no lognormal", repyability(shape, math.log(scale), *costs, "LogNormal")]
        else:
            peers = [float(relife(shape, scale, *costs)), repyability(shape, scale, *costs)]
        ages = [case.optimum["age"], solved(life, *costs), *peers]
        shown = [a if isinstance(a, str) else f"{a:.5g}".replace("inf", "never") for a in ages]
        rows.append([name.capitalize(), *shown])
    return table(*rows)


def any_lifetime(size=400):
    def age_replacement(family, discount_rate=0.0, stops=False, old=False):
        shape, scale, planned, failure = fleet(size, family)
        times = {"planned_duration": 2, "failure_duration": stats.expon(scale=scale / 100)}
        replib.AgeReplacement(
            lifetime=FAMILIES[family][0](shape, scale=scale),
            planned_cost=planned,
            failure_cost=failure,
            discount_rate=discount_rate,
            **({"downtime_cost": 0.1, **times} if stops else {}),
        ).optimize(start_age=0.4 * scale * old)

    def minimal_repair(family):
        shape, scale, repair, price = fleet(size, family)
        life = FAMILIES[family][0](shape, scale=scale)
        model = replib.MinimalRepair(lifetime=life, replacement_cost=price, repair_cost=repair)
        model.optimize(max_age=10 * scale)

    discounted = partial(age_replacement, discount_rate=DISCOUNT_RATE)
    work = {
        "Plain": age_replacement,
        "Discounted": discounted,
        "With stops": partial(age_replacement, stops=True),
        "With `start_age`": partial(age_replacement, old=True),
        "All three": partial(discounted, stops=True, old=True),
        "`MinimalRepair`": minimal_repair,
    }
    rows = [["Lifetime", *work]]
    for family in FAMILIES:
        times = seconds(*(partial(task, family) for task in work.values()), rounds=3)
        rows.append([family, *(f"{spent / size * 1e6:.0f}" for spent in times)])
    (alone,) = seconds(lambda: ours(2.5, 1000.0, 1.0, 5.0), rounds=30)
    return f"{table(*rows)}\n\nOne plain Weibull asset alone takes {alone * 1e6:.0f} µs."


def growing_fleets():
    rows = [["Lifetime, discounted", "Assets", "Time an asset, µs", "Peak memory of the call, MB"]]
    for family in "Gamma", "Lognormal":
        for size in 10_000, 100_000:
            task = partial(ours, *fleet(size, family), DISCOUNT_RATE, family)
            (spent,) = seconds(task, rounds=1 if family == "Lognormal" else 3)
            tracemalloc.start()
            task()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            rows.append([family, f"{size:,}", f"{spent / size * 1e6:.1f}", f"{peak / 1e6:.0f}"])
    return table(*rows)


def large_fleets():
    rows = [["Assets", "Discounted", "Time an asset, µs", "The process's peak memory, MB"]]
    for rate in 0.0, DISCOUNT_RATE:
        for size in 100_000, 1_000_000:
            command = [sys.executable, __file__, "--fleet", str(size), str(rate)]
            measured = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            rows.append([f"{size:,}", "yes" if rate else "no", *measured.split("|")])
    return table(*rows)


def one_large_fleet(size, rate):
    """Run in a process of its own, whose peak memory is then this fleet's."""
    arguments = fleet(size)
    (spent,) = seconds(lambda: ours(*arguments, rate), rounds=3)
    status, peak = Path("/proc/self/status"), "not measured"
    if status.exists():
        peak = f"{int(status.read_text().split('VmHWM:')[1].split()[0]) / 1024:.0f}"
    print(f"{spent / size * 1e6:.2f}|{peak}", end="")


def paper_examples():
    from reference_cases import cases

    rows = [["Model", "`optimize()`, ms", "A million cycles, s"]]
    for kind, name, decision in [
        ("EconomicLife", "the paper's example", []),
        ("AgeReplacement", "salvage, running cost", ["age"]),
        ("MinimalRepair", "the paper's example", ["intervals"]),
        ("SpareOrdering", "the paper's example", ["order_age", "replace_age"]),
        ("Inspection", "exact accounting", ["interval", "stock"]),
    ]:
        case = next(case for case in cases(kind) if name in case.name)
        (solving,) = seconds(lambda case=case: case.model().optimize(), rounds=7)
        model, playing = case.model(), ""
        if policy := {field: getattr(model.optimize(), field) for field in decision}:
            (spent,) = seconds(
                lambda m=model, p=policy: m.simulate(**p, cycles=1_000_000, rng=0), rounds=3
            )
            playing = f"{spent:.2f}"
        rows.append([f"`{kind}`", f"{solving * 1e3:.1f}", playing])
    return table(*rows)


def hardware():
    info, processor = Path("/proc/cpuinfo"), platform.processor()
    if info.exists() and "model name" in (text := info.read_text()):
        processor = text.split("model name")[1].split(":")[1].splitlines()[0].strip()
    names = "numpy", "scipy", "relife", "repyability"
    return (
        f"Measured on {os.cpu_count()} cores ({processor}, {platform.system()}), with Python "
        f"{platform.python_version()}, {', '.join(f'{n} {version(n)}' for n in names)}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help=f"write the tables to {PAGE.name}")
    parser.add_argument("--fleet", nargs=2, type=float, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.fleet:
        return one_large_fleet(int(options.fleet[0]), options.fleet[1])
    sys.path.insert(0, str(TESTS))
    from benchmarks.forecast import forecasts
    from benchmarks.repair import repair_and_wear, repair_by_shape
    from benchmarks.spares import spares_and_tests

    # The peers warn on the rows that they miss; the tables count those rows.
    warnings.simplefilter("ignore")
    parts = [hardware(), "% anchor: weibull-age-replacement-beside-the-peers"]
    for title, measure in [
        ("Age replacement beside the peers", against_peers),
        ("Three awkward inputs", hard_cases),
        ("Microseconds an asset in a fleet of 400", any_lifetime),
        ("As a fleet grows", growing_fleets),
        ("Large fleets", large_fleets),
        ("A forecast for 1,000 assets over 20 years", lambda: forecasts(seconds, table)),
        ("Each model on its chapter's example", paper_examples),
        ("Spares and hidden failures beside RePyability", lambda: spares_and_tests(seconds, table)),
        ("Imperfect repair and wear beside RePyability", lambda: repair_and_wear(seconds, table)),
        (
            "Imperfect repair: RePyability's time ÷ replib's",
            lambda: repair_by_shape(seconds, table),
        ),
    ]:
        parts += [f"### {title}", measure()]
        print(*parts[-2:], sep="\n\n", end="\n\n", flush=True)
    print(parts[0])
    if options.save:
        PAGE.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
