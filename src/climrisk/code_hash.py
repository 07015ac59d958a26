"""The hash of the package's source, by which stored steps, report parts and compiled kernels go stale."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_SOURCE_SUFFIXES = (".py", ".sql", ".json", ".csv", ".j2")


@cache
def source_sha256(*modules: str) -> str:
    """Hashes the source and data files of some modules or packages of climrisk, such as `models`."""
    digest = hashlib.sha256()
    for module in modules:
        spec = find_spec(f"climrisk.{module}")
        assert spec and spec.origin
        folder = Path(spec.origin).parent
        for file in sorted(folder.rglob("*")) if spec.submodule_search_locations else [Path(spec.origin)]:
            if file.suffix in _SOURCE_SUFFIXES:
                digest.update(f"{module}/{file.relative_to(folder).as_posix()}\0".encode() + file.read_bytes())
    return digest.hexdigest()
