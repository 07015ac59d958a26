"""What the benchmarks share: the real study, a row of the table, a timer, and the engines' two threads."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

REAL_STUDY = Path(os.environ.get("CLIMRISK_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")) / "us2021"


@dataclass(frozen=True)
class Row:
    """One job, timed for the engine and for its baseline in the same run."""

    job: str
    baseline: str
    baseline_seconds: float
    engine_seconds: float
    target_ratio: float | None
    agreement: str
    """How closely the answers agree. A benchmark raises AssertionError where they do not."""


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The shortest wall time of `repeats` calls, and the last result. Warm a kernel up before timing it."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def two_threads(work: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]:
    """The `ChunkMap` of a run on two cores."""
    with ThreadPoolExecutor(2) as pool:
        yield from pool.map(work, items)
