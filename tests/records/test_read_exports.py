"""Made-up exports that were once misread, against fits computed elsewhere."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from replib.records import Legend, fit_lifetime, propose_legend, read_history, read_records

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EXPORTS = Path(__file__).parent / "exports"
WITH_LEGEND, REPORTED, ADVICE = (
    json.loads((EXPORTS / f"{name}.json").read_text())
    for name in ("expected", "reported", "advice")
)
BY_NAME = {case["file"]: case for case in (*WITH_LEGEND, *REPORTED, *ADVICE)}


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["file"])


def read(case, **options):
    reader = read_history if case["reader"] == "history" else read_records
    return reader(EXPORTS / case["file"], **options)


def assert_right(case, result):
    def fitted(part):
        if case["reader"] == "history":
            hidden = case.get("view") == "hidden"
            part = (
                part.repairs() if case.get("view") == "repairs" else part.lifetimes(hidden=hidden)
            )
        with warnings.catch_warnings(action="ignore"):  # How well a Weibull suits is not at issue.
            fit = fit_lifetime(part)
        return pytest.approx({"shape": fit.shape, "scale": fit.scale}, rel=1e-4)

    if "by" in case:
        assert {name: fitted(part) for name, part in result.by(case["by"]).items()} == case["fits"]
    else:
        assert fitted(result) == case["fit"]
    if "failure_cost" in case:
        cost = result.jobs().cost["failure"]
        assert cost == pytest.approx(case["failure_cost"] or np.nan, nan_ok=True)


@pytest.mark.slow
@each(WITH_LEGEND)
def test_with_its_legend_a_file_is_read_right_and_quietly(case):
    as_of = case["options"].get("as_of")
    result = read(case, legend=EXPORTS / case["legend"], as_of=as_of)
    assert not result.doubts
    assert_right(case, result)


@each([case for case in WITH_LEGEND + REPORTED if "ask" in case])
def test_without_one_it_is_asked_about(case):
    with warnings.catch_warnings(action="ignore"):
        try:
            asked = " ".join(read(case, **case["options"]).doubts)
        except ValueError as refusal:
            asked = str(refusal)
    assert case["ask"] in asked
    assert "propose_legend" in asked


def test_a_quantity_beside_exact_ages_is_asked_about():
    with pytest.warns(UserWarning, match="'Quantity'.*count=False"):
        read(BY_NAME["quantity-is-no-count.csv"])


@pytest.mark.slow
@each([case for case in REPORTED if "ask" not in case])
def test_other_kinds_of_file_are_read_right_and_quietly(case):
    assert_right(case, read(case, **case["options"]))


@pytest.mark.slow
@each(WITH_LEGEND)
def test_a_proposal_is_right_wherever_it_asks_nothing(case, tmp_path):
    propose_legend(EXPORTS / case["file"]).save(tmp_path / "legend.toml")
    proposed, right = Legend.load(tmp_path / "legend.toml"), Legend.load(EXPORTS / case["legend"])
    assert proposed.rows == right.rows
    assert proposed.questions
    for header, role in proposed.columns.items():
        assert role in ("?", right.columns[header])
    for header, codes in proposed.codes.items():
        for code, meaning in codes.items():
            assert meaning == "?" or meaning == right.codes[header][code]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "columns", "options"),
    [
        ("mortality-table.csv", ["age", "percent_failed"], {"sample_size": 100}),
        ("inspected-and-failed.csv", ["age", "inspected", "count"], {}),
        ("one-letter-bounds.csv", ["last_good", "age", "entry"], {}),
    ],
)
def test_a_legend_reads_a_summary(name, columns, options):
    proposed = propose_legend(EXPORTS / name)
    assert proposed.questions
    roles = dict(zip(proposed.columns, columns, strict=True))
    legend = replace(proposed, columns=roles, options=options)
    assert_right(BY_NAME[name], read(BY_NAME[name], legend=legend))


def test_parts_have_lives_of_their_own():
    case = BY_NAME["several-components.csv"]
    history = read(case, part="comp", **case["options"])
    assert_right(case, history)
    with pytest.warns(UserWarning, match=r"'comp' names 2 parts.*\.by\("):
        pooled = history.lifetimes()
    assert not pooled.by("comp")["seal"].doubts
    assert history.current_ages()["M1", "seal"] == history.by("comp")["seal"].current_ages()["M1"]


@pytest.mark.slow
def test_a_log_that_begins_long_after_the_installations():
    case = BY_NAME["log-begins-late.csv"]
    for view in ("repairs", "lifetimes"):
        with pytest.warns(UserWarning, match="no job before 2020.*since="):
            getattr(read(case, **case["options"]), view)()
    assert_right(case, read(case, since=case["since"], **case["options"]))


def test_failures_that_only_a_test_reveals():
    case = BY_NAME["proof-tests.csv"]
    history = read(case, **case["options"])
    with pytest.warns(UserWarning, match="hidden=True"):
        history.lifetimes()
    assert not history.lifetimes(hidden=False).doubts
    assert_right(case, history)


def test_pooled_modes():
    with pytest.warns(UserWarning, match="'Failure mode'.*fit_modes"):
        records = read(BY_NAME["two-modes.csv"])
    assert not records._settled("Failure mode").doubts
