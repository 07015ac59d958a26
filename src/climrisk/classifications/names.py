"""When two spellings are the same name."""

import re
import unicodedata
from functools import lru_cache

# A decimal mark; a sign before a number or at the end; a comparison or an arrow. Any other dash only parts words.
_MARKS = r"(?<=\d)[.,](?=\d)|\+(?= ?\d)|(?<![^ (=:_])-(?=\d)|[+-](?=[ )]*$)|[<>\u2264\u2265\u2191\u2193]"
_PARTS = re.compile(rf"({_MARKS})|[^\W_]+|[^\x00-\x7f]")
# A degree sign comes through a wrong encoding as one of these, and a minus is often typed as a dash.
_STAND_INS = {"\xc2\xb0": "", "\xba": "", "\u2212": "-", "\u2013": "-"}


@lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """Folds a name in any script, so that it matches in any case, accents or punctuation, with or without "and".

    Signs and decimal marks count: `Oil +30%` is not `Oil -30%`, and `1.5` is not `15`.
    """
    text = name
    for written, meant in _STAND_INS.items():
        text = text.replace(written, meant)
    # Capitals often drop their accents, and in Greek always.
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    parts = _PARTS.finditer(unicodedata.normalize("NFC", text))
    # The vowels of Indian scripts and of Thai are marks, which a regular expression does not count as letters.
    kept = (part[0] for part in parts if part[1] or unicodedata.category(part[0][0])[0] in "LMN")
    return "".join(part for part in kept if part != "and").replace(",", ".") or name
