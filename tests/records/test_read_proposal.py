"""What a proposal asks, by the structure of a file whose words it does not know."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from replib.records import Legend, propose_legend, read_history, read_records

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HOURS = [1583, 2293, 3147, 786, 1179, 3161, 953, 1454, 1757, 2206, 1892, 2746]
OPERATIONS = pd.DataFrame(
    [
        ("P-1", "2023-01-01", "Install", 4100, 10),
        ("P-1", "2023-04-11", "Breakdown", 4107, 300),
        ("P-1", "2023-04-13", "Breakdown", 4107, 200),
        ("P-1", "2023-10-30", "Breakdown", 4121, 700),
        ("P-2", "2023-01-01", "Install", 4102, 10),
        ("P-2", "2023-04-11", "Breakdown", 4107, 600),
    ],
    columns=["Tag", "Date", "Job", "Orden", "Cost"],
)


def jobs(**columns):
    """Forty jobs on four assets, with further columns whose cells are repeated to fill them."""
    dates = pd.date_range("2020-01-01", periods=40, freq="23D").strftime("%Y-%m-%d")
    columns = {"Tag": ["P-1", "P-2", "P-3", "P-4"], "Date": dates} | columns
    return pd.DataFrame({h: np.resize(np.array(c, dtype=object), 40) for h, c in columns.items()})


def test_the_rows_of_an_order_on_one_asset_are_one_job():
    history = read_history(OPERATIONS, "2023-12-31", order="Orden")
    assert history.lifetimes().age.tolist() == [100, 200, 62, 100, 264]
    assert history.jobs().cost["failure"] == (500 + 700 + 600) / 3
    assert history.legend.columns["Orden"] == "order"
    again = read_history(OPERATIONS, "2023-12-31", legend=history.legend)
    assert again.time.tolist() == history.time.tolist()


def test_rows_with_no_order_are_separate_jobs():
    blank = OPERATIONS.assign(Orden=["", "", "", 4121, "", ""])
    assert read_history(blank, "2023-12-31", order="Orden").jobs()["count"]["failure"] == 4


def test_an_order_on_a_meter_lasts_as_long_as_its_operations():
    log = pd.DataFrame({"Hours": [500, 502, 900], "Order": [7, 7, 8], "Downtime (h)": [3, 5, 2]})
    history = read_history(log, 1000, id=False, age="Hours", order="Order")
    assert history.time[history.kind == "failure"].tolist() == [500, 900]
    assert history.jobs().duration["failure"] == (8 + 2) / 2


@pytest.mark.slow
def test_an_order_that_repeats_is_asked_about():
    with pytest.warns(UserWarning, match="'Orden'.*one job.*order="):
        assert read_history(OPERATIONS, "2023-12-31").jobs()["count"]["failure"] == 3
    assert '"Orden" = "?"' in str(propose_legend(OPERATIONS))
    assert 'perhaps "order"' in str(propose_legend(OPERATIONS))


def test_an_order_whose_rows_share_a_day_needs_no_question():
    same_day = OPERATIONS.replace("2023-04-13", "2023-04-11").rename(columns={"Orden": "Order"})
    assert not read_history(same_day, "2023-12-31").doubts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "form"), [("Custo", "R$ {:.0f}"), ("Importo (BRL)", "{:.2f}"), ("Labour", "{:.2f}")]
)
def test_money_is_not_ignored_in_silence(header, form):
    sums = np.linspace(310.25, 4200.5, 40)
    frame = jobs(Job=["Breakdown"], **{header: [form.format(value) for value in sums]})
    assert propose_legend(frame, "events").columns[header] == "?"
    cost = read_history(frame, "2023-01-01", cost=header).jobs().cost["failure"]
    assert cost == pytest.approx(sums.mean(), abs=0.5)


def test_a_doubtful_code_is_open_beside_an_unknown_one():
    remarks = ["failed", "failure-free", "seized", "running"] * 3
    codes = propose_legend(pd.DataFrame({"Hours": HOURS, "Remarks": remarks})).codes["Remarks"]
    assert codes == {"failed": "failure", "failure-free": "?", "seized": "?", "running": "running"}


def test_numbers_of_orders_and_hours_of_work_are_no_codes():
    frame = jobs(Auftrag=range(4400100, 4400220, 3), ACTLABHRS=range(2, 11), Art=["x", "y", "z"])
    legend = propose_legend(frame, "events")
    assert list(legend.codes) == ["Art"]
    assert legend.columns["Auftrag"] == legend.columns["ACTLABHRS"] == "ignore"


def test_serial_numbers_are_no_codes():
    serials = [f"U{number:03}" for number in range(12)]
    frame = pd.DataFrame({"Hours": HOURS, "Matricule": serials, "Status": ["x", "y"] * 6})
    assert propose_legend(frame).columns["Matricule"] == "ignore"


@pytest.mark.parametrize("header", ["Tag colour", "Farbe"])
def test_initials_are_not_surely_the_status(header):
    colours = ["red", "red", "green"] * 4
    frame = pd.DataFrame({"Hours": HOURS, header: colours, "Signed": ["F", "S"] * 6})
    legend = propose_legend(frame, "lives")
    assert legend.columns["Signed"] == legend.columns[header] == "?"
    assert legend.codes[header] == {"red": "?", "green": "?"}


def test_text_that_may_say_what_happened_carries_the_question():
    frame = jobs(Description=["Pump seized", "Pump swapped early", "False alarm"])
    frame["Status"] = ["CLOSE"] * 30 + ["COMP"] * 10
    legend = propose_legend(frame, "events")
    assert legend.questions == ("What is the role of column 'Description'?",)
    with pytest.warns(UserWarning, match="'Description'"):
        history = read_history(frame, "2023-01-01")
    assert "every job is read as a failure" in history.by("Tag")["P-1"].doubts[-1]


def test_a_log_that_begins_late_is_asked_about():
    frame = jobs(Job=["Breakdown"], Installed=["2001-05-01"])
    assert propose_legend(frame, "events").options["since"] == "?"
    assert "since" not in propose_legend(frame.assign(Installed="2019-12-01"), "events").options


def test_a_legend_converts_mixed_units():
    frame = pd.DataFrame({"Life": [30, 5, 48], "Unit": ["days", "weeks", "h"], "Entry": [2, 1, 0]})
    proposed = propose_legend(frame)
    assert proposed.options == {"unit": "?"}
    records = read_records(frame, legend=replace(proposed, options={"unit": "days"}))
    assert (records.age.tolist(), records.entry.tolist()) == ([30, 35, 2], [2, 7, 0])
    assert records.unit == "days"
    legend = Legend(rows="lives", columns=proposed.columns, options={"unit": "days"})
    with pytest.raises(ValueError, match="'months' is not days"):
        read_records(frame.replace("weeks", "months"), legend=legend)


def test_parts_on_one_truck_are_lives_if_its_meter_ran():
    fitted = np.array([5460, 21414, 7662, 30100, 9000, 41000])
    frame = pd.DataFrame({"Truck": ["T1", "T2"] * 3, "Odometer on": fitted, "Result": "failed"})
    frame["Odometer off"] = fitted + 20 * np.array(HOURS[:6])
    records = read_records(frame, installed="Odometer on", removed="Odometer off")
    assert records.age.tolist() == [20 * hours for hours in HOURS[:6]]
    with pytest.raises(ValueError, match="read_history"):
        read_records(frame.assign(**{"Odometer off": fitted + 3}))


@pytest.mark.parametrize("header", ["Type", "Job type", "Reason category", "Grund"])
def test_a_second_account_of_how_lives_ended_is_asked_about(header):
    frame = pd.DataFrame({"Hours": HOURS, "Status": list("FFS") * 4})
    frame[header] = ["Breakdown", "Planned"] * 6
    with pytest.warns(UserWarning, match=f"status='{header}'"):
        read_records(frame)
