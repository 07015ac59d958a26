"""A run's result tables as they are exported: described, with each issuer's name beside its id."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from climrisk.report.blocks import split
from climrisk.report.headlines import caveat_marks, read_headlines
from climrisk.store.database import identifier
from climrisk.store.run import Run
from climrisk.study.tables import Column, Table

Record = tuple[Any, ...]

_ROWS_AT_A_TIME = 50_000
_NAME = Column("issuer_name", "text", "The issuer's name, from the issuers input")


@dataclass(frozen=True)
class ExportedTable:
    """A table on its way out. Its batches can be read once."""

    table: Table
    row_count: int
    batches: Iterator[list[Record]]

    @classmethod
    def of(cls, table: Table, records: list[Record]) -> "ExportedTable":
        return cls(table, len(records), iter([records]))


@dataclass(frozen=True)
class Excerpt:
    """A query that stands for a long table, and a sentence that says how."""

    source: str
    about: str


def result_sheets(run: Run, only: Mapping[str, Excerpt | None] | None = None) -> list[ExportedTable]:
    """Lists the headlines, each model's tables in the study's order, and then the tables on data quality."""
    columns = split(run.rows("SELECT * FROM meta.columns ORDER BY table_name, position"), "table_name")
    tables = run.rows("SELECT * FROM meta.tables WHERE starts_with(table_name, 'results.') ORDER BY table_name")
    order = [*run.info.models, None]
    tables.sort(key=lambda row: (row["table_name"] != "results.headlines", order.index(row["model"])))
    sheets = []
    for row in (row for row in tables if only is None or row["table_name"] in only):
        own = [Column(c["column_name"], c["kind"], c["about"], c["is_key"]) for c in columns[row["table_name"]]]
        name, about = row["table_name"], row["about"]
        if excerpt := only and only[name]:
            sheets.append(_sheet(run, Table(name, f"{about} {excerpt.about}", tuple(own)), excerpt.source))
        else:
            sheets.append(_sheet(run, Table(name, about, tuple(own)), identifier(name)))
    return sheets


def _sheet(run: Run, table: Table, source: str) -> ExportedTable:
    names = _issuer_names(run) if "issuer_id" in table.column_names and _NAME.name not in table.column_names else None
    [counted] = run.rows(f"SELECT count(*) AS row_count FROM {source}")
    batches = _batches(run, table, source, counted["row_count"])
    if names is None:
        return ExportedTable(table, counted["row_count"], batches)
    after = table.column_names.index("issuer_id") + 1
    named = Table(table.name, table.about, (*table.columns[:after], _NAME, *table.columns[after:]))
    with_names = ([(*row[:after], names.get(row[after - 1]), *row[after:]) for row in batch] for batch in batches)
    return ExportedTable(named, counted["row_count"], with_names)


def _issuer_names(run: Run) -> dict[str, str | None]:
    rows = run.rows("SELECT issuer_id, name FROM inputs.profiles") if run.has("inputs.profiles") else []
    return {row["issuer_id"]: row["name"] for row in rows}


def _batches(run: Run, table: Table, source: str, row_count: int) -> Iterator[list[Record]]:
    selected = f"SELECT {', '.join(map(identifier, table.column_names))} FROM {source}"
    for start in range(0, row_count, _ROWS_AT_A_TIME):
        yield [tuple(row.values()) for row in run.rows(f"{selected} LIMIT {_ROWS_AT_A_TIME} OFFSET {start}")]


def run_sheet(run: Run) -> ExportedTable:
    """Builds the sheet that says which run the figures come from."""
    info = run.info
    facts = {
        "study": info.name,
        "as_of": info.as_of.isoformat(),
        "currency": info.currency,
        "run_id": info.run_id,
        "status": info.status,
        "kind": info.kind,
        **{f"overrides {path}": json.dumps(change["run"]) for path, change in info.overrides.items()},
        **{f"failed: {model}": message for model, message in info.failures.items()},
        "models": ", ".join(info.models),
        "scenarios": ", ".join(info.scenarios),
        "seed": str(info.seed),
        "started_at": info.started_at,
        "started_by": info.started_by,
        "reason": info.reason,
        "climrisk_version": info.climrisk_version,
        **{f"caveat {mark}": caveat for caveat, mark in caveat_marks(read_headlines(run)).items()},
    }
    return _text_sheet("run", "The run", ("item", "value"), list(facts.items()))


def columns_sheet(sheets: Sequence[ExportedTable]) -> ExportedTable:
    """Builds the sheet that says what each column of these tables holds."""
    records: list[Record] = [
        (sheet.table.short_name, column.name, column.kind, "key" if column.key else None, column.about)
        for sheet in sheets
        for column in sheet.table.columns
    ]
    return _text_sheet("columns", "What each column holds", ("table", "column", "type", "key", "meaning"), records)


def _text_sheet(name: str, about: str, columns: Sequence[str], records: Sequence[Record]) -> ExportedTable:
    return ExportedTable.of(
        Table(f"meta.{name}", about, tuple(Column(one, "text", "") for one in columns)), list(records)
    )
