"""From what a user says of an issuer's business to a NACE code, and from a setting's sectors to the issuer."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Literal, NamedTuple

from climrisk.classifications import nace
from climrisk.classifications.data_files import read_rows
from climrisk.classifications.nace import lies_within, nace_prefix, parse_nace
from climrisk.classifications.names import name_key

Origin = Literal["code", "name"]
"""`code`: the user gave a NACE or NAICS code, or a section's name. `name`: it is inferred from another name."""

_NAICS = re.compile(r"(?i)(?:(NAICS)[ _:]*)?(\d{2,6})(?:[ :\u2013-]+\D.*)?")


class Classified(NamedTuple):
    nace: str | None
    origin: Origin | None


@cache
def _known_names() -> dict[str, dict[str, str]]:
    sections = [{"name": name, "nace": code, "scheme": "NACE section"} for code, name in nace.names().items()]
    rows = [*read_rows("sector_names.csv"), *(row for row in sections if len(row["nace"]) == 1)]
    return {name_key(row["name"]): row for row in rows}


@cache
def _naics() -> dict[str, str]:
    return {row["naics"]: row["nace"] for row in read_rows("naics.csv")}


def is_heavy_bond_sector(name: str) -> bool:
    """Tells whether it is a bond index's name for energy, utilities, basic industry, capital goods or property."""
    return _known_names().get(name_key(name), {}).get("scheme") == "bond index, heavy industry"


def is_short_number(text: str) -> bool:
    """Tells whether a text is up to four bare digits, which could be a code of NACE, NAICS, SIC or GICS."""
    return bool(re.fullmatch(r"\d{1,4}", text))


class Classifier:
    """Classifies the issuers of one study, whose cells together show how its bare numbers are meant."""

    def __init__(
        self, codes: Iterable[str], names: Iterable[str], overrides: Mapping[str, str], revision: float = 2
    ) -> None:
        """`codes` are the cells of `nace`, and `names` those of `industry` and `sector`."""
        codes, names = list(codes), list(names)
        numbers = [text for text in (*codes, *names) if text.isdigit()]
        self._lost_zeros = any(len(text) == 4 for text in numbers) and not any(text[0] == "0" for text in numbers)
        self._overrides = {name_key(name): code for name, code in overrides.items()}
        self._revision = revision
        self.numbers_are_naics = any(len(text) == 6 and text.isdigit() and text[:2] in _naics() for text in names)

    def classify(self, code: str | None, industry: str | None, sector: str | None) -> Classified:
        """Finds the first of the three that is recognised, made finer by a later one that lies within it."""
        found = [self.of_code(code or ""), self.of_name(industry or ""), self.of_name(sector or "")]
        best, *others = [one for one in found if one.nace] or [Classified(None, None)]
        for other in others:
            if best.nace and lies_within(other.nace, best.nace):
                best = Classified(other.nace, "code" if "code" in (best.origin, other.origin) else "name")
        return best

    def of_code(self, text: str) -> Classified:
        code = self._overrides.get(name_key(text)) or parse_nace(text, self._revision, lost_zeros=self._lost_zeros)
        return Classified(code, "code") if code else _by_name(text)

    def of_name(self, text: str) -> Classified:
        number = _NAICS.fullmatch(f"NAICS {text[:2]}" if text in ("31-33", "44-45", "48-49") else text)
        if name_key(text) in self._overrides or not number:
            return self.of_code(text)
        digits = number[2]
        if not (number[1] or len(digits) > 4 or self.numbers_are_naics):
            return self.of_code(text)
        code = next((_naics()[digits[:size]] for size in range(6, 1, -1) if digits[:size] in _naics()), None)
        return Classified(code, "code" if code else None)


def _by_name(text: str) -> Classified:
    row = _known_names().get(name_key(text))
    if row is None:
        return Classified(None, None)
    return Classified(row["nace"], "code" if row["scheme"] == "NACE section" else "name")


def entry_code(entry: str, revision: float = 2) -> str | None:
    """Finds the NACE prefix that a setting's entry stands for: it is a code, or a section's name."""
    named = _by_name(entry)
    return parse_nace(entry, revision) or (named.nace if named.origin == "code" else None)


class SectorMatcher:
    """Finds which of a setting's entries, each a name or a NACE prefix, applies to an issuer."""

    def __init__(self, entries: Iterable[str], revision: float = 2) -> None:
        entries = list(entries)
        self._by_name = {name_key(entry): entry for entry in entries}
        self._codes = {entry: code for entry in entries if (code := entry_code(entry, revision))}

    def matches(self, sector: str | None, industry: str | None, code: str | None) -> list[str]:
        """Finds every entry that fits, the longest match last.

        A name is as long as its own NACE code, and wins a tie. A name of the user's own, which has none, wins outright.
        """
        ranked = {
            entry: (len(nace_prefix(one)), 0, entry) for entry, one in self._codes.items() if lies_within(code, one)
        }
        length = 0
        for fineness, name in enumerate((sector, industry), start=1):
            if name and (entry := self._by_name.get(name_key(name))):
                own = self._codes.get(entry) or _by_name(name).nace
                length = max(length, len(nace_prefix(own)) if own else 9)
                ranked[entry] = (length, fineness, entry)
        return [entry for *_, entry in sorted(ranked.values())]

    def longest(self, sector: str | None, industry: str | None, code: str | None) -> str | None:
        return next(reversed(self.matches(sector, industry, code)), None)
