import pyarrow as pa
import pytest

from climrisk.engine.checker import CHECKER
from climrisk.engine.plan import declared_table
from climrisk.errors import ClimriskError
from climrisk.expectations import load_suite
from climrisk.store.columns import in_slices
from climrisk.tasks.validation.check import _validate
from climrisk.tasks.validation.offenders import columns_of
from support.commands import call
from support.small_study import TABLES, small_study
from support.studies import compute


def test_a_broken_table_stops_the_run_with_its_rows_and_publishes_nothing(tmp_path):
    study = small_study(tmp_path, positions=TABLES["positions"].replace("1000000,", ","))
    called = call("run", study, "--direct")
    assert (called.status, called.out) == (2, "")
    assert "`exposure` must not be blank" in called.err
    assert 'positions.csv, line 4: portfolio "Fund", position_id "3", exposure blank' in called.err
    assert "carbon_metrics.screen" not in called.err
    assert not list((tmp_path / "store").rglob("*.duckdb")) and not list((tmp_path / "store").rglob("*.html"))
    [listed] = call("runs", study, "--format", "json").json
    assert listed["status"] == "failed" and "line 4" in listed["error"]
    assert call("sql", study, "SELECT 1").status == 2


def test_stale_data_is_a_warning_that_names_its_rows(tmp_path):
    tables = compute(small_study(tmp_path, prices=TABLES["prices"].replace("C,2024-12-30", "C,2024-06-28")))
    [stale] = tables.rows("FROM validation WHERE NOT success AND table_name = 'prices'")
    assert (stale["severity"], stale["unexpected_count"]) == ("warning", 1)
    assert 'prices.csv, line 4: issuer_id "C"' in stale["detail"]
    assert len(tables.table("carbon_metrics")) == 2


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"type": "expect_column_values_to_be_betwen", "kwargs": {"column": "x", "min_value": 0}}, "could not be run"),
        ({"type": "expect_column_values_to_be_between", "kwargs": {"column": "y", "min_value": 0}}, "raised"),
    ],
)
def test_a_suite_that_cannot_run_is_an_error_and_not_a_pass(entry, message):
    with pytest.raises(ClimriskError, match=message):
        CHECKER.validate({"name": "test", "expectations": [entry]}, pa.table({"x": [1.0]}))


def test_an_expectation_that_needs_a_module_which_is_loaded_late_still_runs():
    halves = {"values": ["a", "b"], "weights": [0.5, 0.5]}
    kwargs = {"column": "x", "partition_object": halves, "threshold": 0.1}
    suite = {
        "name": "test",
        "expectations": [{"type": "expect_column_kl_divergence_to_be_less_than", "kwargs": kwargs}],
    }
    outcomes = [CHECKER.validate(suite, pa.table({"x": list(cells)}))[0]["success"] for cells in ("abab", "aaab")]
    assert outcomes == [True, False]


_ONE_CHECK = {
    "name": "test",
    "expectations": [{"type": "expect_column_values_to_be_between", "kwargs": {"column": "x", "min_value": 0}}],
}


@pytest.mark.parametrize("name", ["results.site_shocks", "inputs.positions", "inputs.prices"])
@pytest.mark.parametrize("values", [[], [None, None]])
def test_blank_columns_get_the_answers_that_great_expectations_gives(name, values):
    suite = load_suite(declared_table(name))
    rows = pa.table({key: pa.array(values, pa.float64()) for one in suite["expectations"] for key in columns_of(one)})
    whole = [one | {"unexpected_count": one["unexpected_count"] or 0} for one in CHECKER.validate(suite, rows)]
    assert _validate(suite, in_slices(rows, 5)) == whole


def test_blocks_add_up_to_the_whole_table():
    counts = [{"type": "expect_table_row_count_to_be_between", "kwargs": {"min_value": least}} for least in (5, 6)]
    suite = _ONE_CHECK | {"expectations": [*_ONE_CHECK["expectations"], *counts]}
    results = _validate(suite, in_slices(pa.table({"x": [-1.0, -2.0, None, -3.0, 1.0]}), 2))
    assert [(one["success"], one["unexpected_count"]) for one in results] == [(False, 3), (True, 0), (False, 0)]


def test_a_model_whose_results_fail_their_suite_is_stored_as_partial_without_them(tmp_path, monkeypatch):
    def stricter(table):
        suite = load_suite(table)
        if table.name == "results.carbon_metrics":
            kwargs = {"column": "waci", "max_value": 1}
            suite["expectations"].append(
                {"type": "expect_column_values_to_be_between", "kwargs": kwargs, "description": "Low."}
            )
        return suite

    monkeypatch.setattr("climrisk.tasks.validation.check.load_suite", stricter)
    study = small_study(tmp_path)
    called = call("run", study, "--direct")
    assert called.status == 1 and "partial" in called.err and 'portfolio "Fund", scopes "1+2", waci' in called.err
    [listed] = call("runs", study, "--format", "json").json
    assert call("sql", study, "FROM carbon_metrics", "--run", listed["run_id"]).status == 2
    assert call("sql", study, "FROM headlines", "--run", listed["run_id"], "--format", "json").json == []
