"""Runs the benchmarks and prints their tables as Markdown. Names, such as `irc` or `pipeline`, pick some of them."""

import importlib
import multiprocessing
import os
import platform
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pipeline
from chunks import chunk_costs
from harness import Row
from large_bank import large_bank
from memory import largest_studies
from notebook import second_run
from retail_bank import retail_bank

from climrisk.engine.versions import processor

_TABLES = {
    "pipeline": pipeline.real_study,
    "bank": pipeline.bank_sized,
    "tape": large_bank,
    "retail": retail_bank,
    "notebook": second_run,
    "memory": largest_studies,
    "chunks": chunk_costs,
}
_ENGINES = sorted(file.stem.removeprefix("bench_") for file in Path(__file__).parent.glob("bench_*.py"))


def _run_engine(name: str) -> tuple[list[Row], float]:
    rows = importlib.import_module(f"bench_{name}").run()
    processes = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    return rows, max(resource.getrusage(who).ru_maxrss for who in processes) / 1000


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _engine_table(names: list[str]) -> None:
    print(
        "\n| Job | Baseline | Baseline, s | climrisk, s | Ratio | Target | Peak MB | Agreement |\n" + "|---" * 8 + "|"
    )
    for name in names:
        # A process of its own, so that the peak is this benchmark's. It includes the baseline's memory.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows, peak_mb = pool.submit(_run_engine, name).result()
        for row in rows:
            ratio = row.baseline_seconds / row.engine_seconds
            target = (
                ""
                if row.target_ratio is None
                else f"{row.target_ratio:g}, {pipeline.verdict(ratio >= row.target_ratio)}"
            )
            times = " | ".join(map(_rounded, (row.baseline_seconds, row.engine_seconds, ratio)))
            print(f"| {row.job} | {row.baseline} | {times} | {target} | {peak_mb:,.0f} | {row.agreement} |", flush=True)


def main(names: list[str]) -> None:
    known = [*_ENGINES, *_TABLES]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    if engines := [name for name in names or known if name in _ENGINES]:
        _engine_table(engines)
    for name, table in _TABLES.items():
        if name in (names or known):
            table()


if __name__ == "__main__":
    main(sys.argv[1:])
