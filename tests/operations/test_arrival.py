import os
from datetime import date, datetime

import pytest

import climrisk
from climrisk.errors import InputError, MissingFileError
from climrisk.operations.arrival import names_its_quarter, positions_are_dated, require_arrival
from climrisk.operations.request import Request
from support.quarters import append, deliver, quarterly_study
from support.small_study import edit, small_study

Q1 = date(2025, 3, 31)


def complaint(study, as_of=Q1, **options):
    try:
        require_arrival(Request(study, as_of=as_of), **options)
    except MissingFileError as error:
        return str(error)
    return None


def test_each_absent_or_old_file_is_named_until_it_comes(tmp_path):
    study = quarterly_study(tmp_path)
    assert "no file matches positions_2025Q1.csv" in complaint(study)
    assert "2024Q4" not in complaint(study)
    deliver(tmp_path, Q1, market_data=False)
    said = complaint(study)
    assert "positions" not in said
    assert "inputs.prices: in prices.csv, the data end on 2024-12-30, 91 days before 2025-03-31." in said
    assert "inputs.fx: in fx.csv" in said
    assert "prices" not in complaint(study, may_be_old=["prices"])
    deliver(tmp_path, Q1)
    assert complaint(study) is None


@pytest.mark.parametrize(("last_day", "has_arrived"), [(21, True), (20, False)])
def test_market_data_may_stop_ten_days_short(tmp_path, last_day, has_arrived):
    assert (complaint(quarterly_study(tmp_path, date(2025, 3, last_day))) is None) == has_arrived


def test_rows_after_the_quarter_do_not_stand_in_for_it(tmp_path):
    study = quarterly_study(tmp_path)
    deliver(tmp_path, Q1, market_data=False)
    deliver(tmp_path, date(2025, 4, 2), positions=False)
    assert "the data end on 2024-12-30" in complaint(study)


@pytest.mark.parametrize(("refreshed", "has_arrived"), [(10, True), (8, True), (7, False)])
def test_a_few_shares_may_be_delisted_but_not_a_vendors_whole_file(tmp_path, refreshed, has_arrived):
    ids = [f"I{number}" for number in range(10)]
    study = small_study(
        tmp_path,
        top_level={"inputs": {"prices": "prices/*.csv"}},
        positions=[{"portfolio": "Fund", "issuer_id": one, "asset_class": "equity", "exposure": 1} for one in ids],
        fx=None,
    )
    (tmp_path / "prices").mkdir()
    for place, one in enumerate(ids):
        new = f"{one},{Q1},11\n" if place < refreshed else ""
        (tmp_path / "prices" / f"{one}.csv").write_text(f"issuer_id,date,close\n{one},2024-12-31,10\n{new}")
    said = complaint(study)
    assert said is None if has_arrived else "in prices/I7.csv, prices/I8.csv, prices/I9.csv, the data of I7" in said


def test_positions_with_no_date_in_their_path_must_have_been_written_anew(tmp_path):
    study = small_study(tmp_path)
    deliver(tmp_path, Q1, positions=False)
    assert complaint(study) is None

    written = datetime(2025, 1, 3, 12).timestamp()
    os.utime(tmp_path / "positions.csv", (written, written))
    assert "positions.csv was last written on 2025-01-03, before the quarter ended" in complaint(study)

    climrisk.run(study, direct=True).close()
    (tmp_path / "positions.csv").touch()
    assert "positions.csv is unchanged since the run as of 2024-12-31" in complaint(study)
    assert complaint(study, may_be_old=["positions"]) is None

    append(tmp_path / "positions.csv", "Fund,4,A,bond,1000,EUR\n")
    assert complaint(study) is None
    climrisk.run(study, as_of=Q1, direct=True).close()
    assert complaint(study) is None  # A second run for the same quarter may use the same file.


def test_bad_data_is_left_for_the_run_to_refuse(tmp_path):
    study = quarterly_study(tmp_path, Q1)
    edit(tmp_path / "prices.csv", ",51", ",fifty")
    assert complaint(study) is None


def test_an_unknown_input_under_may_be_old_is_not_waited_for(tmp_path):
    with pytest.raises(InputError, match="may_be_old names price") as raised:
        require_arrival(Request(small_study(tmp_path)), ["price"])
    assert not isinstance(raised.value, MissingFileError)


def test_a_year_alone_does_not_name_a_quarter():
    paths = ["{quarter}/p.csv", "p_{as_of}.csv", "p_{year}.csv", "p.csv"]
    assert [names_its_quarter(path) for path in paths] == [True, True, False, False]


def test_a_reporting_date_tells_whether_positions_have_arrived_and_dates_past_quarters(tmp_path):
    held = "portfolio,issuer_id,asset_class,exposure,reporting_date\nFund,A,bond,1,2024-12-31\n"
    study = small_study(tmp_path, positions=held)
    deliver(tmp_path, Q1, positions=False)
    assert "inputs.positions: in positions.csv, the data end on 2024-12-31" in complaint(study)
    append(tmp_path / "positions.csv", "Fund,A,bond,2,2025-03-31\n")
    os.utime(tmp_path / "positions.csv", (0, 0))
    assert complaint(study) is None
    assert positions_are_dated(Request(study))
