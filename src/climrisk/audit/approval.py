"""Making a run the official one of its date."""

from dataclasses import dataclass

from climrisk.audit.verify import input_files, run_faults
from climrisk.errors import ClimriskError, InputError
from climrisk.operations.request import current_user
from climrisk.report.doubts import doubts
from climrisk.store.appending import append_decision, writers_lock
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Approval, Manifest
from climrisk.store.store import Store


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
    with writers_lock(store):  # So that the run is not pruned meanwhile.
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


def _refuse_damage(store: Store, manifest: Manifest) -> None:
    faults = list(run_faults(store, manifest.run_id, manifest)) or [
        f"Run {manifest.run_id}: the archived copy of {name} was removed or changed."
        for sha256, name in input_files(store, manifest.run_id).items()
        if not store.archived(sha256).is_file() or file_sha256(store.archived(sha256)) != sha256
    ]
    if faults:
        raise ClimriskError("\n".join([*faults, "So it cannot be approved. Restore it from a backup, or run again."]))
