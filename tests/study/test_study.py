"""A study of plants whose truth is known."""

import itertools
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from study import plants
from study.plants import AS_OF, YEAR, Kind

from replib.records import read_history, study

pytestmark = pytest.mark.slow

KINDS = {
    "Seal": Kind(3, 500),
    "Bearing": Kind(2.5, 900, 2000, 20_000, usual_age=700),
    "Motor": Kind(2.2, 700, 8000, 2000, usual_age=1800, minimal_repair=True),
    "Casing": Kind(2, 40_000),
}
OPTIONS = {"planned_cost": {"seal": 1000}, "minimal_repair": {"Motor": True}}


def history_of(table, folder):
    orders, legend = plants.save(table, folder)
    return read_history(orders, AS_OF, legend=legend)


def said(found):
    return " ".join(repr(found).split())


def quietly(history, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return study(history, **options)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    table = plants.export(KINDS, 200, 8, np.random.default_rng(1))
    return history_of(table, tmp_path_factory.mktemp("plant"))


@pytest.fixture(scope="module")
def found(history):
    with pytest.warns(UserWarning, match="No advice for 'Casing': it has too few failures"):
        return study(history, **OPTIONS)


@pytest.mark.parametrize("name", ["Seal", "Bearing", "Motor"])
def test_the_age_the_saving_and_todays_practice_are_the_true_ones(found, name):
    kind, row = KINDS[name], found.advice.set_index("part").loc[name]
    assert row.age == pytest.approx(kind.best_age, rel=0.1)
    assert row.usual_age == pytest.approx(kind.usual_age, abs=1)
    saving = 1 - kind.cost_rate(row.age) / kind.cost_rate(kind.usual_age)
    assert row.saving == pytest.approx(saving, abs=0.04)
    a_year = 200 * YEAR * kind.cost_rate(kind.usual_age)
    assert row.saving_per_year == pytest.approx(saving * a_year, abs=0.05 * a_year)


@pytest.mark.parametrize("name", ["Seal", "Bearing", "Motor"])
def test_next_year_is_what_the_true_plant_would_do(found, name):
    age = found.advice.set_index("part").age[name]
    ages, rng = found.assets.query("part == @name").age, np.random.default_rng(2)
    failures, spend = np.transpose(
        [plants.next_year(KINDS[name], ages, age, rng) for _ in range(100)]
    )
    year = found.budget.set_index("part").loc[name]
    assert year.failures == pytest.approx(failures.mean(), rel=0.15)
    assert year.spend == pytest.approx(spend.mean(), rel=0.06)
    assert year.spend_high - year.spend_low == pytest.approx(3.29 * spend.std(), rel=0.35)


def test_the_total_adds_up_and_names_what_it_leaves_out(found):
    *parts, total = found.budget.spend
    assert found.spend == total == pytest.approx(sum(parts))
    assert found.spend_range[0] < total < found.spend_range[1]
    assert "leaves out what has no advice: Casing" in said(found)
    casing = found.advice.set_index("part").loc["Casing"]
    assert casing.trust == "None" and casing[["age", "saving"]].isna().all()


def test_a_part_with_no_advice_is_shown_with_its_last_year(tmp_path):
    table = plants.export({"Seal": KINDS["Seal"]}, 20, 6, np.random.default_rng(8))
    jobs = [("2019-01-01", "Z0", 9000), ("2024-12-31", "Z1", 500), ("2025-01-01", "Z1", 730)]
    casing = pd.DataFrame([("A-0001", "Casing", *job) for job in jobs], columns=table.columns)
    found = quietly(history_of(pd.concat([table, casing]), tmp_path), planned_cost=1000)
    assert "Casing, on which the last year spent another 730." in said(found)


def test_a_unit_is_due_when_it_reaches_the_age(found, history):
    seals, age = found.assets.query("part == 'Seal'"), found.advice.set_index("part").age["Seal"]
    ages = history.by("Part")["Seal"].current_ages()[seals.asset].to_numpy()
    expected = AS_OF + pd.to_timedelta(age - ages, unit="D")
    assert (abs(seals.due_date - expected) <= pd.Timedelta(days=1)).all()
    assert ((seals.state == "overdue") == (ages > age)).all()
    assert found.assets.due_in.is_monotonic_increasing


def test_delay_under_minimal_repair_costs_the_extra_repairs_less_the_time_gained(found):
    row = found.advice.set_index("part").loc["Motor"]
    unit = found.assets.query("part == 'Motor'").iloc[0]
    fitted = Kind(row["shape"], row.scale, row.planned_cost, row.failure_cost, minimal_repair=True)
    assert unit.state == "due"
    # Replacing late makes one cycle longer, and all later ones are as they would have been.
    late = unit.age + YEAR
    expected = late * (fitted.cost_rate(late) - fitted.cost_rate(row.age))
    assert unit.cost_of_delay == pytest.approx(expected)


def test_one_budget_buys_the_best_jobs_of_all_the_parts(tmp_path):
    kinds = {"Seal": Kind(3, 400), "Valve": Kind(3, 500, 1700, 12_000)}
    history = history_of(plants.export(kinds, 6, 20, np.random.default_rng(3)), tmp_path)
    jobs = study(history, planned_cost={"Seal": 1000, "Valve": 1700}, budget=6500).assets
    sets = np.array(list(itertools.product([0, 1], repeat=len(jobs))))
    best = (sets @ jobs.cost_of_delay)[sets @ jobs.price <= 6500].max()
    assert jobs.price.sum() > 6500 >= jobs.price[jobs.chosen].sum()
    assert jobs.cost_of_delay[jobs.chosen].sum() == pytest.approx(best)


def test_lost_production_brings_the_age_forward_but_is_no_spend(history):
    seals = history.by("Part")["Seal"]
    found = study(seals, planned_cost=1000, failure_cost=5000, lost_production=15_000)
    assert found.advice.age[0] == pytest.approx(Kind(3, 500, 1000, 20_000).best_age, rel=0.05)
    year = found.budget.iloc[0]
    assert year.spend == pytest.approx(1000 * year.planned_jobs + 5000 * year.failures)
    assert "comes on top" in said(found)


def test_a_few_odd_planned_jobs_are_not_taken_for_a_policy(tmp_path):
    table = plants.export({"Seal": KINDS["Seal"]}, 30, 6, np.random.default_rng(4))
    table.loc[table.index[table.Job == "Z1"][:4], "Job"] = "Z2"
    history = history_of(table, tmp_path)
    assert study(history).advice.usual_age[0] == math.inf
    assert study(history, usual_age=400).advice.usual_age[0] == 400


def test_a_last_year_unlike_the_others_is_a_miss(tmp_path):
    rng = np.random.default_rng(5)
    table = plants.export({"Seal": Kind(1.6, 900)}, 80, 12, rng)
    extra = table.query("Job == 'Z0'").iloc[:35].assign(Job="Z1", Cost=5000.0)
    extra["Date"] = (AS_OF - pd.to_timedelta(rng.integers(1, 360, 35), unit="D")).astype(str)
    table = pd.concat([table, extra])
    found = quietly(history_of(table, tmp_path), planned_cost=1000)
    row = found.advice.iloc[0]
    assert row.last_year_failures == len(table.query("Job == 'Z1' and Date > '2024-12-31'"))
    assert row.last_year_forecast == pytest.approx(80 * YEAR / 807, rel=0.25)  # 807: the mean life
    assert row.last_year_high < row.last_year_failures
    assert row.trust in ("Low", "None") and "the forecast missed for Seal" in said(found)


def test_a_doubted_fit_gets_no_figure(tmp_path):
    rng = np.random.default_rng(6)
    weak, strong = (plants.export({"Seal": Kind(5, life)}, 30, 6, rng) for life in (250, 900))
    table = pd.concat([weak, strong.assign(Asset="B" + strong.Asset)])
    with pytest.warns(UserWarning, match="does not suit"):
        found = study(history_of(table, tmp_path), planned_cost=1000)
    assert found.advice.age.isna().all() and found.spend is None and found.assets.empty
    found.save(tmp_path)
    assert "Replace at" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_part_with_no_planned_job_asks_for_its_cost(history):
    found = quietly(history.by("Part")["Seal"])
    assert found.advice.reason[0] == "the export has no cost for a planned job"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"planned_cost": {"Sael": 5}}, "'Sael', which is no part.*nearest names are 'Seal'"),
        ({"failure_cost": -1}, "failure_cost"),
        ({"usual_age": 0}, "usual_age"),
        ({"budget": math.nan}, "budget"),
        ({"family": "normal"}, "family"),
        ({"per_year": 4000}, "this one has dates"),
    ],
)
def test_a_bad_option_is_refused_by_name(history, options, message):
    with pytest.raises(ValueError, match=message):
        study(history, **options)


def test_a_log_of_meter_readings_needs_a_year_for_its_forecast():
    rng = np.random.default_rng(7)
    rows = [
        (f"T{truck}", day, "Failure")
        for truck in range(30)
        for day, _ in Kind(3, 50_000).jobs(rng, 200_000, math.inf)
    ]
    history = read_history(pd.DataFrame(rows, columns=["Truck", "Km", "Event"]), as_of=200_000)
    costs = {"planned_cost": 1000, "failure_cost": 5000}
    without = study(history, **costs)
    assert without.advice.age[0] == pytest.approx(Kind(3, 50_000).best_age, rel=0.15)
    assert without.spend is None and "--per-year" in said(without)
    assert study(history, **costs, per_year=30_000).assets.due_date.isna().all()
