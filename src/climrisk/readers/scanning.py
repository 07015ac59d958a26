"""Quick looks at the bytes of a column of text, which spare a plain file the work that is done cell by cell."""

from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_SPACE = ord(" ")


def _blocks(text: pa.Array | pa.ChunkedArray) -> Iterator[tuple[pa.Array, NDArray[np.uint8], NDArray[np.int32]]]:
    """Each block that has cells, its bytes, and where in them each cell starts and then the last one ends."""
    for block in text.chunks if isinstance(text, pa.ChunkedArray) else [text]:
        if len(block):
            _, offsets, data = block.buffers()
            bounds = np.frombuffer(offsets, np.int32, len(block) + 1, 4 * block.offset)
            yield block, np.frombuffer(data or b"", np.uint8), bounds


def has_bytes(text: pa.Array) -> NDArray[np.bool_]:
    return np.concatenate([np.zeros(0, bool), *(bounds[1:] > bounds[:-1] for _, _, bounds in _blocks(text))])


def may_hold(text: pa.Array, characters: bytes, *, or_non_ascii: bool = False) -> bool:
    """Tells whether a cell may have one of these characters. It is false only where none has."""
    pieces = (data[bounds[0] : bounds[-1]].tobytes() for _, data, bounds in _blocks(text))
    return any(any(one in piece for one in characters) or (or_non_ascii and not piece.isascii()) for piece in pieces)


def is_one_of(text: pa.Array, words: Collection[str], *, any_case: bool = False) -> NDArray[np.bool_]:
    """Marks the cells that are one of these words.

    With `any_case`, the words are in lower case. Only cells that may be as long as one, and end so, are compared.
    """
    words, parts = tuple(words), [np.zeros(0, bool)]
    for block, data, bounds in _blocks(text):
        lengths = bounds[1:] - bounds[:-1]
        found = lengths == 0
        if (is_ending := _endings(words, int(lengths.min()), int(lengths.max()))) is not None:
            found |= is_ending.take(data.take(bounds[1:] - 1))
        if found.any():
            cells = pc.utf8_lower(block.filter(found)) if any_case else block.filter(found)
            found[found] = pc.is_in(cells, pa.array(words, pa.string())).to_numpy(zero_copy_only=False)
        parts.append(found)
    return np.concatenate(parts)


@lru_cache(1024)
def _endings(words: tuple[str, ...], least_bytes: int, most_bytes: int) -> NDArray[np.bool_] | None:
    """Which bytes can end the words of these lengths, in any case. None if there is no such word."""
    forms = [form.encode() for word in words if word for form in (word, word.upper())]
    if not (last_bytes := [form[-1] for form in forms if least_bytes <= len(form) <= most_bytes]):
        return None
    return np.isin(np.arange(256), last_bytes)


def trimmed(text: pa.Array) -> pa.Array:
    """Trims white space from both ends of each cell."""
    for _, data, bounds in _blocks(text):
        # As signed numbers, the bytes of all white space are at most a space's, those outside ASCII too.
        signed = data.view(np.int8)
        if bounds[0] < bounds[-1] and signed[bounds[0] : bounds[-1]].min() <= _SPACE:
            ends = signed.take(bounds[:-1], mode="clip"), signed.take(bounds[1:] - 1, mode="clip")
            if min(each.min() for each in ends) <= _SPACE:
                return pc.utf8_trim_whitespace(text)
    return text
