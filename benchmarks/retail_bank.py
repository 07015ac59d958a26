"""How a run's time and memory grow: with ten times the tape, mortgages, more scenarios, no order, and a quarter on."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from loan_tape import move_on_a_quarter, write_tape
from pipeline import Measured, measure, verdict

_MOST_GB = {False: 7, True: 9}
"""On 20 million loans, by whether half are mortgages."""


def _first_run(folder: Path, share: float, **options: Any) -> Measured:
    shutil.rmtree(folder, ignore_errors=True)
    study = write_tape(folder, share, **options)["stress"]
    os.sync()  # Else the system would write the files out on one of the cores.
    return measure("run", study, "--direct")


def _next_quarter(folder: Path) -> Measured:
    move_on_a_quarter(folder / "stress.yaml")
    os.sync()
    return measure("run", folder / "stress.yaml", "--direct")


def _row(job: str, measured: Measured, target: str = "") -> None:
    figures = f"{measured.seconds:.1f} | {measured.cpu_seconds:.1f} | {measured.peak_gb:.2f}"
    print(f"| {job} | {figures} | {target} |", flush=True)


def retail_bank() -> None:
    print("\n| `stress` | Seconds | CPU seconds | Peak GB | Target |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "tape"
        _first_run(folder, 0.01, mortgages=True)  # Compiles the kernels.
        few, many = (_first_run(folder, 0.05, scenario_count=count) for count in (3, 30))
        _row("100,000 loans, 3 scenarios", few)
        growth = many.peak_gb / few.peak_gb
        _row("100,000 loans, 30 scenarios", many, f"{growth:.2f} of 1.5 times the memory, {verdict(growth <= 1.5)}")
        for mortgages, most_gb in _MOST_GB.items():
            small, large = (_first_run(folder, share, mortgages=mortgages) for share in (1, 10))
            loans, growth = "loans, half mortgages" if mortgages else "loans", large.seconds / small.seconds
            _row(f"2 million {loans}", small)
            memory = f"{most_gb} GB, {verdict(large.peak_gb <= most_gb)}"
            _row(f"20 million {loans}", large, f"{memory}; {growth:.1f} of 12 times the time, {verdict(growth <= 12)}")
            if not mortgages:
                _row("The same a quarter on, with the causes of the move", _next_quarter(folder))
                _row("20 million loans, in no order", _first_run(folder, 10, shuffled=True))
