"""The regions of scenario files: when two names are the same region, and which regions hold a country."""

import re
from functools import cache

from climrisk.classifications.countries import country_code
from climrisk.classifications.data_files import read_rows
from climrisk.classifications.names import name_key

WORLD = "World"

_OTHER_REGION_NAMES = {"eu": "eu27", "europeanunion": "eu27", "eurozone": "euroarea", "global": "world"}


def region_name(region: str) -> str:
    """Drops the model's name that NGFS files put before a bar."""
    return region.rpartition("|")[2].strip()


@cache
def region_key(region: str) -> str:
    """Finds a country's two-letter code, from `France - FRA` too; else the region's name in any case or punctuation."""
    name = region_name(region)
    if name_key(name) in _OTHER_REGION_NAMES:
        return _OTHER_REGION_NAMES[name_key(name)]
    coded = re.fullmatch(r".+ - ([A-Z]{3})", name)
    return (name and country_code(coded[1] if coded else name)) or name_key(name)


@cache
def _countries() -> dict[str, frozenset[str]]:
    return {name_key(row["region"]): frozenset(row["countries"].split()) for row in read_rows("ngfs_regions.csv")}


def is_known_region(key: str) -> bool:
    return key.isupper() or key in (*_countries(), name_key(WORLD))


@cache
def region_keys(country: str | None, own_region: str | None) -> tuple[str, ...]:
    """Lists the keys of the regions whose series can serve an issuer, the narrowest first and the world last."""
    wider = (key for key, countries in _countries().items() if country in countries)
    return tuple(filter(None, (country, own_region and region_key(own_region), *wider, name_key(WORLD))))
