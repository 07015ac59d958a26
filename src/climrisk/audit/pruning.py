"""Freeing the room that old what-ifs and failed runs take. Their manifests stay, and so the chain stays whole."""

import shutil
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from time import time

from climrisk.audit.verify import input_files
from climrisk.errors import ClimriskError, InputError, some_of
from climrisk.store.appending import append_decision, current_user, writers_lock
from climrisk.store.chain import Chain
from climrisk.store.manifest import Manifest, Pruning
from climrisk.store.run import DATABASE, REPORT
from climrisk.store.staging import runs_under_way
from climrisk.store.store import Store
from climrisk.store.write_errors import NO_ROOM, explaining_no_room, explaining_read_only

_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Prunable:
    runs: list[tuple[Manifest, int]]
    """Each with the bytes of its files."""
    archived_bytes: dict[str, int]
    """By hash."""
    unreadable: list[str]
    """Runs that stay and whose inputs cannot be told. While there is one, the whole archive stays."""
    unrecorded: int
    """Old runs of format 1, which stay since they may not be what-ifs."""

    @property
    def size_bytes(self) -> int:
        return sum(size for _, size in self.runs) + sum(self.archived_bytes.values())


def find_prunable(store: Store, older_than_days: int) -> Prunable:
    """Finds what `prune` would remove now, with whatever an interrupted one left."""
    chain = store.chain()
    if not chain.entries:
        raise InputError(f"{store.root} holds no runs. Name the store with --store.")
    if unread := [name for name in chain.damaged if name.endswith(".approval")]:
        raise ClimriskError(
            f"{store.manifest_file(unread[0])} is damaged, so it is not known which run it approved, and nothing can "
            "be pruned. Restore it from a backup."
        )
    cutoff = time() - older_than_days * _SECONDS_A_DAY
    old = [run for run in chain.runs.values() if run.finished_at and _seconds(run.finished_at) <= cutoff]
    due = {run.run_id for run in old} | chain.pruned.keys()
    gone = {run.run_id: run for run in chain.runs.values() if run.run_id in due and chain.may_be_pruned(run)}
    runs = [run for run in gone.values() if run.run_id not in chain.pruned or _files(store, run)]
    needed, unreadable = _inputs(store, [run for run in chain.runs.values() if run.run_id not in gone])
    unreadable += _lost_runs(store, chain)
    spare = [] if unreadable else _spare_inputs(store, chain, runs, needed, cutoff)
    return Prunable(
        [(run, sum(file.stat().st_size for file in _files(store, run))) for run in runs],
        {sha256: store.archived(sha256).stat().st_size for sha256 in spare},
        unreadable,
        sum(run.kind == "unrecorded" and run.status != "failed" for run in old),
    )


def prune_store(store: Store, older_than_days: int) -> Prunable:
    """Records what is to go, and only then removes it. So a kill leaves files that the next call removes."""
    if not store.entry_ids():
        return find_prunable(store, older_than_days)  # It says what is wrong.
    outcome = "Free a little space there, and prune again. Until then `verify` may list what-ifs' files as removed."
    with explaining_read_only(store), explaining_no_room(store, "the record of pruning", outcome), writers_lock(store):
        # Such a run may be reusing a what-if's tables, and has not yet said which archived files it needs.
        if under_way := runs_under_way(store):
            raise ClimriskError(f"Nothing was pruned, since run {some_of(under_way)} is under way. Prune after it.")
        found, chain = find_prunable(store, older_than_days), store.chain()
        if found.runs:  # It holds parts of their reports. It goes first, since the record may need its room.
            shutil.rmtree(store.chart_cache, ignore_errors=True)
        # Reports come first, since a run's database can give its report again.
        files = sorted((file for run, _ in found.runs for file in _files(store, run)), key=lambda f: f.name != REPORT)
        files += map(store.archived, found.archived_bytes)
        run_ids = [run.run_id for run, _ in found.runs if run.run_id not in chain.pruned]
        recorded = chain.prunings[-1].archived_sha256 if chain.prunings else []
        if run_ids or found.archived_bytes.keys() - set(recorded):
            pruning = Pruning(
                run_ids=run_ids,
                archived_sha256=list(found.archived_bytes),
                older_than_days=older_than_days,
                recorded_by=current_user(),
            )
            files = _record(store, pruning, files)
        for file in files:
            _remove(file)
    return found


def _record(store: Store, pruning: Pruning, files: list[Path]) -> list[Path]:
    """Appends the record, and returns the files that are left. On a full disk, as few as make room go before it."""
    for index, file in enumerate(files):
        try:
            append_decision(store, pruning)
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            _remove(file)
        else:
            return files[index:]
    append_decision(store, pruning)
    return []


def _seconds(moment: str) -> float:
    return datetime.fromisoformat(moment).timestamp()


def _files(store: Store, run: Manifest) -> list[Path]:
    return [file for name in (REPORT, DATABASE) if (file := store.runs_folder / run.run_id / name).is_file()]


def _remove(file: Path) -> None:
    try:
        file.unlink()
    except PermissionError:  # Windows does not remove a read-only file.
        file.chmod(0o600)
        file.unlink()


def _inputs(store: Store, runs: list[Manifest]) -> tuple[set[str], list[str]]:
    """The archived files that these runs name, and the runs that cannot be read."""
    hashes: set[str] = set()
    unreadable = []
    for run in runs:
        try:
            hashes.update(run.archived_sha256 if run.status == "failed" else input_files(store, run.run_id))
        except ClimriskError:
            unreadable.append(run.run_id)
    return hashes, unreadable


def _lost_runs(store: Store, chain: Chain) -> list[str]:
    """Those whose manifest is damaged or whose folder is gone. A backup may bring them back, to need their inputs."""
    named = {entry.previous_run_id for entry in chain.entries.values()} | {store.head_id()}
    lost = {name for name in named if name and name not in chain.entries} | set(chain.damaged)
    return sorted(name for name in lost if "." not in name and name not in chain.pruned)


def _spare_inputs(store: Store, chain: Chain, runs: list[Manifest], needed: set[str], cutoff: float) -> list[str]:
    """A file that no run names, as a killed run leaves it, goes by its own age."""
    released = _inputs(store, runs)[0].union(*(one.archived_sha256 for one in chain.prunings))
    return [
        sha256
        for sha256 in store.archived_hashes()
        if sha256 not in needed and (sha256 in released or store.archived(sha256).stat().st_mtime <= cutoff)
    ]
