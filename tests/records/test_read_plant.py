"""Made-up files of the kinds that plants export, against fits computed elsewhere."""

import json
import warnings
from pathlib import Path

import pytest

from replib.records import fit_delay, fit_lifetime, read_history, read_records

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PLANT = Path(__file__).parent / "plant"
CASES = json.loads((PLANT / "expected.json").read_text())
SETTLED_BY = {
    "order-codes.csv": {"failure_words": ["PM01"], "running_words": ["PM02"]},
    "dash-for-running.csv": {"status": "Failure date"},
    "censor-one-is-failure.csv": {"event": "Censor"},
    "unknown-count.csv": {"count": "nrep"},
    "entry-and-duration.csv": {"duration": "duration"},
}


def cases(wanted):
    return pytest.mark.parametrize("case", list(filter(wanted, CASES)), ids=lambda c: c["file"])


def fitted(records, shape=None):
    fit = fit_lifetime(records, shape=shape)
    return pytest.approx({"shape": fit.shape, "scale": fit.scale}, rel=1e-4)


@pytest.mark.slow
@cases(lambda case: case.keys() <= {"file", "fit", "shape"})
def test_plain_files_are_read_quietly(case):
    assert fitted(read_records(PLANT / case["file"]), case.get("shape")) == case["fit"]


@cases(lambda case: "ask" in case)
def test_ambiguous_files_are_asked_about(case):
    with pytest.raises((UserWarning, ValueError), match=case["ask"]):
        read_records(PLANT / case["file"])


@pytest.mark.slow
@cases(lambda case: case["file"] in SETTLED_BY)
def test_an_option_settles_the_question(case):
    assert fitted(read_records(PLANT / case["file"], **SETTLED_BY[case["file"]])) == case["fit"]


@cases(lambda case: "by" in case)
def test_groups(case):
    with pytest.warns(UserWarning, match=r"'Asset type'.*\.by\("):
        groups = read_records(PLANT / case["file"]).by(case["by"])
    assert {name: fitted(group) for name, group in groups.items()} == case["fits"]
    assert not any(group.doubts for group in groups.values())


@pytest.mark.slow
@cases(lambda case: "history" in case)
def test_histories(case):
    history = read_history(PLANT / case["file"], **case["history"])
    if case["view"] == "delay":
        fit = fit_delay(history)
        found = {"defect_rate": fit.defect_rate, "mean_delay": fit.distribution.mean()}
        assert found == pytest.approx(case["fit"], rel=1e-4)
    else:
        assert fitted(getattr(history, case["view"])()) == case["fit"]


def test_a_doubt_is_raised_at_the_callers_line_and_travels_to_the_fit():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        records = read_records(PLANT / "order-codes.csv")
        fit = fit_lifetime(records)
    assert caught[0].filename == __file__
    assert all("'Order type'" in repr(shown) for shown in (records, fit))
