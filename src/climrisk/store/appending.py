"""Adding an entry to the end of the chain, by one rename."""

import getpass
import hashlib
import json
import secrets
import shutil
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from climrisk.store.durable import flush, freeze, write_flushed
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import SUFFIXES, Approval, Entry, Pruning, Withdrawal
from climrisk.store.store import MANIFEST, Store


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown user"


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def writers_lock(store: Store) -> FileLock:
    """Returns the lock that every caller of the functions below must hold."""
    return FileLock(store.root / "lock")


def append_folder(store: Store, entry: Entry, entry_id: str, folder: Path) -> str:
    """Chains the entry to the last one, and publishes it with the files in `folder`. Returns the new head hash."""
    sequence, previous_id, previous_sha256 = _last_link(store)
    text = replace(
        entry,
        finished_at=timestamp(),
        sequence=sequence + 1,
        previous_run_id=previous_id,
        previous_sha256=previous_sha256,
    ).to_json()
    (folder / MANIFEST).write_bytes(text.encode())
    for file in folder.iterdir():
        freeze(file)
    flush(folder)
    sha256 = hashlib.sha256(text.encode()).hexdigest()
    # Written first, so that nothing after the rename needs room on the disk.
    head = folder.with_name("head.json")
    write_flushed(head, json.dumps({"sequence": sequence + 1, "run_id": entry_id, "sha256": sha256}) + "\n")
    folder.rename(store.runs_folder / entry_id)
    flush(store.runs_folder)
    head.replace(store.head_file)
    return sha256


def append_decision(store: Store, decision: Approval | Pruning | Withdrawal) -> str:
    """Appends an entry that is no run, and returns the new head hash. The next run clears away what a kill leaves."""
    scratch = store.root / "tmp" / new_run_id()
    try:
        (scratch / "run").mkdir(parents=True)
        return append_folder(store, decision, scratch.name + SUFFIXES[type(decision)], scratch / "run")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def finish_append(store: Store, scratch: Path) -> None:
    """Moves the head, where an append from this temporary folder was cut short between its two renames."""
    if (scratch / "head.json").exists() and (_last_link(store)[1] or "").startswith(scratch.name):
        (scratch / "head.json").replace(store.head_file)


def _last_link(store: Store) -> tuple[int, str | None, str | None]:
    """The head, unless a crash left it behind. Chaining to the head keeps a removed last run on record."""
    last_id, last = next(reversed(store.chain().entries.items()), (None, Entry()))
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        head = json.loads(store.head_file.read_bytes())
        if head["sequence"] >= last.sequence:
            return head["sequence"], head["run_id"], head["sha256"]
    return last.sequence, last_id, last_id and file_sha256(store.manifest_file(last_id))
