"""What a simulation chunk costs, and what Dask adds to it. The sizing rule for a cluster rests on both."""

import pickle
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from harness import timed

from climrisk.demo import write_demo
from climrisk.engine.job import gather_job
from climrisk.engine.runner import Runner, no_progress
from climrisk.flows.direct import run_steps
from climrisk.operations.dask_map import dask_map
from climrisk.study.loading import load_study

_EMPTY_CHUNKS = 200


class _Meter:
    """A serial `ChunkMap` that learns from the run's progress whose chunks it is timing."""

    def __init__(self) -> None:
        self.batches: dict[str, list[list[float]]] = defaultdict(list)
        self.result_bytes: dict[str, int] = defaultdict(int)
        self._model = ""

    def progress(self, line: str) -> None:
        if not line.endswith(".check"):
            self._model = line.split()[-1].partition(".")[0]

    def __call__(self, work: Callable[[Any], Any], items: Sequence[Any], /) -> Iterator[Any]:
        batch: list[float] = []
        self.batches[self._model].append(batch)
        for item in items:
            start = time.perf_counter()
            result = work(item)
            batch.append(time.perf_counter() - start)
            self.result_bytes[self._model] += len(pickle.dumps(result, protocol=5))
            yield result


def chunk_costs() -> None:
    meter = _Meter()
    with tempfile.TemporaryDirectory() as folder:
        study = write_demo(Path(folder), issuers=500, loans=100_000)
        runner = Runner(
            gather_job(load_study(study), study.parent), map_chunks=meter, progress=meter.progress, checks=False
        )
        run_steps(runner)
    print("\n| 500 issuers, one thread | Chunks | Most at once | ms a chunk | MB a chunk | In chunks, s | Outside, s |")
    print("|---" * 7 + "|")
    for model, batches in meter.batches.items():
        count, inside = sum(map(len, batches)), sum(map(sum, batches))
        whole = sum(record.seconds for record in runner.records.values() if record.step.model == model)
        each = f"{1000 * inside / count:.0f} | {meter.result_bytes[model] / count / 1e6:.2f}"
        print(f"| {model} | {count:,} | {max(map(len, batches))} | {each} | {inside:.1f} | {whole - inside:.1f} |")
    with dask_map("local", 1, no_progress) as map_chunks:
        seconds, _ = timed(lambda: list(map_chunks(abs, range(_EMPTY_CHUNKS))), repeats=2)
    print(f"\nAn empty chunk through a local Dask cluster takes {1000 * seconds / _EMPTY_CHUNKS:.1f} ms.")
