"""The one way in which kernels are compiled, and how long their machine code is kept."""

import ast
import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Freedoms that let loops vectorise. NaN and infinity keep their meaning, unlike under `fastmath=True`.
_VECTOR_FLAGS = {"contract", "reassoc", "arcp", "nsz"}
# Constants that these compute are frozen into a kernel. numba checks its own version.
_LIBRARIES = ("llvmlite", "numpy", "scipy")
_PACKAGE = "climrisk.models"


def kernel(function: Function) -> Function:
    """Compiles a serial, cached kernel that releases the GIL.

    Never `parallel=True`: it can abort the process under Prefect's threads, and is not reproducible.
    """
    return _compiled(function)


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, but the compiler may reorder arithmetic. The bits repeat on one kind of processor."""
    return _compiled(function, fastmath=_VECTOR_FLAGS)


def inlined(function: Function) -> Function:
    """Compiles a function into each kernel that calls it, so that its arguments can stay in registers."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


def _compiled(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = _SourceCache(function)
    return cast(Function, compiled)


class _SourceCache(FunctionCache):  # type: ignore[misc]
    """Keeps machine code only while all the source that it can contain is unchanged.

    numba's own cache looks at the kernel's file alone. A kernel also holds the functions and constants that it imports,
    so after an upgrade that changed only those, the old code would run.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), source_sha256(function.__module__)
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first loads its whole compiler, in a third of a second. Machine code needs only the runtime."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@cache
def source_sha256(module: str) -> str:
    """One hash of a module, of every module of `climrisk.models` that it reaches by imports, and of the libraries."""
    reached, waiting = set[str](), [module, __name__]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += _imports(_source(name))
    parts = [*(f"{name}\n{_source(name)}" for name in sorted(reached) if _source(name)), *map(version, _LIBRARIES)]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


@cache
def _source(module: str) -> str:
    """The text of a module of `climrisk.models`. Any other name, such as that of an imported function, has none."""
    if not f"{module}.".startswith(f"{_PACKAGE}."):
        return ""
    path = Path(__file__).parent.joinpath(*module.removeprefix(_PACKAGE).split("."))
    files = [file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()]
    return files[0].read_text(encoding="utf-8") if files else ""


def _imports(source: str) -> Iterator[str]:
    """Every dotted name that may be an imported module. The linter forbids relative imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
