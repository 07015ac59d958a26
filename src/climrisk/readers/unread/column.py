"""One unread column beside the rows that were read, and the clues that it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Mask
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.cleaning import is_missing
from climrisk.readers.values.date_forms import DAY_FIRST, MONTH_FIRST, parse_date, parse_month_or_date

Meaning = TypeVar("Meaning")

CLUES = pa.schema(
    [
        *((name, pa.string()) for name in ("header", "holds", "portfolio", "issuer_id", "written", "meaning")),
        *((name, pa.date32()) for name in ("first_day", "last_day")),
        ("source_line", pa.int64()),
        ("row_count", pa.int64()),
        ("source_file", pa.string()),
    ]
)
_MOST_TEXTS = 20_000


@dataclass(frozen=True)
class UnreadColumn:
    """`text` has a cell for each of `rows`, which are in the strict form."""

    header: str
    text: pa.Array
    rows: pa.Table
    request: SourceRequest

    @cached_property
    def _counts(self) -> dict[str, int]:
        counts = pc.value_counts(self.text)
        pairs = counts.to_pylist() if len(counts) <= _MOST_TEXTS else []
        return {one["values"]: one["counts"] for one in pairs if not is_missing(one["values"] or "")}

    def meanings(self, meaning_of: Callable[[str], Meaning | None]) -> dict[str, Meaning]:
        """Finds what each text means. Empty unless four in five of the filled cells have a meaning."""
        found = {text: meaning for text in self._counts if (meaning := meaning_of(text)) is not None}
        return found if 5 * sum(self._counts[text] for text in found) >= 4 * sum(self._counts.values()) else {}

    def readings_as_days(self, *other_forms: str) -> list[dict[str, date]]:
        """Returns the column with the day first and with the month first, as far as it can be read so.

        Bare years and Excel serials look like any number, so they count only if `other_forms` names them.
        """

        def day(text: str, order: str) -> date | None:
            written = parse_month_or_date(text) if self.request.table == "positions" else parse_date(text)
            is_number = written.form in ("as years", "as Excel serials") and written.form not in other_forms
            return None if is_number else written.days.get("") or written.days.get(order)

        first, second = (self.meanings(lambda text: day(text, order)) for order in (DAY_FIRST, MONTH_FIRST))  # noqa: B023
        readings = [first] if first == second else [first, second]
        return [one for one in readings if one and len(one) == max(map(len, readings))]

    def each_row(self, meanings: dict[str, Meaning], kind: pa.DataType) -> pa.Array:
        indices = pc.index_in(self.text, pa.array(list(meanings), pa.string()))
        return pa.array(list(meanings.values()), kind).take(indices)

    def clues(
        self, holds: str, meanings: dict[str, str] | None, by: str = "issuer_id", keep: Mask | None = None
    ) -> pa.Table:
        """Builds a row for each text that has a meaning, each `by` and each period. With None, every text counts."""
        rows, day = self.rows, self.request.day
        keys = [name for name in (by,) if name in rows.column_names]
        days = rows[day] if day else pa.nulls(len(rows), pa.date32())
        table = rows.select([*keys, "source_line"]).append_column("written", self.text).append_column("day", days)
        is_kept = pc.not_equal(self.text, "") if meanings is None else self.each_row(meanings, pa.string()).is_valid()
        table = table.filter(is_kept if keep is None else pc.and_(is_kept, keep))
        by_day = ["day"] if meanings is not None and self.request.table != "prices" and day else []
        sums = [("day", "min"), ("day", "max"), ("source_line", "min"), ("source_line", "count")]
        groups = table.group_by([*keys, "written", *by_day], use_threads=False).aggregate(sums)
        written = groups["written"].combine_chunks()
        meaning = UnreadColumn("", written, groups, self.request).each_row(meanings or {}, pa.string())
        columns = {name: groups[name] for name in (*keys, "written")} | {
            "header": pa.repeat(self.header, len(groups)),
            "holds": pa.repeat(holds, len(groups)),
            "meaning": meaning,
            "first_day": groups["day_min"],
            "last_day": groups["day_max"],
            "source_line": groups["source_line_min"],
            "row_count": groups["source_line_count"],
        }
        return pa.table([columns.get(one.name, pa.nulls(len(groups), one.type)) for one in CLUES], schema=CLUES)
