"""Countries, as two-letter ISO codes."""

import unicodedata
from functools import cache

# Usual in financial files, and not in ISO 3166.
_OTHER_NAMES = {
    **dict.fromkeys(("uk", "great britain", "britain", "england"), "GB"),
    **dict.fromkeys(("korea", "korea (south)", "republic of korea"), "KR"),
    **dict.fromkeys(("the netherlands", "holland"), "NL"),
    **dict.fromkeys(("u.s.", "u.s.a."), "US"),
    "el": "GR",
    "russia": "RU",
    "turkey": "TR",
    "ivory coast": "CI",
    "macau": "MO",
    "uae": "AE",
    "kosovo": "XK",
}


@cache
def country_code(text: str) -> str | None:
    """Finds the two-letter code of an ISO code or an English name. Any two letters are taken for a code."""
    name = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if name in _OTHER_NAMES:
        return _OTHER_NAMES[name]
    if len(name) == 2 and name.isalpha():
        return name.upper()
    import pycountry  # Late, since most studies give codes.

    try:
        return str(pycountry.countries.lookup(name).alpha_2)
    except LookupError:
        return None
