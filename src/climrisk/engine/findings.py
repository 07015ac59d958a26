"""What steps record beside their own tables, and how it adds up to the tables that every run has."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

from climrisk.engine.reach import Reach
from climrisk.store.arrow import conform, in_key_order
from climrisk.store.run_tables import COVERAGE, EXCLUSIONS, FINDING_TABLES, HEADLINES, NOTES, VALIDATION
from climrisk.store.runfile import Content
from climrisk.study.tables import Table

Row = dict[str, Any]
Findings = dict[str, list[Row]]
"""One step's rows, by table name."""

NoteKind = Literal["warning", "repair", "fallback", "assumption"]
"""From the most serious to the least."""


def plain(value: Any) -> Any:
    """Converts a NumPy scalar as the Python value that JSON can hold, with NaN as None."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and math.isnan(value) else value


def combine(by_step: Mapping[str, Findings], reach: Reach) -> list[Content]:
    """Builds the shared tables, from the findings of steps in the order of the plan."""
    contents = []
    for table in FINDING_TABLES:
        rows = [row | {"step": step} for step, findings in by_step.items() for row in findings.get(table.name, ())]
        arrow = conform(table, _one_row_a_key(table, rows, reach) if table.key else rows)
        # Headlines keep the order in which their models give them: the leading figure comes first.
        contents.append(Content.of(table, arrow if table is HEADLINES else in_key_order(table, arrow)))
    return contents


def _one_row_a_key(table: Table, rows: Iterable[Row], reach: Reach) -> list[Row]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    key = table.key
    for row in rows:
        groups.setdefault(tuple(row[name] for name in key), []).append(row)
    if table is COVERAGE:
        return [group[-1] for group in groups.values()]
    if table is EXCLUSIONS:
        return [group[0] | {"detail": _joined(group, "detail")} for group in groups.values()]
    if table is VALIDATION:
        checks = (row for group in groups.values() for row in group)
        return [row | {"exposure": reach.of([row]) if row.get("issuers") else None} for row in checks]
    if table is NOTES:
        return [
            _most_serious_first(group)[0]
            | {
                "note": _joined(_most_serious_first(group), "note"),
                "exposure": reach.of(row for row in group if row["kind"] == "warning"),
            }
            for group in groups.values()
        ]
    return [row for group in groups.values() for row in group]


def _most_serious_first(notes: list[Row]) -> list[Row]:
    return sorted(notes, key=lambda row: get_args(NoteKind).index(row["kind"]))


def _joined(rows: list[Row], column: str) -> str:
    return " ".join(dict.fromkeys(row[column] for row in rows))
