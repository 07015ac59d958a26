"""Tracing a stored table, or one issuer's rows of it, back to files and lines.

The walk follows what each step declared that it reads. A read's scope widens the set of issuers, and a step's citations
narrow the rows. Where neither says more, every row counts: lineage may name too much, and never too little.
"""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from climrisk.audit.estimate_sources import ESTIMATES, FACTORS, factor_rows_behind, peers_behind
from climrisk.audit.pillar3_cells import CELLS, POSITIONS, positions_of
from climrisk.audit.property_sources import PLEDGES, ROWS_BY_BORROWER, with_co_borrowers
from climrisk.errors import InputError
from climrisk.sql import load_sql
from climrisk.store.database import identifier
from climrisk.store.run import Run

Issuers = frozenset[str] | None
"""None stands for all."""

# These say why rows are absent, so they rest on what only selects rows too, and on rows that no step cites.
_ABOUT_SCREENING = ("results.exclusions", "results.notes", "results.coverage", "results.validation")


@dataclass(frozen=True)
class SourceLines:
    table: str
    file: str
    sha256: str
    lines: list[list[int]]
    """First and last line of each range."""
    rows_of: str
    """`issuer`, `other issuers`, or `all` where no issuer was asked for or the table has none.

    For a cell, the lines of `positions` are of the `cell`, or of `other positions` on which its figures depend."""


@dataclass(frozen=True)
class TableUse:
    table: str
    content_hash: str
    row_count: int
    scope: str | None


@dataclass(frozen=True)
class TracedStep:
    step: str
    reused: bool
    computed_in_run: str
    settings: dict[str, Any]
    reads: list[TableUse]
    writes: list[TableUse]


@dataclass(frozen=True)
class Lineage:
    run_id: str
    table: str
    issuer_id: str | None
    steps: list[TracedStep]
    """From the result back to the files."""
    sources: list[SourceLines]
    cell: str | None = None


def trace(run: Run, table: str, issuer_id: str | None = None, cell: str | None = None) -> Lineage:
    """Traces a table, one issuer's rows of it, or one cell of the Pillar 3 templates."""
    table = run._full_name(table)
    if cell is not None and (table != CELLS or issuer_id is not None):
        raise InputError("`--cell` names a cell of the table `pillar3`, and cannot be combined with `--issuer`.")
    return _Walk(run, POSITIONS if cell else table, issuer_id, cell).lineage()


