"""The lecture on policies ranks a reader's own case by what each policy would really cost."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nbformat import v4
from rerun import edit, own_numbers, rerun
from scipy import integrate, stats

from sitebuild import execution

pytestmark = pytest.mark.slow

ROOT, PAGE = Path(__file__).parents[2], "book/practice/policies"
LIFE = stats.weibull_min(2.5, scale=60)
PRICE, DAMAGE, PATCH, FEE, WARNING = 10_000, 10_000, 2000, 400, 4


def inspection_cost_rate(interval, lead_time, stop_cost):
    """By integration. The warning is exponential, so each chance is a multiple of ``defective``."""

    def defective(age):
        """The chance that the unit is working at this age, with its defect visible."""
        left = np.linspace(0, 20 * WARNING, 201)
        return integrate.simpson(LIFE.pdf(age[..., None] + left) * np.exp(-left / WARNING), x=left)

    visits = np.arange(interval, LIFE.isf(1e-9), interval)
    seen_before = np.where(visits > interval, np.exp(-interval / WARNING), 0)

    def seen_and_working(after):
        chances = defective(visits + after[:, None]) @ (1 - seen_before)
        return chances * np.exp(-after / WARNING)

    waiting, later = np.linspace(0, lead_time, 21), lead_time + np.linspace(0, 15 * WARNING, 81)
    inspections = np.sum(LIFE.sf(visits) - seen_before * defective(visits))
    working = seen_and_working(waiting)
    stop = lead_time - integrate.simpson(working, x=waiting)
    cost = PRICE + FEE * inspections + DAMAGE * (1 - working[-1]) + stop_cost * stop
    return cost / (LIFE.mean() - integrate.simpson(seen_and_working(later), x=later))


@pytest.mark.parametrize(
    ("lead_time", "stop_cost", "verdict"),
    [(1, 20_000, "The best is age replacement"), (6, 3333, "Within 2% of that: age replacement")],
)
def test_the_gearbox_as_a_readers_own_case(lead_time, stop_cost, verdict):
    notebook = own_numbers(execution.read_notebooks(ROOT, [PAGE])[PAGE])
    edit(
        notebook,
        my_life="stats.weibull_min(2.5, scale=60)",
        my_price=PRICE,
        my_damage=DAMAGE,
        my_lead_time=lead_time,
        my_stop_cost=stop_cost,
        my_patch_cost=PATCH,
        my_holding_cost=200,
        my_inspection_cost=FEE,
        my_warning=WARNING,
        my_budget_period=12,
    )
    notebook.cells.append(v4.new_code_cell("print(open('policies.csv').read())"))
    outputs = rerun(notebook)
    rows = pd.read_csv(io.StringIO(outputs[-1].text), index_col="Policy")
    assert any(verdict in output.get("text", "") for output in outputs)

    interval = float(rows.Decision["Inspection"].split()[2])
    exact = inspection_cost_rate(interval, lead_time, stop_cost)
    assert rows.Cost["Inspection"] == pytest.approx(exact, rel=2e-3)

    ages = np.array([36, 40])
    whole_years, rounder = (
        PRICE - (PATCH + DAMAGE + lead_time * stop_cost) * LIFE.logsf(ages)
    ) / ages
    assert rows.Rounder["Economic life"] == 40
    assert rows["It loses"]["Economic life"] == pytest.approx(rounder / whole_years - 1)
