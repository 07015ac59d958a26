"""When two spellings are the same name."""

import re
from functools import lru_cache


@lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """Folds a name, so that it matches in any case, spacing or punctuation, with or without the word "and"."""
    return "".join(word for word in re.findall(r"[^\W_]+", name.casefold()) if word != "and") or name
