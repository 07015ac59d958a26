"""Reading a stored run."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from climrisk.errors import ClimriskError, InputError, did_you_mean
from climrisk.store.database import Connection, attach_read_only, connect, identifier, seal
from climrisk.store.manifest import Kind, Overrides, refuse_newer_format

if TYPE_CHECKING:
    import pandas as pd

DATABASE = "run.duckdb"
REPORT = "report.html"
SCHEMAS = ("results", "inputs", "meta", "raw")
Parameters = Sequence[Any] | Mapping[str, Any]


@dataclass(frozen=True)
class RunInfo:
    """The row of `meta.run`, without the study."""

    run_id: str
    status: str
    name: str
    as_of: date
    currency: str
    models: tuple[str, ...]
    scenarios: tuple[str, ...]
    seed: int
    started_at: str
    started_by: str
    reason: str | None
    failures: dict[str, str]
    climrisk_version: str
    code_sha256: str
    prefect_run_id: str | None
    kind: Kind = "unrecorded"
    overrides: Overrides = field(default_factory=dict)
    study_folder: str | None = None


class Queries:
    """Read-only queries on a set of tables. A name without a schema is looked up in `results` first."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @contextmanager
    def _executed(self, query: str, params: Parameters) -> Iterator[Connection]:
        try:
            yield self._connection.execute(query, params or None)
        except duckdb.Error as error:
            raise InputError(f"The query failed. {error}") from error

    def sql(self, query: str, params: Parameters = ()) -> "pd.DataFrame":
        """Runs a query, and returns a DataFrame. `params` fills its `?` or `$name` parameters."""
        with self._executed(query, params) as result:
            return result.df()

    def rows(self, query: str, params: Parameters = ()) -> list[dict[str, Any]]:
        """Runs a query, and returns plain rows, with None for a missing value."""
        names, rows = self._fetch(query, params)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _fetch(self, query: str, params: Parameters = ()) -> tuple[list[str], list[tuple[Any, ...]]]:
        with self._executed(query, params) as result:
            return [column[0] for column in result.description or ()], result.fetchall()

    @cached_property
    def table_names(self) -> tuple[str, ...]:
        """Every table, with its schema."""
        found = self.rows(
            "SELECT table_schema || '.' || table_name AS name FROM information_schema.tables "
            "WHERE table_catalog = current_database() AND table_schema <> 'main' ORDER BY 1"
        )
        return tuple(row["name"] for row in found)

    def has(self, name: str) -> bool:
        """Tells whether the table exists. It may be empty."""
        return any(full in self.table_names for full in _candidates(name))

    def _full_name(self, name: str) -> str:
        for full in _candidates(name):
            if full in self.table_names:
                return full
        results = [full.removeprefix("results.") for full in self.table_names if full.startswith("results.")]
        hint = did_you_mean(name, [*results, *self.table_names]) or f" Its results are: {', '.join(results)}."
        raise InputError(f"This run has no table `{name}`.{hint}")

    def table(self, name: str) -> "pd.DataFrame":
        """Reads a whole table, such as `structural_pd` or `inputs.prices`."""
        return self.sql(f"SELECT * FROM {identifier(self._full_name(name))}")

    def close(self) -> None:
        self._connection.close()


def _candidates(name: str) -> list[str]:
    return [name, *(f"{schema}.{name}" for schema in SCHEMAS)]


def search_all_schemas(connection: Connection) -> None:
    connection.execute(f"SET search_path = '{','.join(SCHEMAS)}'")


class Run(Queries):
    """One stored run. Get it from `climrisk.run` or `climrisk.open_run`."""

    def __init__(self, database: Path, views: Mapping[str, str] | None = None) -> None:
        """`views` replace the tables, by queries on the catalog `stored`."""
        self.database = database
        self.is_view = views is not None
        connection = connect()
        try:
            attach_read_only(connection, database, "stored")
            [(version,)] = connection.execute("SELECT format_version FROM stored.meta.run").fetchall()
            refuse_newer_format(version, database)
            if views is None:
                connection.execute("USE stored")
            else:
                connection.execute("".join(f"CREATE SCHEMA {schema};" for schema in SCHEMAS))
                connection.execute("".join(f"CREATE VIEW {identifier(name)} AS {sql};" for name, sql in views.items()))
            search_all_schemas(connection)
        except duckdb.Error as error:
            raise ClimriskError(f"Cannot open {database}: {error}\n`climrisk verify` checks the store.") from error
        seal(connection)
        super().__init__(connection)

    def __repr__(self) -> str:
        return f"<Run {self.run_id}: {self.info.name} as of {self.info.as_of}, {self.status}>"

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def info(self) -> RunInfo:
        [row] = self.rows("SELECT * EXCLUDE (format_version, study) FROM meta.run")
        row |= {name: tuple(json.loads(row[name])) for name in ("models", "scenarios")}
        return RunInfo(**row | {name: json.loads(row[name]) for name in ("failures", "overrides") if name in row})

    @cached_property
    def study(self) -> dict[str, Any]:
        """The study as it ran, with every default and override filled in."""
        resolved: dict[str, Any] = json.loads(self.rows("SELECT study FROM meta.run")[0]["study"])
        return resolved

    @property
    def run_id(self) -> str:
        return self.info.run_id

    @property
    def status(self) -> str:
        """`complete`, or `partial` where a model failed."""
        return self.info.status

    @property
    def report(self) -> Path:
        """The HTML report that was published with the run."""
        return self.database.with_name(REPORT)


class PartialRunError(ClimriskError):
    """A model failed. `run` is the stored run, which holds the other models' results."""

    def __init__(self, run: Run) -> None:
        failures = "".join(f"\n{model}: {message}" for model, message in run.info.failures.items())
        super().__init__(f"Run {run.run_id} is stored as partial, and will not count as `latest`.{failures}")
        self.run = run
