"""Currencies as files write them, and the minor units in which some markets quote."""

import re
from functools import cache

MINOR_UNITS = {
    "GBX": ("GBP", 100),
    "ZAC": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "KWF": ("KWD", 1000),
    "USX": ("USD", 100),
    "EUX": ("EUR", 100),
    "BWX": ("BWP", 100),
}
"""By the code under which a minor unit is stored: its currency, and how many of it make one."""

# Some vendors tell a minor unit from its currency by one small letter alone.
_BY_CASE = {
    "ZAr": "ZAC",
    "GBp": "GBX",
    "ILs": "ILA",
    "KWd": "KWF",
    "USd": "USX",
    "USc": "USX",
    "EUr": "EUX",
    "BWp": "BWX",
}
_SPELLINGS = {
    "EUR": "€|euro|euros|978",
    "USD": "us$|us dollar|us dollars|u.s. dollar|us-dollar|united states dollar|dollar us|dollar américain|840",
    "GBP": "£|pound sterling|pounds sterling|british pound|sterling|britisches pfund|livre sterling|826",
    "GBX": "pence",
    "JPY": "yen|japanese yen|japanischer yen|円|392",
    "CHF": "swiss franc|schweizer franken|franc suisse|756",
    "SEK": "swedish krona|752",
    "NOK": "norwegian krone|578",
    "DKK": "danish krone|208",
    "PLN": "zł|zloty|polish zloty|985",
    "CZK": "kč|czech koruna|203",
    "HUF": "forint|hungarian forint|348",
    "CAD": "c$|canadian dollar|124",
    "AUD": "a$|australian dollar|036",
    "CNY": "rmb|yuan|renminbi|chinese yuan|156",
    "HKD": "hk$|hong kong dollar|344",
    "BRL": "r$|brazilian real|986",
    "INR": "₹|indian rupee|356",
    "KRW": "₩|korean won|410",
    "ILS": "₪|shekel|376",
}
_BY_SPELLING = {spelling: code for code, spellings in _SPELLINGS.items() for spelling in spellings.split("|")}
_SHARED_SIGNS = {
    **dict.fromkeys(("$", "dollar", "dollars"), "USD CAD AUD NZD HKD SGD MXN"),
    **dict.fromkeys(("kr", "kr."), "SEK NOK DKK ISK"),
    "¥": "JPY CNY",
}
_ALSO_USUAL = ("NZD", "SGD", "MXN", "ZAR", "TRY", "RON", "ISK", "TWD", "IDR", "THB", "MYR", "CLP", "SAR", "AED", "CNH")


def currency_code(text: str) -> str | None:
    """Finds a currency's or minor unit's code, from three letters, or a sign, name or number that only one has."""
    if code := _BY_CASE.get(text) or _BY_SPELLING.get(text.casefold()):
        return code
    if re.fullmatch("[A-Z]{2}[a-z]", text) and text.upper() not in MINOR_UNITS:
        return None  # It is some minor unit, and taking it for the currency would be off a hundredfold.
    return text.upper() if re.fullmatch("[A-Za-z]{3}", text) else None


def currencies_named(text: str) -> str | None:
    """Finds the currency that any text names, or all those that share its sign."""
    if shared := _SHARED_SIGNS.get(text.casefold()):
        return shared
    code = currency_code(text)
    return code if code and (is_usual(code) or code in _iso_codes()) else None


def is_usual(codes: str | None) -> bool:
    """Tells whether it is a currency that books often hold. The codes of some others are also tickers and words."""
    return codes is not None and (codes[:3] in (*_SPELLINGS, *MINOR_UNITS) or codes in _ALSO_USUAL)


@cache
def _iso_codes() -> frozenset[str]:
    import pycountry  # Late, since few files need it.

    # CHE is also Switzerland, and the codes in X are mostly metals and units of account.
    codes = {str(one.alpha_3) for one in pycountry.currencies} - {"CHE", "CHW"}
    return frozenset({code for code in codes if code[0] != "X"} | {"XAF", "XOF", "CNH"})
