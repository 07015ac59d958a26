"""From what a user says of an issuer's business to NACE codes, and from a setting's sectors to the issuer."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Literal, NamedTuple

from climrisk.classifications import nace
from climrisk.classifications.data_files import read_rows
from climrisk.classifications.nace import lies_within, nace_prefix, to_rev_2_1
from climrisk.classifications.nace_spellings import (
    Codes,
    is_unread_formula,
    parse_codes,
    parse_nace,
    readings,
    subclass,
    with_lost_zeros,
    written_codes,
)
from climrisk.classifications.names import name_key
from climrisk.errors import InputError

Origin = Literal["code", "name"]
"""`code`: the user gave a NACE or NAICS code, or a section's name. `name`: it is inferred from another name."""

_NAICS = re.compile(r"(?i)(?:(NAICS)[ _:]*)?(\d{2,6})(?:[ :\u2013-]+\D.*)?")
_NAICS_SPANS = {"31-33": ("31", "32", "33"), "44-45": ("44", "45"), "48-49": ("48", "49")}


class Classified(NamedTuple):
    nace: str | None = None
    nace_2_1: str | None = None
    origin: Origin | None = None


def _classified(codes: Codes, origin: Origin = "code") -> Classified:
    return Classified(*codes, origin) if codes.nace else Classified()


@cache
def _known_names() -> dict[str, dict[str, str]]:
    sections = [{"name": name, "nace": code, "scheme": "NACE section"} for code, name in nace.names().items()]
    rows = [*read_rows("sector_names.csv"), *(row for row in sections if len(row["nace"]) == 1)]
    return {name_key(row["name"]): row for row in rows}


@cache
def _naics() -> dict[str, str]:
    return {row["naics"]: row["nace"] for row in read_rows("naics.csv")}


def _naics_as_nace(digits: str) -> str:
    if re.match(r"\d{2,4}0+[1-9]", digits):  # NAICS has no such code, and GICS many: 551010 is a utility.
        return ""
    return next((_naics()[digits[:size]] for size in range(6, 1, -1) if digits[:size] in _naics()), "")


def _has_naics(texts: Iterable[str]) -> bool:
    """Six digits are NAICS. So are five, if most are no national subclass of NACE."""
    numbers = [number[2] for text in texts if (number := _NAICS.fullmatch(text)) and _naics_as_nace(number[2])]
    fives = [bool(readings(number)) for number in numbers if len(number) == 5]
    return any(len(number) == 6 for number in numbers) or 2 * sum(fives) < len(fives)


def _naics_codes(text: str, least_digits: int = 5) -> tuple[str, ...]:
    """The NAICS code that a text is, or those of its span. A bare number needs `least_digits` to be one."""
    number = _NAICS.fullmatch(text)
    return (number[2],) if number and (number[1] or len(number[2]) >= least_digits) else _NAICS_SPANS.get(text, ())


def without_naics(texts: Iterable[str]) -> list[str]:
    """Lists the texts that are not NAICS codes, whose digits would say nothing about the revision of NACE."""
    texts = list(texts)
    least_digits = 2 if _has_naics(texts) else 5
    return [text for text in texts if not _naics_codes(text, least_digits)]


def is_heavy_bond_sector(name: str) -> bool:
    """Tells whether it is a bond index's name for energy, utilities, basic industry, capital goods or property."""
    return _known_names().get(name_key(name), {}).get("scheme") == "bond index, heavy industry"


def is_short_number(text: str) -> bool:
    """Tells whether a text is up to four bare digits, which could be a code of NACE, NAICS, SIC or GICS."""
    return bool(re.fullmatch(r"\d{1,4}", text))


class Classifier:
    """Classifies the issuers of one study, whose cells together show how its bare numbers are meant."""

    def __init__(
        self, codes: Iterable[str], names: Iterable[str], overrides: Mapping[str, Codes], revision: float | None = 2
    ) -> None:
        """`codes` are the cells of `nace`, and `names` those of `industry` and `sector`."""
        names = list(names)
        self.restored = with_lost_zeros(without_naics(names)) | with_lost_zeros(codes)
        self.numbers_are_naics = _has_naics(names)
        self._overrides = {name_key(name): code for name, code in overrides.items()}
        self._revision = revision

    def classify(self, code: str | None, industry: str | None, sector: str | None) -> Classified:
        """Finds the first of the three that is recognised, made finer by a later one that lies within it."""
        found = [self.of_code(code or ""), self.of_name(industry or ""), self.of_name(sector or "")]
        best, *others = [one for one in found if one.nace] or [Classified()]
        for other in others:
            is_finer_in_2_1 = best.nace_2_1 is None or lies_within(other.nace_2_1, best.nace_2_1)
            if best.nace and lies_within(other.nace, best.nace) and (is_finer_in_2_1 or other.nace != best.nace):
                best = other._replace(origin="code" if "code" in (best.origin, other.origin) else "name")
        return best

    def of_code(self, text: str) -> Classified:
        codes = self._overrides.get(name_key(text)) or parse_codes(self.restored.get(text, text), self._revision)
        return _classified(codes) if codes.nace else _by_name(text)

    def of_name(self, text: str) -> Classified:
        naics = _naics_codes(text, 2 if self.numbers_are_naics else 5)
        if name_key(text) in self._overrides or not naics:
            return self.of_code(text)
        return _classified(parse_codes(_naics_as_nace(naics[0])))


def _by_name(text: str) -> Classified:
    row = _known_names().get(name_key(text))
    if row is None:
        return Classified()
    return _classified(parse_codes(row["nace"]), "code" if row["scheme"] == "NACE section" else "name")


