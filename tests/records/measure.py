"""Measure what is too slow for the tests: python tests/records/measure.py size|history|workbook

Times are CPU seconds. Each file is read in a process of its own, so that its memory can be told.
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from replib.records import Legend, fit_lifetime, read_history, read_records, recommend

SIZES = (250_000, 500_000, 1_000_000)
JOBS_AN_ASSET = 20
LEGEND = Legend(
    rows="events",
    columns={"Order": "ignore", "Tag": "id", "Type": "event", "Start": "date", "Finish": "finish",
             "Cost": "cost"},
    codes={"Type": {"Install": "install", "Breakdown": "failure", "Planned": "planned"}},
)  # fmt: skip


def lives(rows):
    life = np.random.default_rng(0).weibull(2, rows) * 1000
    return pd.DataFrame({
        "id": [f"P{row}" for row in range(rows)],
        "hours": np.minimum(life, 1200).round(4),
        "status": np.where(life < 1200, "F", "S"),
    })  # fmt: skip


def work_orders(rows):
    """In random order, with times of day, so that nearly every date differs."""
    rng, shape = np.random.default_rng(0), (rows // JOBS_AN_ASSET, JOBS_AN_ASSET)
    life = rng.weibull(2.5, shape) * 450
    start = np.cumsum(np.minimum(life, 365) + 2, axis=1).ravel()
    kind = np.where(life < 365, "Breakdown", "Planned")
    kind[:, 0] = "Install"
    days = {"Start": start, "Finish": start + rng.uniform(0, 2, rows)}
    frame = pd.DataFrame({
        "Order": 4_000_000 + np.arange(rows),
        "Tag": [f"P-{row // JOBS_AN_ASSET}" for row in range(rows)],
        "Type": kind.ravel(),
        **{name: np.datetime64("2000-01-01") + (86400 * day).astype("timedelta64[s]")
           for name, day in days.items()},
        "Cost": rng.uniform(500, 5000, rows).round(2),
    })  # fmt: skip
    return frame.sample(frac=1, random_state=0)


def read_orders(path):
    return read_history(path, as_of="2020-12-31", legend=LEGEND).lifetimes()


def write(make, rows, path):
    frame = make(rows)
    (frame.to_csv if path.suffix == ".csv" else frame.to_excel)(path, index=False)


def use(read, path):
    """Seconds to read, seconds to fit and decide, and the megabytes that the process grew by."""
    import resource  # Not on Windows, where pytest also imports this file.

    before, times = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, [time.process_time()]
    records = read(path)
    times.append(time.process_time())
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    recommend(fit_lifetime(records), planned_cost=1, failure_cost=5)
    times.append(time.process_time())
    return *np.diff(times), grown / 1024


def measured(make, read, rows, suffix=".csv", repeats=1):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table").with_suffix(suffix)
        with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
            pool.apply(write, (make, rows, path))
            return min(pool.apply(use, (read, path)) for _ in range(repeats))


def growth(make, read):
    for rows in SIZES:
        reading, deciding, memory = measured(make, read, rows)
        print(f"{rows:,} rows: read {reading:.1f} s in {memory:.0f} MB, decide {deciding:.1f} s")


def workbook(rows=100_000):
    for make, read in (lives, read_records), (work_orders, read_orders):
        text, book = (measured(make, read, rows, kind, 3)[0] for kind in (".csv", ".xlsx"))
        print(f"{rows:,} {make.__name__}: CSV {text:.2f} s, xlsx {book:.2f} s, x{book / text:.1f}")


if __name__ == "__main__":
    {
        "size": lambda: growth(lives, read_records),
        "history": lambda: growth(work_orders, read_orders),
        "workbook": workbook,
    }[sys.argv[1]]()
