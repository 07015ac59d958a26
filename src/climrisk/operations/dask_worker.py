"""What runs on a Dask worker. It gets all that it needs by message, and opens neither the store nor Prefect."""

import os
import pickle
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from climrisk.engine.versions import code_sha256, versions
from climrisk.errors import ClimriskError

ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def installation() -> dict[str, str]:
    """Builds all that a chunk's bits depend on, but for the processor."""
    packages = ("climrisk", "numpy", "scipy", "numba", "llvmlite")
    return {name: versions()[name] for name in packages} | {"climrisk's code": code_sha256()[:12]}


def run_chunk(expected: dict[str, str], work: bytes, item: bytes) -> bytes:
    """Pickles in and out, since Dask would look inside tuples, and hand over arrays that are read-only."""
    own = installation()
    if differences := [
        f"{name} is {own.get(name)}, not {want}" for name, want in expected.items() if own.get(name) != want
    ]:
        raise ClimriskError(
            f"On a Dask worker {'; '.join(differences)}. Install the same versions as here, and restart the workers."
        )
    os.environ.update(ONE_BLAS_THREAD)  # For a BLAS that the work has yet to load.
    function: Callable[[Any], Any] = pickle.loads(work)
    # Never lifted: the limit is the whole process's, and another of the worker's threads may be mid-chunk.
    threadpool_limits(1)
    return pickle.dumps(function(pickle.loads(item)), protocol=5)
