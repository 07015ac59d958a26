"""The step that checks tables against their suites.

Where sql/checks/ has a file of the table's name, the suite sees that query's result: the table with derived columns,
such as the age of each issuer's last row.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from climrisk.engine.checker import CHECKER
from climrisk.engine.context import StepContext
from climrisk.errors import ClimriskError, InputError
from climrisk.expectations import load_suite
from climrisk.sql import has_sql, load_sql
from climrisk.store.columns import in_slices, is_empty
from climrisk.store.database import identifier
from climrisk.store.run_tables import VALIDATION
from climrisk.study.tables import Table
from climrisk.tasks.validation.offenders import columns_of, offending_issuers, offending_rows

_FILLED = "expect_column_values_to_not_be_null"
# Each row passes or fails these by itself. All but the first pass over blanks.
_ON_EACH_ROW = (
    _FILLED,
    *(f"expect_column_values_to_{kind}" for kind in ("be_between", "be_in_set", "match_regex", "be_null")),
    "expect_column_pair_values_a_to_be_greater_than_b",
)
_BLOCK_ROWS = 500_000


def run(ctx: StepContext) -> None:
    faults = [fault for name in ctx.step.subjects for fault in _check(ctx, name)]
    if faults:
        # A result that breaks an expectation is the model's fault, not the user's.
        raise (ClimriskError if ctx.step.model else InputError)("\n\n".join(faults))


def _check(ctx: StepContext, name: str) -> list[str]:
    table = ctx.table(name)
    suite = load_suite(table)
    used = list(dict.fromkeys(column for entry in suite["expectations"] for column in columns_of(entry)))
    results = _validate(suite, _blocks(ctx, table, used or table.column_names[:1]))
    if not all(result["success"] for result in results):
        ctx.connection.execute(f"CREATE VIEW checked AS {_checked(ctx, table)}")
        has_issuers = "issuer_id" in ctx.connection.sql("FROM checked").columns
    faults = []
    for label, expectation, result in zip(_labels(suite), suite["expectations"], results, strict=True):
        severity = expectation.get("severity", "critical")
        count = result["unexpected_count"] or int(not result["success"])
        detail, issuers = expectation["description"], []
        if not result["success"]:
            lines = [f"  {line}" for line in offending_rows(ctx, expectation, table.key, count)]
            detail = "\n".join([detail, *lines, expectation.get("meta", {}).get("fix", "")]).strip()
            if severity == "critical":
                faults.append(f"{table.short_name}: {detail}")
            elif has_issuers and not expectation.get("meta", {}).get("marks_portfolio"):
                issuers = offending_issuers(ctx, expectation)
        ctx.record(
            VALIDATION,
            table_name=table.short_name,
            expectation=label,
            severity=severity,
            success=result["success"],
            unexpected_count=count,
            detail=detail,
            issuers=issuers,
        )
    return faults


def _validate(suite: dict[str, Any], blocks: Iterable[pa.Table]) -> list[dict[str, Any]]:
    """Checks block by block, so that the table is not copied. Other rules see only its length, up to a block's."""
    entries, length = suite["expectations"], 0
    results = [{"success": True, "unexpected_count": 0} for _ in entries]

    def ask(indices: list[int], rows: pa.Table) -> None:
        if indices:
            answers = CHECKER.validate(suite | {"expectations": [entries[index] for index in indices]}, rows)
            for index, answer in zip(indices, answers, strict=True):
                results[index]["success"] &= answer["success"]
                results[index]["unexpected_count"] += answer["unexpected_count"] or 0

    for block in blocks:
        asked = [index for index, entry in enumerate(entries) if _can_fail(entry, block)]
        ask(asked, block.select(list(dict.fromkeys(name for index in asked for name in columns_of(entries[index])))))
        length += len(block)
    on_all_rows = [index for index, entry in enumerate(entries) if entry["type"] not in _ON_EACH_ROW]
    ask(on_all_rows, pa.table({"row": np.zeros(min(length, _BLOCK_ROWS), bool)}))
    return results


def _can_fail(entry: dict[str, Any], block: pa.Table) -> bool:
    """An expectation takes 10 ms even on a blank column, and Great Expectations hashes each text that it is given."""
    columns = [block[name] for name in columns_of(entry)] if entry["type"] in _ON_EACH_ROW else []
    if entry["type"] == _FILLED:
        return bool(columns[0].null_count or columns[0].type != pa.string())
    return not all(map(is_empty, columns))


def _blocks(ctx: StepContext, table: Table, columns: Sequence[str]) -> Iterator[pa.Table]:
    if not has_sql(f"checks/{table.short_name}"):
        return in_slices(ctx.arrow(table.name, *columns), _BLOCK_ROWS)
    query = f"SELECT {', '.join(map(identifier, columns))} FROM ({_checked(ctx, table)})"
    return map(pa.table, ctx.connection.sql(query).to_arrow_reader(_BLOCK_ROWS))


def _checked(ctx: StepContext, table: Table) -> str:
    """Returns the query for the rows that the suite sees. A view takes no parameters, so the settings are variables."""
    if not has_sql(f"checks/{table.short_name}"):
        return f"FROM {table.name}"
    sql = load_sql(f"checks/{table.short_name}")
    for key in (key for key in ("as_of", "currency") if f"${key}" in sql):
        ctx.connection.execute(f"SET VARIABLE {key} = ?", [ctx.setting(key)])
        sql = sql.replace(f"${key}", f"getvariable('{key}')")
    return sql


def _labels(suite: dict[str, Any]) -> list[str]:
    labels = [f"{entry['type']}({', '.join(columns_of(entry))})" for entry in suite["expectations"]]
    return [
        f"{label} #{labels[:index].count(label) + 1}" if label in labels[:index] else label
        for index, label in enumerate(labels)
    ]
