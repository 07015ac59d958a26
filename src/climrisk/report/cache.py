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

from climrisk.report.files import written_whole

_PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Cache:
    folder: Path | None
    """None keeps nothing."""

    def text(
        self, made_from: object, code: tuple[str, ...], make: Callable[[], str], keep: Callable[[str], bool] = bool
    ) -> str:
        """What `make` gives, kept if `keep` accepts it. `code` holds the patterns of the files that decide it."""
        if self.folder is None:
            return make()
        path = self.folder / _sha256(json.dumps([_code_hash(code), made_from], default=_as_json).encode())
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
def _code_hash(patterns: tuple[str, ...]) -> str:
    files = sorted(file for pattern in patterns for file in _PACKAGE.glob(pattern))
    return _sha256(b"".join(file.read_bytes() for file in files) + _matplotlib_version().encode())


@cache
def _matplotlib_version() -> str:
    return version("matplotlib")


def _as_json(value: Any) -> object:
    if is_dataclass(value):
        return [type(value).__name__, vars(value)]
    return list(value) if hasattr(value, "__len__") else float(value)
