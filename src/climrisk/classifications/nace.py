"""NACE codes. Inside climrisk every code is of Rev. 2, and is written as `D`, `D35`, `D35.1` or `D35.11`."""

import re
from functools import cache

from climrisk.classifications.data_files import read_rows

# Rev. 2.1 split section J in two, and so moved every later letter by one.
_SECTIONS_OF_2_1 = dict(zip("KLMNOPQRSTUV", "JKLMNOPQRSTU", strict=True))
_CODE = re.compile(
    r"(?:NACE(?: ?REV\.? ?2(?:\.1)?)?[ _:]*)?(?P<letter>[A-V](?![A-Z]))?[ ._-]*"
    r"(?P<digits>\d{1,2}(?:[.,_-]\d{1,2}){1,3}|\d{1,2}[.,]\d{3,4}|\d{1,6})?(?:(?<=[\d.]{2}\d\d)[A-Z])?"
)
# Several divisions, as in C10-C12. They stand for their section.
_SPAN = re.compile(r"[A-V]?(\d\d) ?[-\u2013] ?[A-V]?(\d\d)")
# A code stands alone, in brackets after its name, or before its name.
_PLACES = (r"(.*)", r".*\(([^()]+)\)", r"(\S*\d\S*?|[A-V] \d[\d.]*)[ :\u2013-]+\D.*", r"([A-V]) ?[:.\u2013-] .*")
SOLE_DIVISIONS = {"D": "D35", "L": "L68", "O": "O84", "P": "P85", "U": "U99"}
"""The sections that have one division. An issuer of which only such a section is known lies in that division."""


@cache
def names() -> dict[str, str]:
    """Lists the name of each section and division, by its code."""
    return {row["code"]: row["name"] for row in read_rows("nace.csv")}


@cache
def _by_digits() -> dict[str, str]:
    """Every division, group and class, by its digits alone."""
    codes: dict[str, str] = {}
    for row in read_rows("nace.csv"):
        for tail in row["classes"].split():
            full = f"{row['code']}.{tail}"
            codes |= {full[1:size].replace(".", ""): full[:size] for size in (3, 5, 6)}
    return codes


@cache
def _moved_in_2_1() -> dict[str, str]:
    return {row["code"].replace(".", ""): row["nace"].replace(".", "") for row in read_rows("nace_2_1.csv")}


def parse_nace(text: str, revision: float = 2, *, lost_zeros: bool = False) -> str | None:
    """Finds the Rev. 2 code that a text gives in any usual spelling, or None.

    The division decides the section, whatever letter stands before it. A code that Rev. 2 lacks, such as a national
    subclass, is cut back to the part that it has. `620` is group 62.0, or with `lost_zeros` class 06.20.
    """
    # A program that took the code for a number writes 3511.0, and a spreadsheet guards a zero with a quote.
    text = re.sub(r"^(\d{3,5})\.0$", r"\1", text.strip().removeprefix("'"))
    if (span := _SPAN.fullmatch(text.strip().upper())) and span[1] < span[2]:
        sections = {(parse_nace(division) or " ")[0] for division in span.groups()}
        return sections.pop().strip() or None if len(sections) == 1 else None
    for place in _PLACES:
        found = re.fullmatch(place, text.strip().upper()[:300], re.DOTALL)
        if found and (code := _CODE.fullmatch(found[1].strip())):
            if code["digits"]:
                return _from_digits(code["digits"], code["letter"], revision, lost_zeros)
            # A letter in brackets is more often a footnote or a share class.
            if code["letter"] and (place != _PLACES[1] or _is_section_name(text.rpartition("(")[0])):
                section = _SECTIONS_OF_2_1.get(code["letter"], code["letter"]) if revision > 2 else code["letter"]
                return section if section in names() else None
    return None


def _is_section_name(text: str) -> bool:
    return any(len(code) == 1 and name[:8].casefold() == text[:8].casefold() for code, name in names().items())


def _from_digits(written: str, letter: str | None, revision: float, lost_zeros: bool) -> str | None:
    division, *rest = re.split("[.,_-]", written)
    if re.fullmatch("9{3,}", "".join([division, *rest])):  # the usual code for an unknown one
        return None
    # A workbook drops the zero of 05.10 and of 0510.
    digits = division.zfill(2) + "".join(rest) if rest or len(division) == 1 else division
    if not rest and len(digits) == 3 and f"0{digits}" in _by_digits():
        is_group = digits in _by_digits() or (revision > 2 and digits in _moved_in_2_1())
        if letter in ("A", "B") or (not letter and (lost_zeros or not is_group)):
            digits = f"0{digits}"
    for size in (4, 3, 2):
        start = digits[:size]
        if code := _by_digits().get(_moved_in_2_1().get(start, start) if revision > 2 else start):
            return code
    return None


def nace_prefix(code: str) -> str:
    """Returns the form in which one code lies within another if it starts with it.

    A last zero says that a level has one member only, so 05.10 is all of 05.1, and 36.00 all of 36.
    """
    return code[:3] + code[4:].rstrip("0")


def lies_within(code: str | None, wider: str) -> bool:
    return code is not None and nace_prefix(code).startswith(nace_prefix(wider))


def nace_label(code: str) -> str:
    """Names the division, as in `D35 Electricity, gas and steam`; or the section, where no more is known."""
    return f"{code[:3]} {names()[code[:3]]}"
