"""Reads NACE codes as people write them, and tells from a table's codes which revision it is written in."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from climrisk.classifications.nace import (
    REVISIONS,
    codes_by_digits,
    common_part,
    lies_within,
    names,
    to_rev_2,
    to_rev_2_1,
)
from climrisk.errors import InputError, some_of

_STATED = re.compile(r"\(?(?:NACE[ _]?)?REV(?:ISION)?[._]?[ _]?2([._]1)?(?![.\d])\)?[ _:]*")
_CODE = re.compile(
    r"(?:NACE[ _:]*)?(?P<letter>[A-V](?![A-Z]))?[ ._-]*"
    r"(?P<digits>\d{1,2}(?:[.,_-]\d{1,2}){1,3}|\d{1,2}[.,]\d{3,4}|\d{1,6})?(?:(?<=[\d.]{2}\d\d)\.?[A-Z])?"
)
_IN_HEADER = re.compile(r"NACE[ _]?2[._]?1(?!\d)|(ÖNACE|ATECO|WZ|NAF|CNAE|CAE|PKD|SBI|NOGA|SNI|TOL)[ _-]?2025")
_LETTERED = r"[A-V]\.?\d\d(?:\.\d\d?)?"
# A name has no code in it, as `(excl. C19)` has.
_FURTHER_CODE = rf"\b{_LETTERED}\b|(?:EXCL\w*|EXCEPT|OHNE|HORS|&|\+)\.? ?\d\d\b"
_NO_CODE = rf"(?!.*(?:{_FURTHER_CODE}))"
# A code stands alone, in brackets after its name, or before its name.
_FORMS = (
    r"(?P<code>.*)(?P<name>)",
    r"(?P<name>.*)\((?P<code>[^()]+)\)",
    rf"(?P<code>\S*\d\S*?|[A-V] \d[\d.]*)[ :\u2013-]+(?P<name>{_NO_CODE}\D.*)",
    rf"(?P<code>[A-V]) ?[:.\u2013-] (?P<name>{_NO_CODE}.*)",
)
# Statistical offices publish several codes as one, as in C10-C12, C31_C32, 24.1-24.3 or O-Q.
_END = r"(?:[A-V]\.? ?)?\d\d(?:\.\d\d?)?"
_TO = r"[-_\u2013\u2014]|\.\.| (?:TO|BIS|À|AL?|T/M) "
_NAME = rf"(?:[ :]+{_NO_CODE}\D.*)?"
_SPAN = re.compile(rf"(?:({_END}) ?({_TO}) ?({_END})|([A-V]) ?({_TO}) ?([A-V])){_NAME}", re.DOTALL)
_MEMBER = rf"{_LETTERED}(?: ?(?:{_TO}) ?{_END})?"
_LIST = re.compile(rf"({_MEMBER}(?:(?: ?[,;/+&] ?| (?:AND |UND |ET )?){_MEMBER})+){_NAME}", re.DOTALL)
# R&D and N/A are no lists, and 19,20 is a class.
_BARE_SEPARATOR = r"(?<=\d\d)(?:, | ?[;+/&] ?| AND )|(?<=\b[A-V])(?: ?[,;+] ?| AND )"
_SUBCLASS = re.compile(r"(?:[A-V][ .]?)?(\d\d)\.?(\d\d)\.?([1-9]|\d[1-9]|[A-Y])0?(?: .*)?")
_ROW_NUMBER = re.compile(r"^\d{1,4}(?:[.)]? +(?=[A-V][ .]?\d\d)|[.)] +(?=[A-V] ?[:.\u2013-] ))")
_FLOAT_NOISE = re.compile(r"\d+[.,]\d{1,3}(?:000|999)\d+")
_LEAST_MAJORITY = 0.8

Readings = dict[float, tuple[str, ...]]


class Codes(NamedTuple):
    """One business in both revisions. A code is None where it is not known, or where the other does not decide it."""

    nace: str | None = None
    nace_2_1: str | None = None


def stated_revision(text: str) -> float | None:
    """Finds the revision that a code or a header names, as in `35.11 (Rev. 2.1)`."""
    found = _STATED.search(text.upper())
    return None if found is None else 2.1 if found[1] else 2


def header_revision(header: str) -> float | None:
    """Finds the revision that a header names, also as `NACE 2.1` or as a national edition such as `WZ 2025`."""
    return stated_revision(header) or (2.1 if _IN_HEADER.search(header.upper()) else None)


def is_unread_formula(text: str) -> bool:
    """Tells whether a text starts with a code and goes on to others in a way that is not read, as with `excl.`."""
    start, _, rest = text.upper().strip().partition(" ")
    return bool(readings(start.rstrip(",;")) and re.search(_FURTHER_CODE, rest)) and not readings(text)


@lru_cache(maxsize=2**14)
def readings(text: str) -> Readings:
    """Finds the code that a text is, or the codes of its span, in each revision that it can be written in."""
    # A program that took the code for a number writes 3511.0, and a spreadsheet guards a zero with a quote.
    bare = _ROW_NUMBER.sub("", _STATED.sub("", text.upper()[:300]).strip().removeprefix("'"))
    if _FLOAT_NOISE.fullmatch(bare):
        bare = f"{float(bare.replace(',', '.')):.6g}"
    bare = re.sub(r"^(\d{3,5})\.0$", r"\1", bare)
    found = _members(re.findall(_MEMBER, listed[1])) if (listed := _LIST.fullmatch(bare)) else _span_or_single(bare)
    if not found and len(parts := re.split(_BARE_SEPARATOR, bare)) > 1:
        found = _members(parts)
    stated = stated_revision(text)
    return {stated: found[stated]} if stated in found else found


def _span_or_single(text: str) -> Readings:
    """A span, like a code, may stand in brackets after its name."""
    span = _SPAN.fullmatch(text) or _SPAN.fullmatch(re.sub(r"^[^\d(]+\((.*\d.*)\)$", r"\1", text))
    return _span(span) if span else _single(text)


def _members(texts: list[str]) -> Readings:
    each = [_span_or_single(text) for text in texts]
    shared = [revision for revision in REVISIONS if all(revision in one for one in each)]
    return {revision: tuple(sorted({code for one in each for code in one[revision]})) for revision in shared}


def _span(span: re.Match[str]) -> Readings:
    """A span that cannot be read is no code, and never its first one."""
    start, dash, end = filter(None, span.groups())
    firsts, lasts, has_letter = _single(start), _single(end), end[0].isalpha()
    # C10_12 and 35-11 are classes.
    single = _single(span[0]) if dash in "-_" and end.isdigit() else {}
    if single and dash == "_":
        return single
    found = {}
    for revision in firsts.keys() & lasts.keys():
        [first], [last] = firsts[revision], lasts[revision]
        if first < last and len(first) == len(last) and (has_letter or first[0] == last[0]):
            level = {code[: len(first)] for code in codes_by_digits(revision).values() if len(code) >= len(first)}
            found[revision] = tuple(sorted(code for code in level if first <= code <= last))
    return found or single


def _single(text: str) -> Readings:
    for form in _FORMS:
        parts = re.fullmatch(form, text, re.DOTALL)
        if parts and (code := _CODE.fullmatch(parts["code"].strip())):
            if code["digits"]:
                return _from_digits(code["digits"], code["letter"])
            if letter := code["letter"]:
                sections = {2: letter, 2.1: to_rev_2(letter)}
                known = [revision for revision, section in sections.items() if section in names()]
                named = [one for one in known if names()[sections[one]][:8].upper() == parts["name"].strip()[:8]]
                # A letter in brackets is more often a footnote or a share class.
                return dict.fromkeys(named or (known if form != _FORMS[1] else ()), (letter,))
    return {}


def _from_digits(written: str, letter: str | None) -> Readings:
    """The division decides the section. A national subclass counts as its class, and 35.00 as its division."""
    division, *rest = re.split("[.,_-]", written)
    if re.fullmatch("9{3,}", "".join([division, *rest])):  # the usual code for an unknown one
        return {}
    # A workbook drops the zero of 05.10 and of 0510.
    digits = division.zfill(2) + "".join(rest) if rest or len(division) == 1 else division
    if not rest and len(digits) == 3 and _exists(f"0{digits}"):
        digits = f"0{digits}" if letter in ("A", "B") or not (letter or _exists(digits)) else digits
    starts = [digits[:size] for size in (4, 3, 2) if not digits[size:4].strip("0")]
    found: Readings = {}
    for revision in REVISIONS:
        if code := next(filter(None, map(codes_by_digits(revision).get, starts)), None):
            found[revision] = (code,)
    return {revision: codes for revision, codes in found.items() if codes[0][0] == letter} or found


def _exists(digits: str) -> bool:
    return any(digits in codes_by_digits(revision) for revision in REVISIONS)


def subclass(text: str) -> str | None:
    """Finds the national subclass that a code is, as in `35.11.2`. A last 0 or Z stands for the whole class."""
    found = _SUBCLASS.fullmatch(text.upper())
    return ".".join(found.groups()) if found and readings(text) else None


def with_lost_zeros(texts: Iterable[str]) -> dict[str, str]:
    """Restores the first zero of 06100 or 0620, where a column of such codes has gone through a spreadsheet."""
    numbers = [text for text in texts if text.isdigit()]
    width = max(map(len, numbers), default=0)
    shorter = [text for text in numbers if len(text) == width - 1]
    restored = {text: f"0{text}" for text in shorter if readings(f"0{text}")}
    is_likelier = len(restored) >= sum(bool(readings(text)) for text in shorter)
    return restored if width > 3 and is_likelier and not any(text[0] == "0" for text in numbers) else {}


def written_codes(text: str, revision: float | None = 2) -> tuple[float, tuple[str, ...]]:
    """Finds a text's revision and codes. The revision is the one given, unless the text fits the other alone."""
    found = readings(text)
    chosen = revision if revision in found else min(found, default=2)
    return chosen, found.get(chosen, ())


