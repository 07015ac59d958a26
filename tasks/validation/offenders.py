"""The rows that break an expectation, found by SQL: asking Great Expectations for them is far slower."""

from itertools import groupby
from operator import itemgetter
from typing import Any

from climrisk.engine.context import StepContext
from climrisk.store.database import identifier

_SHOWN_ROWS = 5
_COLUMN_KEYS = ("column", "column_A", "column_B")


def columns_of(expectation: dict[str, Any]) -> list[str]:
    kwargs = expectation["kwargs"]
    return [kwargs[key] for key in _COLUMN_KEYS if key in kwargs] + list(kwargs.get("column_list", ()))


def _breach(expectation: dict[str, Any]) -> tuple[str, dict[str, Any]] | None:
    """The clause that picks the offending rows, and its parameters. None for an expectation on the whole table."""
    kwargs = expectation["kwargs"]
    columns = [identifier(name) for name in columns_of(expectation)]
    match expectation["type"].removeprefix("expect_"):
        case "column_values_to_not_be_null":
            return f"WHERE {columns[0]} IS NULL", {}
        case "column_values_to_be_null":
            return f"WHERE {columns[0]} IS NOT NULL", {}
        case "column_values_to_be_between":
            signs = {
                "min_value": "<=" if kwargs.get("strict_min") else "<",
                "max_value": ">=" if kwargs.get("strict_max") else ">",
            }
            bounds = {name: kwargs[name] for name in signs if kwargs.get(name) is not None}
            return "WHERE " + " OR ".join(f"{columns[0]} {signs[name]} ${name}" for name in bounds), bounds
        case "column_values_to_be_in_set":
            return f"WHERE NOT list_contains($allowed, {columns[0]})", {"allowed": kwargs["value_set"]}
        case "column_values_to_match_regex":
            return f"WHERE NOT regexp_matches({columns[0]}, $pattern)", {"pattern": kwargs["regex"]}
        case "column_values_to_be_unique" | "compound_columns_to_be_unique":
            return f"QUALIFY count(*) OVER (PARTITION BY {', '.join(columns)}) > 1", {}
        case "column_pair_values_a_to_be_greater_than_b":
            return f"WHERE {columns[0]} {'<' if kwargs.get('or_equal') else '<='} {columns[1]}", {}
    return None


def offending_rows(ctx: StepContext, expectation: dict[str, Any], key: tuple[str, ...], count: int) -> list[str]:
    """Lists a line for each of the first rows of `checked` that break the expectation."""
    breach = _breach(expectation)
    if breach is None:
        return []
    clause, params = breach
    if expectation.get("meta", {}).get("lists_faults"):
        return _faults_by_rule(ctx)
    rows = ctx.query_arrow(f"SELECT * FROM checked {clause} ORDER BY ALL LIMIT {_SHOWN_ROWS}", **params).to_pylist()
    shown = dict.fromkeys([*key, *columns_of(expectation), *expectation.get("meta", {}).get("show", ())])
    lines = []
    for row in rows:
        place = f"{row['source_file']}, line {row['source_line']}: " if row.get("source_file") else ""
        lines.append(place + ", ".join(f"{name} {_shown(row[name])}" for name in shown if name in row))
    if count > len(rows) > 0:
        lines.append(f"and {count - len(rows):,} more")
    return lines


def _faults_by_rule(ctx: StepContext) -> list[str]:
    """The latest faults of each rule, so that a frequent rule cannot hide a rare one."""
    query = """
        SELECT * EXCLUDE (field), count(*) OVER (PARTITION BY rule, severity) AS alike
        FROM checked
        QUALIFY row_number() OVER (PARTITION BY rule, severity ORDER BY date DESC, issuer_id, field) <= 3
        ORDER BY severity, rule, date DESC, issuer_id, field"""
    lines: list[str] = []
    for (rule, severity), group in groupby(ctx.query_arrow(query).to_pylist(), itemgetter("rule", "severity")):
        rows = list(group)
        lines += dict.fromkeys(f"{row['issuer_id']} ({rule}, {severity}): {row['detail']}" for row in rows)
        if rows[0]["alike"] > len(rows):
            lines.append(f"and {rows[0]['alike'] - len(rows):,} more of {rule}")
    return lines


def offending_issuers(ctx: StepContext, expectation: dict[str, Any]) -> list[str]:
    """Finds whose rows of `checked` break the expectation, so that its warning can be ranked by their exposure."""
    if (breach := _breach(expectation)) is None:
        return []
    query = f"SELECT DISTINCT issuer_id FROM (SELECT * FROM checked {breach[0]}) WHERE issuer_id NOT NULL ORDER BY 1"
    issuers: list[str] = ctx.query_arrow(query, **breach[1])["issuer_id"].to_pylist()
    return issuers


def _shown(value: Any) -> str:
    if value is None:
        return "blank"
    return f'"{value}"' if isinstance(value, str) else f"{value:.12g}" if isinstance(value, float) else str(value)
