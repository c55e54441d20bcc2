"""The cells under "Your own numbers" take a reader's export through to its budget."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nbformat import v4
from rerun import edit, own_numbers, rerun
from study import plants
from study.plants import AS_OF, Kind

from sitebuild import execution

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
LECTURES = ["history", "planning", "study"]
KINDS = {
    "Gland": Kind(3.2, 450, 130, 1100, usual_age=550),
    "Rotor": Kind(2.6, 800, 370, 2900, usual_age=900),
}
REPORT = """\
import json, pathlib, pandas
(workbook,) = pathlib.Path().glob("*/study.xlsx")
saved = pandas.read_excel(workbook, "budget", engine="calamine").set_index("part").spend
print(json.dumps({"range": my_study.spend_range, "saved": saved.to_dict()}))
"""


@pytest.fixture(scope="module")
def orders():
    return plants.export(KINDS, 120, 7, np.random.default_rng(11))


@pytest.fixture(scope="module")
def true_spend(orders):
    """What each part will cost next year, by playing the true plant at its true best ages."""
    rng, spend = np.random.default_rng(12), {}
    for name, kind in KINDS.items():
        last_job = orders[orders.Part == name].groupby("Asset").Date.max()
        ages, policy = (AS_OF - pd.to_datetime(last_job)).dt.days, kind.best_age
        spend[name] = np.mean([plants.next_year(kind, ages, policy, rng)[1] for _ in range(100)])
    return spend


def cells_for(lecture, table, legend, folder):
    """The published cells, with the reader's file and its date in place of the example's."""
    export = folder / "plant.csv"
    table.to_csv(export, index=False)
    export.with_suffix(".toml").write_text(legend, encoding="utf-8")
    page = f"book/practice/{lecture}"
    notebook = own_numbers(execution.read_notebooks(ROOT, [page])[page])
    edit(notebook, my_file=f"Path({str(export)!r})")
    if any("my_as_of" in cell.source for cell in notebook.cells):
        edit(notebook, my_as_of=f"'{AS_OF:%Y-%m-%d}'")
    return notebook


@pytest.mark.parametrize("lecture", LECTURES)
def test_the_saved_budget_is_the_readers_own(lecture, orders, true_spend, tmp_path):
    notebook = cells_for(lecture, orders, plants.LEGEND, tmp_path)
    notebook.cells.append(v4.new_code_cell(REPORT))
    found = json.loads(rerun(notebook)[-1].text)
    total = sum(true_spend.values())
    assert found["saved"] == pytest.approx(true_spend | {"Total": total}, rel=0.1)
    assert found["range"][0] < total < found["range"][1]


@pytest.mark.parametrize("lecture", LECTURES)
def test_an_export_with_no_costs_is_told_so(lecture, orders, tmp_path):
    legend = plants.LEGEND.replace('"Cost" = "cost"\n', "")
    notebook = cells_for(lecture, orders.drop(columns="Cost"), legend, tmp_path)
    with pytest.raises(AssertionError, match=r"ValueError: plant\.csv has no costs, so say what"):
        rerun(notebook)
