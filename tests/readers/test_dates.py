import io
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from climrisk.errors import InputError
from support.reading import column, notes, problems, records, workbook


def days(read, cells, **source):
    return read("factors", "factor;date;level\n" + "".join(f"m;{cell};1\n" for cell in cells), **source)


def iso(reading):
    return [day for (day,) in records(reading, "date")]


@pytest.mark.parametrize(
    "cell",
    [
        *("2012-12-31", "2012/12/31", "31/12/2012", "12/31/2012", "31.12.2012", "31.12.12", "12/31/12", "31-Dec-12"),
        *("31 December 2012", "Dec 31, 2012", "31DEC2012", "31. Dez. 2012", "Mon, 31 Dec 2012", "20121231", "41274"),
        *("41274.75", "2012-12-31 00:00:00+09:00", "2012-12-31T23:30:00-05:00", "2012-12-31T00:00:00.000Z"),
        *("12/31/2012 11:59:00 PM", "2012", "2012-12", "2012Q4", "Dec 2012", "December 31st, 2012"),
    ],
)
def test_forms(read, cell):
    assert iso(days(read, [cell])) == ["2012-12-31"]


def test_the_last_row_can_decide_the_order(read):
    assert iso(days(read, [*["01/02/2024"] * 500, "13/02/2024"]))[0] == "2024-02-01"
    assert iso(days(read, [*["01/02/2024"] * 500, "02/13/2024"]))[0] == "2024-01-02"


@pytest.mark.parametrize(
    "cells", [["01/02/2024", "03/04/2024"], ["01.02.2024"], ["21-12-31"], ["13/01/24", "01/13/24"]]
)
def test_an_open_order_is_asked_about(read, cells):
    with pytest.raises(InputError, match=r'(?s)line \d, column "date".*`date_format: "%d'):
        days(read, cells)


def test_dates_that_read_the_same_both_ways_need_no_answer(read):
    assert iso(days(read, ["01/01/2021", "01/01/2022"])) == ["2021-01-01", "2022-01-01"]


@pytest.mark.parametrize(("form", "day"), [("%d/%m/%Y", "2024-02-01"), ("MM/DD/YYYY", "2024-01-02")])
def test_a_format_settles_it(read, form, day):
    assert iso(days(read, ["01/02/2024", "01/02/2024 09:30", "2024-03-04"], date_format=form)) == [
        day,
        day,
        "2024-03-04",
    ]


def test_a_format_is_not_overruled(read):
    assert "of the form %m/%d/%Y" in problems(days(read, ["13/02/2024"], date_format="%m/%d/%Y"))[2]


def test_one_row_in_the_other_order_is_that_rows_fault(read):
    reading = days(read, ["13/01/2024", "14/01/2024", "15/01/2024", "01/16/2024", "01/02/2024"])
    assert "not a date with the day first" in problems(reading)[5]
    assert column(reading, "date")[-1].isoformat() == "2024-02-01"


@pytest.mark.parametrize("cell", ["2021-02-30", "31/31/2021", "0001-01-01", "soon", "123", "2021-13-01", "30-Feb-21"])
def test_what_is_no_date_is_refused(read, cell):
    assert list(problems(days(read, ["2021-01-04", cell, "2021-01-05"]))) == [3]


def test_local_midnight_in_utc_is_asked_about(read):
    tokyo = [f"2024-01-{day:02}T15:00:00Z" for day in (7, 8, 9, 10, 11)]
    for stamps in (tokyo, ["2024-01-09 23:00:00+00:00"]):
        with pytest.raises(InputError, match="time_zone"):
            days(read, stamps)
    assert iso(days(read, tokyo, time_zone="Asia/Tokyo"))[::4] == ["2024-01-08", "2024-01-12"]


def test_a_closing_time_in_utc_keeps_its_day(read):
    reading = days(read, [f"2024-01-{day:02}T21:00:00Z" for day in (8, 9, 10, 11, 12)])
    assert iso(reading)[0] == "2024-01-08"
    assert "keep their day" in notes(reading)


def test_a_two_digit_maturity_lies_ahead(read):
    reading = read("positions", "portfolio,issuer_id,asset_class,exposure,maturity\nP,X,bond,1,15-Jun-75")
    assert records(reading, "maturity") == [("2075-06-15",)]
    assert "1990 to 2089" in notes(reading)


def test_a_year_ends_in_december_and_is_published_later(read):
    text = "issuer_id,year,scope1,published_on\nX,2020,1,\nX,FY2021,1,2022-02-01\nX,2022.0,1,"
    assert records(read("emissions", text, published_after_days=31), "period_end", "published_on") == [
        ("2020-12-31", "2021-01-31"),
        ("2021-12-31", "2022-02-01"),
        ("2022-12-31", "2023-01-31"),
    ]
    assert "not a year" in problems(read("emissions", "issuer_id,year,scope1\nX,20211,1"))[2]


def test_the_period_outranks_a_column_called_year(read):
    reading = read("emissions", "issuer_id,Year,Period End,scope1\nX,2021,2022-03-31,1")
    assert records(reading, "period_end") == [("2022-03-31",)]


def test_dates_that_a_spreadsheet_has_swapped_are_refused(read):
    def sheet(*cells):
        return workbook(a=[["factor", "date", "level"], *(["m", cell, 1] for cell in cells)])

    with pytest.raises(InputError, match=r"line 4.*swapped day and month"):
        read("factors", sheet(date(2024, 11, 3), date(2024, 12, 3), "13/03/2024", "14/03/2024"))
    assert len(iso(read("factors", sheet(date(2024, 3, 11), date(2024, 3, 15), "13/03/2024", "14/03/2024")))) == 4


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
def test_a_stamp_with_a_zone_in_parquet_keeps_its_day_in_any_year(read, zone):
    written = [date(year, month, 1) for year in (2026, 2037, 2038, 2065) for month in (1, 7)]
    stamps = [datetime.combine(day, time(), ZoneInfo(zone)) for day in (*written, date(9999, 12, 31))]
    loan = {"portfolio": "P", "issuer_id": "A", "asset_class": "loan", "exposure": 5}
    buffer = io.BytesIO()
    pq.write_table(pa.Table.from_pylist([loan | {"maturity": stamp} for stamp in (*stamps, None)]), buffer)
    reading = read("positions", buffer.getvalue())
    assert (column(reading, "maturity"), problems(reading)) == ([*written, None, None], {})
