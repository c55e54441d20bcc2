"""Rows whose pandas labels disagree are never paired."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import replib

AB, BA = pd.Series({"A": 1000.0, "B": 2000.0}), pd.Series({"B": 50.0, "A": 5.0})
LIFE, LIVES = stats.weibull_min(2.5, scale=1000), stats.weibull_min(2.5, scale=AB)


def age(lifetime=LIVES, **changes):
    costs = {"planned_cost": 1, "failure_cost": 99, **changes}
    return replib.AgeReplacement(lifetime=lifetime, **costs)


def repair(lifetime=LIVES, **changes):
    costs = {"replacement_cost": 1, "repair_cost": 5, **changes}
    return replib.MinimalRepair(lifetime=lifetime, **costs)


def spare():
    costs = dict.fromkeys(["order_cost", "uptime_cost", "downtime_cost", "holding_cost"], 1)
    return replib.SpareOrdering(lifetime=LIFE, lead_time=10, **costs)


def plant():
    kinds = "failure", "defect", "emergency_failure", "emergency_defect", "inspection", "order"
    costs = {f"{kind}_cost": 1 for kind in (*kinds, "holding")}
    return replib.Inspection(defect_rate=1, delay=10, **costs)


CALLS = {
    "two of the lifetime's": lambda x: age(stats.weibull_min(x, scale=AB)),
    "two costs": lambda x: age(LIFE, failure_cost=AB, planned_cost=x),
    "running_cost": lambda x: age(running_cost=x),
    "discount_rate": lambda x: age(discount_rate=x / 1e6),
    "downtime_cost": lambda x: age(downtime_cost=x, failure_duration=1),
    "a fixed stop": lambda x: age(planned_duration=x),
    "a random stop": lambda x: age(failure_duration=stats.expon(scale=x)),
    "cost_rate": lambda x: age().cost_rate(x),
    "a table's columns": lambda x: age().cost_rate(x.to_frame().T),
    "present_cost": lambda x: age(LIFE).present_cost(AB, x),
    "availability": lambda x: age().availability(x),
    "max_age": lambda x: age().optimize(x),
    "start_age": lambda x: age().optimize(start_age=x),
    "forecast": lambda x: age().forecast(x, [1, 2]),
    "simulate_spending": lambda x: age(LIFE).simulate_spending(AB, 1, x, runs=20),
    "plan": lambda x: age().plan(500, 1, x),
    "plan's max_age": lambda x: age(LIFE).plan(500, 1, AB / 1000, max_age=x),
    "repair_cost": lambda x: repair(repair_cost=x),
    "repair's max_age": lambda x: repair().optimize(max_age=x),
    "intervals": lambda x: repair().cost_rate(x.to_frame()),
    "effectiveness": lambda x: spare().effectiveness(x, AB),
    "spare's cost_rate": lambda x: spare().cost_rate(x, AB),
    "stock": lambda x: plant().cost_rate(AB, x),
}


@pytest.mark.parametrize("name", CALLS)
def test_labels_must_be_in_one_order(name):
    CALLS[name](BA.loc[AB.index])
    for other in BA, BA.set_axis(["A", "C"]):
        with pytest.raises(ValueError, match=r"labels of .* disagree: row . is '.' in the first"):
            CALLS[name](other)


def test_the_remedy_gives_each_asset_its_own_age():
    ages = age(failure_cost=BA.loc[AB.index]).optimize().age
    assert ages.round().tolist() == [493, 359]


def test_a_sorted_table_is_not_paired_with_its_original():
    table = pd.DataFrame({"scale": [1000, 2000], "cost": [50, 5]})
    with pytest.raises(ValueError, match="row 0 is 0 in the first and 1 in the second"):
        age(stats.weibull_min(2.5, scale=table.scale), failure_cost=table.cost.sort_values())


def test_row_numbers_beside_names_go_by_position_with_a_warning():
    with pytest.warns(replib.SlipWarning, match="only row numbers"):
        fleet = age(stats.weibull_min(2.5, scale=AB.reset_index(drop=True)), failure_cost=BA)
    with pytest.raises(ValueError, match="failure_cost and age disagree"):
        fleet.cost_rate(AB)


def test_what_has_no_rows_to_pair_is_free():
    fleet = age(failure_cost=BA.to_numpy(), planned_cost=pd.Series({"pumps": 1}))
    assert fleet.forecast(500, BA).cost.shape == (2, 2)
    assert np.array_equal(fleet.optimize(candidates=BA).age, [50, 50])
    fleet.cost_rate(AB.set_axis(pd.CategoricalIndex(["A", "B"])))