class _Walk:
    def __init__(self, run: Run, table: str, issuer_id: str | None, cell: str | None) -> None:
        self._run, self._table, self._issuer_id, self._cell = run, table, issuer_id, cell
        self._in_cell = cell and positions_of(run, cell)
        self._screening = table in _ABOUT_SCREENING
        by_issuer = run.rows("SELECT table_name FROM meta.columns WHERE column_name = 'issuer_id'")
        self._by_issuer = {row["table_name"] for row in by_issuer}
        self._inputs = {f"inputs.{row['table_name']}" for row in run.rows("SELECT table_name FROM meta.files")}
        self._cites = {
            (row["step"], row["table_name"]) for row in run.rows("SELECT step, table_name FROM meta.citations")
        }
        self._models = {row["step"]: row["model"] for row in run.rows("SELECT step, model FROM meta.steps")}
        # By table, then by the steps on the way whose citations may apply: the issuers whose rows are wanted.
        self._wanted: dict[str, dict[tuple[str, ...], Issuers]] = defaultdict(dict)

    def lineage(self) -> Lineage:
        writers = self._writers()
        narrows = self._issuer_id is not None and self._table in self._by_issuer
        self._wanted[self._table][()] = frozenset([str(self._issuer_id)]) if narrows else None
        if self._in_cell:
            if not (owners := self._run.rows(f"SELECT DISTINCT issuer_id {self._in_cell}")):
                raise InputError(f"No position counts in the cell {self._cell}.")
            self._wanted[self._table][()] = frozenset(row["issuer_id"] for row in owners)
        traced = []
        for step in reversed(self._steps()):
            names = [use.table for use in step.writes if self._wanted.get(use.table)]
            if names == [self._table] and writers is not None and step.step not in writers:
                continue
            for name in names:
                self._pass_on(step, name)
            if names:
                traced.append(step)
        if not traced:
            raise InputError(f"No step wrote rows of {self._table}, so it has no lineage.")
        sources = [lines for name in sorted(self._inputs) if self._wanted.get(name) for lines in self._lines(name)]
        return Lineage(self._run.run_id, self._table, self._issuer_id, traced, sources, self._cell)

    def _writers(self) -> set[str] | None:
        """Checks that the issuer has rows. Of a table that many steps add to, gives the steps that wrote them."""
        if self._issuer_id is None:
            return None
        if self._table not in self._by_issuer:
            if not self._run.rows("FROM inputs.universe WHERE issuer_id = ?", [self._issuer_id]):
                raise InputError(f'The run has no issuer "{self._issuer_id}". `inputs.universe` lists its issuers.')
            return None
        rows = self._run.rows(f"SELECT * FROM {identifier(self._table)} WHERE issuer_id = ?", [self._issuer_id])
        if not rows:
            excluded = self._run.rows("SELECT * FROM results.exclusions WHERE issuer_id = ?", [self._issuer_id])
            reasons = "".join(f"\n{row['model']} left it out ({row['rule']}): {row['detail']}" for row in excluded)
            raise InputError(f'{self._table} has no row for the issuer "{self._issuer_id}".{reasons}')
        return {row["step"] for row in rows} if self._screening else None

    def _steps(self) -> list[TracedStep]:
        uses: dict[tuple[str, str], list[TableUse]] = defaultdict(list)
        for row in self._run.rows("SELECT * FROM meta.step_tables"):
            use = TableUse(row["table_name"], row["content_hash"], row["row_count"], row["scope"])
            uses[row["step"], row["direction"]].append(use)
        return [
            TracedStep(
                row["step"],
                row["reused"],
                row["computed_in_run"],
                json.loads(row["settings"]),
                uses[row["step"], "read"],
                uses[row["step"], "written"],
            )
            for row in self._run.rows("SELECT * FROM meta.steps WHERE status = 'done'")
        ]

    def _pass_on(self, step: TracedStep, written: str) -> None:
        for way, issuers in self._wanted[written].items():
            # A model step's citations reach through derived inputs, but not through another model step.
            onward = (step.step,) if self._models[step.step] else (*way, step.step)
            own = issuers if written in self._by_issuer else None
            if own is not None and written == PLEDGES:
                own = with_co_borrowers(self._run, own)
            for read in step.reads:
                if read.scope == "selection" and (written in self._inputs or not self._screening):
                    continue
                if read.scope == "issuer" and read.table in ROWS_BY_BORROWER:
                    wanted = own
                elif read.scope != "peers":
                    wanted = self._widened(own, read)
                elif own is None or written != ESTIMATES:
                    wanted = None
                else:
                    wanted = own if read.table == FACTORS else self._widened(own | peers_behind(self._run, own), read)
                if wanted is None or wanted:
                    before = self._wanted[read.table].get(onward, frozenset())
                    self._wanted[read.table][onward] = None if before is None or wanted is None else before | wanted

    def _widened(self, issuers: Issuers, read: TableUse) -> Issuers:
        """The issuers whose rows of the read table matter to these."""
        if issuers is None or read.table not in self._by_issuer:
            return None
        own = "issuer_id IN (SELECT unnest($ids))"
        if self._run.has("inputs.parents") and read.scope == "group":
            own = f"({own} OR issuer_id IN (SELECT parent_id FROM inputs.parents WHERE {own}))"
        elif self._run.has("inputs.parents") and read.scope == "sector":
            heads = f"SELECT head_id FROM inputs.profiles WHERE {own}"
            own = f"issuer_id IN (SELECT issuer_id FROM inputs.profiles WHERE head_id IN ({heads}))"
        if self._run.has("inputs.identifiers") and read.table.startswith("raw."):
            own = f"({own} OR issuer_id IN (SELECT identifier FROM inputs.identifiers WHERE {own}))"
        sectors = f"SELECT sector FROM inputs.profiles WHERE {own}"
        peers = f"issuer_id IN (SELECT issuer_id FROM inputs.profiles WHERE sector IN ({sectors}))"
        condition = {"sector": f"{own} OR {peers}", "all": f"{own} OR issuer_id IS NOT NULL"}.get(read.scope or "", own)
        query = f"SELECT DISTINCT issuer_id FROM {identifier(read.table)} WHERE {condition}"
        return frozenset(row["issuer_id"] for row in self._run.rows(query, {"ids": sorted(issuers)}))

    def _lines(self, table: str) -> list[SourceLines]:
        conditions, params = [], dict[str, Any]()
        for number, (way, issuers) in enumerate(self._wanted[table].items()):
            parts = ["true"]
            if issuers is not None and table in self._by_issuer:
                parts.append(f"issuer_id IN (SELECT unnest($ids{number}))")
                params[f"ids{number}"] = sorted(issuers)
            elif issuers is not None and table == FACTORS:
                parts.append(f"row_id IN (SELECT unnest($rows{number}))")
                params[f"rows{number}"] = factor_rows_behind(self._run, issuers)
            elif issuers is not None and table in ROWS_BY_BORROWER:
                parts.append(f"row_id IN ({ROWS_BY_BORROWER[table]} WHERE issuer_id IN (SELECT unnest($ids{number})))")
                params[f"ids{number}"] = sorted(issuers)
            citing = next((step for step in way if (step, table) in self._cites), None)
            if citing and not self._screening:
                parts.append(
                    "row_id IN (SELECT unnest(range(first_row_id, last_row_id + 1)) FROM meta.citations "
                    f"WHERE step = $step{number} AND table_name = $table)"
                )
                params |= {f"step{number}": citing, "table": table}
            conditions.append(f"({' AND '.join(parts)})")
        splits = self._issuer_id is not None and table in self._by_issuer
        is_own, labels = "issuer_id = $own" if splits else "NULL", {True: "issuer", False: "other issuers", None: "all"}
        if self._in_cell and table == "inputs.positions":
            is_own = f"(portfolio, position_id) IN (SELECT (portfolio, position_id) {self._in_cell})"
            labels = {True: "cell", False: "other positions"}
        query = load_sql("lineage/lines").format(
            table=identifier(table), condition=" OR ".join(conditions), is_own=is_own
        )
        name = table.removeprefix("inputs.")
        files = self._run.rows("SELECT file, sha256 FROM meta.files WHERE table_name = ?", [name])
        hashes = {row["file"]: row["sha256"] for row in files}
        return [
            SourceLines(table, row["file"], hashes[row["file"]], row["lines"], labels[row["own"]])
            for row in self._run.rows(query, params | ({"own": self._issuer_id} if splits else {}))
        ]
