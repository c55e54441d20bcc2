"""Measure what is too slow for the tests: python tests/records/measure.py size|coverage"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from replib import AgeReplacement
from replib.records import fit_lifetime, read_records, recommend

COSTS = {"planned_cost": 1, "failure_cost": 5}
#: Weibull shape, units, the age at which watching ends, and the latest entry; the scale is 1.
DESIGNS = [
    (2.1, 23, math.inf, 0),
    (3.0, 6, math.inf, 0),
    (1.3, 70, 0.3, 0),
    (2.0, 1700, 0.06, 0),
    (2.5, 40, 1.2, 0.8),
]


def size():
    import resource  # Not on Windows, where pytest also imports this file.

    rng = np.random.default_rng(0)
    for rows in (250_000, 500_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "records.csv")
            with path.open("w") as file:
                file.write("id,hours,status\n")
                for row, life in enumerate(rng.weibull(2, rows) * 1000):
                    file.write(f"P{row},{min(life, 1200):.4f},{'F' if life < 1200 else 'S'}\n")
            times = [time.process_time()]
            records = read_records(path)
            times.append(time.process_time())
            recommend(fit_lifetime(records), **COSTS)
            times.append(time.process_time())
        read, decide = np.diff(times)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{rows:,} rows: read {read:.1f} s, fit and decide {decide:.1f} s, {peak:.0f} MB")


def coverage(trials=1000):
    rng = np.random.default_rng(0)
    for shape, units, end, latest_entry in DESIGNS:
        model = AgeReplacement(lifetime=stats.weibull_min(shape), **COSTS)
        best = model.optimize()
        saving = 1 - best.cost_rate / model.cost_rate(math.inf)
        hits, failures = [], []
        for _ in range(trials):
            entry = rng.uniform(0, latest_entry, units)
            life = (entry**shape + rng.exponential(size=units)) ** (1 / shape)
            frame = pd.DataFrame(
                {"age": np.minimum(life, end), "event": life < end, "entry": entry}
            )
            try:
                fit = fit_lifetime(read_records(frame))
            except ValueError:
                continue
            advice = recommend(fit, **COSTS)
            failures.append(fit.records.failures)
            hits.append([
                advice.age_interval[0] <= best.age <= advice.age_interval[1],
                advice.saving_interval[0] <= saving <= advice.saving_interval[1],
            ])  # fmt: skip
        ages, savings = np.mean(hits, axis=0)
        print(
            f"shape {shape}, {units} units, {np.mean(failures):.0f} failures, {len(hits)} of "
            f"{trials} fitted: age {ages:.1%}, saving {savings:.1%}"
        )


if __name__ == "__main__":
    {"size": size, "coverage": coverage}[sys.argv[1]]()
