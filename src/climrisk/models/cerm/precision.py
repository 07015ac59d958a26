"""How many paths a simulation draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from climrisk.models.cerm.sampling import PLAIN_EVERY
from climrisk.models.chunks import ChunkMap, chunk_sizes
from climrisk.models.credit import Estimate

CHUNK_PATHS = 4000
_FIRST_PATHS = 16_000
_MARGIN = 1.2

Chunk = TypeVar("Chunk")


@dataclass(frozen=True)
class Simulation:
    """What every simulation takes."""

    seed: int = 0
    confidence: float = 0.999
    paths: int | None = None
    """Rounded up to a multiple of five. None draws until the standard error is under `relative_error`."""
    relative_error: float = 0.005

    def __post_init__(self) -> None:
        if not 0.5 <= self.confidence < 1:
            raise ValueError("The confidence must be at least 0.5 and below 1.")
        if (self.paths is not None and self.paths < 1000) or not self.relative_error > 0:
            raise ValueError("Give at least 1,000 paths, and a relative error above zero.")


def draw_enough(
    work: Callable[[tuple[int, int]], Chunk],
    estimate: Callable[[Sequence[Chunk]], Sequence[Estimate]],
    simulation: Simulation,
    most_paths: int,
    map_chunks: ChunkMap,
) -> tuple[list[Chunk], Sequence[Estimate]]:
    """Runs `work` on (chunk number, paths) until every estimate is precise enough, or `most_paths` are drawn."""
    paths = min(-(-(simulation.paths or _FIRST_PATHS) // PLAIN_EVERY) * PLAIN_EVERY, most_paths)
    chunks: list[Chunk] = []
    while True:
        chunks += map_chunks(work, list(enumerate(chunk_sizes(paths, CHUNK_PATHS)))[len(chunks) :])
        estimates = estimate(chunks)
        worst = max((each.standard_error / each.value for each in estimates if each.value > 0), default=0.0)
        if simulation.paths is not None or worst < simulation.relative_error or paths >= most_paths:
            return chunks, estimates
        # An error read from few paths is rough, so one round grows the sample eightfold at most.
        growth = min(_MARGIN * (worst / simulation.relative_error) ** 2, 8)
        paths = min(int(np.ceil(paths * growth / CHUNK_PATHS)) * CHUNK_PATHS, most_paths)
