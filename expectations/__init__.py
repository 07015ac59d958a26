"""Great Expectations suites: what a table's columns declare, and the table's own rules from its JSON file."""

import json
from pathlib import Path
from typing import Any

from climrisk.study.tables import Must, Table

_BETWEEN = "expect_column_values_to_be_between"
_DECLARED: dict[Must, tuple[str, dict[str, Any], str]] = {
    Must.FILLED: ("expect_column_values_to_not_be_null", {}, "not be blank"),
    Must.NOT_NEGATIVE: (_BETWEEN, {"min_value": 0}, "not be negative"),
    Must.POSITIVE: (_BETWEEN, {"min_value": 0, "strict_min": True}, "be above zero"),
    Must.FRACTION: (_BETWEEN, {"min_value": 0, "max_value": 1}, "lie between 0 and 1"),
    Must.FINITE: (_BETWEEN, {"min_value": -1e300, "max_value": 1e300}, "be finite"),
}


def load_suite(table: Table) -> dict[str, Any]:
    """Builds the suite of an input or result table."""
    declared = [
        {
            "type": kind,
            "kwargs": {"column": column.name, **bounds},
            "severity": "critical",
            "description": f"`{column.name}` must {wording}.",
        }
        for column in table.columns
        for kind, bounds, wording in map(_DECLARED.__getitem__, column.must)
    ]
    file = Path(__file__).parent / f"{table.name.replace('.', '/')}.json"
    own = json.loads(file.read_bytes())["expectations"] if file.is_file() else []
    return {"name": table.name, "expectations": [*declared, *own]}
