"""The time and memory of ``replib-study`` on a large export, and on one ten times as large.

Run it as ``python -m benchmarks.study_size`` in the folder ``tests``, on Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from study import plants

COMMAND = Path(sys.executable).with_name("replib-study")
KINDS = {
    f"Part {number}": plants.Kind(2 + number / 10, 2000 + 100 * number, usual_age=2200)
    for number in range(20)
}


def measure(assets, folder):
    """Each asset has one row for its installation, and about a job for each of its 20 parts."""
    table = plants.export(KINDS, assets, 7, np.random.default_rng(1))
    table.loc[table.Job == "Z0", "Part"] = ""
    orders, legend = plants.save(table := table.drop_duplicates(), folder)
    options = ["--legend", legend, "--as-of", "2025-12-31", "--budget", "1e6", "--out", folder]
    started = time.perf_counter()
    run = subprocess.Popen([COMMAND, orders, *options], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(run.pid, 0)
    assert status == 0
    print(
        f"{len(table):,} orders on {assets:,} assets: {time.perf_counter() - started:.0f} s "
        f"({used.ru_utime + used.ru_stime:.0f} s of CPU), {used.ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for assets in map(int, sys.argv[1:] or [5000, 50_000]):
            measure(assets, Path(folder))
