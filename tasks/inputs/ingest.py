"""The step from an input's files to its table in `raw`."""

import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.errors import ClimriskError
from climrisk.readers import InputFile, read_input
from climrisk.readers.book_size import refuse_too_large
from climrisk.store.hashing import file_sha256
from climrisk.store.run_tables import READINGS
from climrisk.tasks.inputs.given_tables import UNREAD


def run(ctx: StepContext) -> None:
    [name] = ctx.step.subjects
    sources = ctx.setting(f"inputs.{name}")
    for file in ctx.source_files():
        if not file.path.is_file() or file_sha256(file.path) != file.sha256:
            raise ClimriskError(
                f"{file.path}, which should hold {file.name}, is missing or no longer matches its hash. "
                "Restore it from a backup, or delete it so that the next run archives the original again."
            )
    files = [InputFile(file.name, file.path, sources[file.source_index]) for file in ctx.source_files()]
    reading = read_input(name, files)
    refuse_too_large(name, reading.rows)
    ctx.write(ctx.step.writes[0], reading.rows)
    if clues := [one.clues for one in reading.files if one.clues]:
        ctx.write(UNREAD[name], pa.concat_tables(clues))
    for one in reading.files:
        ctx.record(
            READINGS, table_name=name, file=one.file, how=one.how, rows_read=one.rows_read, rows_kept=one.rows_kept
        )
        for note in one.notes:
            ctx.note(one.file, note, "repair")
        for warning in one.warnings:
            ctx.note(one.file, warning, "warning")
