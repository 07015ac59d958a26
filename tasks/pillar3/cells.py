"""Adds the positions up into the layouts' cells, and lists what could not be placed or filled."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.sql import load_sql
from climrisk.tasks.pillar3.layouts import TEMPLATES, Entry, read_layout
from climrisk.tasks.pillar3.tables import CELLS, GAPS, LAYOUTS, SUMS

_REST = " rest"
"""After a row's code, it stands for the positions that are in that row and in none of its parts."""
_NOT_BUILT = {
    "template": "CRFR4",
    "gap": "no input",
    "subject": "The whole template",
    "nace_2_1": None,
    "balance": None,
    "remedy": "No input holds the borrowers' physical output. Fill it in yourself.",
}


def run(ctx: StepContext) -> None:
    layouts = {template: read_layout(template) for template in TEMPLATES}
    stored = [
        {name: text or None for name, text in entry.items()} | {"template": template, "line": line}
        for template, entries in layouts.items()
        for line, entry in enumerate(entries, 1)
    ]
    ctx.write(LAYOUTS, stored)
    parts, gaps = [], [_NOT_BUILT]
    for template, entries in layouts.items():
        ctx.bind("groups", _groups(ctx, entries))
        found = _cells(ctx, entries)
        parts.append(found.append_column("template", pa.repeat(template, len(found))))
        gaps += [{"template": template, "nace_2_1": None, "balance": None} | gap for gap in _gaps(ctx, entries)]
    cells = pa.concat_tables(parts)
    is_rest = pc.ends_with(cells["row_code"], _REST)
    ctx.write(CELLS, cells.filter(pc.invert(is_rest)))
    ctx.write(GAPS, gaps)
    ctx.bind("cells", ctx.written[CELLS.name])
    ctx.bind("layouts", ctx.written[LAYOUTS.name])
    ctx.bind("rests", cells.filter(is_rest))
    ctx.write_query_file(SUMS, "pillar3/sums", rest=_REST)


def _on(axis: str, entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry["axis"] == axis]


def _any_of(rows: Iterable[Entry]) -> str:
    conditions = [f"({row['condition']})" for row in rows if row["condition"]]
    return f"({' OR '.join(conditions) or 'false'})"


def _groups(ctx: StepContext, entries: list[Entry]) -> pa.Table:
    sums = []
    for column in _on("column", entries):
        if figure := column["figure"]:
            holds = f"({column['condition'] or 'true'})"
            sums.append(
                f"{{column_code: '{column['code']}', amount: fsum({figure}) FILTER {holds},"
                f" per: fsum({column['per'] or 'NULL::DOUBLE'}) FILTER ({holds} AND {figure} IS NOT NULL),"
                f" unknown: fsum(balance) FILTER ({holds} IS NULL OR ({holds} AND {figure} IS NULL))}}"
            )
    [template] = _on("template", entries)
    return ctx.query_arrow(load_sql("pillar3/groups").format(columns=", ".join(sums), condition=template["condition"]))


def _cells(ctx: StepContext, entries: list[Entry]) -> pa.Table:
    rows = _on("row", entries)
    for row in list(rows):
        if parts := [one for one in rows if one["part_of"] == row["code"]]:
            condition = f"({row['condition']}) AND {_any_of(parts)} IS NOT true"
            rows.append(row | {"code": row["code"] + _REST, "condition": condition, "part_of": ""})
    grid = [
        {
            "row_code": row["code"],
            "column_code": column["code"],
            "is_filled": bool(row["condition"] and column["figure"]),
            "is_ratio": bool(column["per"]),
        }
        for row in rows
        for column in _on("column", entries)
        if column["code"] not in row["without"].split()
    ]
    ctx.bind("grid", pa.Table.from_pylist(grid))
    tests = ", ".join(f"{{row_code: '{row['code']}', is_in: {row['condition']}}}" for row in rows if row["condition"])
    sheet = next((entry["figure"] for entry in _on("sheet", entries)), "NULL::VARCHAR")
    return ctx.query_arrow(load_sql("pillar3/cells").format(rows=tests, sheet=sheet))


def _gaps(ctx: StepContext, entries: list[Entry]) -> Iterator[dict[str, Any]]:
    [template], rows = _on("template", entries), _on("row", entries)
    places = [("In no row", "true", ""), *((f"Stays in {_named(row)}", row["condition"], row["code"]) for row in rows)]
    for subject, condition, code in places:
        if below := [row for row in rows if row["parent"] == code]:
            stays = f"({condition}) AND {_any_of(below)} IS NULL"
            query = f"SELECT nace_2_1, fsum(balance) AS balance FROM groups WHERE {stays} GROUP BY ALL"
            for found in ctx.query_arrow(query).to_pylist():
                yield {"gap": "not placed", "subject": subject, "remedy": template["needs"], **found}
    query = "SELECT column_code, fsum(unknown) FROM (SELECT unnest(sums, recursive := true) FROM groups) GROUP BY ALL"
    unknown = dict(ctx.connection.execute(query).fetchall())
    for entry in entries:
        gap = {"subject": _named(entry), "remedy": entry["needs"]}
        if entry["axis"] == "sheet":
            query = f"SELECT fsum(balance) FROM groups WHERE {entry['figure']} IS NULL"
            [(balance,)] = ctx.connection.execute(query).fetchall()
            yield from [gap | {"gap": "not placed", "subject": "In no country", "balance": balance}] if balance else []
        elif entry["needs"] and not entry["condition"] and not entry["figure"]:
            yield gap | {"gap": "no input"}
        elif entry["needs"] and entry["axis"] == "column" and unknown.get(entry["code"]):
            yield gap | {"gap": "not known", "balance": unknown[entry["code"]]}


def _named(entry: Entry) -> str:
    return f"{entry['axis']} {entry['code']} ({entry['label']})"
