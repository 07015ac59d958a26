"""Keeps finished parts of reports, each under a hash of all that it was made from, the code included."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from climrisk.code_hash import source_sha256
from climrisk.report.files import written_whole


@dataclass(frozen=True)
class Cache:
    folder: Path | None
    """None keeps nothing."""

    def text(self, made_from: object, make: Callable[[], str], keep: Callable[[str], bool] = bool) -> str:
        """Returns the cached text, or else calls `make` and caches its result if `keep` accepts it."""
        if self.folder is None:
            return make()
        code = source_sha256("report", "study", "classifications", "errors"), _matplotlib_version()
        path = self.folder / _sha256(json.dumps([code, made_from], default=_as_json).encode())
        with contextlib.suppress(OSError):
            checksum, _, kept = path.read_bytes().partition(b"\n")
            if checksum == _sha256(kept).encode():
                return kept.decode()
        made = make()
        if not keep(made):
            return made
        # A cache that cannot be written must not cost the report.
        with contextlib.suppress(OSError), written_whole(path) as draft:
            draft.write_bytes(f"{_sha256(made.encode())}\n{made}".encode())
        return made


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def _matplotlib_version() -> str:
    return version("matplotlib")


def _as_json(value: Any) -> object:
    if is_dataclass(value):
        return [type(value).__name__, vars(value)]
    return list(value) if hasattr(value, "__len__") else float(value)
