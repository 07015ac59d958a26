import duckdb
import pyarrow as pa
import pytest

from climrisk.store.database import scratch_database
from climrisk.store.runfile import expose

PRICES = pa.table({"close": [1.0]})


def test_a_scratch_database_keeps_nothing_of_the_one_before():
    with scratch_database() as first:
        expose(first, {"inputs.prices": PRICES})
        first.execute("CREATE TABLE kept AS FROM inputs.prices; CREATE TEMP TABLE passing AS FROM kept")
        first.execute("CREATE MACRO twice(x) AS 2 * x")
    with scratch_database() as second:
        assert second.execute("FROM information_schema.tables").fetchall() == []
        with pytest.raises(duckdb.CatalogException):
            second.execute("SELECT twice(1)")


def test_two_at_once_do_not_see_each_other():
    with scratch_database() as first, scratch_database() as second:
        first.execute("CREATE TABLE kept AS SELECT 1")
        assert second.execute("FROM information_schema.tables").fetchall() == []


def test_it_reaches_no_file_and_no_python_variable(tmp_path):
    (file := tmp_path / "prices.csv").write_text("close\n1\n")
    with scratch_database() as connection:
        with pytest.raises(duckdb.PermissionException):
            connection.execute("FROM read_csv(?)", [str(file)])
        with pytest.raises(duckdb.CatalogException):
            connection.execute("FROM PRICES")


def test_a_join_keeps_the_order_of_rows_that_come_in_uneven_blocks():
    rows = pa.table({"place": pa.chunked_array([range(2058), range(2058, 6000)])})
    with scratch_database() as connection:
        connection.register("rows", rows)
        connection.register("others", pa.table({"other": [-1]}))
        joined = connection.sql("SELECT place FROM rows LEFT JOIN others ON place = other").fetchall()
    assert [place for (place,) in joined] == list(range(6000))
