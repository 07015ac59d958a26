"""One note for many issuers."""

from collections.abc import Iterable

from climrisk.engine.context import StepContext
from climrisk.engine.findings import NoteKind
from climrisk.errors import counted, some_of


def note_issuers(ctx: StepContext, subject: str, text: str, issuers: Iterable[str], kind: NoteKind) -> None:
    """Records `text`, a sentence without its full stop, with a count of the issuers concerned, if there are any."""
    if ids := list(issuers):
        ctx.note(subject, f"{text}. This concerns {counted(len(ids), 'issuer')}: {some_of(ids)}.", kind, issuers=ids)