class Entry(NamedTuple):
    """What a setting's or table's sector stands for. It is the same for two spellings of one thing."""

    revision: float
    codes: tuple[str, ...]
    """One NACE code, or those of a span, in that revision. None for a name."""
    naics: tuple[str, ...] = ()
    """The codes as written, where the entry is in NAICS."""


def read_entry(text: str, revision: float | None = 2, *, numbers_are_naics: bool = False) -> Entry:
    """Reads a NACE code or span, a section's name, or a NAICS code."""
    naics = _naics_codes(text, 2 if numbers_are_naics else 7 if readings(text) else 5)
    if naics and (converted := _naics_as_nace(naics[0])):
        return Entry(*written_codes(converted), naics)
    if is_unread_formula(text):
        raise InputError(
            f'The sector "{text}" is not a NACE code, a span or a list of them.\n'
            "List what it holds, as in C10-C18, C20-C33. Or give the exception a row of its own, which then wins."
        )
    named = _by_name(text)
    return Entry(2, (named.nace,)) if named.nace and named.origin == "code" else Entry(*written_codes(text, revision))


def entry_code(entry: str, revision: float | None = 2) -> str | None:
    """Finds the NACE code that a setting's entry stands for, or the first of its span. A mere name has none."""
    return next(iter(read_entry(entry, revision).codes), None)


def open_numbers(entries: Collection[str], of_issuers: Collection[str]) -> list[str]:
    """Lists the entries that may be of NAICS, as the issuers are, or of NACE: 22 is utilities, or plastics."""
    numbers = [entry for entry in entries if is_short_number(entry)]
    return numbers if all(map(_naics_as_nace, numbers)) and not _has_naics(entries) and _has_naics(of_issuers) else []


class SectorMatcher:
    """Finds which of a setting's entries applies to an issuer. Each is matched in the system that it is written in."""

    def __init__(self, entries: Iterable[str], revision: float | None = 2, of_issuers: Collection[str] = ()) -> None:
        """`of_issuers` are the issuers' sectors and industries."""
        entries = list(entries)
        is_naics = _has_naics(entries)
        restored = {} if is_naics else with_lost_zeros(entries)
        self._by_name = {name_key(entry): entry for entry in entries}
        read = {one: read_entry(restored.get(one, one), revision, numbers_are_naics=is_naics) for one in entries}
        self.codes = {entry: one for entry, one in read.items() if one.codes}
        self._prefixes = {entry: tuple(map(nace_prefix, one.codes)) for entry, one in self.codes.items()}
        self._revision = revision
        # A subclass stands for its class, unless the issuers are told apart by subclass too.
        divided = {code[:5] for code in map(subclass, without_naics(of_issuers)) if code}
        written = {entry: subclass(restored.get(entry, entry)) for entry, one in self.codes.items() if not one.naics}
        self._subclasses = {entry: code for entry, code in written.items() if code and code[:5] in divided}
        # Soya and wheat both become A01, and a farm of which no more is known takes neither.
        sharing = Counter(one.codes for one in set(self.codes.values()) if one.naics)
        self._too_fine = {entry for entry, one in self.codes.items() if one.naics and sharing[one.codes] > 1}
        self._too_fine -= {entry for entry in self._too_fine if self.codes[entry].naics[0] in _naics()}

    def key(self, entry: str) -> str:
        """Folds an entry, so that two spellings of one code or name are equal."""
        if (one := self.codes.get(entry)) is None:
            return name_key(entry)
        return self._subclasses.get(entry) or " ".join(one.naics or (f"Rev. {one.revision:g}", *self._prefixes[entry]))

    def matches(
        self, sector: str | None, industry: str | None, code: str | None, code_2_1: str | None = None
    ) -> list[str]:
        """Finds every entry that fits, the longest match last. Without `code_2_1`, `code` is converted.

        A name is as long as its own NACE code, and wins a tie. A name of the user's own, which has none, wins outright.
        """
        names = [name for name in (industry, sector) if name]
        naics = next((found[0] for name in names if (found := _naics_codes(name)) and _naics_as_nace(found[0])), None)
        own = {2: [code or ""], 2.1: [code_2_1 or (code and to_rev_2_1(code)) or ""]}
        for name in names:
            revision, span = written_codes(name, self._revision)
            if len(span) > 1 and parse_nace(name, revision) == (code or None):
                own[revision] = list(span)
        own = {revision: list(map(nace_prefix, codes)) for revision, codes in own.items()}
        ranked = {}
        for entry, one in self.codes.items():
            wider = self._prefixes[entry]
            if finer := self._subclasses.get(entry, ""):
                fits = any((subclass(name) or "").startswith(finer) for name in names)
            elif one.naics and naics:
                fits = naics.startswith(one.naics)
            else:
                fits = all(part.startswith(wider) for part in own[one.revision]) and entry not in self._too_fine
            if fits:  # Among equals, the longer NAICS code is the finer, and so is the shorter span.
                ranked[entry] = (len(finer or wider[0]), 0, len(one.naics[0]) if one.naics else -len(wider), entry)
        length = 0
        for fineness, name in enumerate((sector or "", industry or ""), start=1):
            if name and (entry := self._by_name.get(name_key(name), "")):
                its_code = self.codes[entry].codes[0] if entry in self.codes else _by_name(name).nace
                length = max(length, len(nace_prefix(its_code)) if its_code else 9)
                ranked[entry] = (length, fineness, 0, entry)
        return [entry for *_, entry in sorted(ranked.values())]

    def longest(
        self, sector: str | None, industry: str | None, code: str | None, code_2_1: str | None = None
    ) -> str | None:
        return next(reversed(self.matches(sector, industry, code, code_2_1)), None)
