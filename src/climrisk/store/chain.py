"""What a store's entries say together: which runs are official, stand for their date, are withdrawn or are pruned."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from climrisk.store.manifest import Approval, Entry, Manifest, Pruning, Withdrawal
from climrisk.study.quarters import is_quarter_end

SCHEDULE = "the schedule of"
"""How `started_by` begins for a scheduled run."""


@dataclass(frozen=True)
class Chain:
    entries: dict[str, Entry]
    """By the name of their folder, in the order of publication."""
    damaged: list[str]
    """The folders whose manifest cannot be read, or is another run's."""

    @cached_property
    def runs(self) -> dict[str, Manifest]:
        return {name: entry for name, entry in self.entries.items() if isinstance(entry, Manifest)}

    @cached_property
    def approvals(self) -> list[Approval]:
        return [entry for entry in self.entries.values() if isinstance(entry, Approval)]

    @cached_property
    def prunings(self) -> list[Pruning]:
        return [entry for entry in self.entries.values() if isinstance(entry, Pruning)]

    @cached_property
    def in_force(self) -> dict[tuple[str, str], Approval]:
        """By study and date, the last approval. It supersedes the earlier ones."""
        return {(one.name, one.as_of): one for one in self.approvals}

    @cached_property
    def pruned(self) -> dict[str, Pruning]:
        return {run_id: one for one in self.prunings for run_id in one.run_ids}

    @cached_property
    def withdrawn(self) -> dict[str, Withdrawal]:
        return {entry.run_id: entry for entry in self.entries.values() if isinstance(entry, Withdrawal)}

    @cached_property
    def current(self) -> set[str]:
        """The ids of the runs that stand for a quarter's end."""
        return {run.run_id for run in self.standing() if is_quarter_end(date.fromisoformat(run.as_of))}

    def without_approvals(self) -> "Chain":
        return Chain({name: one for name, one in self.entries.items() if not isinstance(one, Approval)}, self.damaged)

    def approval_of(self, run_id: str) -> Approval | None:
        """Finds the run's last approval, whether or not it is still in force."""
        return next((one for one in reversed(self.approvals) if one.run_id == run_id), None)

    def is_official(self, run_id: str) -> bool:
        return any(one.run_id == run_id for one in self.in_force.values())

    def may_be_pruned(self, run: Manifest) -> bool:
        """Tells whether a run may be pruned. One whose kind is unrecorded may be a real quarter, so it stays."""
        return (run.kind == "what-if" or run.status == "failed") and self.approval_of(run.run_id) is None

    def labels(self, run: Manifest) -> list[str]:
        """Returns the run's kind, and what has become of it."""
        states = {
            "current": run.run_id in self.current,
            "official": self.is_official(run.run_id),
            "superseded": self.approval_of(run.run_id) is not None and not self.is_official(run.run_id),
            "withdrawn": run.run_id in self.withdrawn,
            "pruned": run.run_id in self.pruned,
        }
        return [run.kind, *(state for state, holds in states.items() if holds)]

    def complete(self) -> list[Manifest]:
        """Lists the complete runs that still have their files, and are not withdrawn."""
        gone = self.pruned.keys() | self.withdrawn.keys()
        return [run for run in self.runs.values() if run.status == "complete" and run.run_id not in gone]

    def standing(self, name: str | None = None, *, or_partial: bool = False) -> list[Manifest]:
        """Picks each date's official run, else its last plain one, for one study or for all, oldest first."""
        chosen: dict[tuple[str, str], Manifest] = {}
        usable = ("complete", "partial") if or_partial else ("complete",)
        candidates = (run for run in self.runs.values() if run.status in usable and run.kind != "what-if")
        for run in sorted((run for run in candidates if run.run_id not in self.withdrawn), key=_claim):
            chosen[run.name, run.as_of] = run
        for key, approval in self.in_force.items():
            chosen.pop(key, None)  # Where the official run is damaged, no other may pass for it.
            if approval.run_id in self.runs:
                chosen[key] = self.runs[approval.run_id]
        return sorted((run for run in chosen.values() if name in (None, run.name)), key=lambda run: run.as_of)


def _claim(run: Manifest) -> tuple[bool, bool, bool, int]:
    """A run of format 1 may have been a what-if. It counts after any that is known to be plain, or was scheduled."""
    is_plain = run.kind == "plain"
    return run.status == "complete", is_plain, not is_plain and run.started_by.startswith(SCHEDULE), run.sequence
