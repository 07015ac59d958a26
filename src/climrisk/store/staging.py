"""A run under construction. It enters the store by one rename, or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from climrisk.errors import ClimriskError, InputError
from climrisk.store.appending import append_folder, finish_append, writers_lock
from climrisk.store.durable import flush, freeze, write_flushed
from climrisk.store.hashing import file_sha256, have_same_bytes
from climrisk.store.manifest import Manifest, read_entry
from climrisk.store.store import RUN_ID, Store
from climrisk.store.write_errors import NO_ROOM, explaining_no_room

_PENDING = "pending.json"


class Staging:
    """The temporary folder of one run. `pending` is what the store will list if the run never finishes."""

    def __init__(self, store: Store, pending: Manifest) -> None:
        self.store = store
        self.pending = pending
        self.scratch = store.root / "tmp" / pending.run_id
        self.folder = self.scratch / "run"
        self._archived: set[str] = set()

    def archive(self, file: Path) -> str:
        """Keeps a copy of an input file under its hash, once, and returns the hash."""
        self._archived.add(sha256 := self._keep(file))
        return sha256

    def _keep(self, file: Path) -> str:
        sha256 = file_sha256(file)
        kept = self.store.archived(sha256)
        # The run reads the archive, so a copy that has decayed there is replaced.
        if kept.exists() and have_same_bytes(file, kept):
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
        """Chains the manifest to the last one, and publishes it with the files in `folder`, whose hashes it holds."""
        with writers_lock(self.store):
            append_folder(self.store, manifest, manifest.run_id, self.folder)

    def fail(self, error: str) -> None:
        """Lists the run as failed, without any file that it had begun."""
        with writers_lock(self.store):
            self._fail(error)

    def _fail(self, error: str) -> None:
        if self.store.manifest_file(self.pending.run_id).exists():
            finish_append(self.store, self.scratch)
            return
        # First, since a full disk needs the room.
        (self.scratch / "input").unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        failed = replace(self.pending, status="failed", error=error, archived_sha256=sorted(self._archived))
        append_folder(self.store, failed, failed.run_id, self.folder)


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
        with writers_lock(store):
            alive.release()
            shutil.rmtree(staging.scratch, ignore_errors=True)


def _begin(staging: Staging, alive: FileLock) -> None:
    store = staging.store
    try:
        store.runs_folder.mkdir(parents=True, exist_ok=True)
        store.manifests()  # Refuses a newer format before anything is written.
        with writers_lock(store):
            runs_under_way(store)
            staging.folder.mkdir(parents=True)
            alive.acquire()
    except OSError as error:
        if error.errno in NO_ROOM:
            raise
        raise InputError(f"Cannot write to {store.root} ({error.strerror}). Choose a folder with --store.") from error


def _explaining_write_errors(store: Store) -> AbstractContextManager[None]:
    outcome = "Nothing was published, and earlier runs are whole. Free some space, and run again."
    return explaining_no_room(store, "the run", outcome)


def _alive_lock(scratch: Path) -> FileLock:
    """Held for a run's life. The system releases it when the process dies."""
    return FileLock(scratch / "alive", timeout=0, thread_local=False)


def runs_under_way(store: Store) -> list[str]:
    """Lists each dead run as failed, clears away what it left, and returns the others. Hold the writers' lock."""
    alive = []
    for scratch in sorted(folder for folder in (store.root / "tmp").glob("*/") if RUN_ID.fullmatch(folder.name)):
        try:
            with _alive_lock(scratch):
                pass
        except Timeout:
            alive.append(scratch.name)
            continue
        finish_append(store, scratch)
        try:
            if isinstance(pending := read_entry(scratch / _PENDING), Manifest):
                Staging(store, pending)._fail("The process ended before the run was published.")
        except ClimriskError:
            pass  # It died before it said what it was.
        except OSError as error:
            if error.errno in NO_ROOM:  # It is listed once there is room, which `prune` must be able to make.
                continue
            raise
        shutil.rmtree(scratch, ignore_errors=True)
    return alive
