"""The regions of scenario files: when two names are the same region, and which regions hold a country."""

import re
from collections.abc import Iterable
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
def _countries() -> dict[str, dict[str, frozenset[str]]]:
    """By a region's folded name, and then by the model that defines it."""
    found: dict[str, dict[str, frozenset[str]]] = {}
    for row in read_rows("ngfs_regions.csv"):
        for name in row["region"].split(";"):
            found.setdefault(name_key(name), {})[row["model"].lower()] = frozenset(row["countries"].split())
    return found


@cache
def countries_of(region: str) -> frozenset[str]:
    """Lists a region's countries, as far as they are known. In `REMIND-MAgPIE 3.3-4.8|China`, the model's count."""
    key, by_model = region_key(region), _countries().get(name_key(region_name(region)), {})
    prefix = region.rpartition("|")[0].strip().lower()
    if own := [countries for model, countries in by_model.items() if model and prefix.startswith(model)]:
        return own[0]
    return frozenset([key]) if key.isupper() else next(iter(_countries().get(key, {}).values()), frozenset())


def is_known_region(key: str) -> bool:
    return key.isupper() or key in (*_countries(), name_key(WORLD))


def narrowest_region(regions: Iterable[str], country: str | None, own_region: str | None = None) -> str | None:
    """Chooses an issuer's region: its country, else its own `region`, else the smallest that holds it, else World."""
    named = [country, own_region and region_key(own_region)]

    def rank(region: str) -> tuple[int, int] | None:
        key, countries = region_key(region), countries_of(region)
        if key and key in named:
            return named.index(key), len(countries)
        if country in countries:
            return len(named), len(countries)
        return (len(named) + 1, 0) if key == name_key(WORLD) else None

    ranked = [(found, region) for region in regions if (found := rank(region))]
    return min(ranked)[1] if ranked else None


@cache
def region_keys(country: str | None, own_region: str | None) -> tuple[str, ...]:
    """Lists the keys of the regions whose series can serve an issuer, in the order of `narrowest_region`."""
    wider = sorted(
        (key for key in _countries() if country in countries_of(key)), key=lambda key: len(countries_of(key))
    )
    return tuple(filter(None, (country, own_region and region_key(own_region), *wider, name_key(WORLD))))
