"""A second run in one process, on frames of 1,000 loans, beside the whole command on the same rows."""

import tempfile
from pathlib import Path

import pandas as pd
import yaml
from harness import timed
from loan_tape import write_tape
from pipeline import measure, verdict

import climrisk

_TURNS = 3


def second_run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = write_tape(folder, 0.0005)["stress"]
        study = yaml.safe_load(file.read_text())
        study["inputs"] = {table: pd.read_csv(folder / path) for table, path in study["inputs"].items()}
        stores = (folder / f"store-{number}" for number in range(2 * _TURNS + 1))  # Empty, so nothing is reused.

        def in_this_process() -> None:
            climrisk.run(study, direct=True, store=next(stores)).close()

        in_this_process()
        turns = [
            (timed(in_this_process)[0], measure("run", file, "--direct", "--store", next(stores)).seconds)
            for _ in range(_TURNS)
        ]
    again, command = map(min, zip(*turns, strict=True))
    share = again / command
    print(
        f"\nA second run on frames of 1,000 loans takes {again:.1f} s, which is {share:.2f} of the command's "
        f"{command:.1f} s: {verdict(share <= 1 / 3)}."
    )
