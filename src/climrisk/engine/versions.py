"""Which code, dependencies and processor compute the results."""

import hashlib
import platform
import re
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from climrisk import errors

_PACKAGES = ("classifications", "engine", "models", "readers", "store", "study", "tasks", "sql", "expectations")
_DEPENDENCIES = (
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


@cache
def code_sha256() -> str:
    """One hash of all code that can affect a result. Any edit to it ends the reuse of earlier steps."""
    digest = hashlib.sha256(Path(errors.__file__).read_bytes())  # Its phrases go into stored notes.
    for package in _PACKAGES:
        [folder] = map(Path, import_module(f"climrisk.{package}").__path__)
        for file in sorted(folder.rglob("*")):
            if file.suffix in (".py", ".sql", ".json", ".csv"):
                digest.update(f"{package}/{file.relative_to(folder).as_posix()}\0".encode() + file.read_bytes())
    return digest.hexdigest()


def processor() -> str:
    """Its name and widest vector instructions, on which the last digits of a result depend."""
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
