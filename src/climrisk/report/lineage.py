"""The section on lineage: one graph from the inputs to the models, and one for the steps of each model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from climrisk.errors import counted
from climrisk.report.blocks import Block, Column, Details, Row, Table, column, split
from climrisk.report.formats import COUNT, quantity
from climrisk.report.graph import Graph, Node, lay_out
from climrisk.store.run import Run
from climrisk.store.run_tables import FINDING_TABLES

_LOGS = {table.name for table in FINDING_TABLES}
"""Many steps add to these, and none computes from them."""
_MOST_ROWS = 300


@dataclass(frozen=True)
class DrawnStep:
    name: str
    model: str | None
    """None for a step that prepares inputs."""
    failed: bool
    reads: list[str]
    writes: list[str]


@dataclass(frozen=True)
class LineageGraphs:
    overall: Graph
    by_model: list[Graph]
    blocks: list[Block]


def lineage(run: Run, titles: Mapping[str, str]) -> LineageGraphs:
    stored = run.rows("SELECT step, model, stage, status, seconds, reused FROM meta.steps")
    tables = run.rows("SELECT step, direction, table_name, scope, row_count FROM meta.step_tables ORDER BY ALL")
    steps = _steps(stored, tables)
    sizes = {row["table_name"]: row["row_count"] for row in tables if row["row_count"] is not None}
    by_model = [_model_graph(titles.get(model, model), model, steps, sizes) for model in run.info.models]
    return LineageGraphs(
        _overall_graph(run, steps, titles), [graph for graph in by_model if graph.boxes], _records(run, stored)
    )


def _steps(stored: list[dict[str, Any]], tables: list[dict[str, Any]]) -> list[DrawnStep]:
    """Leaves out reads that only narrow a table down, as the universe does, since they would link all to all."""
    used = (row for row in tables if row["table_name"] not in _LOGS)
    of_step = split(used, "step")
    steps = []
    for row in stored:
        own = split(of_step.get(row["step"], []), "direction")
        reads = [one["table_name"] for one in own.get("read", []) if row["model"] or one["scope"] != "selection"]
        writes = column(own.get("written", []), "table_name")
        steps.append(DrawnStep(row["step"], row["model"], row["status"] == "failed", reads, writes))
    return steps


def _writers(steps: list[DrawnStep]) -> dict[str, DrawnStep]:
    return {table: step for step in steps for table in step.writes}


def _overall_graph(run: Run, steps: list[DrawnStep], titles: Mapping[str, str]) -> Graph:
    files = run.rows("SELECT table_name, min(file) AS file, count(DISTINCT file) AS files FROM meta.files GROUP BY ALL")
    inputs = {f"raw.{row['table_name'].rpartition('.')[2]}": row for row in files}
    writer = _writers(steps)

    @cache
    def origins(table: str) -> frozenset[str]:
        """The inputs and the models that a table comes from, through the steps that belong to no model."""
        step = writer.get(table)
        if table in inputs or step is None:
            return frozenset({table} & inputs.keys())
        return frozenset({step.model}) if step.model else frozenset().union(*map(origins, step.reads))

    links = {
        (origin, step.model)
        for step in steps
        for table in step.reads
        for origin in origins(table)
        if step.model and origin != step.model
    }
    sources = [Node(table, table.removeprefix("raw."), _files(row)) for table, row in sorted(inputs.items())]
    work = [_model_node(run, model, titles, steps) for model in run.info.models]
    return lay_out("From inputs to models", ("Inputs and their files", "Models"), sources, work, links)


def _files(row: Row) -> str:
    return counted(row["files"], "file") if row["files"] > 1 else str(row["file"])


def _model_node(run: Run, model: str, titles: Mapping[str, str], steps: list[DrawnStep]) -> Node:
    own = [step for step in steps if step.model == model]
    made = counted(sum(len(step.writes) for step in own), "table")
    failed = model in run.info.failures
    detail = "no results" if failed else f"{model}: {counted(len(own), 'step')}, {made}"
    return Node(model, titles.get(model, model), detail, failed)


def _model_graph(title: str, model: str, steps: list[DrawnStep], sizes: Mapping[str, int]) -> Graph:
    own = [step for step in steps if step.model == model and (step.writes or step.failed)]
    writer = _writers(own)
    outside = sorted({table for step in own for table in step.reads if table not in writer})
    sources = [Node(table, table, counted(sizes[table], "row") if table in sizes else "") for table in outside]
    work = [Node(f"step {step.name}", step.name, _written(step), step.failed) for step in own]
    links = [
        (f"step {writer[table].name}" if table in writer else table, f"step {step.name}")
        for step in own
        for table in step.reads
    ]
    return lay_out(title, ("Tables read", "Steps, and the tables that they write"), sources, work, links)


def _written(step: DrawnStep) -> str:
    return "failed" if step.failed else ", ".join(table.rpartition(".")[2] for table in step.writes)


def _records(run: Run, stored: list[dict[str, Any]]) -> list[Block]:
    files = run.rows("SELECT DISTINCT file, sha256, size_bytes FROM meta.files ORDER BY ALL")
    versions = run.rows("SELECT package, version FROM meta.versions ORDER BY ALL")
    step_columns = [Column(name, name.capitalize()) for name in ("step", "stage", "status", "reused")]
    step_columns.append(Column("seconds", "Time", quantity("s").with_digits(2)))
    file_columns = [Column("file", "File"), Column("size_bytes", "Bytes", COUNT), Column("sha256", "SHA-256")]
    version_columns = [Column("package", "Package"), Column("version", "Version")]
    return [
        Details(title, [Table("", columns, rows, source=source, max_rows=_MOST_ROWS)], printed=False)
        for title, columns, rows, source in (
            (f"All {counted(len(stored), 'step')}", step_columns, stored, "meta.steps"),
            ("Input files and their hashes", file_columns, files, "meta.files"),
            ("Software and processor", version_columns, versions, "meta.versions"),
        )
    ]
