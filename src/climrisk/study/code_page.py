"""When bytes that are not UTF-8 may be taken for cp1252, for the study file and the inputs alike."""

import re

_SAMPLE_BYTES = 2**26
_RUN_OF_ACCENTS = re.compile(rb"[\x80-\xff]{4,40}")


def may_be_cp1252(raw: bytes) -> bool:
    """False for UTF-8 with a damaged byte, and for Cyrillic or East Asian text: cp1252 would garble them in silence."""
    sample = raw[:_SAMPLE_BYTES]
    text = sample.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - damaged >= max(damaged, 1):
        return False
    # No western word has four different accents in a row.
    return not any(len(set(run[0])) >= 4 for run in _RUN_OF_ACCENTS.finditer(sample))
