"""Notes that a calibration hands back, for its caller to record or to drop."""

from dataclasses import dataclass

from climrisk.engine.context import StepContext
from climrisk.engine.findings import NoteKind


@dataclass(frozen=True)
class Note:
    """A finding of a calibration, which the sensitivities repeat without reporting it again."""

    subject: str
    text: str
    kind: NoteKind


def record_notes(ctx: StepContext, notes: list[Note]) -> None:
    for note in notes:
        ctx.note(note.subject, note.text, note.kind)
