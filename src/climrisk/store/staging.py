"""A run under construction. It enters the store by one rename, or not at all."""

import errno
import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from climrisk.errors import ClimriskError, InputError
from climrisk.store.durable import flush, freeze, write_flushed
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Manifest, read_manifest
from climrisk.store.store import MANIFEST, Store

_PENDING = "pending.json"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


class Staging:
    """The temporary folder of one run. `pending` is what the store will list if the run never finishes."""

    def __init__(self, store: Store, pending: Manifest) -> None:
        self.store = store
        self.pending = pending
        self.scratch = store.root / "tmp" / pending.run_id
        self.folder = self.scratch / "run"

    def archive(self, file: Path) -> str:
        """Keeps a copy of an input file under its hash, once, and returns the hash."""
        sha256 = file_sha256(file)
        kept = self.store.archived(sha256)
        # The run reads the archive, so a copy that has decayed there is replaced.
        if kept.exists() and file_sha256(kept) == sha256:
            return sha256
        copy = self.scratch / "input"
        shutil.copyfile(file, copy)
        # The copy is what the run reads, so its hash is the one that counts if the file changed meanwhile.
        sha256 = file_sha256(copy)
        freeze(copy)
        kept = self.store.archived(sha256)
        kept.parent.mkdir(parents=True, exist_ok=True)
        copy.replace(kept)
        flush(kept.parent)
        return sha256

    def commit(self, manifest: Manifest) -> None:
        """Hashes the files in `folder`, chains the manifest to the last one, and publishes them together."""
        with _store_lock(self.store):
            self._commit(manifest)

    def fail(self, error: str) -> None:
        """Lists the run as failed, without any file that it had begun."""
        with _store_lock(self.store):
            self._fail(error)

    def _fail(self, error: str) -> None:
        if self.store.manifest_file(self.pending.run_id).exists():
            self._move_head_if_last()
            return
        # First, since a full disk needs the room.
        (self.scratch / "input").unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        self._commit(replace(self.pending, status="failed", error=error))

    def _move_head_if_last(self) -> None:
        """Finishes a commit that was cut short between its two renames."""
        if (self.scratch / "head.json").exists() and self._last_link()[1] == self.pending.run_id:
            (self.scratch / "head.json").replace(self.store.head_file)

    def _commit(self, manifest: Manifest) -> None:
        hashes = {file.name: file_sha256(file) for file in sorted(self.folder.iterdir())}
        sequence, previous_id, previous_sha256 = self._last_link()
        manifest = replace(
            manifest,
            finished_at=timestamp(),
            file_sha256=hashes,
            sequence=sequence + 1,
            previous_run_id=previous_id,
            previous_sha256=previous_sha256,
        )
        text = manifest.to_json()
        (self.folder / MANIFEST).write_bytes(text.encode())
        for file in self.folder.iterdir():
            freeze(file)
        flush(self.folder)
        # Written first, so that nothing after the rename needs room on the disk.
        head = {
            "sequence": sequence + 1,
            "run_id": manifest.run_id,
            "sha256": hashlib.sha256(text.encode()).hexdigest(),
        }
        write_flushed(self.scratch / "head.json", json.dumps(head) + "\n")
        self.folder.rename(self.store.runs_folder / manifest.run_id)
        flush(self.store.runs_folder)
        (self.scratch / "head.json").replace(self.store.head_file)

    def _last_link(self) -> tuple[int, str | None, str | None]:
        """The head, unless a crash left it behind. Chaining to the head keeps a removed last run on record."""
        manifests = self.store.manifests()
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            head = json.loads(self.store.head_file.read_bytes())
            if not manifests or head["sequence"] >= manifests[-1].sequence:
                return head["sequence"], head["run_id"], head["sha256"]
        if not manifests:
            return 0, None, None
        last = manifests[-1]
        return last.sequence, last.run_id, file_sha256(self.store.manifest_file(last.run_id))


@contextmanager
def stage_run(store: Store, pending: Manifest) -> Iterator[Staging]:
    """Tidies up after dead runs, and opens a new one. An exception lists the run as failed."""
    staging = Staging(store, pending)
    alive = _alive_lock(staging.scratch)
    with _explaining_write_errors(store):
        _begin(staging, alive)
    try:
        with _explaining_write_errors(store):
            write_flushed(staging.scratch / _PENDING, pending.to_json())
            yield staging
    except BaseException as error:
        with suppress(OSError):  # On a full disk not even the failure can be listed.
            staging.fail((str(error) or repr(error)) if isinstance(error, Exception) else "The run was interrupted.")
        raise
    finally:
        with _store_lock(store):
            alive.release()
            shutil.rmtree(staging.scratch, ignore_errors=True)


def _begin(staging: Staging, alive: FileLock) -> None:
    store = staging.store
    try:
        store.runs_folder.mkdir(parents=True, exist_ok=True)
        store.manifests()  # Refuses a newer format before anything is written.
        with _store_lock(store):
            _tidy(store)
            staging.folder.mkdir(parents=True)
            alive.acquire()
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise
        raise InputError(f"Cannot write to {store.root} ({error.strerror}). Choose a folder with --store.") from error


@contextmanager
def _explaining_write_errors(store: Store) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.Error) as error:
        # DuckDB gives the system's message, but not its number.
        if not (why := next((text for text in map(os.strerror, _NO_ROOM) if text in str(error)), None)):
            raise
        raise ClimriskError(
            f"There is no room to write the run to {store.root} ({why}). Nothing was published, and earlier runs are "
            "whole. Free some space, and run again."
        ) from error


def _store_lock(store: Store) -> FileLock:
    return FileLock(store.root / "lock")


def _alive_lock(scratch: Path) -> FileLock:
    """Held for a run's life. The system releases it when the process dies."""
    return FileLock(scratch / "alive", timeout=0, thread_local=False)


def _tidy(store: Store) -> None:
    for scratch in sorted((store.root / "tmp").glob("*/")):
        try:
            with _alive_lock(scratch):
                pass
        except Timeout:
            continue
        with suppress(ClimriskError):
            Staging(store, read_manifest(scratch / _PENDING))._fail("The process ended before the run was published.")
        shutil.rmtree(scratch, ignore_errors=True)
