"""Numbers as people and spreadsheets write them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.errors import counted
from climrisk.readers.cells import NO_TEXT, Cells, Mask, as_mask, joined, matches
from climrisk.readers.messages import setting
from climrisk.readers.scanning import may_hold
from climrisk.readers.values.converted import Context, Converted, Refusal
from climrisk.readers.values.decimal_mark import OTHER_MARK, Spelling, decide_mark

Floats = NDArray[np.float64]

_SAMPLE_ROWS = 40
_PERCENT_EXPONENT = {"spread_bp": 2, "intensity": 0, "score": 0}
"""The power of ten that takes a percentage to the column's unit, where that is no fraction."""
_SURELY_A_POINT = re.compile(r"-?(?:\d+\.(?:\d{1,2}|\d{4,})|(?:0|\d{4,})\.\d+)")
_LOOKALIKES = {"[\u00a0\u202f\u2009]": " ", "\u2019": "'", "[\u2212\u2013]": "-", "[\u200b\u200e\u200f\ufeff]": ""}


def convert_numbers(cells: Cells, ours: str, context: Context) -> Converted:
    """Converts finite numbers in our unit, and null for the cells that are missing or refused."""
    summed, scale = ours in context.request.source.sum_cells, context.request.source.scale.get(ours, 1.0)
    values, refusals = _sums(cells, ours, context) if summed else _numbers(cells, ours, context)
    if scale != 1:
        values = scaled(values, scale)
    refusals.append(Refusal(np.isinf(values), "is too large to be a number.", "Correct the cell."))
    is_finite = np.isfinite(values)
    return Converted(pa.array(values, mask=None if is_finite.all() else ~is_finite), refusals)


def scaled(values: Floats, scale: float) -> Floats:
    """Multiplies values by a scale, without float noise.

    1.1 thousand is 1100 and not 1100.0000000000002, or it would clash with the same figure from another source.
    """
    with np.errstate(all="ignore"):
        # Dividing by 100 rounds once, and multiplying by 0.01 twice.
        product = values / (1 / scale) if abs(scale) < 1 and (1 / scale).is_integer() else values * scale
        shift = 10.0 ** np.clip(13 - np.floor(np.log10(np.abs(product))), 0, 22)
        short = np.rint(product * shift) / shift
        return np.where(np.abs(short - product) <= 2 * np.spacing(np.abs(product)), short, product)


def _numbers(cells: Cells, ours: str, context: Context) -> tuple[Floats, list[Refusal]]:
    """NaN stands for the missing and the refused."""
    if (plain := _plain(cells, context)) is not None:
        return plain.to_numpy(zero_copy_only=False), []
    cells = cells.with_text(_without_lookalikes(cells.text))
    spelling = Spelling.of(cells.text)
    mark = context.request.source.decimal or decide_mark(cells, spelling, ours, context)
    stored = cells.is_stored
    if (spelling.valid[mark] & ~stored).any():
        context.log.describe(f'decimal mark "{mark}"')
    valid = np.where(stored, spelling.valid["."], spelling.valid[mark])
    percent = valid & as_mask(pc.match_substring(cells.text, "%"))
    exponent = _percent_exponent(ours, context) if percent.any() else 0
    refusals = _refusals(cells.text, ~valid & as_mask(cells.text.is_valid()), spelling, mark, ours)
    if exponent is None:
        refusals.append(Refusal(percent, f"is a percentage, and `{ours}` is not.", "Check the source's `columns`."))
        valid &= ~percent
    text = pc.if_else(valid, cells.text, NO_TEXT)
    digits = _digits(text, mark) if not stored.any() else pc.if_else(stored, _digits(text, "."), _digits(text, mark))
    values = _shifted(digits, percent, exponent or 0)
    return np.where(matches(text, r"^[^\d]*[-(]|-$"), -values, values), refusals


