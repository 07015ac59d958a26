"""A study with its files found and hashed: all that a run's results depend on, but for the code."""

import os
import re
import shutil
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING

from climrisk.engine.plan import make_plan
from climrisk.errors import InputError
from climrisk.readers.book_size import refuse_too_many_positions, rows_in
from climrisk.readers.limits import MAX_FILE_BYTES
from climrisk.store.hashing import file_sha256
from climrisk.store.staging import Staging
from climrisk.study.files import find_files
from climrisk.study.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

_DATABASE = re.compile(rb"SQLite format 3\0|.{8}DUCK..\0\0", re.DOTALL)


@dataclass(frozen=True)
class SourceFile:
    source_index: int
    name: str
    sha256: str
    size_bytes: int
    path: Path
    """Where to read it: in the archive, unless nothing is being stored."""


@dataclass(frozen=True)
class Job:
    study: Study
    files: Mapping[str, tuple[SourceFile, ...]]
    unreadable: Mapping[str, InputError] = field(default_factory=dict)
    """By input. Its ingest step raises the error, so that all faults are listed together."""


def gather_job(
    study: Study, folder: Path, staging: Staging | None = None, frames: Mapping[str, "pa.Table"] | None = None
) -> Job:
    """Finds the files that the study's models need, and archives them where a run is being stored.

    A frame, or a table of a database, is first written as a Parquet file. So nothing else of a database is archived.
    """
    files: dict[str, tuple[SourceFile, ...]] = {}
    unreadable: dict[str, InputError] = {}
    job = Job(study, files, unreadable)

    def new_extract() -> Path:
        scratch = mkdtemp(prefix="climrisk-", dir=staging.scratch if staging else None)
        weakref.finalize(job, shutil.rmtree, scratch, ignore_errors=True)
        return Path(scratch, "extract.parquet")

    for table in make_plan(study).inputs:
        found: list[SourceFile] = []
        faults: list[InputError] = []
        positions = 0
        for index, source in enumerate(study.inputs[table]):
            try:
                if frames and source.path in frames:
                    named = [_from_frame(source.path, frames[source.path], new_extract())]
                else:
                    given = find_files(table, source.path, folder, study.as_of)
                    named = [_readable(name, path, source.table, new_extract) for name, path in given]
                if table == "positions" and not source.where and source.last_row is None:
                    for _, path in named:
                        refuse_too_many_positions(positions := positions + rows_in(path))
                found += [_source_file(index, name, path, staging) for name, path in named]
            except InputError as fault:
                faults.append(fault)
        files[table] = tuple(found)
        if faults:
            unreadable[table] = type(faults[0])("\n".join(map(str, faults)))
    return job


def _from_frame(name: str, frame: "pa.Table", out: Path) -> tuple[str, Path]:
    from climrisk.readers.extracts import write_parquet

    write_parquet(frame.to_reader(), out, name)
    return name, out


def _readable(name: str, path: Path, table: str | None, new_extract: Callable[[], Path]) -> tuple[str, Path]:
    """Returns the file itself, or for a database the extract of its table."""
    try:
        with path.open("rb") as file:
            is_database = _DATABASE.match(file.read(16))
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check its permissions.") from error
    if not is_database:
        if table is not None:
            raise InputError(f"{name} is not a DuckDB or SQLite file. Remove `table`, or give `sheet` for a workbook.")
        return name, path
    from climrisk.readers.extracts import extract_table

    table = extract_table(path, name, table, out := new_extract())
    os.utime(out, (path.stat().st_atime, path.stat().st_mtime))  # A quarterly run judges undated positions by it.
    return f"{name}#{table}", out


def _source_file(index: int, name: str, path: Path, staging: Staging | None) -> SourceFile:
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"{name} has {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}. Split it, and use a glob.")
    sha256 = staging.archive(path) if staging else file_sha256(path)
    kept = staging.store.archived(sha256) if staging else path
    return SourceFile(index, name, sha256, kept.stat().st_size, kept)
