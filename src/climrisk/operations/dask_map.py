"""Running simulation chunks on a Dask cluster, which prefect-dask starts or connects to.

Chunks are plain Dask tasks, not Prefect tasks. That saves a third of a second each, and workers need no Prefect server.
"""

import logging
import os
import pickle
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError, InputError
from climrisk.operations.connection import quiet_prefect
from climrisk.operations.dask_worker import ONE_BLAS_THREAD, installation, run_chunk
from climrisk.operations.server import LOOPBACK

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 30
NO_WORKER_SECONDS = 120


@dataclass
class DaskMap:
    """A `ChunkMap`. It runs only a little ahead of its consumer, so memory stays bounded."""

    client: Any
    _deserted_since: float | None = None

    def __call__(self, work: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]:
        # A task, not scattered data: it travels once to each worker, and the scheduler can make it again if they die.
        shared = self._submit(bytes, pickle.dumps(work, protocol=5))
        ahead = 2 * max(sum(self.client.nthreads().values()), 1)
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(self._submit(run_chunk, installation(), shared, pickle.dumps(item, protocol=5)))
                if len(pending) > ahead:
                    yield pickle.loads(self._result(pending.popleft()))
            while pending:
                yield pickle.loads(self._result(pending.popleft()))
        finally:
            for future in (*pending, shared):
                future.release()

    def _submit(self, function: Callable[..., bytes], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, *arguments, pure=False)

    def _result(self, future: Any) -> bytes:
        """Dask gives a dead worker's chunks to the others. Where there is none, it would wait for ever."""
        while not future.done():
            try:
                future.exception(timeout=1)
            except TimeoutError:
                self._refuse_empty_cluster()
        self._deserted_since = None
        result: bytes = future.result()
        return result

    def _refuse_empty_cluster(self) -> None:
        if self.client.nthreads():
            self._deserted_since = None
        elif self._deserted_since is None:
            self._deserted_since = time.monotonic()
        elif time.monotonic() - self._deserted_since > NO_WORKER_SECONDS:
            raise ClimriskError(
                f"The Dask cluster has had no worker for {NO_WORKER_SECONDS} seconds. Start one with `dask worker`."
            )


@contextmanager
def dask_map(cluster: str, local_workers: int, progress: Progress) -> Iterator[DaskMap]:
    """Gives a `ChunkMap` that runs on Dask. `cluster` is `local`, or a scheduler's address."""
    progress("Starting Dask's workers" if cluster == "local" else f"Connecting to Dask at {cluster}")
    with ExitStack() as stack:
        stack.enter_context(quiet_prefect())
        from prefect_dask.task_runners import DaskTaskRunner

        _quieten_dask(stack)
        where: dict[str, Any] = {"address": cluster}
        if cluster == "local":
            where = {"cluster_kwargs": _local_cluster(local_workers, stack)}
        runner = stack.enter_context(DaskTaskRunner(**where, client_kwargs={"timeout": CONNECT_SECONDS}))
        try:
            client = runner.client
        except ValueError as error:
            raise InputError(f'--dask takes local, or an address such as tcp://HOST:8786, not "{cluster}".') from error
        except OSError as error:
            raise ClimriskError(
                f"No Dask scheduler answers at {cluster}. Start one with `dask scheduler`, or use --dask local."
            ) from error
        yield DaskMap(client)


def _local_cluster(workers: int, stack: ExitStack) -> dict[str, Any]:
    import dask.config

    scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="climrisk-dask-", ignore_cleanup_errors=True))
    stack.enter_context(dask.config.set({"temporary-directory": scratch}))
    return {
        "host": LOOPBACK,
        "n_workers": workers,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": f"{LOOPBACK}:0"},
        "env": ONE_BLAS_THREAD,
        "silence_logs": logging.CRITICAL,
    }


def _quieten_dask(stack: ExitStack) -> None:
    if not os.environ.get("CLIMRISK_DEBUG"):
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
