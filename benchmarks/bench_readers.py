"""Ten million made-up prices and two million loans, beside pandas, which detects nothing and keeps no lines.

Each job runs in a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
from harness import Row, timed
from loan_tape import LOANS, write_tape

from climrisk.readers import InputFile
from climrisk.readers.reading import read_files
from climrisk.study.sources import Source

ISSUERS, DAYS = 5000, 2000
_COLUMNS = {"prices": ("date", "close"), "positions": ("maturity", "exposure")}


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    rows: int
    total: float


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _in_fresh_process(_write, folder)
        os.sync()  # Else the system would write the files out on one of the cores.
        prices = f"Read {ISSUERS * DAYS:,} prices from"
        return [
            _compare(f"{prices} one file", "prices", [folder / "all.csv"], 1),
            _compare(f"Read {LOANS:,} loans", "positions", [folder / "loans.csv"], 1),
            _compare(f"{prices} {ISSUERS:,} files", "prices", sorted(folder.glob("I*.csv")), 0.8),
        ]


def _compare(job: str, table: str, files: list[Path], target_ratio: float) -> Row:
    """The quickest of five turns each, or of two for many files."""
    turns = range(5 if len(files) == 1 else 2)
    pairs = [[_in_fresh_process(work, table, files) for work in (_engine, _baseline)] for _ in turns]
    engine, baseline = map(min, zip(*pairs, strict=True))
    assert engine.rows == baseline.rows and abs(engine.total / baseline.total - 1) < 1e-12
    agreement = f"same rows and sum; {engine.megabytes:,.0f} MB at the peak"
    return Row(job, "pandas.read_csv", baseline.seconds, engine.seconds, target_ratio, agreement)


def _in_fresh_process(work: Callable[..., Measure | None], *arguments: object) -> Measure:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result() or Measure(0, 0, 0, 0)


def _write(folder: Path) -> None:
    closes = (50 * np.exp(np.random.default_rng(7).normal(0, 0.015, (ISSUERS, DAYS)).cumsum(axis=1))).ravel().round(4)
    names = pa.array([f"I{issuer:04}" for issuer in range(ISSUERS)])
    prices = pa.table(
        {
            "issuer_id": names.take(np.repeat(np.arange(ISSUERS), DAYS)),
            "date": np.tile(np.datetime64("2018-01-01") + np.arange(DAYS), ISSUERS),
            "close": closes,
            "adj_close": (0.9 * closes).round(4),
        }
    )
    plain = arrow_csv.WriteOptions(quoting_style="none")
    arrow_csv.write_csv(prices, folder / "all.csv", plain)
    write_tape(folder)
    for issuer, name in enumerate(names.to_pylist()):
        arrow_csv.write_csv(prices.slice(issuer * DAYS, DAYS), folder / f"{name}.csv", plain)


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _engine(table: str, paths: list[Path]) -> Measure:
    files = [InputFile(path.name, path, Source(path="*.csv")) for path in paths]
    seconds, reading = timed(lambda: read_files(table, files))
    return Measure(seconds, _peak_megabytes(), len(reading.rows), pc.sum(reading.rows[_COLUMNS[table][1]]).as_py())


def _baseline(table: str, paths: list[Path]) -> Measure:
    day, amount = _COLUMNS[table]
    seconds, frame = timed(lambda: pd.concat(pd.read_csv(path, parse_dates=[day]) for path in paths))
    return Measure(seconds, _peak_megabytes(), len(frame), float(frame[amount].sum()))
