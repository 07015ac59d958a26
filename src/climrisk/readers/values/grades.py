"""Credit grades and ESG grades."""

import re

import numpy as np
import pyarrow as pa

from climrisk.readers.cells import Cells, first
from climrisk.readers.messages import FileFaultError, quoted
from climrisk.readers.values.converted import Context, Converted, Distinct, Refusal
from climrisk.study.input_tables import CREDIT_GRADES, ESG_GRADES

_CREDIT = {grade: grade for grade in CREDIT_GRADES} | {
    "BAA": "BBB",
    "BA": "BB",
    **dict.fromkeys(("CAA", "CA", "CC", "C", "CCC/C", "CCC-C", "CAA-C", "CAA/C", "CCCTOC"), "CCC"),
    **dict.fromkeys(("SD", "RD", "DD", "DDD", "DEF", "DEFAULT"), "D"),
    **dict.fromkeys(("NR", "WR", "WD", "NOTRATED", "UNRATED", "WITHDRAWN"), "NR"),
}
# Outlooks, watches and reviews, and the marks of an unsolicited, expected or structured rating. None moves the grade.
_MARK = (
    r"STABLE|STABIL|STA|STB|POSITIVE?|POS|N[EÉ]GATI(?:VE?|F)|NEG|DEVELOPING|DEV|EVOLVING|EVO|UNCERTAIN|UNC|NOO|NM"
    r"|OUTLOOK|AUSBLICK|TREND|PERSPECTIVE|(?:CREDIT|RATINGS?)?WATCH(?:LIST)?|CW[NPD]?|RW[NPED]?|RO[NPSE]|RUR|UR|UCO"
    r"|(?:UNDER)?REVIEW|(?:DOWN|UP)GRADE|DOWN|UPG?|DNG|POSSIBLE|IMPLICATIONS|WITH|FOR|ON"
    r"|UNSOLICITED|U|PI|SF|EXP|PRELIM|HYB|CR|PD|\*[-+]?|[↑↓]"
)
# A provisional mark, the letters, a notch, and marks. A dash before a mark is a notch unless a space precedes it.
_DECORATED = re.compile(
    rf"(?:\(P\))?([A-D]{{1,3}}?)([-+123]|\((?:HIGH|LOW|H|L)\)|HIGH|LOW|H|L)?(?:[-/,;:|(\[)\]]*(?:{_MARK}))*[)\]]?"
)
_NOTCHES = {
    **dict.fromkeys(("+", "1", "(HIGH)", "(H)", "HIGH", "H"), "+"),
    **dict.fromkeys(("-", "3", "(LOW)", "(L)", "LOW", "L"), "-"),
}
# S&P writes the short-term rating after the outlook, as in BBB+/Stable/A-2.
_SHORT_TERM = re.compile(r"(?<=.)/(?:A-[123]\+?|P-[123]|F[123]\+?|NP|NR|--)$|(?<=[A-Z]{3})(?<!CCC)/[BC]$")
_FINER_THAN_A_NOTCH = {"CA": "CC", "CC": "CC", "C": "C", "SD": "SD", "RD": "RD", "WR": "WR", "WD": "WD"}
_ESG_SCALES = {
    "A-G": {grade: grade for grade in ESG_GRADES},
    "AAA-CCC": dict(zip(CREDIT_GRADES[:-1], ESG_GRADES, strict=True)),
}


def _compact(cell: str) -> str:
    text = cell[:80].upper().replace("\u2212", "-").replace("\u2013", "-")
    return _SHORT_TERM.sub("", re.sub(r"[\s._]", "", re.sub(r"\s-\s+(?=\w)", "/", text)))


def credit_grade(cell: str) -> str | None:
    """Parses AAA to CCC, D or NR, from a grade of S&P, Fitch, Moody's or DBRS."""
    text = _compact(cell)
    match = _DECORATED.fullmatch(text)
    return _CREDIT.get(text) or (_CREDIT.get(match[1]) if match else None)


def notched_grade(cell: str) -> str | None:
    """Parses the grade in S&P's spelling, before it is collapsed: Baa1 is BBB+, and Ca is CC."""
    text, grade = _compact(cell), credit_grade(cell)
    match = _DECORATED.fullmatch(text)
    if finer := _FINER_THAN_A_NOTCH.get(match[1] if match else text):
        return finer
    return grade and grade + (_NOTCHES.get(match[2], "") if match and grade not in ("AAA", "D") else "")


def convert_credit_grades(cells: Cells) -> Converted:
    distinct = Distinct(cells.text)
    refusal = Refusal(
        distinct.rows(lambda text: credit_grade(text) is None),
        "is not a long-term grade of S&P, Fitch, Moody's or DBRS.",
        "Correct the cell, or translate it with the source's `replace`.",
    )
    return Converted(distinct.values(credit_grade, pa.string()), [refusal], distinct.values(notched_grade, pa.string()))


def convert_esg_grades(cells: Cells, context: Context) -> Converted:
    """Converts grades to A to G. On the scale from AAA to CCC, A is the third grade and B the sixth."""
    distinct = Distinct(cells.text)
    scale = context.request.source.grade_scale or _esg_scale(cells, distinct, context)
    context.log.describe(f"grades {scale.replace('-', ' to ')}")
    grades = _ESG_SCALES[scale]
    refusal = Refusal(
        distinct.rows(lambda text: _compact(text) not in grades and credit_grade(text) != "NR"),
        f"is not a grade from {scale.replace('-', ' to ')}.",
        "Translate it with the source's `replace`, or read the vendor's `score` in its place.",
    )
    return Converted(distinct.values(lambda text: grades.get(_compact(text)), pa.string()), [refusal])


def _esg_scale(cells: Cells, distinct: Distinct, context: Context) -> str:
    letters, triples = _ESG_SCALES["A-G"].keys(), _ESG_SCALES["AAA-CCC"].keys()
    notched = distinct.rows(lambda text: _compact(text).endswith(("+", "-")))
    shared = distinct.rows(lambda text: _compact(text) in letters & triples)
    for_letters = np.count_nonzero(distinct.rows(lambda text: _compact(text) in letters - triples))
    for_triples = np.count_nonzero(distinct.rows(lambda text: _compact(text) in triples - letters))
    if np.count_nonzero(notched) > max(1, len(cells) / 10):
        row, cause = first(notched), "has a notch, so the column is on another scale than A to G or AAA to CCC."
        fix = "Read the vendor's `score` in its place, or translate the grades with the source's `replace`."
    elif for_triples > 2 * for_letters:
        return "AAA-CCC"
    elif for_letters > 2 * for_triples or not shared.any():
        return "A-G"
    elif (
        not for_letters + for_triples
        and "grade" not in context.request.mapped
        and "*" not in context.request.source.path
    ):
        # A whole table under our own header is on our own scale. One file of a glob shows too little.
        context.log.note(
            "The grades are all A or B, and are taken to run from A to G. `grade_scale` can say otherwise."
        )
        return "A-G"
    else:
        row, cause = (
            first(shared),
            "is a grade both from A to G and from AAA to CCC, and the column does not say which.",
        )
        fix = "Set `grade_scale: A-G` or `grade_scale: AAA-CCC` for this source in the study file."
    line = int(context.lines[row])
    raise FileFaultError(f"{quoted(cells.at(row))} {cause}", fix, line=line, column=cells.header_at(row))