def parse_codes(text: str, revision: float | None = 2) -> Codes:
    """Finds the codes of a business in both revisions. Of a span, they are the part that its members share."""
    revision, codes = written_codes(text, revision)
    if (code := common_part(codes)) is None:
        return Codes()
    return Codes(code, to_rev_2_1(code)) if revision == 2 else Codes(to_rev_2(code), code)


def parse_nace(text: str, revision: float | None = 2) -> str | None:
    """Finds the Rev. 2 code that a text gives in any usual spelling, or None."""
    return parse_codes(text, revision).nace


def open_codes(texts: Iterable[str]) -> list[str]:
    """Lists the texts that stand for one business in Rev. 2, and for another in Rev. 2.1."""
    pairs = {text: (parse_nace(text, 2) or "", parse_nace(text, 2.1) or "") for text in texts}
    return sorted(text for text, (old, new) in pairs.items() if not (lies_within(old, new) or lies_within(new, old)))


def table_revision(texts: Collection[str], given: float | None, otherwise: float | None, where: str) -> float | None:
    """Finds the revision of a table's codes: the one that they show, else the study's (`given`), else `otherwise`.

    It stops where the answer is in doubt and matters. `where` names the table or setting for that message.
    """
    signs = {text: min(readings(text)) for text in sorted(texts) if len(readings(text)) == 1}
    signs = {text: revision for text, revision in signs.items() if not stated_revision(text) and text != "V"}
    counts = Counter(signs.values())
    shown = next((revision for revision, count in counts.items() if count >= _LEAST_MAJORITY * len(signs)), None)
    found, doubtful = shown or given or otherwise, open_codes(texts)
    if not doubtful:
        return found
    fix = "Set `nace_revision` to 2 or 2.1 for the source, or write a code as in `35.12 (Rev. 2.1)`."
    by_revision = ({text for text in signs if signs[text] == revision} for revision in sorted(counts))
    evidence = "; ".join(f"only Rev. {signs[min(own)]} has {some_of(sorted(own), 3)}" for own in by_revision)
    if shown and given and shown != given:
        cause = f"The study has `nace_revision: {given:g}`, but {evidence}."
    elif signs and not (shown or given):
        cause = f"It has codes of both: {evidence}."
    elif found is None and any(len(parse_nace(text) or "") == 1 for text in doubtful):
        cause = "Nothing shows which is meant. L is real estate in Rev. 2, and finance in Rev. 2.1."
        fix = "Add `nace_revision: 2` or `nace_revision: 2.1` to the study file, at its top or for one source."
    else:
        return found
    raise InputError(f"{where}: NACE Rev. 2 and Rev. 2.1 differ on {some_of(doubtful, 5)}. {cause}\n{fix}")
