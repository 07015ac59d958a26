"""The one way in which kernels are compiled, and how long their machine code is kept."""

import hashlib
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_dir

from climrisk.code_hash import source_sha256

Function = TypeVar("Function", bound=Callable[..., Any])

# Freedoms that let loops vectorise. NaN and infinity keep their meaning, unlike under `fastmath=True`.
_VECTOR_FLAGS = {"contract", "reassoc", "arcp", "nsz"}
# Constants that these compute are frozen into a kernel. numba checks its own version.
_LIBRARIES = ("llvmlite", "numpy", "scipy")


def kernel(function: Function) -> Function:
    """Compiles a serial, cached kernel that releases the GIL.

    Never `parallel=True`: it can abort the process under Prefect's threads, and is not reproducible.
    """
    return _compiled(function)


def vector_kernel(function: Function) -> Function:
    """Compiles as `kernel` does, but lets the compiler reorder arithmetic. The bits repeat on one kind of processor."""
    return _compiled(function, fastmath=_VECTOR_FLAGS)


def inlined(function: Function) -> Function:
    """Compiles a function into each kernel that calls it, so that its arguments can stay in registers."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


def _compiled(function: Function, **options: Any) -> Function:
    folder, users_own = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or users_own  # numba reads it when a function is decorated.
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=bool(folder), **options)(function))
    finally:
        numba.config.CACHE_DIR = users_own


@cache
def _cache_folder() -> str | None:
    """Creates the folder for this code's kernels, or returns None if it cannot be written.

    numba checks only a kernel's own file. A kernel also holds the functions and constants that it imports, so the
    folder is named by a hash of all the models' code. Else old machine code would outlive an upgrade.
    """
    stamp = hashlib.sha256(" ".join([source_sha256("models"), *map(version, _LIBRARIES)]).encode()).hexdigest()
    folder = Path(numba.config.CACHE_DIR or user_cache_dir("climrisk"), f"kernels-{stamp[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)
