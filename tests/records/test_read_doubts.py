"""Every column is used, harmless or in doubt, and the option in a doubt settles it."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from replib.records import read_records

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HOURS = np.array([1583, 2293, 3147, 786, 1179, 3161, 953, 1454, 1757, 2206, 1892, 2746])
FAILED = np.array([1, 1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 0], dtype=bool)
STATUS = np.where(FAILED, "F", "S")
DATES = [f"2021-{month:02}-15" for month in range(1, 13)]
COUNTS = [2, 6, 32, 27, 30, 8, 3, 1, 1, 4, 12, 9]


def lives(header, cells, status=False):
    cells = np.resize(np.array(cells, dtype=object), len(HOURS))
    frame = pd.DataFrame({"Hours": HOURS, header: cells})
    return frame.assign(Status=STATUS) if status else frame


def doubt_about(frame, header, option):
    """The records, which must have one doubt: it names the column and the option."""
    with pytest.warns(UserWarning, match=f"{re.escape(repr(header))}.*{option}"):
        records = read_records(frame)
    assert len(records.doubts) == 1
    assert records.doubts[0] in repr(records)
    return records


HARMLESS = {
    "Serial no": [f"S{n}" for n in range(12)],
    "Ref": [48213, 48377, 48102, 48950, 48001, 48420, 48777, 48311, 48519, 48633, 48208, 48099],
    "Nr": range(101, 113),
    "Site": ["North", "South"],
    "Location": ["Hall A", "Hall B", "Yard"],
    "Position": ["Bay 1", "Bay 2", "Bay 3"],
    "Plant no": [1000],
    "Technician": ["Kim", "Ade", "Lee"],
    "Batch": ["B1", "B2", "B3"],
    "Line": [1, 2, 3],
    "Lot": [12, 17, 23],
    "Sample": [1, 2, 4, 5, 8, 9, 10, 14, 15, 17, 20, 21],
    "Size": [25, 32, 50, 65],
    "Area": ["A", "B"],
    "Supplier": ["SKF", "FAG"],
    "Shift": ["Day", "Night"],
    "Cost": [1200, 6000, 1250, 5900],
    "ACTLABCOST": [120, 600, 125, 590],
    "Temperature": [40, 55, 61, 48],
    "Load (kN)": [4, 5, 6, 9],
    "Repair time (h)": [2, 5, 3, 8],
    "Year built": [2011, 2014, 2016],
    "Vintage": [2011, 2014, 2016],
    "Description": [f"Seal of pump {n}" for n in range(12)],
    "Model": ["X200"],
    "Spare": [""],
    "Installed": DATES,
    "Work order": range(4000100, 4000400, 25),
    "Invoice": [7880, 4602, 8159, 1204, 3377, 9010, 2468, 5531, 6102, 1999, 8640, 7013],
    "Wear": [0.31, 0.52, 0.18, 0.77],
}


@pytest.mark.parametrize("status", [False, True])
@pytest.mark.parametrize("header", HARMLESS)
@pytest.mark.slow
def test_harmless_columns_are_listed_and_raise_no_doubt(header, status):
    records = read_records(lives(header, HARMLESS[header], status))
    assert records.failed.tolist() == (FAILED | (not status)).tolist()
    assert f"not used: {header!r}" in repr(records)


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("Order type", "ZM01", "ZM02"),
        ("AUART", "PM01", "PM02"),
        ("WORKTYPE", "BD", "SV"),
        ("Grund", "Bruch", "Tausch"),
        ("Removal code", 10, 20),
        ("k", 1, 2),
        ("Priority", 1, 3),
        ("Cause", "C1", "Z9"),
        ("Action", "Replaced", "Left in"),
        ("Shift", "A", "B"),
        ("Work centre", "M1", "M2"),
        ("Cost centre", 410, 420),
        ("Site", "PM01", "PM02"),
        ("Plant", "PM01", "PM02"),
        ("Notes", "Z1", "Z2"),
    ],
)
def test_a_sites_own_codes(header, failed, running):
    frame = lives(header, [failed if f else running for f in FAILED])
    doubt_about(frame, header, "failure_words=")
    words = {"failure_words": [failed], "running_words": [running]}
    assert read_records(frame, status=header, **words).failed.tolist() == FAILED.tolist()
    assert read_records(frame, **words).failed.tolist() == FAILED.tolist()
    assert read_records(frame, ignore=[header]).failed.all()


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("Job", "Breakdown", "Planned"),
        ("Order type", "Breakdown repair", "Planned change"),
        ("Why", "PM01 - Corrective", "PM02 - Preventive"),
        ("WORKTYPE", "EM", "PM"),
        ("Removal", "Unscheduled removal", "Scheduled overhaul"),
        ("Censoring", "Exact failure", "Right censored"),
        ("Censor", "F", "C"),
        ("Censor", "No", "Yes"),
        ("Why", "Failed in service", "Removed on schedule"),
        ("Why", "Not planned", "Time-based"),
        ("Why", "Failure", "Did not fail"),
        ("Why", "Breakdown", "Not yet failed"),
        ("Breakdown", "X", ""),
        ("Planned?", "no", "yes"),
    ],
)
def test_plain_english_needs_no_option(header, failed, running):
    frame = lives(header, np.where(FAILED, failed, running))
    assert read_records(frame).failed.tolist() == FAILED.tolist()


@pytest.mark.parametrize(
    "word", ["Seal\xa0failure", "Breakdown - seal", "Near failure", "Failed?", "F-"]
)
def test_a_value_that_only_resembles_a_known_word(word):
    frame = lives("Why", np.where(FAILED, word, "Planned"))
    assert doubt_about(frame, "Why", "failure_words=").failed.tolist() == FAILED.tolist()
    assert not read_records(frame, failure_words=word).doubts


def test_a_sign_tells_codes_apart():
    frame = lives("Code", np.where(FAILED, "A+", "A-"))
    records = read_records(frame, failure_words="A+", running_words="a-")
    assert records.failed.tolist() == FAILED.tolist()


@pytest.mark.parametrize("cells", [["", "leak at the gland", "", "noisy"], ["", "Seal failure"]])
def test_remarks_matter_only_where_there_is_no_status(cells):
    doubt_about(lives("Notes", cells), "Notes", "status=")
    assert not read_records(lives("Notes", cells, status=True)).doubts


def test_codes_under_an_unknown_header_matter_even_beside_a_status():
    doubt_about(lives("Osa", ["laakeri", "tiiviste"], status=True), "Osa", "which part")


@pytest.mark.parametrize("header", ["Failure mode", "Vikatyyppi"])
def test_modes_are_not_pooled_in_silence(header):
    modes = np.where(FAILED, np.resize(["crack", "wear"], 12), "")
    doubt_about(lives(header, modes, status=True), header, "fit_modes")


@pytest.mark.parametrize("word", ["No seal failure", "Nil failure", "Replaced"])
def test_a_hedged_failure_is_asked_about(word):
    with pytest.raises(ValueError, match=f"{word}.*failure_words="):
        read_records(lives("Status", ["Failed", word]))


@pytest.mark.parametrize(("header", "none"), [("Failure cost", ""), ("Downtime", 0)])
def test_a_consequence_that_only_some_lives_had(header, none):
    doubt_about(lives(header, [400 if failed else none for failed in FAILED]), header, "status=")


@pytest.mark.parametrize("words", [("Breakdown", "Planned"), ("PM01", "PM02")])
def test_a_status_that_calls_every_removal_a_failure(words):
    frame = lives("Order type", np.where(FAILED, *words)).assign(Status=1)
    doubt_about(frame, "Order type", "status=")
    assert not read_records(frame, status="Status").doubts


def test_formulas_in_a_column_that_might_matter(workbook):
    rows = [["Hours", "Status", "nrep", "Note"], [5, "F", "=A2", "=A2"], [7, "S", "=A3", "=A3"]]
    doubt_about(workbook(lives=rows), "nrep", "formulas")


@pytest.mark.parametrize(
    ("rows", "cells", "header", "option"),
    [
        ([["Hours", "Qty"], [1, 3], [2], [3, 2]], "B2:B3", "Qty", "count="),
        ([["Lower", "Upper"], [1, 2], [5], [3]], "A3:B3", "Upper", "last_good="),
    ],
)
def test_merged_cells_that_may_mean_two_things(workbook, rows, cells, header, option):
    path = workbook(lives=rows)
    book = openpyxl.load_workbook(path)
    book.active.merge_cells(cells)
    book.save(path)
    doubt_about(path, header, option)


def test_a_point_in_a_workbooks_text_may_mark_thousands(workbook):
    path = workbook(lives=[["Hours"], [350], ["1.047"], [920]])
    doubt_about(path, "Hours", "decimal=")
    assert read_records(path, decimal=",").age.tolist() == [350, 1047, 920]
    assert read_records(workbook(lives=[["Hours"], [350], [1.047], [92.5]])).age[1] == 1.047


def test_the_state_of_an_order_gives_way_to_what_happened():
    frame = lives("Work type", np.where(FAILED, "CM", "PM")).assign(Status="CLOSE")
    assert read_records(frame).failed.tolist() == FAILED.tolist()


def test_remarks_that_speak_of_survivors():
    remarks = [
        f"leak {n}" if failed else f"still in use, bay {n}" for n, failed in enumerate(FAILED)
    ]
    doubt_about(lives("Remarks", remarks), "Remarks", "status=")


@pytest.mark.parametrize("blank", ["", "-", "N/A", "None"])
@pytest.mark.parametrize(
    ("header", "cells"),
    [("Failure date", DATES), ("FAILDATE", DATES), ("Removed", DATES), ("Cause", ["crack"] * 12)],
)
@pytest.mark.slow
def test_a_column_that_only_a_failure_fills_in(header, cells, blank):
    frame = lives(header, np.where(FAILED, cells, blank))
    assert doubt_about(frame, header, "status=").failed.tolist() == FAILED.tolist()
    assert read_records(frame, status=header).failed.tolist() == FAILED.tolist()
    assert read_records(frame, status=False).failed.all()


@pytest.mark.parametrize("header", ["Censor", "cens", "Censoring", "Cens. flag", "CENSOR_CODE"])
def test_a_censor_column_may_mean_either(header):
    frame = lives(header, FAILED * 1)
    assert doubt_about(frame, header, "censored=.*event=").failed.tolist() == (~FAILED).tolist()
    assert read_records(frame, event=header).failed.tolist() == FAILED.tolist()
    assert read_records(frame, censored=header).failed.tolist() == (~FAILED).tolist()


def test_true_under_censor_may_mean_either_but_not_under_censored():
    frame = lives("Censor", FAILED.tolist())
    assert doubt_about(frame, "Censor", "censored=.*event=").failed.tolist() == (~FAILED).tolist()
    assert read_records(frame, event="Censor").failed.tolist() == FAILED.tolist()
    assert read_records(lives("Censored", FAILED.tolist())).failed.tolist() == (~FAILED).tolist()


def test_codes_are_harmless_where_the_ages_are_said_to_be_failures():
    frame = lives("Shift", ["A", "B"]).rename(columns={"Hours": "Hours to failure"})
    assert read_records(frame).failed.all()


@pytest.mark.parametrize("header", ["CNSR", "Cen", "delta"])
def test_other_flags_are_refused(header):
    with pytest.raises(ValueError, match=f"{header}.*event=.*censored="):
        read_records(lives(header, FAILED * 1))


@pytest.mark.parametrize("status", [False, True])
@pytest.mark.parametrize("header", ["nrep", "wt", "Stk", "Multiplicity", "Lot size", "#", "Pcs"])
@pytest.mark.slow
def test_an_unused_count(header, status):
    frame = lives(header, COUNTS, status)
    doubt_about(frame, header, "count=")
    assert read_records(frame, count=header).count.tolist() == COUNTS
    assert read_records(frame, count=False).count.max() == 1


@pytest.mark.parametrize("header", ["Group", "Batch", "Size"])
@pytest.mark.parametrize("counts", [COUNTS, [1, 1, 7, 1, 2, 12]])
def test_counts_under_the_name_of_a_group(header, counts):
    doubt_about(lives(header, counts, status=True), header, "count=")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Right truncation", [5000]),
        ("trunc_age", HOURS + 700),
        ("Cutoff", [5000]),
        ("Study length", [5000]),
        ("Window", HOURS * 0.7 + 2000),
        ("t0", HOURS[::-1] * 0.2),
    ],
)
def test_an_unused_truncation(header, cells):
    doubt_about(lives(header, cells), header, "ignore=")
    assert not read_records(lives(header, cells), ignore=header).doubts


@pytest.mark.parametrize("header", ["Asset type", "Equipment class", "Model", "Component", "Item"])
def test_kinds_of_asset_are_not_pooled_in_silence(header):
    frame = lives(header, ["Pump", "Motor", "pump"], status=True)
    groups = doubt_about(frame, header, r"\.by\(").by(header.upper())
    assert groups["Motor"].age.tolist() == HOURS[1::3].tolist()
    assert (list(groups), len(groups["Pump"]), groups["Motor"].doubts) == (["Pump", "Motor"], 8, ())
    assert read_records(frame, only={header: "motor"}).age.tolist() == HOURS[1::3].tolist()


@pytest.mark.slow
def test_any_column_that_splits_the_lives_is_doubted_and_few_that_do_not():
    rng = np.random.default_rng(0)

    def sites(ratio):
        life = rng.weibull(2, 60) * np.tile([1, ratio], 30)
        return pd.DataFrame({"Site": ["A", "B"] * 30, "age": life.clip(0, 3), "event": life < 3})

    doubt_about(sites(3), "Site", "differ")
    assert not any(read_records(sites(1)).doubts for _ in range(20))


def test_large_counts_do_not_make_alike_sites_differ():
    assert not read_records(lives("Site", ["A", "B"]).assign(Qty=50)).doubts


def test_kinds_that_only_a_description_tells_apart():
    frame = pd.DataFrame(
        {"Description": ["Pump"] * 12 + ["Fan"] * 12, "Hours": [*HOURS, *HOURS * 5]}
    )
    doubt_about(frame.assign(Status="F"), "Description", "differ")


def test_by_names_the_columns_that_it_has():
    with pytest.raises(ValueError, match=r"'Site'.*'Plant'"):
        read_records(lives("Site", ["A"])).by("Plant")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ASSETNUM", [11430, 11450, 11470]),
        ("Functional location", ["A-PUMP", "B-PUMP", "C-PUMP"]),
        ("EQUNR", [10004711, 10004712, 10004713]),
        ("Fleet no", [1, 2, 3]),
        ("Asset code", ["A1", "A2", "A3"]),
        ("Objekt", ["K-1", "K-2", "K-3"]),
        ("Location", ["P-101", "P-102", "P-103"]),
    ],
)
def test_an_asset_that_comes_back(header, cells):
    frame = lives(header, cells, status=True)
    doubt_about(frame, header, "read_history.*id=False")
    assert not read_records(frame, id=False).doubts


def test_a_repair_log_is_known_by_its_shape():
    names = np.repeat(["Anna", "Berta", "Clara"], 3)
    log = pd.DataFrame({"Who": names, "Hours": [1, 5, 9, 2, 3, 8, 4, 6, 7], "event": [1, 1, 0] * 3})
    doubt_about(log, "Who", "read_history")


@pytest.mark.parametrize("names", [[1, 2, 3], ["Line 1", "Line 2", "Line 3"]])
def test_a_line_whose_hours_climb_is_an_asset(names):
    meter = HOURS.reshape(3, 4).cumsum(axis=1).ravel()
    log = pd.DataFrame({"Line": np.repeat(names, 4), "Hours": meter, "Event": "failure"})
    shuffled = log.assign(Date=DATES).sample(frac=1, random_state=0)
    for frame in (log, log[::-1], shuffled):
        doubt_about(frame, "Line", "read_history.*id=False")
    assert not read_records(log.assign(Hours=HOURS)).doubts


def test_ages_that_only_ever_climb():
    meter = pd.DataFrame({"Hours": HOURS.cumsum()})
    doubt_about(meter, "Hours", "read_history.*age=")
    assert not read_records(meter, age="Hours").doubts
    assert not read_records(meter.rename(columns={"Hours": "Life"})).doubts
    assert not read_records(HOURS.cumsum()).doubts


def test_dates_that_span_jobs_and_dates_that_span_lives():
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(12) * 100, "D")
    jobs = pd.DataFrame({"Start date": start, "End date": start + pd.Timedelta(days=2)})
    doubt_about(jobs, "End date", "read_history")
    with pytest.raises(ValueError, match=r"'Pos'.*jobs, not lives.*read_history"):
        read_records(jobs.assign(Pos=["K1", "K2", "K3"] * 4))
    chained = jobs.assign(Tag="P-1", **{"End date": start + pd.Timedelta(days=99)})
    assert read_records(chained).age.tolist() == [99] * 12


def test_the_length_of_a_job_is_no_life():
    frame = pd.DataFrame({"Date": DATES, "Duration (h)": COUNTS, "Job": "Breakdown"})
    doubt_about(frame, "Duration (h)", "read_history")
    assert not read_records(frame.assign(**{"Duration (h)": HOURS})).doubts


@pytest.mark.parametrize("never", ["not yet", "ongoing", "31.12.9999", "9999-12-31 00:00:00"])
@pytest.mark.parametrize(
    "headers", ["INSTALLDATE,REMOVEDATE", "Fitted on,Taken out", "Start-up,Dismantled"]
)
def test_two_dates_under_other_headers(text_file, headers, never):
    path = text_file(f"{headers} / 2020-01-01,2020-01-31 / 2020-02-01,{never}")
    records = read_records(path, as_of="2020-02-11")
    assert (records.age.tolist(), records.failed.tolist()) == ([30, 10], [True, False])


def test_two_dates_that_no_header_explains():
    frame = pd.DataFrame({"Off": DATES[1:3], "Fitted": DATES[:2]})
    assert doubt_about(frame, "Off", "removed=").age.tolist() == [31, 28]
    assert not read_records(frame, removed="Off").doubts


def test_failures_and_survivors_in_columns_of_their_own(text_file):
    path = text_file("Last good,Hours at failure / ,10 / 30, / ,25")
    doubt_about(path, "Last good", "one column")


def test_a_refusal_points_to_histories_where_an_asset_repeats():
    frame = lives("ASSETNUM", ["K-1", "K-2"]).assign(Status="COMP")
    with pytest.raises(ValueError, match=r"'ASSETNUM' repeats.*read_history"):
        read_records(frame)


def test_entry_with_a_duration():
    frame = pd.DataFrame({"entry": [5, 20], "duration": [30, 40]})
    assert doubt_about(frame, "duration", "duration=.*age=").age.tolist() == [30, 40]
    assert read_records(frame, duration="duration").age.tolist() == [35, 60]
    assert read_records(frame, age="duration").age.tolist() == [30, 40]
    assert doubt_about(frame.assign(entry=[5, 50]), "duration", "age=").age.tolist() == [35, 90]
    plain = frame.rename(columns={"duration": "Time since entry"})
    assert read_records(plain).age.tolist() == [35, 60]


def test_time_beside_entry_counts_from_new_and_the_account_says_so():
    frame = pd.DataFrame({"entry": [5, 20], "time": [30, 40]})
    records = read_records(frame)
    assert records.age.tolist() == [30, 40]
    assert "from new, and not from entry (see duration=)" in repr(records)
    with pytest.raises(ValueError, match=r"'time' counts from it, give duration="):
        read_records(frame.assign(entry=[5, 50]))


def test_a_life_that_remains_may_count_from_entry():
    frame = pd.DataFrame({"Entry age": [5, 20], "Remaining life": [30, 40]})
    doubt_about(frame, "Remaining life", "duration=")


def test_two_readings_of_a_meter():
    on = HOURS[::-1] + 50_000
    frame = pd.DataFrame({"Hours on": on, "Hours off": on + HOURS, "Status": STATUS})
    assert doubt_about(frame, "Hours off", "difference").age.tolist() == HOURS.tolist()
    frame.loc[2, "Hours off"] = np.nan
    records = read_records(frame, installed="Hours on", removed="Hours off", as_of=60_000)
    assert (records.age[:3].tolist(), records.unit) == ([1583, 2293, 60_000 - on[2]], "hours")


def test_the_only_numbers_are_the_ages():
    frame = pd.DataFrame({"Specimen": list("abc"), "Seals": [5.5, 7, 9], "Status": list("FSF")})
    assert doubt_about(frame, "Seals", "age=").age.tolist() == [5.5, 7, 9]
    for header in ("Seal life", "Actuations", "Cycles to crack", "Megacycles"):
        assert read_records(frame.rename(columns={"Seals": header})).age.tolist() == [5.5, 7, 9]
