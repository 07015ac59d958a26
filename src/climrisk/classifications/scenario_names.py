"""Scenarios' names: when two are the same, and the full names of NGFS's short-term scenarios."""

from climrisk.classifications.names import name_key

_DISASTERS = "Disasters and Policy Stagnation"
_TITLES = {
    "HWTP": "Highway to Paris",
    "SWUC": "Sudden Wake-Up Call",
    "DIRE": "Diverging Realities",
    "DAPS_AFR_R": f"{_DISASTERS}, Africa",
    "DAPS_ASIA": f"{_DISASTERS}, Asia",
    "DAPS_EUR": f"{_DISASTERS}, Europe",
    "DAPS_NAM": f"{_DISASTERS}, North America",
    "DAPS_OCE": f"{_DISASTERS}, Oceania",
    "DAPS_SAM": f"{_DISASTERS}, South America",
}
_KEYS = {name_key(title): name_key(code) for code, title in _TITLES.items()}
_TITLES_BY_KEY = {name_key(code): title for code, title in _TITLES.items()}


def scenario_key(name: str) -> str:
    """Folds a scenario's name for matching.

    Scenarios match in any case or punctuation: exports spell `Below 2°C` as `Below 2?C`. Signs count.

    A short-term scenario of NGFS matches by its code or by its full name.
    """
    return _KEYS.get(bare := name_key(name), bare)


def scenario_title(name: str) -> str:
    """Spells a scenario's code out: `Sudden Wake-Up Call` for `SWUC`. Any other name stays as it is."""
    return _TITLES_BY_KEY.get(scenario_key(name), name)
