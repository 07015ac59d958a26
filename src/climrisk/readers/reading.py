"""Reads the files of one input table: format, then layout, then values."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from climrisk.errors import InputError, counted
from climrisk.readers.formats.opening import open_sheets
from climrisk.readers.layouts.choosing import choose
from climrisk.readers.messages import FileFaultError, Log, listed
from climrisk.readers.records import FileReading, InputFile, Reading
from climrisk.readers.request import SourceRequest
from climrisk.readers.stated import believe_headers
from climrisk.readers.unread.clues import find_clues
from climrisk.readers.values.table import issuer_by_name, schema, to_table
from climrisk.study.sources import FILE_STEM, Source

_MOST_FAULTS = 20
# A statement lists only the items that its issuer has, and a table of shifts only the keys that it uses.
_IN_EVERY_FILE = {
    "positions": {"undrawn", "stage", "defaulted", "days_past_due", "currency"},
    "pd_shocks": {"kind"},
    **{table: {"insured"} for table in ("properties", "sites")},
}


def read_files(table: str, files: Sequence[InputFile]) -> Reading:
    distinct, twice = _each_once(files)
    reading = _read_groups(table, _by_source(distinct))
    note = "The study names this file more than once, in the same way. It is read once."
    return replace(
        reading,
        files=tuple(replace(one, notes=(*one.notes, note)) if one.file in twice else one for one in reading.files),
    )


def _each_once(files: Sequence[InputFile]) -> tuple[list[InputFile], set[str]]:
    """The files, and the names of those given twice. Overlapping globs would double positions that have no id."""
    seen: dict[tuple[str, str], InputFile] = {}
    twice = set()
    for file in files:
        key = (posixpath.normpath(file.name), file.source.model_dump_json(exclude={"path"}))
        if key in seen:
            twice.add(seen[key].name)
        seen.setdefault(key, file)
    return list(seen.values()), twice


def _read_groups(table: str, groups: list[tuple[Source, list[InputFile]]]) -> Reading:
    if len(groups) > 1:
        reading = _read_sources(table, groups, partial=True)
        request = SourceRequest(table, groups[0][0])
        filled = {name for name in reading.rows.column_names if reading.rows[name].null_count < len(reading.rows)}
        if request.with_replaced(filled) >= set(request.required):
            return reading
    return _read_sources(table, groups, partial=False)  # names what is lacking, where no source gave it


def _read_sources(table: str, groups: list[tuple[Source, list[InputFile]]], *, partial: bool) -> Reading:
    tables = [schema(SourceRequest(table, Source(path="."))).empty_table()]
    readings: list[FileReading] = []
    faults: list[tuple[str, FileFaultError]] = []
    for source, group in groups:
        request = SourceRequest(table, source, partial=partial)
        try:
            request.check()
        except FileFaultError as fault:
            faults.append((source.path, fault))
            continue
        read, unread = _read_source(group, request)
        of_source = [reading for _, reading in read]
        faults += unread + _lacking_columns(of_source, request)
        tables += [rows for rows, _ in read]
        readings += of_source
    if faults:
        raise InputError(_message(faults))
    return Reading(pa.concat_tables(tables[1:] or tables), tuple(readings))


def _read_source(
    files: list[InputFile], request: SourceRequest
) -> tuple[list[tuple[pa.Table, FileReading]], list[tuple[str, FileFaultError]]]:
    """Where each file is one issuer's, a file's fault becomes that issuer's row, and counts only if it is held."""
    read, faults = [], []
    for file in files:
        try:
            read.append(_read_file(file, request))
        except FileFaultError as error:
            faults.append((file.name, error.with_traceback(None)))
    if not any(len(rows) for rows, _ in read):
        return read, faults or [(files[0].name if len(files) == 1 else request.source.path, _no_rows(read[0][1]))]
    by_name = request.source.columns.get("issuer_id") == FILE_STEM or all(each.named_by_file for _, each in read)
    if not faults or request.entity != "issuer_id" or request.table == "issuers" or not by_name:
        return read, faults
    issuers = {name: issuer_by_name(name, request) for name, _ in faults}
    for name, fault in faults:
        if issuers[name] is not None:
            row = {"issuer_id": issuers[name], "source_file": name, "problem": fault.message(name)}
            read.append((pa.Table.from_pylist([row], schema(request)), FileReading(name, "unreadable", 0, 0, ())))
    return read, [(name, fault) for name, fault in faults if issuers[name] is None]


def _lacking_columns(readings: list[FileReading], request: SourceRequest) -> list[tuple[str, FileFaultError]]:
    """Refuses each file that lacks a column which others of its source have, and in which a blank counts."""
    needed = {ours for ours in _IN_EVERY_FILE.get(request.table, ()) if not request.ignores(ours)}
    counting = {ours for one in readings for ours in one.columns & needed}
    cause = "it has no `{}`, which other files of its source have."
    fix = "Add the column, or set `ignore: [{}]` for this source if it is blank in all the file's rows."
    return [
        (one.file, FileFaultError(cause.format(ours), fix.format(ours)))
        for one in readings
        if one.columns
        for ours in sorted(counting - one.columns)
    ]


def _by_source(files: Sequence[InputFile]) -> list[tuple[Source, list[InputFile]]]:
    groups: list[tuple[Source, list[InputFile]]] = []
    for file in files:
        if not groups or groups[-1][0] != file.source:
            groups.append((file.source, []))
        groups[-1][1].append(file)
    return groups


def _read_file(file: InputFile, request: SourceRequest) -> tuple[pa.Table, FileReading]:
    log = Log()
    try:
        sheet, plan = choose(open_sheets(file.path, file.source, log, file.name), request)
        log.describe(sheet.how)
        records, request = believe_headers(plan(log), request, log)
        rows = to_table(records, file.name, sheet, request, log)
        clues = find_clues(records, rows, file.name, sheet, request)
    except (MemoryError, pa.ArrowCapacityError):
        raise FileFaultError("the file is too large for the memory.", "Split it, or leave columns out.") from None
    kept = records.rows_kept if records.spread else len(rows)
    if records.spread:
        log.describe(f"giving {counted(len(rows), 'record')}")
    named = records.from_file_name == "issuer_id"
    how = "; ".join(log.how)
    notes, warnings = tuple(log.notes), tuple(log.warnings)
    return rows, FileReading(
        file.name,
        how,
        records.rows_read,
        kept,
        notes,
        named,
        warnings,
        clues,
        frozenset({*records.cells, *request.fixed}),
    )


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
