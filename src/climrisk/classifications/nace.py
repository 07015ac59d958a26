"""NACE codes of Rev. 2 and Rev. 2.1, written as `D`, `D35`, `D35.1` or `D35.11`. Results are in Rev. 2."""

from collections.abc import Collection
from functools import cache

from climrisk.classifications.data_files import read_rows

REVISIONS = (2, 2.1)
SOLE_DIVISIONS = {"D": "D35", "L": "L68", "O": "O84", "P": "P85", "U": "U99"}
"""The sections that have one division. An issuer of which only such a section is known lies in that division."""
# Rev. 2.1 split section J before this division, and so moved every later letter by one.
_FIRST_MOVED_DIVISION = "61"
_CHARACTERS = (6, 5, 3, 1)


@cache
def names() -> dict[str, str]:
    """Lists the name of each section and division of Rev. 2, by its code."""
    return {row["code"]: row["name"] for row in read_rows("nace.csv")}


@cache
def codes_by_digits(revision: float) -> dict[str, str]:
    """Lists every division, group and class of a revision, by its digits alone."""
    if revision == 2:
        classes = [f"{row['code']}.{tail}" for row in read_rows("nace.csv") for tail in row["classes"].split()]
    else:
        numbers = [row["code"] for row in read_rows("nace_2_1.csv") if len(row["code"]) == 5]
        classes = [_letter_in_2_1(number[:2]) + number for number in numbers]
    return {_digits(code[:size]): code[:size] for code in classes for size in (3, 5, 6)}


def _digits(code: str) -> str:
    return code.lstrip("ABCDEFGHIJKLMNOPQRSTUV").replace(".", "")


def _letter_in_2_1(division: str) -> str:
    return chr(ord(codes_by_digits(2)[division][0]) + (division >= _FIRST_MOVED_DIVISION))


@cache
def _successors() -> list[tuple[str, str]]:
    """Each class of Rev. 2 with each class of Rev. 2.1 that draws on it."""
    rows = [row for row in read_rows("nace_2_1.csv") if len(row["code"]) == 5]
    pairs = [(_digits(old), _digits(row["code"])) for row in rows for old in (row["draws_on"] or row["code"]).split()]
    return [(codes_by_digits(2)[old], codes_by_digits(2.1)[new]) for old, new in pairs if old in codes_by_digits(2)]


@cache
def _moved_in_2_1() -> dict[str, str]:
    return {_digits(row["code"]): _digits(row["nace"]) for row in read_rows("nace_2_1.csv") if row["nace"]}


def to_rev_2(code: str) -> str:
    """Converts a code of Rev. 2.1 to the one of Rev. 2 that it mostly comes from."""
    if len(code) == 1:
        return chr(ord(code) - (code > "J"))
    return codes_by_digits(2)[_moved_in_2_1().get(_digits(code), _digits(code))]


def successors(code: str) -> list[str]:
    """Lists the classes of Rev. 2.1 that draw on a code of Rev. 2."""
    return [new for old, new in _successors() if lies_within(old, code)]


@cache
def to_rev_2_1(code: str) -> str | None:
    """Converts a code of Rev. 2 to the finest one of Rev. 2.1 that holds all that Eurostat's table makes of it.

    Where a part stays in its division or section, the parts that moved out of it are passed over. Otherwise real
    estate, 68.20, would have no code at all, since some of it became accommodation.
    """
    staying = [new for new in successors(code) if codes_by_digits(2)[new[1:3]].startswith(code[:3])]
    common = common_part(staying or successors(code))
    return common and common[: len(code)]


def common_part(codes: Collection[str]) -> str | None:
    """Finds the finest code that holds all of these, or None if they lie in several sections."""
    levels = ({code[:size] for code in codes} for size in _CHARACTERS)
    return next((level.pop() for level in levels if len(level) == 1), None)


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
