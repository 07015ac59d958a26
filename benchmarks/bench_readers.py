"""Ten million made-up prices, in one file and in 5,000, beside pandas, which detects nothing and keeps no lines.

Each job runs in a fresh process, so that its peak memory is its own.
"""

import multiprocessing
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

from climrisk.readers import InputFile, read_input
from climrisk.study.sources import Source

ISSUERS, DAYS = 5000, 2000


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    rows: int
    total: float


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _in_fresh_process(_write, folder)
        tenth = _in_fresh_process(_engine, [folder / "tenth.csv"])
        rows = []
        for job, files in (("one file", [folder / "all.csv"]), (f"{ISSUERS:,} files", sorted(folder.glob("I*.csv")))):
            engine, baseline = _in_fresh_process(_engine, files), _in_fresh_process(_baseline, files)
            assert engine.rows == baseline.rows == ISSUERS * DAYS
            assert abs(engine.total / baseline.total - 1) < 1e-12
            agreement = (
                f"same rows and sum; {engine.megabytes:,.0f} MB at the peak; a tenth of the rows in one file takes "
                f"{tenth.seconds:.2f} s and {tenth.megabytes:,.0f} MB"
            )
            job = f"Read {ISSUERS * DAYS:,} prices from {job}"
            rows.append(Row(job, "pandas.read_csv", baseline.seconds, engine.seconds, None, agreement))
        return rows


def _in_fresh_process(work: Callable[..., Measure | None], argument: object) -> Measure:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, argument).result() or Measure(0, 0, 0, 0)


def _write(folder: Path) -> None:
    closes = np.random.default_rng(7).lognormal(4, 1, ISSUERS * DAYS).round(4)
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
    arrow_csv.write_csv(prices.slice(0, len(prices) // 10), folder / "tenth.csv", plain)
    for issuer, name in enumerate(names.to_pylist()):
        arrow_csv.write_csv(prices.slice(issuer * DAYS, DAYS), folder / f"{name}.csv", plain)


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _engine(paths: list[Path]) -> Measure:
    source = Source(path="*.csv")
    seconds, reading = timed(lambda: read_input("prices", [InputFile(path.name, path, source) for path in paths]))
    return Measure(seconds, _peak_megabytes(), len(reading.rows), pc.sum(reading.rows["close"]).as_py())


def _baseline(paths: list[Path]) -> Measure:
    seconds, frame = timed(lambda: pd.concat(pd.read_csv(path, parse_dates=["date"]) for path in paths))
    return Measure(seconds, _peak_megabytes(), len(frame), float(frame["close"].sum()))
