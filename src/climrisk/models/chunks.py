"""Simulation in fixed-size chunks, so that a result does not depend on threads or workers."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")


class ChunkMap(Protocol):
    """Applies a pure function to each item and yields the results in the items' order.

    The work may run on other threads or machines, so the function must be picklable: a top-level function, or a
    `functools.partial` of one that carries the arrays which all chunks share.
    """

    def __call__(self, work: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]: ...


def serial_map(work: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]:
    """Maps work over chunks in the calling thread."""
    return map(work, items)


def chunk_rng(seed: int, stream: str, chunk: int) -> np.random.Generator:
    """Seeds the generator of one chunk of one named stream, such as `"irc"` or `"irc.pilot"`."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence([seed, zlib.crc32(stream.encode()), chunk])))


def chunk_sizes(paths: int, chunk_paths: int) -> list[int]:
    """Splits `paths` into full chunks and, last, the remainder."""
    full, rest = divmod(paths, chunk_paths)
    return [chunk_paths] * full + ([rest] if rest else [])
