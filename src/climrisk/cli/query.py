"""The commands `runs` and `sql`."""

import csv
import json
import math
import sys
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show_table, write_utf8

if TYPE_CHECKING:
    from climrisk.store.chain import Chain


class RowFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Format = Annotated[RowFormat, typer.Option("--format", help="json is an array of objects.")]


def runs(
    study: options.Study,
    store: options.StoreFolder = None,
    row_format: Format = RowFormat.table,
    approvals: Annotated[
        bool, typer.Option("--approvals", help="List the approvals instead, superseded ones too.")
    ] = False,
) -> None:
    """List the runs, failed ones too, oldest first."""
    opened = options.open_store(study, store)
    chain = opened.chain()
    if not (chain.approvals if approvals else chain.runs):
        say(f"{opened.root} holds no {'approvals' if approvals else 'runs'} yet.")
    print_rows(*(_approval_rows if approvals else _run_rows)(chain, row_format), row_format)


def _run_rows(chain: "Chain", row_format: RowFormat) -> tuple[list[str], list[list[Any]]]:
    first = ["run_id", "status", "as_of", "models", "started_at", "started_by"]
    is_json = row_format is RowFormat.json
    rows = []
    for run in chain.runs.values():
        row = [",".join(run.models) if name == "models" and not is_json else getattr(run, name) for name in first]
        if row_format is RowFormat.table:
            row += [", ".join(chain.labels(run)), run.reason or "", (run.error or "").partition("\n")[0][:100]]
        else:
            row += [run.reason, run.error, run.kind, run.overrides if is_json else json.dumps(run.overrides)]
            row += [chain.is_official(run.run_id), run.run_id in chain.pruned]
            withdrawal = chain.withdrawn.get(run.run_id)
            row += [withdrawal is not None, withdrawal and withdrawal.reason]
        rows.append(row)
    if row_format is RowFormat.table:
        return [*first, "kind", "reason", "error"], rows
    later = ["reason", "error", "kind", "overrides", "official", "pruned", "withdrawn", "withdrawal_reason"]
    return [*first, *later], rows


def _approval_rows(chain: "Chain", row_format: RowFormat) -> tuple[list[str], list[list[Any]]]:
    """JSON holds the open warnings, and the other formats count them."""
    names = ["run_id", "as_of", "in_force", "approved_at", "approved_by", "recorded_by", "open_warnings", "reason"]
    return names, [
        [
            one.run_id,
            one.as_of,
            chain.in_force[one.name, one.as_of] is one,
            one.finished_at,
            one.approved_by,
            one.recorded_by,
            one.open_warnings if row_format is RowFormat.json else len(one.open_warnings),
            (one.reason or "") if row_format is RowFormat.table else one.reason,
        ]
        for one in chain.approvals
    ]


def sql(
    study: options.Study,
    query: Annotated[str, typer.Argument(help="DuckDB SQL. Schemas: results, inputs, raw, meta.", metavar="QUERY")],
    store: options.StoreFolder = None,
    run: options.RunId = "latest",
    all_runs: Annotated[
        bool,
        typer.Option("--all-runs", help="Each result table holds every complete run, with run_id and as_of added."),
    ] = False,
    official: Annotated[
        bool,
        typer.Option("--official", help="With --all-runs, one run a date: its official run, else its last plain one."),
    ] = False,
    row_format: Format = RowFormat.table,
) -> None:
    """Query a run, read-only."""
    from climrisk.store.trends import across_runs

    if all_runs and run != "latest":
        raise typer.BadParameter("Give --run or --all-runs, not both.")
    if official and not all_runs:
        raise typer.BadParameter("--official goes with --all-runs. For the one official run, give --run official.")
    opened = options.open_store(study, store)
    tables = across_runs(opened, query, one_a_date=official, warn=say) if all_runs else opened.open(run)
    names, rows = tables._fetch(query)
    print_rows(names, rows, row_format)


def print_rows(names: list[str], rows: list[Any], row_format: RowFormat) -> None:
    if row_format is RowFormat.json:
        # A join can repeat a name, which an object cannot.
        keys = [
            f"{name}_{names[:index].count(name)}" if name in names[:index] else name for index, name in enumerate(names)
        ]
        print(json.dumps([dict(zip(keys, map(_for_json, row), strict=True)) for row in rows], default=str))
    elif row_format is RowFormat.csv:
        from climrisk.report.files import inert_text

        write_utf8()
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(
            [inert_text(cell) if isinstance(cell, str) else cell for cell in row] for row in (names, *rows)
        )
    elif names:
        numeric = {
            index for row in rows[:100] for index, cell in enumerate(row) if isinstance(cell, int | float | Decimal)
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
