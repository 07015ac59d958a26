"""Decides whether a column's decimal mark is a point or a comma.

Most cells can be read one way only, and so vote. A cell such as 1,234 or 1.234 can be read both ways, a thousand times
apart, and is read only on evidence: the votes of its column, and then those of the rest of the file.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Cells, Mask, as_mask, first, matches, texts
from climrisk.readers.messages import FileFaultError, quoted
from climrisk.readers.values.converted import Context

OTHER_MARK = {".": ",", ",": "."}
_SMALL_NUMBERS = frozenset(
    {"close", "adj_close", "level", "spread_duration", "per_euro", "score", "intensity", "spread_bp"}
    | {"shift", "flood_depth_m"}
)
"""Columns in which three decimals are ordinary. In an amount of money they are suspect."""


def number_pattern(mark: str) -> str:
    """Builds a number with this decimal mark: groups of three, a sign or brackets, a percent or currency sign."""
    point, group = f"[{mark}]", f"[{OTHER_MARK[mark]}]"
    in_threes = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+|(?:'\d{{3}})+)"
    in_lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    plain = rf"(?:\d+{point}?\d*|{point}\d+)(?:[eE][+-]?\d+)?"
    digits = rf"(?:(?:{in_threes}|{in_lakhs})(?:{point}\d*)?|{plain})"
    money = "[$€£¥]"
    unsigned = f"(?:{money} ?{digits}|{digits}(?: ?%| ?{money})?)"
    signed = f"(?:[+-] ?)?{unsigned}|{money} ?-{digits}|{digits}-"
    bracketed = rf"\( ?{unsigned} ?\)|{money} ?\({digits}\)|\({digits}\) ?%"
    return f"^(?:{signed}|{bracketed})$"


_PATTERNS = {mark: number_pattern(mark) for mark in OTHER_MARK}


@dataclass(frozen=True)
class Spelling:
    """Which cells are numbers under each mark."""

    valid: dict[str, Mask]

    @classmethod
    def of(cls, text: pa.Array) -> "Spelling":
        return cls({mark: matches(text, pattern) for mark, pattern in _PATTERNS.items()})

    def votes(self, mark: str) -> Mask:
        return self.valid[mark] & ~self.valid[OTHER_MARK[mark]]

    def leader(self, among: Mask, margin: int = 1) -> str | None:
        """Returns the mark with over `margin` times the votes of the other."""
        point, comma = (int(np.count_nonzero(self.votes(mark) & among)) for mark in ".,")
        return "." if point > margin * comma else "," if comma > margin * point else None


def decide_mark(cells: Cells, spelling: Spelling, ours: str, context: Context) -> str:
    written = ~cells.is_stored
    doubtful = spelling.valid["."] & spelling.valid[","] & written & matches(cells.text, "[.,]")
    if not doubtful.any():
        return spelling.leader(written) or _mark_elsewhere(cells, context) or "."
    own, elsewhere = spelling.leader(written, margin=2), _mark_elsewhere(cells, context)
    if own and (own == elsewhere or _is_firm(cells, spelling.votes(own) & written, doubtful, own)):
        return own
    votes = np.count_nonzero((spelling.votes(".") | spelling.votes(",")) & written)
    if votes * 10 <= np.count_nonzero(doubtful):
        if elsewhere:
            return elsewhere
        if _is_plain_csv(cells, doubtful, ours, context):
            example = quoted(cells.at(first(doubtful)))
            context.log.note(f"The point in {example} is taken for a decimal mark, as commas separate the cells.")
            return "."
    row = first(doubtful)
    raise FileFaultError(
        f"{quoted(cells.at(row))} has either three decimals or a thousands separator, and the file does not say which.",
        'Set `decimal: "."` or `decimal: ","` for this source in the study file.',
        line=int(context.lines[row]),
        column=cells.header_at(row),
    )


def _is_firm(cells: Cells, votes: Mask, doubtful: Mask, mark: str) -> bool:
    """A stray 1,5 must not turn a column of 1.234 into thousands. A 1.234.567 does show that the point groups."""
    grouped = np.count_nonzero(doubtful & as_mask(pc.match_substring(cells.text, OTHER_MARK[mark])))
    voters = cells.text.filter(votes)
    if not grouped or matches(voters, rf"[{OTHER_MARK[mark]}]\d+[{OTHER_MARK[mark]}]").any():
        return True
    return bool(len(voters) >= grouped or (len(voters) > 1 and len(voters) * 10 > grouped))


def _mark_elsewhere(cells: Cells, context: Context) -> str | None:
    """The mark of the other cells near the top of the file, where they nearly all agree."""
    others = texts(context.sheet.written_cells())
    others = others.filter(pc.invert(pc.is_in(others, cells.text[:100_000])))
    return Spelling.of(others).leader(np.ones(len(others), bool), margin=9)


def _is_plain_csv(cells: Cells, doubtful: Mask, ours: str, context: Context) -> bool:
    small = (
        ours in _SMALL_NUMBERS or context.request.columns[ours].is_fraction
    ) or context.request.table == "scenarios"
    return small and context.sheet.separator == "," and not matches(cells.text.filter(doubtful), ",").any()
