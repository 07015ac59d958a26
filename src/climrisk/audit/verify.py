"""Checking every run and archived file against its hash, and the chain that links the runs."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from climrisk.errors import ClimriskError, InputError
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Manifest, read_manifest
from climrisk.store.run import DATABASE, Run
from climrisk.store.store import Store


@dataclass(frozen=True)
class Verdict:
    runs: int
    archived_files: int
    head_sha256: str | None
    """The last manifest's hash, which stands for the whole store up to now."""
    faults: list[str]


def verify_store(store: Store, known_head: str | None = None) -> Verdict:
    """`known_head` is a head hash recorded earlier, outside the store. The chain must still hold it."""
    head = store.head_file.read_bytes() if store.head_file.is_file() else None  # First: a run may land meanwhile.
    run_ids = store.run_ids()
    if not run_ids and head is None:
        raise InputError(f"{store.root} holds no runs. Name the store with --store.")
    faults: list[str] = []
    manifests: dict[str, Manifest] = {}
    for run_id in run_ids:
        try:
            manifests[run_id] = read_manifest(store.manifest_file(run_id))
        except InputError:
            raise
        except ClimriskError:
            faults.append(f"Run {run_id}: its manifest is missing or damaged.")
    manifests = dict(sorted(manifests.items(), key=lambda item: item[1].sequence))
    hashes = {run_id: file_sha256(store.manifest_file(run_id)) for run_id in manifests}
    users: dict[str, tuple[str, str]] = {}
    for run_id, manifest in manifests.items():
        own = list(run_faults(store, run_id, manifest))
        faults += own
        if not own and DATABASE in manifest.file_sha256:
            with Run(store.runs_folder / run_id / DATABASE) as run:
                users |= {row["sha256"]: (row["file"], run_id) for row in run.rows("FROM meta.files")}
    faults += _chain_faults(manifests, hashes, head, run_ids)
    archived = {file.name: file for file in (store.root / "archive").glob("*/*") if file.is_file()}
    for sha256 in sorted(archived.keys() | users.keys()):
        use = " It is {} of run {}.".format(*users[sha256]) if sha256 in users else ""
        if not store.archived(sha256).is_file() and sha256 in users:
            faults.append(f"Archived file {sha256} was removed.{use}")
        elif file_sha256(archived[sha256]) != sha256:
            faults.append(f"Archived file {sha256} was changed.{use}")
    if known_head is not None and known_head.lower() not in hashes.values():
        faults.append(f"No run's manifest has the hash {known_head}: the store is not the one that had this head.")
    return Verdict(len(run_ids), len(archived), next(reversed(hashes.values()), None), list(dict.fromkeys(faults)))


def run_faults(store: Store, run_id: str, manifest: Manifest) -> Iterator[str]:
    """How a run's folder differs from its manifest."""
    if manifest.run_id != run_id:
        yield f"Run {run_id}: it was swapped for run {manifest.run_id}."
    for name, sha256 in manifest.file_sha256.items():
        file = store.runs_folder / run_id / name
        if not file.is_file():
            yield f"Run {run_id}: {name} was removed."
        elif file_sha256(file) != sha256:
            yield f"Run {run_id}: {name} was changed."
    # DuckDB would apply such a log on opening, and so show other figures than the hashed file holds.
    if (store.runs_folder / run_id / f"{DATABASE}.wal").exists():
        yield f"Run {run_id}: {DATABASE}.wal was added, which changes what the database shows."


def _chain_faults(
    manifests: dict[str, Manifest], hashes: dict[str, str], head: bytes | None, run_ids: list[str]
) -> Iterator[str]:
    links = [(one.previous_run_id, one.previous_sha256, f"run {run_id}") for run_id, one in manifests.items()]
    if head is not None:
        try:
            links.append((json.loads(head)["run_id"], json.loads(head)["sha256"], "the store's head"))
        except (ValueError, KeyError, TypeError):
            yield "head.json is damaged, so a removed last run would go unseen."
    elif len(run_ids) > 1:  # A crash just after the first run's rename leaves no head.
        yield "head.json was removed, so a removed last run would go unseen."
    for earlier, sha256, follower in links:
        if earlier is not None and earlier not in run_ids:
            yield f"Run {earlier}: it was removed; {follower} follows it."
        elif earlier in hashes and hashes[earlier] != sha256:
            yield f"Run {earlier}: its manifest is not the one that {follower} follows, so it was changed or replaced."
    followers: dict[str | None, str] = {}
    for run_id, manifest in manifests.items():
        if (rival := followers.setdefault(manifest.previous_run_id, run_id)) != run_id:
            yield f"Run {run_id}: it and run {rival} claim one place in the chain, so one of them was inserted."
