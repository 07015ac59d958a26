import json
from datetime import date

import pytest

from climrisk.store.store import Store
from support.commands import call
from support.quarters import append, quarterly_study
from support.small_study import small_study


def test_each_quarter_knows_only_its_own_past_and_a_gap_costs_only_itself(tmp_path):
    study = quarterly_study(tmp_path, date(2025, 6, 30))
    append(tmp_path / "financials.csv", "A,2024-12-31,10000000,40000000,1000000,210000000,,2025-03-01\n")
    called = call("run", study, "--from", "2024-11-15", "--to", "2025-08-01", "--direct", "--json")
    assert called.status == 2
    assert "no file matches positions_2025Q1.csv" in called.err
    assert called.err.endswith("1 of 3 quarters failed: 2025-03-31. The reasons are above.\n")

    store = Store(tmp_path / "store")
    listed = [(one.as_of, one.status) for one in store.manifests()]
    assert listed == [("2024-12-31", "complete"), ("2025-03-31", "failed"), ("2025-06-30", "complete")]
    known = []
    for line in called.out.splitlines():
        with store.open(json.loads(line)["run_id"]) as run:
            assert run.info.reason == "Filling in 2024Q4 to 2025Q2"
            query = "SELECT (SELECT max(date) FROM prices) AS price, (SELECT max(year) FROM financials) AS statement"
            known += run.rows(query)
    assert known == [{"price": date(2024, 12, 30), "statement": 2023}, {"price": date(2025, 6, 30), "statement": 2024}]


def test_positions_that_name_no_quarter_are_warned_of_and_the_run_says_so(tmp_path):
    called = call("run", small_study(tmp_path), "--from", "2024-12-31", "--to", "2024-12-31", "--direct")
    assert called.status == 0
    assert "every quarter is run on the same holdings" in called.err
    assert "the same holdings" in Store(tmp_path / "store").find("latest").reason


@pytest.mark.parametrize(
    ("options", "text"),
    [
        (["--to", "2024-12-31"], "--to needs --from"),
        (["--from", "2024-01-01", "--as-of", "2024-12-31"], "either --as-of, or --from"),
        (["--from", "31/12/2024"], '--from: "31/12/2024" is not a date'),
        (["--from", "20241231"], "is not a date"),
        (["--from", "2024-12-31", "--to", "2024-03-31"], "is after --to"),
        (["--from", "2024-01-01", "--to", "2024-03-30"], "No quarter ends between"),
        (["--from", "2024-01-01", "--to", "9999-12-31"], "is in the future"),
    ],
)
def test_a_wrong_range_is_refused(tmp_path, options, text):
    called = call("run", small_study(tmp_path), *options)
    assert called.status == 2
    assert text in called.err
    assert not (tmp_path / "store").exists()
