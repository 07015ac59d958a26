"""The step that checks tables against their suites.

Where sql/checks/ has a file of the table's name, the suite sees that query's result: the table with derived columns,
such as the age of each issuer's last row.
"""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from climrisk.engine.checker import CHECKER
from climrisk.engine.context import StepContext
from climrisk.errors import ClimriskError, InputError
from climrisk.expectations import load_suite
from climrisk.sql import has_sql, load_sql
from climrisk.store.database import identifier
from climrisk.store.run_tables import VALIDATION
from climrisk.study.tables import Table
from climrisk.tasks.validation.offenders import columns_of, offending_issuers, offending_rows

_ON_EACH_ROW = ("expect_column_values_", "expect_column_pair_values_")


def run(ctx: StepContext) -> None:
    faults = [fault for name in ctx.step.subjects for fault in _check(ctx, name)]
    if faults:
        # A result that breaks an expectation is the model's fault, not the user's.
        raise (ClimriskError if ctx.step.model else InputError)("\n\n".join(faults))


def _check(ctx: StepContext, name: str) -> list[str]:
    table = ctx.table(name)
    suite = load_suite(table)
    used = list(dict.fromkeys(column for entry in suite["expectations"] for column in columns_of(entry)))
    results = _validate(suite, _rows(ctx, table, used or table.column_names[:1]))
    if not all(result["success"] for result in results):
        rows = _rows(ctx, table, None)
        ctx.bind("checked", rows)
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
            elif "issuer_id" in rows.column_names and not expectation.get("meta", {}).get("marks_portfolio"):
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


def _validate(suite: dict[str, Any], rows: pa.Table) -> list[dict[str, Any]]:
    # Each method that a study does not use leaves empty tables, and an expectation takes 10 ms even on no rows.
    if not len(rows) and all(entry["type"].startswith(_ON_EACH_ROW) for entry in suite["expectations"]):
        return [{"success": True, "unexpected_count": 0} for _ in suite["expectations"]]
    return CHECKER.validate(suite, rows)


def _rows(ctx: StepContext, table: Table, columns: Sequence[str] | None) -> pa.Table:
    """All columns are wanted only to show offending rows. Else a query would copy a large table for nothing."""
    if not has_sql(f"checks/{table.short_name}"):
        return ctx.arrow(table.name, *columns or ())
    sql = load_sql(f"checks/{table.short_name}")
    params = {key: ctx.setting(key) for key in ("as_of", "currency") if f"${key}" in sql}
    return ctx.query_arrow(f"SELECT {', '.join(map(identifier, columns)) if columns else '*'} FROM ({sql})", **params)


def _labels(suite: dict[str, Any]) -> list[str]:
    labels = [f"{entry['type']}({', '.join(columns_of(entry))})" for entry in suite["expectations"]]
    return [
        f"{label} #{labels[:index].count(label) + 1}" if label in labels[:index] else label
        for index, label in enumerate(labels)
    ]
