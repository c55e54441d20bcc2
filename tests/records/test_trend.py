from itertools import permutations

import numpy as np
import pytest
from records.made_up import history, records, repair_log
from scipy import stats

from replib.records import trend_test


def machine(name, gaps, last=1):
    times = np.cumsum(gaps)
    failures = [(name, time, "failure") for time in times]
    return [(name, 0, "install"), *failures, (name, times[-1] + last, "running")]


def test_one_machine_gives_spearmans_correlation():
    gaps = [9, 7, 8, 4, 5, 1, 2]
    trend = trend_test(history(machine("A", gaps), doubts=("which date?",)))
    assert trend.statistic == pytest.approx(-stats.spearmanr(range(7), gaps).statistic * 6**0.5)
    assert trend.gaps == 7
    assert repr(trend).startswith("Failures come faster")
    assert "which date?" in repr(trend)


@pytest.mark.slow
def test_the_statistic_is_standard_over_all_orders_with_ties():
    orders = [(a, b) for a in permutations([1, 2, 2]) for b in permutations([10, 30])]
    values = [trend_test(history(machine("A", a) + machine("B", b))).statistic for a, b in orders]
    assert (np.mean(values), np.var(values)) == pytest.approx((0, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "renewed", "view", "sign"),
    [
        (2, False, "repairs", 1),
        (0.5, False, "repairs", -1),
        (3, True, "lifetimes", 0),
        (1, True, None, 0),
    ],
)
def test_the_view_that_made_the_log_is_found(shape, renewed, view, sign):
    end = 8 if renewed else 8 ** (1 / shape)
    log = repair_log(
        stats.weibull_min(shape), 15, np.random.default_rng(0), end=end, renewed=renewed
    )
    trend = trend_test(log)
    assert (trend.view, np.sign(trend.statistic) * (trend.p_value < 0.05)) == (view, sign)


@pytest.mark.slow
def test_young_machines_with_wearing_parts_show_no_trend():
    # Their failures come late in the record, which Laplace's test would take for a trend.
    log = repair_log(stats.weibull_min(4), 400, np.random.default_rng(1), end=2.2, renewed=True)
    trend = trend_test(log)
    assert (trend.p_value > 0.05, trend.view) == (True, "lifetimes")


def test_a_single_failure_settles_nothing():
    trend = trend_test(history(machine("A", [5], last=0)))
    assert (trend.statistic, trend.p_value, trend.aic_gap, trend.view) == (0, 1, None, None)
    with pytest.raises(TypeError, match="read_history"):
        trend_test(records([1, 2]))
