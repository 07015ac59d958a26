"""Quick looks at the bytes of a column of text, which spare a plain file the work that is done cell by cell."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

# Pieces of these sizes stay in the processor's cache.
_PIECE_BYTES, _PIECE_CELLS = 2**18, 2**15
_SPACE = ord(" ")


def cell_bounds(text: pa.Array) -> NDArray[np.int32]:
    """Where each cell starts in the column's bytes, and then where the last one ends."""
    if not len(text):
        return np.zeros(1, np.int32)
    return np.frombuffer(text.buffers()[1], np.int32, len(text) + 1, 4 * text.offset)


def cell_bytes(text: pa.Array) -> NDArray[np.uint8]:
    return np.frombuffer(text.buffers()[2] or b"", np.uint8)


def count_lines(data: bytes, start: int, end: int) -> int:
    """The line ends in a stretch of text. This is several times as fast as `bytes.count`."""
    view = np.frombuffer(data, np.uint8)[start:end]
    return sum(int(np.count_nonzero(view[at : at + _PIECE_BYTES] == 10)) for at in range(0, len(view), _PIECE_BYTES))


def may_hold(text: pa.Array, characters: bytes, *, or_non_ascii: bool = False) -> bool:
    """False only where no cell has any of these."""
    data, bounds = cell_bytes(text), cell_bounds(text)
    for start in range(bounds[0], bounds[-1], _PIECE_BYTES):
        piece = data[start : min(start + _PIECE_BYTES, int(bounds[-1]))].tobytes()
        if any(character in piece for character in characters) or (or_non_ascii and not piece.isascii()):
            return True
    return False


def is_one_of(text: pa.Array, words: Collection[str], *, any_case: bool = False) -> NDArray[np.bool_]:
    """With `any_case`, the words are in lower case. Only cells that end as one of them does are compared."""
    is_ending = np.arange(256) > 127
    is_ending[[form.encode()[-1] for word in words if word for form in (word, word.upper())]] = True
    data, bounds = cell_bytes(text), cell_bounds(text)
    found: NDArray[np.bool_] = bounds[1:] == bounds[:-1]
    for start in range(0, len(text) if len(data) else 0, _PIECE_CELLS):
        piece = slice(start, start + _PIECE_CELLS)
        found[piece] |= is_ending.take(data.take(bounds[1:][piece] - 1))
    if found.any():
        cells = pc.utf8_lower(text.filter(found)) if any_case else text.filter(found)
        found[found] = pc.is_in(cells, pa.array(list(words), pa.string())).to_numpy(zero_copy_only=False)
    return found


def trimmed(text: pa.Array) -> pa.Array:
    """Without white space at either end of a cell."""
    # As signed numbers, the bytes of all white space are at most a space's, those outside ASCII too.
    data, bounds = cell_bytes(text).view(np.int8), cell_bounds(text)
    if bounds[0] == bounds[-1] or data[bounds[0] : bounds[-1]].min() > _SPACE:
        return text
    ends = data.take(bounds[:-1], mode="clip"), data.take(bounds[1:] - 1, mode="clip")
    return text if min(each.min() for each in ends) > _SPACE else pc.utf8_trim_whitespace(text)
