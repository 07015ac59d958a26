"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Freedoms that let loops vectorise. NaN and infinity keep their meaning, unlike under `fastmath=True`.
_VECTOR_FLAGS = {"contract", "reassoc", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compiles a serial, cached kernel that releases the GIL.

    Never `parallel=True`: it can abort the process under Prefect's threads, and is not reproducible.
    """
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, but the compiler may reorder arithmetic. The bits repeat on one kind of processor."""
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy", fastmath=_VECTOR_FLAGS)(function))
