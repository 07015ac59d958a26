"""Turns text in any of the usual encodings into UTF-8 with plain line ends."""

import codecs

from climrisk.readers.messages import FileFaultError, Log, quoted
from climrisk.study.code_page import may_be_cp1252

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STEP_BYTES = 2**22
_ASCII = bytes(range(128))


def to_utf8(raw: bytes, declared: str | None, log: Log) -> bytes:
    """A byte-order mark outranks the declared encoding, which outranks the look of the bytes."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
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
        if not may_be_cp1252(raw):
            raise
        data = _recode(raw, "cp1252")
        log.describe("cp1252")
        log.note(f"Not UTF-8, so read as cp1252, which gives {_first_accent(data)}. If that is wrong, set `encoding`.")
    return _tidy(data)


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:2000:2], raw[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _recode(raw: bytes, encoding: str) -> bytes:
    is_utf8 = codecs.lookup(encoding).name == "utf-8"
    if is_utf8 and raw.isascii():
        return raw
    decoder = codecs.getincrementaldecoder(encoding)()
    parts, lines = [], 1
    for start in range(0, len(raw), _STEP_BYTES):
        try:
            text = decoder.decode(raw[start : start + _STEP_BYTES], final=start + _STEP_BYTES >= len(raw))
            parts.append(b"" if is_utf8 else text.encode())
        except UnicodeError as error:
            raise FileFaultError(
                f"this is not text in {encoding}. The file is damaged, or has another encoding.",
                "Save it as UTF-8, or set `encoding` (such as cp1250, cp1251 or cp932) for this source.",
                line=lines + raw.count(b"\n", start, start + getattr(error, "start", 0)),
            ) from None
        lines += text.count("\n")
    return raw if is_utf8 else b"".join(parts)


def _first_accent(data: bytes) -> str:
    at = data.find(data.translate(None, _ASCII)[:1])
    start = max(at - 15, data.rfind(b"\n", 0, at) + 1)
    return quoted(data[start : at + 15].decode(errors="ignore").splitlines()[0])


def _tidy(data: bytes) -> bytes:
    if data.endswith((b"\x1a", b"\0")):  # the end-of-file mark and the padding of old exports
        data = data.rstrip(b"\x1a\0")
    if b"\0" in data:
        raise FileFaultError(
            "the file holds zero bytes, so it is damaged or is not text.",
            "Export it again as CSV, xlsx or Parquet.",
            line=data.count(b"\n", 0, data.index(b"\0")) + 1,
        )
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data
