"""Checking every run and archived file against its hash, and the chain that links runs and decisions."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from climrisk.errors import ClimriskError, InputError
from climrisk.store.chain import Chain
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Approval, Entry, Manifest, Pruning, read_entry
from climrisk.store.run import DATABASE, Run
from climrisk.store.store import Store


@dataclass(frozen=True)
class Verdict:
    chain: Chain
    archived_files: int
    head_sha256: str | None
    """The last manifest's hash, which stands for the whole store up to now."""
    faults: list[str]


def verify_store(store: Store, known_head: str | None = None) -> Verdict:
    """Checks every hash and link of the store.

    `known_head` is a head hash recorded earlier, outside the store. The chain must still hold it.
    """
    head = store.head_file.read_bytes() if store.head_file.is_file() else None  # First: a run may land meanwhile.
    chain = _chain_as_it_lies(store)
    if not chain.entries and not chain.damaged and head is None:
        raise InputError(f"{store.root} holds no runs. Name the store with --store.")
    faults = [f"{_named(entry_id)}: its manifest is missing or damaged." for entry_id in chain.damaged]
    hashes = {entry_id: file_sha256(store.manifest_file(entry_id)) for entry_id in chain.entries}
    users: dict[str, tuple[str, str]] = {}
    for run_id, manifest in chain.runs.items():
        is_pruned = run_id in chain.pruned and chain.may_be_pruned(manifest)
        own = list(run_faults(store, run_id, manifest, is_pruned=is_pruned))
        faults += own
        if not own and not is_pruned and DATABASE in manifest.file_sha256:
            users |= {sha256: (file, run_id) for sha256, file in input_files(store, run_id).items()}
    faults += _chain_faults(chain, hashes, head)
    faults += _decision_faults(chain, hashes)
    archived = set(store.archived_hashes())
    for sha256 in sorted(archived | users.keys()):
        use = " It is {} of run {}.".format(*users[sha256]) if sha256 in users else ""
        if sha256 not in archived:
            faults.append(f"Archived file {sha256} was removed.{use}")
        elif file_sha256(store.archived(sha256)) != sha256:
            faults.append(f"Archived file {sha256} was changed.{use}")
    if known_head is not None and known_head.lower() not in hashes.values():
        faults.append(f"No run's manifest has the hash {known_head}: the store is not the one that had this head.")
    return Verdict(chain, len(archived), next(reversed(hashes.values()), None), list(dict.fromkeys(faults)))


def input_files(store: Store, run_id: str) -> dict[str, str]:
    """Maps each archived file that a run read, by its hash, to its names."""
    with Run(store.runs_folder / run_id / DATABASE) as run:
        return {row["sha256"]: row["file"] for row in run.rows("FROM meta.files")}


def run_faults(store: Store, run_id: str, manifest: Manifest, *, is_pruned: bool = False) -> Iterator[str]:
    """Lists how a run's folder differs from its manifest."""
    if manifest.run_id != run_id:
        yield f"Run {run_id}: it was swapped for run {manifest.run_id}."
    for name, sha256 in manifest.file_sha256.items():
        file = store.runs_folder / run_id / name
        if not file.is_file():
            yield from () if is_pruned else (f"Run {run_id}: {name} was removed.",)
        elif file_sha256(file) != sha256:
            yield f"Run {run_id}: {name} was changed."
    # DuckDB would apply such a log on opening, and so show other figures than the hashed file holds.
    if (store.runs_folder / run_id / f"{DATABASE}.wal").exists():
        yield f"Run {run_id}: {DATABASE}.wal was added, which changes what the database shows."


def _chain_as_it_lies(store: Store) -> Chain:
    """Unlike `Store.chain`, with the manifests that lie in another run's folder."""
    entries: dict[str, Entry] = {}
    damaged = []
    for entry_id in store.entry_ids():
        try:
            entries[entry_id] = read_entry(store.manifest_file(entry_id))
        except InputError:
            raise
        except ClimriskError:
            damaged.append(entry_id)
    return Chain(dict(sorted(entries.items(), key=lambda item: item[1].sequence)), damaged)


def _named(entry_id: str) -> str:
    """Names an entry with its kind, as in `Run ID` or `Approval ID.approval`."""
    return f"{(str(entry_id).partition('.')[2] or 'run').capitalize()} {entry_id}"


def _chain_faults(chain: Chain, hashes: dict[str, str], head: bytes | None) -> Iterator[str]:
    present = {*chain.entries, *chain.damaged}
    links = [(one.previous_run_id, one.previous_sha256, _named(name).lower()) for name, one in chain.entries.items()]
    if head is not None:
        try:
            links.append((json.loads(head)["run_id"], json.loads(head)["sha256"], "the store's head"))
        except (ValueError, KeyError, TypeError):
            yield "head.json is damaged, so a removed last run would go unseen."
    elif len(present) > 1:  # A crash just after the first run's rename leaves no head.
        yield "head.json was removed, so a removed last run would go unseen."
    for earlier, sha256, follower in links:
        if earlier is not None and earlier not in present:
            yield f"{_named(earlier)}: it was removed; {follower} follows it."
        elif earlier in hashes and hashes[earlier] != sha256:
            changed = "so it was changed or replaced"
            yield f"{_named(earlier)}: its manifest is not the one that {follower} follows, {changed}."
    followers: dict[str | None, str] = {}
    for name, entry in chain.entries.items():
        if (rival := followers.setdefault(entry.previous_run_id, name)) != name:
            rivals = f"it and {_named(rival).lower()}"
            yield f"{_named(name)}: {rivals} claim one place in the chain, so one of them was inserted."


def _decision_faults(chain: Chain, hashes: dict[str, str]) -> Iterator[str]:
    for name, entry in chain.entries.items():
        if isinstance(entry, Approval) and hashes.get(entry.run_id, entry.manifest_sha256) != entry.manifest_sha256:
            yield f"Run {entry.run_id}: its manifest is not the one that {entry.approved_by} approved."
        for run_id in entry.run_ids if isinstance(entry, Pruning) else ():
            if run_id in chain.runs and not chain.may_be_pruned(chain.runs[run_id]):
                yield f"{_named(name)}: it names run {run_id}, which may not be pruned."
