"""Turning a file's bytes into text, for the study file and the inputs alike."""

import math

from charset_normalizer import from_bytes

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# The library's default, 0.2, is for prose. It refuses cp1252 tables of German names, or of amounts in euros.
_MOST_CHAOS = 0.6
_ODD_CHAOS = 0.01


def decode(raw: bytes, declared: str | None = None) -> tuple[str, str, bool]:
    """Returns the text, the name of its encoding, and whether it looks odd. Raises UnicodeError where none fits."""
    if declared:
        return raw.decode(declared).removeprefix("\ufeff"), declared, False
    matches = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=math.inf)
    # The library ranks by looks alone, and would turn a minus sign in sound UTF-8 into three letters of cp1252.
    match = next((one for one in matches if one.encoding == "utf_8" and not raw.isascii()), matches.best())
    if match is None or (match.encoding != "utf_8" and match.chaos > _MOST_CHAOS):
        raise UnicodeError
    return str(match), match.encoding.replace("_", "-"), match.chaos > _ODD_CHAOS
