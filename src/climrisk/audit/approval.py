"""Deciding which run counts for a date: approving one, or withdrawing one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from climrisk.audit.verify import input_files, run_faults
from climrisk.errors import ClimriskError, InputError
from climrisk.report.doubts import doubts
from climrisk.store.appending import append_decision, current_user, writers_lock
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Approval, Manifest, Withdrawal
from climrisk.store.store import Store
from climrisk.store.write_errors import explaining_no_room, explaining_read_only


@dataclass(frozen=True)
class Approved:
    run: Manifest
    approval: Approval
    superseded: Approval | None
    head_sha256: str


def approve_run(store: Store, run: str, *, by: str, reason: str | None) -> Approved:
    """Adds the approval to the chain, with the run's warnings. The run and its inputs must match their hashes."""
    if not by.strip():
        raise InputError("--by is empty. Name whoever approves the run.")
    manifest = store.find(run)
    if manifest.status != "complete":
        raise InputError(f"Run {manifest.run_id} is {manifest.status}, and only a complete run can be approved.")
    with _deciding(store, "the approval"):
        if withdrawal := store.chain().withdrawn.get(manifest.run_id):
            raise InputError(f"{withdrawal.sentence}\nSo it cannot be approved. Run the study again, and approve that.")
        with store.open(manifest.run_id) as opened:
            _refuse_damage(store, manifest)
            warnings = doubts(opened)
        approval = Approval(
            run_id=manifest.run_id,
            manifest_sha256=file_sha256(store.manifest_file(manifest.run_id)),
            name=manifest.name,
            as_of=manifest.as_of,
            approved_by=by.strip(),
            recorded_by=current_user(),
            reason=reason,
            open_warnings=[
                {"model": one.model, "subjects": one.subjects, "warning": one.text, "exposure": one.exposure}
                for one in warnings
            ],
        )
        superseded = store.chain().in_force.get((manifest.name, manifest.as_of))
        return Approved(manifest, approval, superseded, append_decision(store, approval))


def withdraw_run(store: Store, run: str, *, by: str, reason: str) -> tuple[Manifest, str]:
    """Adds to the chain that a plain run no longer counts. Returns the run, and the new head hash."""
    if not by.strip() or not reason.strip():
        raise InputError("--by or --reason is empty. Say who withdraws the run, and why.")
    manifest = store.find(run)
    run_id = manifest.run_id
    if manifest.kind == "what-if" or manifest.status == "failed":
        what = "failed" if manifest.status == "failed" else "is a what-if"
        raise InputError(f"Run {run_id} {what}, and only a plain run with results can be withdrawn.")
    with _deciding(store, "the withdrawal"):
        chain = store.chain()
        if earlier := chain.withdrawn.get(run_id):
            raise InputError(f"There is nothing to do. {earlier.sentence}")
        if chain.is_official(run_id):
            raise InputError(f"Run {run_id} is the official run as of {manifest.as_of}. Approve another one first.")
        entry = Withdrawal(run_id=run_id, withdrawn_by=by.strip(), recorded_by=current_user(), reason=reason.strip())
        return manifest, append_decision(store, entry)


@contextmanager
def _deciding(store: Store, what: str) -> Iterator[None]:
    """Holds the writers' lock, so that the run is not pruned, approved or withdrawn meanwhile."""
    outcome = "Nothing was recorded. Free some space, as `climrisk prune` does, and try again."
    with explaining_read_only(store), explaining_no_room(store, what, outcome), writers_lock(store):
        yield


def _refuse_damage(store: Store, manifest: Manifest) -> None:
    faults = list(run_faults(store, manifest.run_id, manifest)) or [
        f"Run {manifest.run_id}: the archived copy of {name} was removed or changed."
        for sha256, name in input_files(store, manifest.run_id).items()
        if not store.archived(sha256).is_file() or file_sha256(store.archived(sha256)) != sha256
    ]
    if faults:
        raise ClimriskError("\n".join([*faults, "So it cannot be approved. Restore it from a backup, or run again."]))
