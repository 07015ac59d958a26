"""What differs between two stored runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from climrisk.audit.pillar3_cells import described_cells
from climrisk.errors import some_of
from climrisk.store.run import Queries, Run
from climrisk.store.run_tables import HEADLINES, SECONDARY_FIGURES

FIGURE_TABLES = (HEADLINES.name, SECONDARY_FIGURES.name)


class FigureKey(NamedTuple):
    """What identifies a headline figure from run to run."""

    model: str
    portfolio: str
    measure: str
    scenario: str | None


@dataclass(frozen=True)
class Change:
    subject: str
    before: Any
    after: Any


@dataclass(frozen=True)
class FigureChange:
    figure: FigureKey
    unit: str
    before: float | None
    after: float | None
    method_changed: bool
    """The two runs computed it in different ways, so its change is not all in the data."""


@dataclass(frozen=True)
class CellChange:
    cell: str
    row_label: str
    column_label: str
    unit: str
    before: float | None
    after: float | None


@dataclass(frozen=True)
class RunDiff:
    before: str
    after: str
    versions: list[Change]
    settings: list[Change]
    inputs: dict[str, str]
    """By input, how its files and its selected rows changed."""
    coverage: list[Change]
    """Covered shares of exposure."""
    headlines: list[FigureChange]
    unchanged_headlines: int
    cells: list[CellChange]
    """Of the Pillar 3 templates, where both runs have them."""


def figure_of(row: dict[str, Any]) -> FigureKey:
    return FigureKey(*(row[name] for name in FigureKey._fields))


def headline_rows(tables: Queries) -> dict[FigureKey, dict[str, Any]]:
    rows = (row for table in FIGURE_TABLES for row in tables.rows(f"FROM {table}"))
    return {figure_of(row): row for row in rows}


def diff_runs(before: Run, after: Run) -> RunDiff:
    old, new = headline_rows(before), headline_rows(after)
    figures = [
        FigureChange(
            figure,
            row["unit"],
            old.get(figure, {}).get("value"),
            new.get(figure, {}).get("value"),
            figure in old and figure in new and _method(old[figure]) != _method(new[figure]),
        )
        for figure, row in (old | new).items()
    ]
    changed = [figure for figure in figures if figure.before != figure.after]
    return RunDiff(
        before.run_id,
        after.run_id,
        versions=changes(stored_versions(before), stored_versions(after)),
        settings=changes(dict(_flattened(before.study)), dict(_flattened(after.study))),
        inputs=dict(_input_changes(before, after)),
        coverage=changes(_coverage(before), _coverage(after)),
        headlines=changed,
        unchanged_headlines=len(figures) - len(changed),
        cells=list(_cell_changes(before, after)),
    )


def _cell_changes(before: Run, after: Run) -> Iterator[CellChange]:
    old, new = described_cells(before), described_cells(after)
    for name, cell in sorted((old | new).items()) if old and new else ():
        values = [cells.get(name, {}).get("value") for cells in (old, new)]
        if values[0] != values[1]:
            yield CellChange(name, cell["row_label"], cell["column_label"], cell["unit"], *values)


def _method(row: dict[str, Any]) -> int:
    """The first release stored no version of its methods."""
    return int(row.get("method_version", 1))


def changes(before: dict[str, Any], after: dict[str, Any]) -> list[Change]:
    pairs = (Change(name, before.get(name), after.get(name)) for name in before | after)
    return [change for change in pairs if change.before != change.after]


def stored_versions(run: Run) -> dict[str, str]:
    packages = {row["package"]: row["version"] for row in run.rows("FROM meta.versions")}
    return packages | {"code": run.info.code_sha256[:12]}


def _flattened(study: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in study.items():
        if key == "models":
            yield key, sorted(value)
            yield from (
                (f"models.{model}.{name}", one) for model, given in value.items() for name, one in given.items()
            )
        elif key == "inputs":
            for table, sources in value.items():
                for index, source in enumerate(sources):
                    yield from ((f"inputs.{table}.{index}.{name}", one) for name, one in source.items() if one)
        else:
            yield key, value


def _coverage(run: Run) -> dict[str, float | None]:
    rows = run.rows("SELECT model, portfolio, covered_exposure / nullif(exposure, 0) AS share FROM results.coverage")
    return {f"{row['model']}, {row['portfolio']}": row["share"] for row in rows}


def _inputs(run: Run) -> dict[str, dict[str, Any]]:
    rows = run.rows(
        """
        SELECT f.table_name, list([file, sha256]) AS files,
            any_value(content_hash) AS hash, any_value(row_count) AS rows
        FROM meta.files AS f
        JOIN meta.step_tables AS t ON t.table_name = 'inputs.' || f.table_name AND direction = 'written'
        GROUP BY f.table_name ORDER BY f.table_name
        """
    )
    return {row["table_name"]: row for row in rows}


def _input_changes(before: Run, after: Run) -> Iterator[tuple[str, str]]:
    old, new = _inputs(before), _inputs(after)
    for table in old | new:
        if table not in old or table not in new:
            yield table, f"read by the {'second' if table in new else 'first'} run only"
            continue
        old_files, new_files = dict(old[table]["files"]), dict(new[table]["files"])
        groups = {
            "changed": [name for name in new_files if old_files.get(name, new_files[name]) != new_files[name]],
            "added": [name for name in new_files if name not in old_files],
            "removed": [name for name in old_files if name not in new_files],
        }
        files = "; ".join(f"{verb} {some_of(sorted(names), 3)}" for verb, names in groups.items() if names)
        if old[table]["hash"] != new[table]["hash"]:
            yield (
                table,
                f"{files or 'the same files'}; rows in use differ ({old[table]['rows']:,} to {new[table]['rows']:,})",
            )
        elif files:
            yield table, f"{files}; the rows in use are the same"
