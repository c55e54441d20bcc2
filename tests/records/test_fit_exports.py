"""The fits and intervals of sample exports, against the answers that came with them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from replib.records import fit_lifetime, fit_modes, fit_regression, read_records, recommend

EXPORTS = Path(__file__).with_name("exports")
CASES = {
    case["file"]: case
    for name in ("advice.json", "reported.json")
    for case in json.loads((EXPORTS / name).read_bytes())
}


@pytest.mark.slow
def test_two_modes_settle_the_doubt_about_their_column():
    case = CASES["two-modes.csv"]
    with pytest.warns(UserWarning, match="fit_modes"):
        records = read_records(EXPORTS / case["file"])
    fit = fit_modes(records, case["modes"])
    for mode, parameters in case["fits"].items():
        assert fit.fits[mode].parameters == pytest.approx(parameters, rel=1e-5)
    advice = recommend(fit, planned_cost=1, failure_cost=5, draws=20)
    assert (round(advice.age, -1), round(advice.saving, 2), advice.doubts) == (970, 0.23, ())


def test_a_regression_settles_the_doubt_about_its_columns():
    path = EXPORTS / "load-and-site.csv"
    with pytest.warns(UserWarning, match="'Site'"):
        records = read_records(path)
    fit = fit_regression(records, ["Load", "Site"])
    medians = fit.distribution_for(pd.read_csv(path).head()).median()
    assert medians == pytest.approx([861.697, 1920.068, 600.135, 533.431, 741.92], rel=1e-5)
    assert fit.doubts == ()


def test_the_b10_interval_is_within_a_tenth_of_the_pivotal_one():
    case = CASES["b10-bounds.csv"]
    fit = fit_lifetime(read_records(EXPORTS / case["file"], age="Hours"))
    assert fit.quantile_interval(0.1) == pytest.approx(case["b10_interval"], rel=0.1)
