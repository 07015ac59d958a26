"""The units in which emission factors are published, such as `kg CO2e/2022 USD` or `t/M€`."""

import re
from typing import NamedTuple

_TONNES = {
    **dict.fromkeys(("g", "gram", "gramme"), 1e-6),
    **dict.fromkeys(("kg", "kilogram", "kilogramme", "kilo"), 1e-3),
    **dict.fromkeys(("t", "ton", "tonne", "metric ton", "metric tonne"), 1.0),
    **dict.fromkeys(("kt", "kiloton", "kilotonne"), 1e3),
}
_AMOUNTS = {
    **dict.fromkeys(("k", "thousand", "1000"), 1e3),
    **dict.fromkeys(("m", "mn", "mm", "mio", "mln", "million", "1m", "1000000"), 1e6),
    **dict.fromkeys(("bn", "billion"), 1e9),
    **dict.fromkeys(("unit", "1"), 1.0),
}
_SIGNS = {"€": "EUR", "euro": "EUR", "us$": "USD", "$": "USD", "dollar": "USD", "£": "GBP", "yen": "JPY"}
_GAS = r"(?:of )?(?:co[2₂][ -]?(?:equivalents?|eq|e)?|ghg)\.?"
# Words that say what the money is, and not how much of it.
_ASIDES = r"\b(?:of|in|total|revenues?|sales|turnover|output|assets?|currency|(?:purchaser|basic) prices?|20\d\d)\b"


class FactorUnit(NamedTuple):
    to_tonnes_per_million: float
    currency: str | None


def parse_factor_unit(text: str) -> FactorUnit | None:
    """Parses a factor's unit, or returns None where any word is not understood. A mass alone is taken per million.

    `Mt` is not understood, since it is written both for megatonnes and for metric tons.
    """
    plain = re.sub(r"[_()\[\]]", " ", re.sub(r"(?<=\d),(?=000)", "", text.casefold())).replace(",", " ")
    mass, *money = re.split(r"/|\bper\b", plain)
    tonnes = _TONNES.get(" ".join(re.sub(_GAS, " ", mass).split()).removesuffix("s"))
    if tonnes is None or len(money) > 1:
        return None
    if not money:
        return FactorUnit(tonnes, None)
    amounts, currencies = [], set()
    for word in re.findall(r"us\$|[€$£]|[^\s€$£]+", re.sub(_ASIDES, " ", money[0].replace("us dollar", "usd"))):
        single = word.removesuffix("s")
        if single in _AMOUNTS:
            amounts.append(_AMOUNTS[single])
        elif single in _SIGNS:
            currencies.add(_SIGNS[single])
        elif code := re.fullmatch(r"([km]?)([a-z]{3})([km]?)", word):
            amounts += [_AMOUNTS[letter] for letter in (code[1], code[3]) if letter]
            currencies.add(code[2].upper())
        else:
            return None
    multiples = [amount for amount in amounts if amount != 1]
    if len(multiples) > 1 or len(currencies) > 1 or not (amounts or currencies) or not all(map(_exists, currencies)):
        return None
    return FactorUnit(tonnes * 1e6 / max(multiples, default=1.0), min(currencies, default=None))


def unit_in_header(header: str) -> FactorUnit | None:
    """Finds the mass per money with which a header ends, as in `Intensity (kg CO2e/USD)` or `kgco2e_per_eur`."""
    words = re.split(r"[\s_(\[]+", header)
    endings = (" ".join(words[start:]) for start in range(len(words)))
    return next(filter(None, (parse_factor_unit(one) for one in endings if re.search(r"(?i)/|\bper\b", one))), None)


def _exists(currency: str) -> bool:
    """`kWh` has three letters too."""
    import pycountry  # Late, since most files of factors give no unit.

    return pycountry.currencies.get(alpha_3=currency) is not None
