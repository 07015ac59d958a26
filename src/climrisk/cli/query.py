"""The commands `runs` and `sql`."""

import csv
import json
import math
import sys
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show_table


class RowFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Format = Annotated[RowFormat, typer.Option("--format", help="json is an array of objects.")]


def runs(study: options.Study, store: options.StoreFolder = None, row_format: Format = RowFormat.table) -> None:
    """List the runs, failed ones too, oldest first."""
    opened = options.open_store(study, store)
    manifests = opened.manifests()
    if not manifests:
        say(f"{opened.root} holds no runs yet.")
    names = ["run_id", "status", "as_of", "models", "started_at", "started_by", "reason", "error"]
    rows = [[getattr(manifest, name) for name in names] for manifest in manifests]
    if row_format is not RowFormat.json:
        for row in rows:
            row[names.index("models")] = ",".join(row[names.index("models")])
    if row_format is RowFormat.table:
        rows = [[*row[:-2], row[-2] or "", (row[-1] or "").partition("\n")[0][:100]] for row in rows]
    print_rows(names, rows, row_format)


def sql(
    study: options.Study,
    query: Annotated[str, typer.Argument(help="DuckDB SQL. Schemas: results, inputs, raw, meta.", metavar="QUERY")],
    store: options.StoreFolder = None,
    run: options.RunId = "latest",
    all_runs: Annotated[
        bool,
        typer.Option("--all-runs", help="Each result table holds every complete run, with run_id and as_of added."),
    ] = False,
    row_format: Format = RowFormat.table,
) -> None:
    """Query a run, read-only."""
    from climrisk.store.trends import across_runs

    if all_runs and run != "latest":
        raise typer.BadParameter("Give --run or --all-runs, not both.")
    opened = options.open_store(study, store)
    tables = across_runs(opened, query) if all_runs else opened.open(run)
    names, rows = tables._fetch(query)
    print_rows(names, rows, row_format)


def print_rows(names: list[str], rows: list[Any], row_format: RowFormat) -> None:
    if row_format is RowFormat.json:
        # A join can repeat a name, which an object cannot.
        keys = [
            f"{name}_{names[:place].count(name)}" if name in names[:place] else name for place, name in enumerate(names)
        ]
        print(json.dumps([dict(zip(keys, map(_for_json, row), strict=True)) for row in rows], default=str))
    elif row_format is RowFormat.csv:
        from climrisk.report.files import inert_text

        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(
            [inert_text(cell) if isinstance(cell, str) else cell for cell in row] for row in (names, *rows)
        )
    elif names:
        numeric = {
            place for row in rows[:100] for place, cell in enumerate(row) if isinstance(cell, int | float | Decimal)
        }
        show_table(names, ([_for_table(cell) for cell in row] for row in rows), numeric)


def _for_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_for_json, value))
    if isinstance(value, dict):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)  # JSON has no such number, so it becomes the text "Infinity".
    return float(value) if isinstance(value, Decimal) else value


def _for_table(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return "NULL" if value is None else str(value)
