"""Turns text in any of the usual encodings into UTF-8 with plain line ends."""

import codecs
from mmap import mmap

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from climrisk.readers.messages import FileFaultError, Log, quoted
from climrisk.study.code_page import may_be_cp1252

Text = bytes | mmap
"""A large file is mapped into memory, and is copied only if it needs a change."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STEP_BYTES, _CACHE_BYTES = 2**22, 2**17
_RETURN, _FEED = b"\r\n"
_ASCII = bytes(range(128))


def to_utf8(raw: Text, declared: str | None, log: Log) -> Text:
    """A byte-order mark outranks the declared encoding, which outranks the look of the bytes."""
    for mark, encoding in _MARKS:
        if raw[: len(mark)] == mark:
            log.describe(f"{encoding} with a byte-order mark")
            return _tidy(_recode(raw[len(mark) :], encoding))
    known = declared or _unmarked_utf16(raw)
    if known:
        log.describe(known)
        return _tidy(_recode(raw, known))
    try:
        data = _recode(raw, "utf-8")
        log.describe("utf-8")
    except FileFaultError:
        if not may_be_cp1252(raw[:]):
            raise
        data = _recode(raw, "cp1252")
        log.describe("cp1252")
        log.note(f"Not UTF-8, so read as cp1252, which gives {_first_accent(data)}. If that is wrong, set `encoding`.")
    return _tidy(data)


def _unmarked_utf16(raw: Text) -> str | None:
    even, odd = raw[:2000:2], raw[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _is_utf8(raw: Text) -> bool:
    bounds = pa.py_buffer(np.array([0, len(raw)], np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, bounds, pa.py_buffer(raw)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _recode(raw: Text, encoding: str) -> Text:
    if codecs.lookup(encoding).name == "utf-8" and _is_utf8(raw):
        return raw
    decoder = codecs.getincrementaldecoder(encoding)()
    parts, lines = [], 1
    for start in range(0, len(raw), _STEP_BYTES):
        try:
            text = decoder.decode(raw[start : start + _STEP_BYTES], final=start + _STEP_BYTES >= len(raw))
            parts.append(text.encode())
        except UnicodeError as error:
            raise FileFaultError(
                f"this is not text in {encoding}. The file is damaged, or has another encoding.",
                "Save it as UTF-8, or set `encoding` (such as cp1250, cp1251 or cp932) for this source.",
                line=lines + raw[start : start + getattr(error, "start", 0)].count(b"\n"),
            ) from None
        lines += text.count("\n")
    return b"".join(parts)


def _first_accent(data: Text) -> str:
    at = data.find(data[:].translate(None, _ASCII)[:1])
    start = max(at - 15, data.rfind(b"\n", 0, at) + 1)
    return quoted(data[start : at + 15].decode(errors="ignore").splitlines()[0])


def _tidy(data: Text) -> Text:
    if data[-1:] in (b"\x1a", b"\0"):  # the end-of-file mark and the padding of old exports
        data = data[:].rstrip(b"\x1a\0")
    if (zero := data.find(b"\0", 0)) >= 0:
        raise FileFaultError(
            "the file holds zero bytes, so it is damaged or is not text.",
            "Export it again as CSV, xlsx or Parquet.",
            line=data[:zero].count(b"\n") + 1,
        )
    if data.find(b"\r", 0) >= 0 and _has_lone_return(np.frombuffer(data, np.uint8)):
        data = data[:].replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _has_lone_return(data: NDArray[np.uint8]) -> bool:
    """Whether a carriage return is followed by anything but a line feed."""
    pieces = (data[start : start + _CACHE_BYTES + 1] for start in range(0, len(data), _CACHE_BYTES))
    return data[-1] == _RETURN or any(((piece[:-1] == _RETURN) & (piece[1:] != _FEED)).any() for piece in pieces)
