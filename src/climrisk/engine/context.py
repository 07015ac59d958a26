"""What a running step can reach: the tables and settings that it declared, and nothing else."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from datetime import date
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.findings import Findings, NoteKind, plain
from climrisk.engine.job import Job, SourceFile
from climrisk.engine.plan import declared_table
from climrisk.engine.step import Step
from climrisk.models.chunks import ChunkMap
from climrisk.sql import load_sql
from climrisk.store import run_tables
from climrisk.store.arrow import conform, in_key_order, schema_of
from climrisk.store.database import Connection, on_all_cores, scratch_database
from climrisk.store.mapped import release_pages
from climrisk.store.runfile import Content, expose
from climrisk.study.base import Settings
from climrisk.study.models import model_names
from climrisk.study.models import settings_class as class_of_settings
from climrisk.study.tables import Table

ModelSettings = TypeVar("ModelSettings", bound=Settings)


class UndeclaredError(RuntimeError):
    """A step reached for a table or a setting that its declaration does not name."""


class StepContext:
    """The one argument of a step's function."""

    def __init__(self, step: Step, job: Job, contents: Mapping[str, Content], map_chunks: ChunkMap) -> None:
        self.step = step
        self.map_chunks = map_chunks
        self.written: dict[str, pa.Table] = {table.name: schema_of(table).empty_table() for table in step.writes}
        self.findings: Findings = {}
        self._job = job
        self._contents = contents
        self._opened = ExitStack()

    # Settings

    def setting(self, path: str) -> Any:
        """Returns the value at a declared dotted path."""
        if not any(path == declared or path.startswith(declared + ".") for declared in self.step.settings):
            raise UndeclaredError(f"{self.step.name} does not declare the setting {path}")
        value: Any = self._job.study
        parts = path.split(".")
        if parts[0] == "models" and len(parts) > 1:
            value, parts = self._job.study.settings_of(parts[1]), parts[2:]
        for part in parts:
            value = value[part] if isinstance(value, dict) else getattr(value, part)
        return value

    def settings(self, settings_class: type[ModelSettings]) -> ModelSettings:
        """Returns a model's settings. Reading one that the step does not declare is an error."""
        [model] = [name for name in model_names() if issubclass(class_of_settings(name), settings_class)]
        return cast(ModelSettings, _DeclaredSettings(self, model, settings_class))

    @property
    def as_of(self) -> date:
        return cast(date, self.setting("as_of"))

    @property
    def currency(self) -> str:
        return cast(str, self.setting("currency"))

    @property
    def seed(self) -> int:
        return cast(int, self.setting("seed"))

    @property
    def scenarios(self) -> tuple[str, ...] | None:
        """The study's scenarios. None means all that the inputs give."""
        return cast("tuple[str, ...] | None", self.setting("scenarios"))

    # Reading

    def has(self, name: str) -> bool:
        """Tells whether the study gives this input, or a step of the run writes this result.

        If not, the table is empty.

        Derived inputs, such as `inputs.closes`, are always there.
        """
        if name not in self.step.reads:
            raise UndeclaredError(f"{self.step.name} does not declare that it reads {name}")
        return name in self._contents

    def table(self, name: str) -> Table:
        """Returns the declaration of a table that the step reads."""
        return self._contents[name].table if self.has(name) else declared_table(name)

    def arrow(self, name: str, *columns: str) -> pa.Table:
        """Reads a table, or only the columns named, which is quicker for a large one that is reused."""
        release_pages()
        if self.has(name):
            return self._contents[name].columns(columns) if columns else self._contents[name].rows()
        empty = schema_of(declared_table(name)).empty_table()
        return empty.select(list(columns)) if columns else empty

    def frame(self, name: str) -> pd.DataFrame:
        """Reads a whole table, in the order of its key. Dates are datetime64, and missing values NaN or NaT."""
        return cast(pd.DataFrame, self.arrow(name).to_pandas(date_as_object=False))

    def source_files(self) -> tuple[SourceFile, ...]:
        """Lists the files of an ingest step."""
        return self._job.files[self.step.subjects[0]]

    @cached_property
    def connection(self) -> Connection:
        """A database of the step's own, which holds the declared tables alone and cannot open files."""
        connection = self._opened.enter_context(scratch_database())
        expose(connection, {name: self.arrow(name) for name in self.step.reads})
        return connection

    def bind(self, name: str, rows: pd.DataFrame | pa.Table) -> None:
        """Lets later queries read these rows under a name."""
        self.connection.register(name, rows)

    def bind_query_file(self, name: str, /, **params: Any) -> None:
        """Runs a file in sql/ such as `cerm/loans`, and lets later queries read its rows as `loans`."""
        self.bind(name.rpartition("/")[2], self.query_arrow(load_sql(name), **params))

    def query(self, sql: str, **params: Any) -> pd.DataFrame:
        """Runs a query whose `$name` parameters `params` fills. Give it an ORDER BY."""
        return self.connection.execute(sql, params or None).df()

    def query_file(self, name: str, /, **params: Any) -> pd.DataFrame:
        """Runs a file in sql/ such as `cerm/book`, as `query` does."""
        return self.query(load_sql(name), **params)

    def query_arrow(self, sql: str, **params: Any) -> pa.Table:
        rows = self.connection.sql(sql, params=params or None).to_arrow_table()
        release_pages()
        return rows

    def query_on_all_cores(self, sql: str, **params: Any) -> pa.Table:
        """Runs a query in which the order of rows cannot matter: no sum of doubles, and no `first` or `list`."""
        with on_all_cores(self.connection):
            return self.query_arrow(sql, **params)

    # Writing

    def write(self, table: Table, rows: pd.DataFrame | pa.Table | Mapping[str, Any] | list[dict[str, Any]]) -> None:
        """Sets a declared table. NaN is stored as null, other columns are dropped, and an unwritten table is empty."""
        if table not in self.step.writes:
            raise UndeclaredError(f"{self.step.name} does not declare that it writes {table.name}")
        self.written[table.name] = in_key_order(table, conform(table, rows))
        release_pages()

    def write_query_file(self, table: Table, name: str, /, **params: Any) -> None:
        """Sets a declared table to the result of a file in sql/."""
        self.write(table, self.query_arrow(load_sql(name), **params))

    # Findings

    def record(self, table: Table, **row: Any) -> None:
        """Adds a row to one of the tables that every run has. A borrowed step only cites: its model did not run."""
        if self.step.lender and table is not run_tables.CITATIONS:
            return
        self.findings.setdefault(table.name, []).append({name: plain(value) for name, value in row.items()})

    def note(
        self, subject: str, note: str, kind: NoteKind, *, issuers: Iterable[str] = (), exposure: float | None = None
    ) -> None:
        """Records a repair, fallback, assumption or warning, in whole sentences. One subject's notes are joined.

        Warnings are ranked by the exposure that they touch. Give that, or the `issuers` concerned, unless the subject
        is itself an issuer or a portfolio.
        """
        reach = {"issuers": sorted(set(map(str, issuers))) if kind == "warning" else [], "exposure": exposure}
        self.record(run_tables.NOTES, model=self.step.model or "inputs", subject=subject, note=note, kind=kind, **reach)

    def exclude(self, issuer_id: str, rule: str, detail: str) -> None:
        """Records that the model leaves an issuer out. `rule` is in snake case, and `detail` gives the value."""
        self.record(run_tables.EXCLUSIONS, model=self.step.model, issuer_id=issuer_id, rule=rule, detail=detail)

    def cover(self, portfolio: str, exposure: float, covered_exposure: float) -> None:
        """Records gross exposure and its covered part. A later step's row replaces an earlier one's."""
        amounts = {"exposure": float(exposure), "covered_exposure": float(covered_exposure)}
        self.record(run_tables.COVERAGE, model=self.step.model, portfolio=portfolio, **amounts)

    def headline(
        self,
        portfolio: str,
        measure: str,
        value: float,
        *,
        unit: str,
        covered_share: float | None,
        scenario: str | None = None,
        without_climate: float | None = None,
        value_se: float | None = None,
        change_se: float | None = None,
        leading: bool = True,
        caveat: str | None = None,
        method_version: int = 1,
        in_summary: bool = True,
    ) -> None:
        """Records a portfolio's figure. Keep `measure` the same from quarter to quarter: runs are compared by it.

        Where the effect of climate could not be measured, give no `without_climate`, and say why in `caveat`.
        A paper's own figure that would mislead a committee is stored with `in_summary=False`.
        """
        self.record(
            run_tables.HEADLINES if leading else run_tables.SECONDARY_FIGURES,
            model=self.step.model,
            portfolio=portfolio,
            measure=measure,
            scenario=scenario,
            unit=unit,
            value=value,
            value_se=value_se,
            without_climate=without_climate,
            change_se=change_se,
            covered_share=covered_share,
            caveat=caveat,
            method_version=method_version,
            in_summary=in_summary,
        )

    def cite(self, name: str, row_ids: Iterable[int]) -> None:
        """Narrows lineage to these rows of an input such as `inputs.prices`, read directly or through a derived table.

        Without a citation, lineage gives every row within the read's scope. Citations of one table add up.
        """
        ids = np.sort(np.asarray(row_ids if hasattr(row_ids, "__array__") else list(row_ids), dtype=np.int64))
        breaks = np.flatnonzero(np.diff(ids) > 1)
        ranges = zip(ids[np.r_[0, breaks + 1]], ids[np.r_[breaks, -1]], strict=True) if len(ids) else [(None, None)]
        for first, last in ranges:
            self.record(run_tables.CITATIONS, table_name=name, first_row_id=first, last_row_id=last)

    def cite_nothing(self) -> None:
        """Tells lineage that no row of any input was used."""
        for name, content in self._contents.items():
            if {"row_id", "other_sources"} <= set(content.table.column_names):
                self.cite(name, ())

    def close(self) -> None:
        self._opened.close()


class _DeclaredSettings:
    """Stands in for a model's settings. Its methods and properties see only declared settings too."""

    def __init__(self, context: StepContext, model: str, settings_class: type[Settings]) -> None:
        self._context = context
        self._model = model
        self._class = settings_class

    def __getattr__(self, name: str) -> Any:
        if name in self._class.model_fields:
            return self._context.setting(f"models.{self._model}.{name}")
        member = getattr(self._class, name)
        return member.__get__(self) if hasattr(member, "__get__") else member
