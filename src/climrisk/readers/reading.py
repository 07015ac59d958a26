"""Reads the files of one input table: format, then layout, then values."""

from collections.abc import Sequence

import pyarrow as pa

from climrisk.errors import InputError
from climrisk.readers.formats.opening import open_sheets
from climrisk.readers.layouts.choosing import choose
from climrisk.readers.messages import FileFaultError, Log, counted, listed
from climrisk.readers.records import FileReading, InputFile, Reading
from climrisk.readers.request import Request
from climrisk.readers.values.table import schema, to_table
from climrisk.study.sources import Source

_MOST_FAULTS = 20


def read_files(table: str, files: Sequence[InputFile]) -> Reading:
    groups = _by_source(files)
    if len(groups) > 1:
        reading = _read_sources(table, groups, partial=True)
        required = Request(table, files[0].source).required
        if all(reading.rows[name].null_count < len(reading.rows) for name in required):
            return reading
    return _read_sources(table, groups, partial=False)  # names what is lacking, where no source gave it


def _read_sources(table: str, groups: list[tuple[Source, list[InputFile]]], *, partial: bool) -> Reading:
    tables = [schema(Request(table, Source(path="."))).empty_table()]
    readings: list[FileReading] = []
    faults: list[tuple[str, FileFaultError]] = []
    for source, group in groups:
        request = Request(table, source, partial=partial)
        try:
            request.check()
        except FileFaultError as fault:
            faults.append((source.path, fault))
            continue
        read = []
        for file in group:
            try:
                read.append(_read_file(file, request))
            except FileFaultError as fault:
                faults.append((file.name, fault.with_traceback(None)))
        if len(read) == len(group) and not any(len(rows) for rows, _ in read):
            faults.append((group[0].name if len(group) == 1 else source.path, _no_rows(read[0][1])))
        tables += [rows for rows, _ in read]
        readings += [reading for _, reading in read]
    if faults:
        raise InputError(_message(faults))
    return Reading(pa.concat_tables(tables[1:] or tables), tuple(readings))


def _by_source(files: Sequence[InputFile]) -> list[tuple[Source, list[InputFile]]]:
    groups: list[tuple[Source, list[InputFile]]] = []
    for file in files:
        if not groups or groups[-1][0] != file.source:
            groups.append((file.source, []))
        groups[-1][1].append(file)
    return groups


def _read_file(file: InputFile, request: Request) -> tuple[pa.Table, FileReading]:
    log = Log()
    try:
        sheet, plan = choose(open_sheets(file.path, file.source, log), request)
        log.describe(sheet.how)
        records = plan(log)
        rows = to_table(records, file.name, sheet, request, log)
    except (MemoryError, pa.ArrowCapacityError):
        raise FileFaultError("the file is too large for the memory.", "Split it, or leave columns out.") from None
    kept = records.rows_kept if records.spread else len(rows)
    if records.spread:
        log.describe(f"giving {counted(len(rows), 'record')}")
    return rows, FileReading(file.name, "; ".join(log.how), records.rows_read, kept, tuple(log.notes))


def _no_rows(reading: FileReading) -> FileFaultError:
    if reading.rows_kept:
        return FileFaultError("every value is empty.", "Export the file again, or remove it from the study.")
    found = " ".join(note for note in reading.notes if note.startswith("`where`"))
    return FileFaultError("no row meets `where`.", f"{found} Correct `where` for this source.".strip())


def _message(faults: list[tuple[str, FileFaultError]]) -> str:
    """Files with the same fault are named together, since a glob may match thousands."""
    groups: dict[tuple[str, str], list[tuple[str, FileFaultError]]] = {}
    for name, fault in faults:
        groups.setdefault((fault.cause if fault.column is None else fault.column, fault.fix), []).append((name, fault))
    messages = []
    for (name, fault), *others in list(groups.values())[:_MOST_FAULTS]:
        alike = f" Likewise {listed((other for other, _ in others), 5)}." if others else ""
        messages.append(fault.message(name) + alike)
    if len(groups) > _MOST_FAULTS:
        messages.append(f"And {counted(len(groups) - _MOST_FAULTS, 'more fault')} in other files.")
    return "\n\n".join(messages)
