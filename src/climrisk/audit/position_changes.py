"""Two runs' positions, sorted into repaid, continuing and new business."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.sql import load_sql
from climrisk.store.columns import is_empty, taken
from climrisk.store.database import on_all_cores, scratch_database
from climrisk.store.runfile import Content
from climrisk.store.spill import spill

REPAID, BALANCES, TERMS, NEW = "repaid business", "changed balances", "terms", "new business"

# A change in any other column of a continuing position counts as TERMS.
_COLUMN_CAUSES = {
    **dict.fromkeys(("exposure", "undrawn", "provision"), BALANCES),
    **dict.fromkeys(("stage", "defaulted", "days_past_due"), "ratings"),
}
# These say which row it is and where it came from, and move no figure.
_LABELS = ("portfolio", "position_id", "reporting_date", "row_id", "source_file", "source_line", "other_sources")
_MATCHED_ON = ("row_id", "portfolio", "position_id", "security_id", "asset_class", "maturity", "exposure")


class PositionChanges:
    """Builds the books that lie between two runs' `inputs.positions`."""

    def __init__(self, before: Content, after: Content, scratch: Path | None = None) -> None:
        """A large book waits in a file in `scratch`, as a run's tables do."""
        self._before, self._after, self._scratch = before, after, scratch
        for book in (before, after):
            book.rows()
        spill([before, after], scratch)
        with scratch_database() as connection, on_all_cores(connection):
            connection.register("earlier", before.rows().select(_MATCHED_ON))
            connection.register("later", after.rows().select(_MATCHED_ON))
            pairs = connection.sql(load_sql("audit/matched_positions")).to_arrow_table()
        self._old_index, self._new_index = (column.to_numpy().astype(np.int32) for column in pairs.columns)
        self._last_mix: tuple[list[str], Content] | None = None

    @cached_property
    def repaid(self) -> pa.Table:
        """The first run's positions that the second no longer holds."""
        return _rows_but(self._before, self._old_index)

    @cached_property
    def new(self) -> pa.Table:
        """The second run's positions that the first did not hold."""
        return _rows_but(self._after, self._new_index)

    def mix(self, swapped: Collection[str]) -> Content:
        """Returns the book with these causes swapped. Repaid business must be the first of them, and new the last."""
        if NEW in swapped:
            return self._after
        changed = [name for name in self._changed_columns if _COLUMN_CAUSES.get(name, TERMS) in swapped]
        # A run's own table lets its stored steps be reused.
        if REPAID not in swapped or not (changed or len(self.repaid)):
            return self._before
        if len(changed) == len(self._changed_columns) and not len(self.new):
            return self._after
        if self._last_mix is None or self._last_mix[0] != changed:
            self._last_mix = changed, self._continuing(changed, has_new_terms=TERMS in swapped)
            spill([self._before, self._last_mix[1]], self._scratch)
        return self._last_mix[1]

    def without_rows_of(self, absent: pa.Table, content: Content) -> Content:
        """Takes out of another input the rows that name a repaid or a new position, such as its collateral."""
        if not len(absent) or "position_id" not in content.table.column_names:
            return content
        if is_empty(content.columns(["position_id"])["position_id"]):
            return content
        rows, held = content.rows(), self._before.rows()["position_id"].take(self._old_index)
        is_absent = pc.is_in(rows["position_id"], absent["position_id"])
        is_gone = pc.and_not(is_absent, pc.is_in(rows["position_id"], held))
        if "portfolio" in rows.column_names:
            is_gone = pc.if_else(rows["portfolio"].is_null(), is_gone, pc.is_in(_full_ids(rows), _full_ids(absent)))
        return Content.of(content.table, rows.filter(pc.invert(is_gone))) if pc.any(is_gone).as_py() else content

    @cached_property
    def _changed_columns(self) -> list[str]:
        old, new = self._before.rows(), self._after.rows()
        filled = (name for name in old.column_names if not (is_empty(old[name]) and is_empty(new[name])))
        names = (name for name in filled if name not in _LABELS)
        return [
            name for name in names if not _taken(old, name, self._old_index).equals(_taken(new, name, self._new_index))
        ]

    @cached_property
    def _continuing_as_before(self) -> Content:
        """Every mix shares its unchanged columns with this."""
        old = self._before.rows()
        columns = {name: _taken(old, name, self._old_index) for name in old.column_names if name != "row_id"}
        rows = pa.table(columns | {"row_id": np.arange(1, len(self._old_index) + 1)}, old.schema)
        spill([self._before, content := Content(self._before.table, "", len(rows), rows)], self._scratch)
        return content

    def _continuing(self, changed: list[str], *, has_new_terms: bool) -> Content:
        old, new = self._continuing_as_before.rows(), self._after.rows()
        columns = dict(zip(old.column_names, old.columns, strict=True))
        columns |= {name: _taken(new, name, self._new_index) for name in changed}
        if not has_new_terms and "currency" in self._changed_columns:
            # A balance in another currency is no change of the old one: it waits for the terms.
            was, now = (pc.fill_null(one, "") for one in (old["currency"], new["currency"].take(self._new_index)))
            columns |= {name: pc.if_else(pc.equal(was, now), columns[name], old[name]) for name in changed}
        return Content.of(self._before.table, pa.table(columns, old.schema))


def _rows_but(content: Content, index: np.ndarray) -> pa.Table:
    is_kept = np.ones(content.row_count, bool)
    is_kept[index] = False
    return content.rows().select(["portfolio", "position_id"]).filter(is_kept)


def _taken(rows: pa.Table, name: str, index: np.ndarray) -> pa.ChunkedArray:
    return taken(rows.select([name]), index)[name]


def _full_ids(rows: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(rows["portfolio"], rows["position_id"], "\n")
