"""A study with its files found and hashed: all that a run's results depend on, but for the code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from climrisk.engine.plan import make_plan
from climrisk.errors import InputError
from climrisk.readers.limits import MAX_FILE_BYTES
from climrisk.store.hashing import file_sha256
from climrisk.store.staging import Staging
from climrisk.study.files import find_files
from climrisk.study.study import Study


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


def gather_job(study: Study, folder: Path, staging: Staging | None = None) -> Job:
    """Finds the files that the study's models need, and archives them where a run is being stored."""
    files: dict[str, tuple[SourceFile, ...]] = {}
    unreadable: dict[str, InputError] = {}

    def keep(path: Path) -> tuple[str, Path]:
        if staging is None:
            return file_sha256(path), path
        sha256 = staging.archive(path)
        return sha256, staging.store.archived(sha256)

    for table in make_plan(study).inputs:
        found: list[SourceFile] = []
        faults: list[InputError] = []
        for index, source in enumerate(study.inputs[table]):
            try:
                named = find_files(table, source.path, folder, study.as_of)
                found += [_source_file(index, name, path, keep) for name, path in named]
            except InputError as fault:
                faults.append(fault)
        files[table] = tuple(found)
        if faults:
            unreadable[table] = type(faults[0])("\n".join(map(str, faults)))
    return Job(study, files, unreadable)


def _source_file(index: int, name: str, path: Path, keep: Callable[[Path], tuple[str, Path]]) -> SourceFile:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check its permissions.") from error
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"{name} has {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}. Split it, and use a glob.")
    sha256, kept = keep(path)
    return SourceFile(index, name, sha256, kept.stat().st_size, kept)
