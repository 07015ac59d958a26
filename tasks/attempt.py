"""One attempt at a run: from what was asked for to a runner whose result can be published."""

import getpass
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from climrisk.errors import InputError
from climrisk.models.chunks import ChunkMap
from climrisk.store.manifest import Manifest
from climrisk.store.staging import Staging, new_run_id, stage_run, timestamp
from climrisk.store.store import Store
from climrisk.study.loading import load_study
from climrisk.study.location import store_folder, study_file
from climrisk.study.study import Study
from climrisk.tasks.job import gather_job
from climrisk.tasks.reuse import StoredOutcomes
from climrisk.tasks.runner import Progress, Runner, no_progress
from climrisk.tasks.threads import ThreadMap, available_cores


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown user"


def names(given: Sequence[str] | str | None) -> tuple[str, ...] | None:
    """Models or scenarios, given as a list or as text with commas. None for none."""
    parts = given.split(",") if isinstance(given, str) else given or ()
    return tuple(part.strip() for part in parts if part.strip()) or None


@dataclass(frozen=True)
class Request:
    """What a user or a schedule asks for."""

    study: str | Path
    store: str | Path | None = None
    as_of: date | str | None = None
    models: tuple[str, ...] | None = None
    scenarios: tuple[str, ...] | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    threads: int | None = None
    dask: str | None = None
    reuse: bool = True
    reason: str | None = None
    started_by: str = field(default_factory=current_user)

    def load_study(self) -> Study:
        if self.threads is not None and self.threads < 1:
            raise InputError(f"threads must be at least 1, not {self.threads}.")
        if self.dask is not None:
            _check_dask(self.dask)
        return load_study(
            study_file(self.study),
            as_of=self.as_of,
            models=self.models,
            scenarios=self.scenarios,
            settings=self.settings,
        )


@dataclass(frozen=True)
class Attempt:
    runner: Runner
    staging: Staging
    threads: int
    prefect_run_id: str | None


@contextmanager
def open_attempt(
    request: Request, *, progress: Progress = no_progress, prefect_run_id: str | None = None
) -> Iterator[Attempt]:
    """Archives the study's files and gives a runner for them. An exception lists the run as failed."""
    study = request.load_study()
    store = Store(store_folder(request.study, request.store))
    threads = request.threads or available_cores()
    pending = _pending(request, study)
    progress(f"Run {pending.run_id}: {study.name} as of {study.as_of}")
    with stage_run(store, pending) as staging, _chunk_map(request.dask, threads, progress) as map_chunks:
        runner = Runner(
            gather_job(study, study_file(request.study).parent, staging),
            map_chunks=map_chunks,
            memory=StoredOutcomes(store) if request.reuse else None,
            progress=progress,
        )
        yield Attempt(runner, staging, threads, prefect_run_id)


def list_as_failed(request: Request, error: Exception) -> None:
    """Records a run that failed before its first step."""
    store = Store(store_folder(request.study, request.store))
    with stage_run(store, _pending(request, request.load_study())) as staging:
        staging.fail(str(error))


def _pending(request: Request, study: Study) -> Manifest:
    return Manifest(
        run_id=new_run_id(),
        status="failed",
        name=study.name,
        as_of=study.as_of.isoformat(),
        models=list(study.models),
        started_at=timestamp(),
        started_by=request.started_by,
        reason=request.reason,
    )


def _chunk_map(dask: str | None, threads: int, progress: Progress) -> AbstractContextManager[ChunkMap]:
    if dask is None:
        return nullcontext(ThreadMap(threads))
    from climrisk.tasks.operations.dask_map import dask_map

    return dask_map(dask, threads, progress)


def _check_dask(dask: str) -> None:
    if not re.fullmatch(r"local|(\w+://)?[\w.:\[\]-]+:\d{1,5}", dask):
        raise InputError(f'dask: "{dask}" is neither local nor a scheduler\'s address, such as tcp://HOST:8786.')
    if find_spec("prefect_dask") is None:
        raise InputError(
            "Running on Dask needs the extra `dask`. Install climrisk again as climrisk[dask], or run "
            "`pip install prefect-dask`."
        )
