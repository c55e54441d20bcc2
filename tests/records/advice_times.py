"""Time a fit and its advice, in seconds of CPU. From tests/, run python -m records.advice_times"""

import time
import warnings

import numpy as np
from records.made_up import watched
from scipy import stats

from replib.records import fit_lifetime, recommend

COSTS = {"planned_cost": 1, "failure_cost": 5}
CASES = {
    "two costs": COSTS,
    "discounting and stops": {
        **COSTS,
        "discount_rate": 0.1,
        "downtime_cost": 100,
        "planned_duration": 0.001,
        "failure_duration": 0.005,
    },
    "minimal repair": {"replacement_cost": 5, "repair_cost": 1, "max_age": 3},
    "a cost that depends on age": COSTS | {"planned_cost": lambda age: 1 - 0.3 * np.exp(-age)},
}


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def main():
    warnings.filterwarnings("ignore", ".*do not suit")
    records = watched(stats.weibull_min(2.5, loc=0.2), 60, np.random.default_rng(0), end=1.4)
    for family in "weibull", "gamma", "lognormal", "exponential", "weibull3":
        times = {"fit": timed(fit_lifetime, records, family)[1]}
        for name, options in CASES.items():
            times[name] = timed(recommend, fit_lifetime(records, family), **options)[1]
        print(family, *(f"{name} {seconds:.2f}" for name, seconds in times.items()), sep=", ")


if __name__ == "__main__":
    main()
