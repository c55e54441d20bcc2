import datetime

import pandas as pd
import pytest

from replib.records import read_records

# 2020 is a leap year: 1 February to 25 March is 53 days, and 3 April to 31 December is 272.
DATES = [
    datetime.datetime(2020, 2, 1),
    datetime.datetime(2020, 3, 25),
    datetime.datetime(2020, 4, 3),
]


def assert_usual(records):
    assert records.age.tolist() == [53, 272]
    assert records.failed.tolist() == [True, False]
    assert records.unit == "days"


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y",
        "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%d%b%Y", "%Y-%m-%dT%H:%M:%SZ",
        "%m/%d/%Y %I:%M %p", "%a %d/%m/%Y", "%Y-%b-%d",
    ],
)  # fmt: skip
def test_ways_of_writing_a_date(text_file, form):
    a, b, c = (date.strftime(form) for date in DATES)
    path = text_file(f"Installed;Removed / {a};{b} / {c};")
    assert_usual(read_records(path, as_of="2020-12-31"))


@pytest.mark.parametrize(
    "header",
    ["Install date,Failure date", "start,end", "In service,Failed", "date_installed,REMOVED ON"],
)
@pytest.mark.parametrize("blank", ["", "n/a", "running"])
def test_headers_and_blanks(text_file, header, blank):
    path = text_file(f"{header} / 2020-02-01,2020-03-25 / 2020-04-03,{blank}")
    assert_usual(read_records(path, as_of=datetime.date(2020, 12, 31)))


@pytest.mark.parametrize(
    "dates",
    ["1 Feb 2020;25 Mär 2020;3 Apr 2020", "1. Februar 2020;25. Mrz 2020;3. April 2020",
     "1 févr. 2020;25 mars 2020;3 avr. 2020", "1 de febrero de 2020;25-mar-20;3 abr 2020"],
)  # fmt: skip
def test_months_named_in_other_languages(text_file, dates):
    a, b, c = dates.split(";")
    assert_usual(read_records(text_file(f"Installed;Removed / {a};{b} / {c};"), as_of="2020-12-31"))


@pytest.mark.parametrize(
    "row",
    [
        "Jan-20;Mar-20",
        "January 2020;März 2020",
        "2020-01;2020-03",
        "01/2020;3/2020",
        "2020;1.3.2020",
    ],
)
def test_a_month_or_a_year_alone_is_its_first_day(text_file, row):
    records = read_records(text_file(f"Installed;Removed / {row}"), dayfirst=True)
    assert records.age.tolist() == [60]
    assert "alone in 'Installed'" in repr(records)


def test_date_cells_serials_and_frames(text_file, workbook):
    rows = [["installed", "removed"], DATES[:2], [DATES[2], None]]
    serials = text_file("installed,removed,status / 43862,43915,F / 43924,,")
    for source in (workbook(Data=rows), serials, pd.DataFrame(rows[1:], columns=rows[0])):
        assert_usual(read_records(source, as_of=pd.Timestamp("2020-12-31")))


def test_time_of_day_and_zone(text_file):
    path = text_file("installed,removed / 2020-02-01 06:00+02:00,2020-02-01 4:00 PM")
    assert read_records(path).age == pytest.approx([0.5])


def test_entry_as_a_date(text_file):
    text = (
        "installed,first seen,removed / 2020-02-01,2020-02-11,2020-03-25 / 2020-04-03,2020-02-11,"
    )
    records = read_records(text_file(text), as_of="2020-12-31")
    assert_usual(records)
    assert records.entry.tolist() == [10, 0]


def test_day_and_month_are_never_guessed(text_file):
    path = text_file("installed,removed / 01/02/2020,01/03/2020")
    with pytest.raises(ValueError, match=r"line 2.*dayfirst="):
        read_records(path)
    assert read_records(path, dayfirst=True).age == [29]
    assert read_records(path, dayfirst=False).age == [1]


def test_ages_beside_dates(text_file):
    path = text_file("installed,removed,hours / 2020-02-01,2020-03-25,600")
    with pytest.raises(ValueError, match=r"age='hours'.*installed="):
        read_records(path)
    assert read_records(path, age="hours").age == [600]
    assert read_records(path, installed="installed").age == [53]


@pytest.mark.parametrize(
    ("rows", "as_of", "message"),
    [
        ("2020-02-01,,S", None, "line 2.*as_of="),
        ("2020-02-01,,F", "2021-01-01", "line 2.*no removed date"),
        ("2020-02-01,2020-03-01,", "2021-01-01", "line 2.*no status"),
        ("2020-02-01,2020-01-01,F", None, "line 2.*before"),
        ("2020-02-01,2020-02-01,F", None, "line 2.*age 0"),
        ("2020-02-01,,S", "2020-01-01", "line 2.*later than as_of"),
        ("2020-02-01,2020-06-01,F", "2020-03-01", "line 2.*later than as_of"),
        ("2020-02-01,,S", "01/03/2021", "as_of.*dayfirst"),
        ("2020-02-01,,S", "today", "as_of.*not a date"),
        (",2020-06-01,F", None, "line 2.*no date of installation"),
        ("2020-02-30,2020-06-01,F", None, "line 2.*not a date"),
        ("2020-02-01,2999-12-31,S", None, "line 2.*not a likely date"),
        ("2015,2019,F", None, "line 2.*not a date"),
        ("25/01/2020,01/26/2021,F", None, "line 2.*dayfirst=True"),
        ("16-11-30,20-10-30,F", None, "line 2.*year"),
    ],
)
def test_refusals(text_file, rows, as_of, message):
    with pytest.raises(ValueError, match=message):
        read_records(text_file(f"installed,removed,status / {rows}"), as_of=as_of)


@pytest.mark.parametrize(
    "header",
    ["Date in,Date out", "From,To", "Put in service,Last seen", "Commissioned,Event date"],
)
def test_vaguer_headers_serve_when_there_are_no_better(text_file, header):
    path = text_file(f"Seals / {header} / 2020-02-01,2020-03-25 / 2020-04-03,")
    assert_usual(read_records(path, as_of="2020-12-31"))


def test_a_header_may_state_the_order(text_file):
    for form, days in (("dd/mm/yyyy", 29), ("MM/DD/YYYY", 1)):
        path = text_file(f"Installed ({form}),Removed / 01/02/2020,01/03/2020")
        assert read_records(path).age == [days]


def test_ages_that_only_repeat_the_dates(text_file):
    rows = "01/02/2020,25/03/2020,53,F / 03/04/2020,,272,S"
    assert_usual(read_records(text_file(f"Installed,Removed,Days in service,Status / {rows}")))


@pytest.mark.parametrize("cell", ["before 25/03/2020", "after 25 March 2020"])
def test_a_bound_is_not_a_date(text_file, cell):
    with pytest.raises(ValueError, match=r"line 2.*not a date"):
        read_records(text_file(f"Installed,Removed / 2020-02-01,{cell}"))
