"""Exports a run's results as a workbook, or as a folder of CSV or Parquet files."""

import csv
from contextlib import ExitStack
from pathlib import Path
from typing import Literal

from climrisk.errors import InputError
from climrisk.report.files import inert_text, refusing_clearly, written_whole
from climrisk.report.pillar3_sheets import pillar3_sheets
from climrisk.report.sector_disclosure import sector_disclosure
from climrisk.report.stored import Excerpt, ExportedTable, columns_sheet, result_sheets, run_sheet
from climrisk.store.run import Run

FileFormat = Literal["xlsx", "csv", "parquet"]
_MOST_ISSUERS = 20
# The other issuers join the row without a name, so that the rows still add up.
_COST_BY = f"""(
    SELECT portfolio, scenario, horizon_years, dimension, value, fsum(COLUMNS(* EXCLUDE (
        portfolio, scenario, horizon_years, dimension, value
    )))
    FROM (
        SELECT * REPLACE (CASE WHEN dimension <> 'issuer' OR {_MOST_ISSUERS} >= row_number() OVER (
            PARTITION BY portfolio, scenario, horizon_years, dimension
            ORDER BY value IS NULL, added_impairment DESC, value
        ) THEN value END AS value)
        FROM results.stress_cost_by
    )
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
)"""
SUMMARY: dict[str, Excerpt | None] = {
    "results.headlines": None,
    "results.stress_cost": None,
    "results.stress_cost_by": Excerpt(_COST_BY, f"Here only the {_MOST_ISSUERS} most costly issuers are named."),
    "results.stress_capital": None,
    "results.stress_path": None,
    "results.carbon_metrics": None,
    "results.carbon_sectors": None,
    "results.pillar3": None,
    "results.pillar3_gaps": None,
    "results.coverage": None,
}
"""The answers, and the templates' cells. None of these grows with the number of issuers or positions."""


def export_run(run: Run, out: Path, file_format: FileFormat, *, summary: bool = False) -> list[Path]:
    """Writes every result table, what its columns mean, and which run it is from. Returns the files.

    `out` is the workbook, or the folder for the other formats. A `summary` has only the tables of `SUMMARY`.
    """
    results = result_sheets(run, SUMMARY if summary else None)
    with refusing_clearly(out):
        if file_format == "xlsx":
            from climrisk.report.workbook import write_workbook

            with written_whole(out) as draft:
                forms = [*sector_disclosure(run), *pillar3_sheets(run)]
                write_workbook(draft, run_sheet(run), [columns_sheet(results), *results], forms)
            return [out]
        write = _write_csv if file_format == "csv" else _write_parquet
        sheets = [run_sheet(run), columns_sheet(results), *results]
        paths = [out / f"{sheet.table.short_name}.{file_format}" for sheet in sheets]
        _refuse_to_overwrite_strangers(paths)
        # No file of an earlier export is replaced until all are written.
        with ExitStack() as drafts:
            for sheet, path in zip(sheets, paths, strict=True):
                write(sheet, drafts.enter_context(written_whole(path)))
        return paths


def _refuse_to_overwrite_strangers(paths: list[Path]) -> None:
    """An earlier export, known by its first two files, may be replaced. A user's own file may not."""
    taken = [path for path in paths if path.exists()]
    if taken and taken[:2] != paths[:2]:
        raise InputError(f"{taken[0]} is there already, and is not from an export. Choose another `--out`.")


def _write_csv(sheet: ExportedTable, path: Path) -> None:
    # Excel reads UTF-8 only behind a byte order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(sheet.table.column_names)
        for batch in sheet.batches:
            writer.writerows([inert_text(v) if isinstance(v, str) else v for v in record] for record in batch)


def _write_parquet(sheet: ExportedTable, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from climrisk.store.arrow import schema_of

    schema = schema_of(sheet.table)
    with pq.ParquetWriter(path, schema) as writer:
        for batch in filter(None, sheet.batches):
            writer.write_table(pa.table(list(zip(*batch, strict=True)), schema=schema))
