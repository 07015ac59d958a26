"""One attempt at a run: from what was asked for to a runner whose result can be published."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from climrisk.engine.record import Attempt
from climrisk.engine.reuse import StoredOutcomes
from climrisk.engine.runner import Progress, Runner, no_progress
from climrisk.engine.threads import ThreadMap, available_cores
from climrisk.models.chunks import ChunkMap
from climrisk.operations.overrides import find_overrides
from climrisk.operations.request import Request
from climrisk.store.appending import new_run_id, timestamp
from climrisk.store.manifest import Manifest
from climrisk.store.run import DATABASE
from climrisk.store.run_writer import RunWriter
from climrisk.store.staging import stage_run
from climrisk.store.store import Store
from climrisk.study.location import store_folder, study_folder
from climrisk.study.study import Study


@contextmanager
def open_attempt(
    request: Request,
    *,
    progress: Progress = no_progress,
    prefect_run_id: str | None = None,
    on_start: Callable[[str, Store], None] = lambda run_id, store: None,
) -> Iterator[Attempt]:
    """Archives the study's files and gives a runner for them. An exception lists the run as failed.

    `on_start` is told the run's id and its store before anything else is said.
    """
    study = request.load_study()
    store = Store(store_folder(request.study, request.store))
    threads = request.threads or available_cores()
    pending = _pending(request, study)
    on_start(pending.run_id, store)
    progress(f"Run {pending.run_id}: {study.name} as of {study.as_of}{', a what-if' if pending.overrides else ''}")
    with (
        stage_run(store, pending) as staging,
        _chunk_map(request.dask, threads, progress) as map_chunks,
    ):
        memory = StoredOutcomes(store) if request.reuse else None
        job = request.gather_job(study, staging)
        input_bytes = sum({file.sha256: file.size_bytes for files in job.files.values() for file in files}.values())
        writer = RunWriter(staging.folder / DATABASE, threads, input_bytes)
        runner = Runner(job, map_chunks=map_chunks, memory=memory, progress=progress, scratch=staging.scratch)
        yield Attempt(runner, staging, writer, prefect_run_id, study_folder(request.study), map_chunks, progress)


def list_as_failed(request: Request, error: Exception) -> None:
    """Records a run that failed before its first step."""
    store = Store(store_folder(request.study, request.store))
    with stage_run(store, _pending(request, request.load_study())) as staging:
        staging.fail(str(error))


def _pending(request: Request, study: Study) -> Manifest:
    overrides = find_overrides(request, study)
    return Manifest(
        run_id=new_run_id(),
        status="failed",
        name=study.name,
        as_of=study.as_of.isoformat(),
        models=list(study.models),
        started_at=timestamp(),
        started_by=request.started_by,
        reason=request.reason,
        kind="what-if" if overrides else "plain",
        overrides=overrides,
    )


def _chunk_map(dask: str | None, threads: int, progress: Progress) -> AbstractContextManager[ChunkMap]:
    if dask is None:
        return nullcontext(ThreadMap(threads))
    from climrisk.operations.dask_map import dask_map

    return dask_map(dask, threads, progress)
