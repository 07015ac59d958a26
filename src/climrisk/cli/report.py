"""The commands `report` and `export`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show
from climrisk.errors import InputError, some_of

if TYPE_CHECKING:
    from climrisk.report.export import FileFormat
    from climrisk.store.run import Run
    from climrisk.store.store import Store

_LIKE_A_FILE = (".csv", ".parquet", ".xls", ".xlsm", ".ods")


class FolderFormat(StrEnum):
    csv = "csv"
    parquet = "parquet"


def report(
    study: options.Study,
    store: options.StoreFolder = None,
    run: options.RunId = "latest",
    out: Annotated[
        Path | None, typer.Option("--out", help="Default: report-RUN.html in the current folder.", metavar="FILE")
    ] = None,
) -> None:
    """Write a run's HTML report, and print its path."""
    from climrisk.report.files import refusing_clearly, written_whole
    from climrisk.report.html import report_in_store

    opened = options.open_store(study, store)
    with opened.open(run) as stored:
        name = f"report-{stored.run_id}.html"
        path = _outside_the_store(out or Path(name), opened)
        if path.is_dir():
            path = _outside_the_store(path / name, opened)
        _say_what_it_is(stored, opened)
        # Without the cache, which `verify` does not cover, this report rests on the run files alone.
        html = report_in_store(stored, opened, cache_dir=None)
    with refusing_clearly(path), written_whole(path) as draft:
        draft.write_bytes(html.encode())
    show(str(path))


def export(
    study: options.Study,
    out: Annotated[
        Path, typer.Option("--out", help="A workbook, or a folder for a file a table.", metavar="FILE.xlsx|DIR")
    ],
    store: options.StoreFolder = None,
    run: options.RunId = "latest",
    folder_format: Annotated[
        FolderFormat | None, typer.Option("--format", help="The format of a folder's files. Default: csv.")
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Only the answers and the templates, which is quick for any book.")
    ] = False,
) -> None:
    """Write a run's results as a workbook, or as CSV or Parquet files, and print the paths."""
    from climrisk.report.export import export_run

    file_format = _file_format(out, folder_format)
    opened = options.open_store(study, store)
    path = _outside_the_store(out, opened)
    with opened.open(run) as stored:
        _say_what_it_is(stored, opened)
        written = export_run(stored, path, file_format, summary=summary)
    for file in written:
        show(str(file))
    others = sorted(set(path.glob(f"*.{file_format}")) - set(written)) if path.is_dir() else []
    if others:
        say(f"Warning: these files in {path} are not from this run: {', '.join(file.name for file in others)}.")


def _file_format(out: Path, asked: FolderFormat | None) -> "FileFormat":
    suffix = out.suffix.lower()
    if suffix == ".xlsx" and asked is None:
        return "xlsx"
    if suffix in (".xlsx", *_LIKE_A_FILE) and not out.is_dir():
        raise InputError(
            f"Cannot export to {out}. For a workbook, give `--out FILE.xlsx` and no `--format`."
            " For a CSV or Parquet file a table, give `--out DIR --format csv` or `--format parquet`."
        )
    return "parquet" if asked is FolderFormat.parquet else "csv"


def _outside_the_store(out: Path, store: "Store") -> Path:
    path, root = out.expanduser().resolve(), store.root.resolve()
    if path == store.head_file.resolve() or any(path.is_relative_to(root / kept) for kept in ("runs", "archive")):
        raise InputError(f"{out} is among the store's own files, which never change. Choose another `--out`.")
    return path


def _say_what_it_is(run: "Run", store: "Store") -> None:
    if withdrawal := store.chain().withdrawn.get(run.run_id):
        say(f"Warning: {withdrawal.sentence}")
    if run.info.overrides:
        say(f"Run {run.run_id} is a what-if. It overrides {some_of(run.info.overrides)}.")
    if run.info.failures:
        say(f"Warning: run {run.run_id} is partial. It has no results from {', '.join(run.info.failures)}.")
