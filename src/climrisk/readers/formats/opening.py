"""Tells a file's format by its first bytes, since vendors' suffixes often mislead."""

import re
from collections.abc import Sequence
from pathlib import Path

from climrisk.readers import limits
from climrisk.readers.cells import Sheet
from climrisk.readers.formats.delimited import text_sheets
from climrisk.readers.formats.parquet import ParquetSheet
from climrisk.readers.formats.workbook import workbook_sheets
from climrisk.readers.messages import FileFaultError, Log, quoted
from climrisk.study.sources import Source
from climrisk.study.text import decode

_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x15]")
_EXPORT = "Download the table again, or export it as CSV, xlsx or Parquet."
_FOREIGN = (
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", "a compressed file", "Unpack it first."),
    (rb"%PDF", "a PDF document", _EXPORT),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table|head)", "a web page or XML", _EXPORT),
    (rb'\s*(\[\s*)?\{\s*"', "JSON", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file with `git lfs pull`."),
)


def open_sheets(path: Path, source: Source, log: Log, name: str = "") -> Sequence[Sheet]:
    """Opens the sheets of a workbook, or the ways to split a text file. Each has at least one filled row."""
    try:
        sheets = [sheet for sheet in _sheets(path, source, log, name) if sheet.head]
    except OSError as error:
        raise FileFaultError(f"the file cannot be read ({error.strerror}).", "Check its path and rights.") from None
    if not sheets:
        raise FileFaultError("the file is empty.", "Export it again, or remove it from the study.")
    return sheets


def _sheets(path: Path, source: Source, log: Log, name: str) -> Sequence[Sheet]:
    size = path.stat().st_size
    if not path.is_file():
        raise FileFaultError(
            "this is not an ordinary file.", "Name a file, or the files of a folder as `folder/*.csv`."
        )
    if size > limits.MAX_FILE_BYTES:
        raise FileFaultError(
            f"the file has {size / 2**30:,.1f} GiB, and the limit is 2 GiB.",
            "Split it, and name the parts with a glob.",
        )
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith((_ZIP, _OLD_WORKBOOK)):
        log.describe("workbook")
        return workbook_sheets(path, source.sheet, zipped=start.startswith(_ZIP))
    if source.sheet is not None:
        log.note("`sheet` is ignored, since this is not a workbook.")
    if _PARQUET.match(start):
        return [ParquetSheet(path, name)]
    _refuse_foreign(start)
    sheets = text_sheets(_as_utf8(path, source.encoding, log), source.separator)
    if sheets[0].head_fault and not sheets[0].head:
        raise sheets[0].head_fault
    return sheets


def _as_utf8(path: Path, declared: str | None, log: Log) -> bytes:
    """Reads a text file into UTF-8 whose lines end in a line feed."""
    try:
        text, encoding, looks_odd = decode(path.read_bytes(), declared)
    except UnicodeError:
        raise FileFaultError(
            f"this is not text in {declared or 'UTF-8, UTF-16 or cp1252'}. It is damaged, or has another encoding.",
            "Save it as UTF-8, or set `encoding` (such as cp1250, cp1251 or cp932) for this source.",
        ) from None
    log.describe(encoding)
    if encoding == "cp1252" and not declared and (accent := re.search(r"[^\x00-\x7f].{0,15}", text)):
        example = text[max(accent.start() - 15, 0) : accent.end()].rpartition("\n")[2].strip()
        taken = f"Not UTF-8, so read as cp1252, which gives {quoted(example)}."
        if looks_odd:
            log.warnings.append(
                f"{taken} It may be in another script, or damaged. Save it as UTF-8, or set `encoding`."
            )
        else:
            log.note(f"{taken} If that is wrong, set `encoding`.")
    data = text.rstrip("\x1a\0").encode()  # Old exports end in a mark or in padding.
    if (zero := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise FileFaultError("the file holds zero bytes, so it is damaged or is not text.", _EXPORT, line=line)
    return re.sub(rb"\r\r\n|\r(?!\n)", b"\n", data) if b"\r" in data else data


def _refuse_foreign(start: bytes) -> None:
    if b"\0" * 8 in start.rstrip(b"\0") or (start and not start.strip(b"\0")):
        raise FileFaultError("the file is damaged, or is not text.", _EXPORT)
    for pattern, what, fix in _FOREIGN:
        if re.match(pattern, start):
            raise FileFaultError(f"this is {what}, not a table.", fix)
