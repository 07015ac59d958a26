"""The commands `approve`, `withdraw` and `prune`, which add to the store's chain."""

from typing import TYPE_CHECKING, Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show, show_table
from climrisk.errors import counted, some_of

if TYPE_CHECKING:
    from climrisk.audit.pruning import Prunable


def approve(
    study: options.Study,
    run: options.RunArgument,
    by: Annotated[str, typer.Option(help="Who approves it.", metavar="NAME")],
    store: options.StoreFolder = None,
    reason: Annotated[str | None, typer.Option(help="Why, or on whose authority.", metavar="TEXT")] = None,
) -> None:
    """Make a complete run the official one of its date. A later approval supersedes this one, and erases nothing."""
    from climrisk.audit.approval import approve_run

    done = approve_run(options.open_store(study, store), run, by=by, reason=reason)
    approval = done.approval
    show(f"Run {approval.run_id} is now the official run of {approval.name} as of {approval.as_of}.")
    show(f"Approved by {approval.approved_by}. Warnings and failed checks open: {len(approval.open_warnings):,}.")
    if done.superseded:
        earlier = done.superseded
        show(f"This supersedes {earlier.approved_by}'s approval of run {earlier.run_id}, which stays on record.")
    show(f"Head: {done.head_sha256}")
    if done.run.kind == "what-if":
        say(f"Warning: this run is a what-if. It overrides {some_of(done.run.overrides)}, and its report says so.")


def withdraw(
    study: options.Study,
    run: options.RunArgument,
    by: Annotated[str, typer.Option(help="Who withdraws it.", metavar="NAME")],
    reason: Annotated[str, typer.Option(help="Why it must not count.", metavar="TEXT")],
    store: options.StoreFolder = None,
) -> None:
    """Record that a plain run no longer counts for its date, so that no run is compared with it. Its files stay."""
    from climrisk.audit.approval import withdraw_run

    opened = options.open_store(study, store)
    withdrawn, head_sha256 = withdraw_run(opened, run, by=by, reason=reason)
    standing = [one.run_id for one in opened.chain().standing(withdrawn.name) if one.as_of == withdrawn.as_of]
    successor = f"Run {standing[0]}" if standing else "No run"
    show(f"Run {withdrawn.run_id} is withdrawn. {successor} now stands for {withdrawn.name} as of {withdrawn.as_of}.")
    show(f"Head: {head_sha256}")


def prune(
    study: options.Study,
    older_than_days: Annotated[
        int, typer.Option(help="Only runs that ended at least this many days ago.", metavar="N", min=0)
    ],
    store: options.StoreFolder = None,
    yes: Annotated[bool, typer.Option("--yes", help="Remove them. Without this they are only listed.")] = False,
) -> None:
    """Remove the files of old what-ifs and failed runs, and archived inputs that no other run needs.

    A plain run, or one that was ever approved, is never touched.
    """
    from climrisk.audit.pruning import find_prunable, prune_store

    found = (prune_store if yes else find_prunable)(options.open_store(study, store), older_than_days)
    _list(found)
    what = f"the files of {counted(len(found.runs), 'run')} and {counted(len(found.archived_bytes), 'archived input')}"
    if not found.runs and not found.archived_bytes:
        show("There is nothing to prune.")
    elif yes:
        show(f"Removed {what}, {_megabytes(found.size_bytes)} MB. The runs stay listed, and `verify` names them.")
    else:
        show(f"Nothing was removed. With --yes, {what} go, {_megabytes(found.size_bytes)} MB.")
    if found.unrecorded:
        show(f"Kept {counted(found.unrecorded, 'run')} of store format 1, which did not record what is a what-if.")
    if found.unreadable:
        say(
            f"Warning: the archive is left whole, since run {some_of(found.unreadable)} cannot be read and may need "
            "any of it. `climrisk verify` says what is wrong."
        )


def _list(found: "Prunable") -> None:
    if found.runs:
        rows = (
            [run.run_id, run.status, run.kind, run.as_of, _megabytes(size), run.reason or ""]
            for run, size in found.runs
        )
        show_table(["Run", "Status", "Kind", "As of", "MB", "Reason"], rows, right={4})
        show()
    if found.archived_bytes:
        rows = ([sha256, _megabytes(size)] for sha256, size in found.archived_bytes.items())
        show_table(["Archived input", "MB"], rows, right={1})
        show()


def _megabytes(size_bytes: int) -> str:
    return f"{size_bytes / 1e6:,.1f}"
