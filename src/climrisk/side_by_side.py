"""Sharing the blocks or columns of a large file or table among the cores. Arrow and NumPy let other threads run."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Result = TypeVar("Result")

FEW_ROWS = 50_000
_MOST_THREADS = 4


def side_by_side(
    work: Callable[[Item], Result], items: Iterable[Item], is_large: bool
) -> Generator[Result, None, None]:
    """Maps work over the items on several threads.

    The results in the order of the items, or the first one's error. A small table is not worth a thread.
    """
    if not is_large:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(min(pa.cpu_count(), _MOST_THREADS)) as pool:
        yield from pool.map(work, items)
