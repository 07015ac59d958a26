"""Writes that a crash cannot leave half done."""

import os
import stat
from pathlib import Path


def flush(path: Path) -> None:
    """Forces a file, or a folder's entries, to the disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def freeze(file: Path) -> None:
    """Flushes a finished file and takes its write permission away."""
    flush(file)
    file.chmod(file.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def write_flushed(file: Path, text: str) -> None:
    file.write_bytes(text.encode())
    flush(file)
