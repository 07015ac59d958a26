"""SHA-256 of files and of plain data."""

import hashlib
import json
from pathlib import Path
from typing import Any

_BLOCK_BYTES = 2**16


def file_sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def have_same_bytes(first: Path, second: Path) -> bool:
    """Compares two files byte by byte, which is quicker than hashing. `filecmp` would trust what it found earlier."""
    with first.open("rb") as one, second.open("rb") as other:
        while (block := one.read(_BLOCK_BYTES)) == other.read(_BLOCK_BYTES):
            if not block:
                return True
    return False


def data_sha256(data: Any) -> str:
    """Hashes anything that JSON can hold. The order of a mapping's keys counts, since a setting's may matter."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()
