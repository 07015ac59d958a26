"""Which code, dependencies and processor compute the results."""

import platform
import re
from functools import cache
from importlib import metadata

from climrisk.code_hash import source_sha256

_PACKAGES = ("classifications", "engine", "models", "readers", "store", "study", "tasks", "sql", "expectations")
_DEPENDENCIES = (
    "charset-normalizer",
    "climrisk",
    "duckdb",
    "great-expectations",
    "llvmlite",
    "numba",
    "numpy",
    "pandas",
    "prefect",
    "pyarrow",
    "pycountry",
    "pydantic",
    "python-calamine",
    "scipy",
)


def code_sha256() -> str:
    """Hashes all code that can affect a result. Any edit to it ends the reuse of earlier steps."""
    return source_sha256(*_PACKAGES, "errors")  # The phrases of `errors` go into stored notes.


def processor() -> str:
    """Names the processor and its widest vector instructions, on which the last digits of a result depend."""
    try:
        with open("/proc/cpuinfo") as file:
            info = file.read(8192)
    except OSError:
        return platform.processor() or platform.machine()
    name = re.search(r"model name\s*: (.*)", info)
    widest = [flag for flag in ("avx512f", "avx2", "sve", "asimd") if flag in info.split()][:1]
    return " with ".join([name[1] if name else platform.machine(), *widest])


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "platform": f"{platform.system()} {platform.machine()}"}
    return found | {"processor": processor()} | {name: metadata.version(name) for name in _DEPENDENCIES}