def _plain(cells: Cells, context: Context) -> pa.Array | None:
    """Casts a column of finite numbers whose first cells show what the point means. Returns None for any other."""
    stored, declared = cells.stored is not None and cells.stored.all(), context.request.source.decimal
    sample = filter(None, cells.text[:_SAMPLE_ROWS].to_pylist())
    shown = stored or (declared == "." if declared else any(map(_SURELY_A_POINT.fullmatch, sample)))
    if not shown and may_hold(cells.text, b".,"):
        return None
    try:
        numbers = cells.text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if not pc.all(pc.is_finite(numbers), min_count=0).as_py():
        return None
    if shown and not stored:
        context.log.describe('decimal mark "."')
    return numbers


def _without_lookalikes(text: pa.Array) -> pa.Array:
    if not pc.all(pc.string_is_ascii(text)).as_py():
        for pattern, plain in _LOOKALIKES.items():
            text = pc.replace_substring_regex(text, pattern, plain)
    return text


def _digits(text: pa.Array, mark: str) -> pa.Array:
    text = pc.utf8_trim(text, "()+-%$€£¥ ")
    for separator in (OTHER_MARK[mark], " ", "'"):
        text = pc.replace_substring(text, separator, "")
    return text if mark == "." else pc.replace_substring(text, ",", ".")


def _shifted(digits: pa.Array, rows: Mask, exponent: int) -> Floats:
    """The numbers, with `rows` times a power of ten. Done on the text, 3.4% has the very bits of 0.034."""
    if exponent:
        in_text = rows & ~matches(digits, "[eE]")
        digits = pc.if_else(in_text, pc.binary_join_element_wise(digits, f"e{exponent}", ""), digits)
        rows = rows & ~in_text
    values: Floats = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
    with np.errstate(over="ignore"):
        return np.where(rows, values * 10.0**exponent, values)


def _percent_exponent(ours: str, context: Context) -> int | None:
    """A `scale` converts the number as it is shown, so that 3.4% with a scale of 0.01 is not divided twice."""
    if context.request.table == "scenarios":
        return 0
    exponent = -2 if context.request.columns[ours].is_fraction else _PERCENT_EXPONENT.get(ours)
    if exponent is not None and ours in context.request.source.scale:
        context.log.note(f"`scale` applies to the percentages in `{ours}` as they are shown: 3.4% counts as 3.4.")
        return 0
    return exponent


def _refusals(text: pa.Array, bad: Mask, spelling: Spelling, mark: str, ours: str) -> list[Refusal]:
    if not bad.any():
        return []
    other = bad & spelling.valid[OTHER_MARK[mark]]
    several = bad & ~other & matches(text, r"^[\d.,]+(\s+([\d.,]+|\*+))+$")
    words = bad & ~matches(text, r"\d")
    return [
        Refusal(
            other,
            f'is not a number with "{mark}" as its decimal mark.',
            f'Correct the cell, or set `decimal: "{OTHER_MARK[mark]}"` for this source in the study file.',
        ),
        Refusal(several, "holds several numbers.", f"They may be added up. {setting(f'sum_cells: [{ours}]')}"),
        Refusal(words, "is not a number.", "If it means that there is no value, list it under the source's `missing`."),
        Refusal(
            bad & ~(other | several | words),
            "is not a number.",
            "Correct the cell. To drop a unit or a footnote mark from each cell, use `extract` and `scale`.",
        ),
    ]


def _sums(cells: Cells, ours: str, context: Context) -> tuple[Floats, list[Refusal]]:
    """Each cell's numbers added up. Asterisks among them are footnote marks."""
    parts = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(pc.replace_substring(joined(cells.text), "*", " ")))
    rows = pc.list_parent_indices(parts).to_numpy()
    within = Context(context.request, context.sheet, context.lines[rows], context.log)
    values, refusals = _numbers(cells.take(rows).with_text(parts.flatten()), ours, within)
    counts = np.bincount(rows, minlength=len(cells))
    if several := int(np.count_nonzero(counts > 1)):
        context.log.note(f"Added up the numbers in {counted(several, 'cell')} of `{ours}`.")
    sums = np.where(counts > 0, np.bincount(rows, values, len(cells)), np.nan)
    return sums, [Refusal(np.bincount(rows, each.rows, len(cells)) > 0, each.complaint, each.fix) for each in refusals]
