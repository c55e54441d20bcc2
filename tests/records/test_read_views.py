"""What a history's views make of parts, counts, a late log, hidden failures and closed records."""

import pandas as pd
import pytest

from replib.records import read_history, read_records

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def day(number):
    return pd.Timestamp("2020-01-01") + pd.Timedelta(days=number)


def history(rows, end, *extra, **options):
    """From rows such as "A 10 failure", split at commas, with the days counted from 2020."""
    frame = pd.DataFrame(
        [row.split() for row in rows.split(",")], columns=["Tag", "Date", "Event", *extra]
    )
    frame["Date"] = [day(int(number)) for number in frame["Date"]]
    return read_history(frame, end and day(end), **options)


def rows(records, first="entry"):
    columns = getattr(records, first).round(6), records.age, records.failed
    return list(zip(*(column.tolist() for column in columns), strict=True))


LATE = "A 0 install, A 100 failure, A 130 failure, B 120 install, B 150 failure, C 0 install"


def test_a_log_that_is_complete_from_a_date():
    late = history(LATE, 200, since=day(100))
    assert rows(late.repairs()) == [
        (100, 100, True), (100, 130, True), (130, 200, False), (0, 30, True), (30, 80, False),
        (100, 200, False),
    ]  # fmt: skip
    # A part may have been changed before the log began, so the first life of A or C is unknown.
    assert late.lifetimes().age.tolist() == [30, 70, 30, 50]


def test_a_log_that_is_complete_from_each_first_job():
    late = history(LATE, 200, since=False)
    assert rows(late.repairs()) == [(100, 130, True), (130, 200, False), (30, 80, False)]
    assert late.lifetimes().age.tolist() == [30, 70, 50]


def test_hidden_failures_fall_between_tests():
    log = "A 0 install, A 10 good, A 20 failure, A 30 failure, A 40 good, B 0 install"
    lives = history(log, 45).lifetimes(hidden=True)
    assert rows(lives, "last_good") == [(10, 20, True), (0, 10, True), (10, 10, False)]
    with pytest.raises(ValueError, match="tests that were passed"):
        history(LATE, 200).lifetimes(hidden=True)


def test_failures_between_tests_are_not_called_hidden():
    log = [f"A {100 * n} good, A {100 * n + 9 * n + 5} failure" for n in range(10)]
    assert not history(",".join(log), False).lifetimes().doubts


def test_an_odd_visit_is_no_programme_of_tests():
    log = ["A 0 install", "A 40 good", *(f"A {100 * n} failure" for n in range(1, 7))]
    assert not history(",".join(log), False).lifetimes().doubts


def test_a_whole_assets_installation_starts_each_parts_life():
    log = "A 0 install -, A 10 failure seal, A 20 failure shaft, B 0 install -"
    parts = history(log, 30, "Piece", part="Piece").by("piece")
    assert parts["seal"].lifetimes().age.tolist() == [10, 20, 30]
    assert parts["shaft"].current_ages().to_dict() == {"A": 10, "B": 30}
    with pytest.raises(ValueError, match=r"row 1.*no part"):
        history(log.replace("seal", "-"), 30, "Piece", part="Piece")


def test_only_a_part_may_change_within_an_asset():
    log = history(
        "A 0 install x, A 9 failure -, B 0 install y, B 5 failure z", 9, "Lot", ignore="Lot"
    )
    with pytest.raises(ValueError, match="part='Lot'"):
        log.by("Lot")
    assert log.by("Tag")["A"].by("Lot")["x"].lifetimes().age.tolist() == [9]


def test_a_row_that_stands_for_several_failures():
    log = "A 0 install - 0, A 10 failure 2 600, A 10 failure 1 300, A 15 failure 0 0"
    counted = history(log, 20, "N", "Cost", count="N")
    assert counted.jobs().loc["failure", ["count", "cost"]].tolist() == [3, 300]
    assert rows(counted.repairs()) == [(0, 10, True), *[(10, 10, True)] * 2, (10, 20, False)]
    with pytest.raises(ValueError, match="limit"):
        history(log.replace(" 2 ", " 999999999 "), 20, "N", "Cost", count="N")


def test_repairs_read_back_from_a_saved_frame(tmp_path):
    repairs = history(LATE, 200, since=day(100)).repairs()
    repairs.to_frame().to_csv(tmp_path / "x.csv", index=False)
    again = read_records(tmp_path / "x.csv")
    assert (again.unit, again.repaired, rows(again)) == ("days", True, rows(repairs))


def test_an_asset_out_of_service_has_no_current_age():
    assert history("A 0 install, A 50 end, B 0 install", 60).current_ages().to_dict() == {"B": 60}
    sightings = "A 0 install, A 50 end, B 0 install, B 900 end, C 0 install, C 880 end"
    assert history(sightings, None).current_ages().to_dict() == {"B": 900, "C": 880}


@pytest.mark.parametrize("end", [5, 10, 25, 45])
def test_a_history_cut_off_is_the_history_of_that_day(end):
    log = "A 0 install, A 10 failure, A 40 planned, B 0 install, B 20 end, C 30 install"
    earlier = ",".join(row for row in log.split(",") if int(row.split()[1]) <= end)
    cut, then = history(log, 60)._until(day(end)), history(earlier, end)
    assert cut.to_frame().equals(then.to_frame())
    assert cut.current_ages().equals(then.current_ages())
