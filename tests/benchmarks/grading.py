"""Time ``replib-class grade`` on a class of 30 who each hand in a complete solution.

Run ``python tests/benchmarks/grading.py [ASSIGNMENT ...]`` on a quiet Linux or macOS machine.
"""

import csv
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

STUDENTS = 30
COMMAND = shutil.which("replib-class", path=sysconfig.get_path("scripts"))


def measure(assignment, home):
    def run(line):
        arguments = [COMMAND, *line.split(), "--assignment", assignment]
        subprocess.run(arguments, cwd=home, check=True, stdout=subprocess.DEVNULL)

    (home / "roster.csv").write_text("id\n" + "".join(f"s{n:02}\n" for n in range(STUDENTS)))
    run("release roster.csv --seed benchmark --out class")

    load, before, started = os.getloadavg()[0], os.times(), time.perf_counter()
    run("grade class class/solutions --out grades.csv --jobs 2")
    wall = time.perf_counter() - started
    cpu = sum(os.times()[2:4]) - sum(before[2:4])

    with (home / "grades.csv").open() as file:
        full_marks = sum(row["score"] == row["max_score"] for row in csv.DictReader(file))
    print(
        f"{assignment}: {wall:.0f} s on the clock, {cpu:.0f} s of CPU, kernels included; "
        f"load average {load:.1f} before and {os.getloadavg()[0]:.1f} after, on "
        f"{os.cpu_count()} cores; {full_marks} of {STUDENTS} have full marks"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["age-replacement"]:
        with tempfile.TemporaryDirectory() as folder:
            measure(name, Path(folder))
