"""SHA-256 of files and of plain data."""

import hashlib
import json
from pathlib import Path
from typing import Any


def file_sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def data_sha256(data: Any) -> str:
    """Hashes anything that JSON can hold. The order of a mapping's keys counts, since a setting's may matter."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()
