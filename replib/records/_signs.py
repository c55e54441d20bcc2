"""Signs in the timing of a history's events that its plain views would mislead.

The arrays have an entry for each event, and ``first`` marks those that open a record.
"""

import numpy as np
from numpy.typing import NDArray

from replib._core.checks import Floats

_TWO_YEARS = 2 * 365


def fails_only_at_tests(kind: NDArray[np.str_], time: Floats, first: NDArray[np.bool_]) -> bool:
    """Whether failures wait as long as tests do, instead of falling anywhere between them."""
    if "good" not in kind or "defect" in kind:
        return False
    wait = np.where(first, 0, np.diff(time, prepend=0))
    tests, failures = (wait[(kind == wanted) & (wait > 0)] for wanted in ("good", "failure"))
    # A few odd visits among many failures are no programme of tests.
    if len(failures) < 3 or len(tests) < len(failures) / 2:
        return False
    as_long = np.median(failures) >= 0.8 * np.median(tests)
    seldom_early = (failures >= 0.8 * np.quantile(tests, 0.1)).mean() >= 0.85
    return bool(as_long and seldom_early)


def late_start(kind: NDArray[np.str_], days: Floats, first: NDArray[np.bool_]) -> float | None:
    """The day of the first job, if the log is empty for too long after the installations.

    ``days`` are on one calendar for all the assets.
    """
    jobs, installs = ~np.isin(kind, ("install", "running")), kind == "install"
    if not (jobs.any() and installs.any()):
        return None
    start = float(days[jobs].min())
    empty, logged = start - days[installs].min(), days.max() - start
    service_before = np.maximum(start - days[installs & first], 0).sum()
    service_after = np.maximum(days[np.roll(first, -1)] - np.maximum(days[first], start), 0).sum()
    # Young parts seldom fail, so the empty years must also be long beside the later jobs' pace.
    between_jobs = service_after / jobs.sum()
    long = empty > 3 * between_jobs or (empty > logged and service_before > 10 * between_jobs)
    return start if long and empty >= _TWO_YEARS else None
