"""fit_repair against SurPyval, the two views of a history, and histories with a known answer."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from surpyval.datasets import load_mettas_and_zhao
from surpyval.recurrent import GeneralizedRenewal

from replib.records import fit_lifetime, fit_repair, read_history

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SYSTEMS = load_mettas_and_zhao()


def history_of(rows):
    return read_history(pd.DataFrame(rows, columns=["machine", "hours", "event"]), as_of=False)


def published():
    events = np.where(SYSTEMS.c == 1, "running", "failure")
    return history_of(list(zip(SYSTEMS.i, SYSTEMS.x, events, strict=True)))


def played(age_kept, kijima, *, overhauls=False, machines=60, seed=1):
    """Rows for machines with a Weibull life of shape 3 and scale 1, watched until age 4."""
    rng, rows = np.random.default_rng(seed), []
    for machine in range(machines):
        real = virtual = 0
        while real < 4:
            gap = (virtual**3 + rng.exponential()) ** (1 / 3) - virtual
            stop = np.floor(real) + 1 if overhauls else 4
            event = "failure" if real + gap < stop else "planned" if stop < 4 else "running"
            real, virtual = min(real + gap, stop), virtual + min(gap, stop - real)
            rows.append((machine, real, event))
            if event == ("planned" if overhauls else "failure"):
                virtual = age_kept * (real if kijima == 1 else virtual)
    return rows


@pytest.mark.parametrize(
    ("kijima", "expected"), [(1, (1.2383, 1030.0, 0.1058)), (2, (1.3580, 1166.0, 0.5517))]
)
def test_the_data_of_mettas_and_zhao_reject_neither_extreme(kijima, expected):
    fit = fit_repair(published(), kijima=kijima)
    assert (fit.shape, fit.scale, fit.age_kept) == pytest.approx(expected, rel=5e-4)
    assert fit.age_kept_interval == (0, 1)
    assert min(fit.p_as_good_as_new, fit.p_as_bad_as_old) > 0.05
    assert "do not settle" in repr(fit)
    assert fit.doubts == ()


@pytest.mark.slow
@pytest.mark.parametrize("kijima", [1, 2])
def test_surpyval_finds_the_same(kijima):
    rows = played(0.4, kijima, machines=12)
    machine, age, event = map(np.array, zip(*rows, strict=True))
    theirs = GeneralizedRenewal.fit(age, machine, 1 * (event == "running"), kijima="i" * kijima)
    fit = fit_repair(history_of(rows), kijima=kijima)
    expected = *theirs.model.params, theirs.q
    assert (fit.scale, fit.shape, fit.age_kept) == pytest.approx(expected, rel=1e-3)


def test_the_extremes_are_the_two_views_of_the_history():
    history = published()
    fit = fit_repair(history, kijima=2)
    views = (
        (0, history.lifetimes(), fit.p_as_good_as_new),
        (1, history.repairs(), fit.p_as_bad_as_old),
    )
    for age_kept, records, p_value in views:
        view, fixed = fit_lifetime(records), fit.given(age_kept)
        assert (fixed.shape, fixed.scale) == pytest.approx((view.shape, view.scale), rel=1e-5)
        fall = fit.log_likelihood - view.log_likelihood
        assert p_value == pytest.approx(stats.chi2.sf(2 * fall, 1), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("job", ["failure", "planned"])
def test_a_known_share_is_found(job, kijima):
    fit = fit_repair(history_of(played(0.4, kijima, overhauls=job == "planned")), job, kijima)
    low, high = fit.intervals(0.99)["age_kept"]
    assert 0.15 < low < 0.4 < high < 0.7
    assert max(fit.p_as_good_as_new, fit.p_as_bad_as_old) < 0.001
    assert fit.distribution.median() == pytest.approx(np.log(2) ** (1 / 3), rel=0.1)
    fall = fit.log_likelihood - fit.given(fit.age_kept_interval[0]).log_likelihood
    assert 2 * fall == pytest.approx(3.8415, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kijima", [1, 2])
def test_a_planned_job_starts_a_new_machine(kijima):
    apart = played(0.4, kijima, machines=10)
    joined = [
        (0, 4 * unit + age, event.replace("running", "planned")) for unit, age, event in apart
    ]
    fits = [fit_repair(history_of(rows), kijima=kijima) for rows in (apart, joined)]
    assert fits[1].age_kept == pytest.approx(fits[0].age_kept, rel=1e-5)


def test_a_failure_at_the_moment_of_a_repair_is_left_out_with_a_doubt():
    rows = played(0.4, 2, machines=10)
    table = pd.DataFrame([rows[0], *rows], columns=["machine", "hours", "event"])
    history = read_history(table.assign(cost=range(len(table))))
    with pytest.warns(UserWarning, match="left out") as caught:
        fit = fit_repair(history, kijima=2)
    assert fit.doubts[-1] in str(caught[-1].message)
    assert fit.age_kept == pytest.approx(fit_repair(history_of(rows), kijima=2).age_kept)


@pytest.mark.slow
def test_a_log_that_is_complete_only_since_a_date_counts_from_each_first_job():
    table = pd.DataFrame(played(0.4, 1, machines=80), columns=["machine", "age", "event"])
    born = pd.Timestamp("2020-01-01")
    table["date"] = born + pd.to_timedelta(100 * table.pop("age"), unit="D").dt.round("s")
    installed = pd.DataFrame({"machine": range(80), "event": "install", "date": born})
    logged = pd.concat([installed, table[table.date > "2020-06-01"]])
    history = read_history(logged, as_of=False, since="2020-06-01")
    fit = fit_repair(history)
    low, high = fit.intervals(0.99)["age_kept"]
    assert low < 0.4 < high
    assert fit.given(0.4).scale == pytest.approx(100, rel=0.15)
    with pytest.warns(UserWarning, match="before the log is complete"):
        fit_repair(history, kijima=2)


def test_a_life_that_is_no_weibull_is_doubted():
    rng = np.random.default_rng(1)
    ages = rng.normal(rng.choice([1, 10], (30, 8)), 0.2).cumsum(axis=1)
    history = history_of([(unit, age, "failure") for unit, row in enumerate(ages) for age in row])
    with pytest.warns(UserWarning, match="do not suit a Weibull with imperfect repair"):
        fit = fit_repair(history)
    assert "In doubt: The data do not suit" in repr(fit)


def test_refusals():
    history = published()
    with pytest.raises(TypeError, match="read_history"):
        fit_repair(history.repairs())
    with pytest.raises(ValueError, match="job must be 'failure' or 'planned'"):
        fit_repair(history, job="overhaul")
    with pytest.raises(ValueError, match="no time in service after a job of the kind 'planned'"):
        fit_repair(history, job="planned")
    with pytest.raises(ValueError, match="has 2 failures"):
        fit_repair(history_of([(1, 5, "failure"), (1, 8, "failure"), (1, 9, "running")]))
    with pytest.raises(ValueError, match="no maximum"):
        fit_repair(history_of([(1, 10 * n, "failure") for n in range(1, 7)]))
