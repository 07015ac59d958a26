"""Great Expectations suites: what a table's columns declare, and the table's own rules from its JSON file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from climrisk.study.tables import Column, InputTable, Must, Table

_BETWEEN = "expect_column_values_to_be_between"
_DECLARED: dict[Must, tuple[str, dict[str, Any], str]] = {
    Must.FILLED: ("expect_column_values_to_not_be_null", {}, "not be blank"),
    Must.NOT_NEGATIVE: (_BETWEEN, {"min_value": 0}, "not be negative"),
    Must.POSITIVE: (_BETWEEN, {"min_value": 0, "strict_min": True}, "be above zero"),
    Must.FRACTION: (_BETWEEN, {"min_value": 0, "max_value": 1}, "lie between 0 and 1"),
    Must.FINITE: (_BETWEEN, {"min_value": -1e300, "max_value": 1e300}, "be finite"),
}
_FIXES = {
    Must.FILLED: "Fill in the cell, or leave such rows out with `where`.",
    Must.NOT_NEGATIVE: "Correct the cell. If it stands for a missing value, list it under `missing`.",
    Must.FRACTION: "If the file is in percent, set `scale: {{{name}: 0.01}}` for this source.",
}
_HAS_ROWS = {
    "type": "expect_table_row_count_to_be_between",
    "kwargs": {"min_value": 1},
    "description": "At least one row should be left for the study's date and issuers.",
    "meta": {"fix": "Check `as_of`, the source's `where`, and that the identifiers match those of the positions."},
}


def load_suite(table: Table) -> dict[str, Any]:
    """Builds the suite of an input or result table."""
    file = Path(__file__).parent / f"{table.name.replace('.', '/')}.json"
    own = json.loads(file.read_bytes())["expectations"] if file.is_file() else []
    declared = [entry for column in table.columns for entry in _declared(column, isinstance(table, InputTable))]
    if isinstance(table, InputTable) and all(entry["type"] != _HAS_ROWS["type"] for entry in own):
        declared.append(_HAS_ROWS | {"severity": "critical" if table.needs_rows else "warning"})
    return {"name": table.name, "expectations": [*declared, *own]}


def _declared(column: Column, is_input: bool) -> Iterator[dict[str, Any]]:
    rules = [(*_DECLARED[flag], _FIXES.get(flag, "Correct the cell.")) for flag in column.must]
    if column.within:
        bounds = dict(zip(("min_value", "max_value"), column.within, strict=True))
        rules.append((_BETWEEN, bounds, "lie between {:.3g} and {:.3g}".format(*column.within), "Correct the cell."))
    if column.choices and not is_input:  # The readers have held an input to its choices.
        wording = f"be one of {', '.join(column.choices)}"
        rules.append(("expect_column_values_to_be_in_set", {"value_set": list(column.choices)}, wording, ""))
    for kind, kwargs, wording, fix in rules:
        yield {
            "type": kind,
            "kwargs": {"column": column.name, **kwargs},
            "severity": "critical",
            "description": f"`{column.name}` must {wording}.",
            "meta": {"fix": fix.format(name=column.name)} if is_input else {},
        }
