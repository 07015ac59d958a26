"""A made-up loan tape of a large bank, with a study for each credit model.

`python benchmarks/loan_tape.py FOLDER 0.1` writes a tenth of it.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv
import yaml

from climrisk.demo.scenarios import SCENARIOS, scenarios

LOANS, BORROWERS = 2_000_000, 250_000
AS_OF = "2025-12-31"
SHORT_TERM_SCENARIOS = {"HWTP": 0.5, "SWUC": 1.0, "DIRE": 0.7}
"""Each with its severity."""

# A NACE code, its NGFS sector, and its GICS sector.
_TRADES = (
    ("A01.11", "Agriculture", "Consumer Staples"),
    ("B05.10", "Coal", "Energy"),
    ("B06.10", "Crude Oil", "Energy"),
    ("C10.71", "Consumer Goods Industries", "Consumer Staples"),
    ("C19.20", "Oil", "Energy"),
    ("C20.14", "Chemical Products", "Materials"),
    ("C23.51", "Non-metallic minerals", "Materials"),
    ("C24.10", "Ferrous metals", "Materials"),
    ("C28.11", "Other Equipment Goods", "Industrials"),
    ("D35.13", "Power Supply", "Utilities"),
    ("F41.20", "Construction", "Industrials"),
    ("G46.90", "Market Services", "Consumer Discretionary"),
    ("H49.41", "Land transport", "Industrials"),
    ("H50.20", "Water transport", "Industrials"),
    ("H51.10", "Air transport", "Industrials"),
    ("J62.01", "Market Services", "Information Technology"),
    ("L68.20", "Market Services", "Real Estate"),
    ("Q86.10", "Non Market Services", "Health Care"),
)
_COUNTRIES = {"DE": "Germany - DEU", "FR": "France - FRA", "IT": "Italy - ITA", "ES": "Spain - ESP"}
_GRADES = {"A": 0.0006, "BBB": 0.0015, "BB": 0.01, "B": 0.05, "CCC": 0.2}


def write_tape(folder: Path, share: float = 1.0) -> dict[str, Path]:
    """Writes the tape, and returns its study files by model."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, count = np.random.default_rng(21), round(BORROWERS * share)
    borrowers = _borrowers(rng, count)
    plain = arrow_csv.WriteOptions(quoting_style="none")
    arrow_csv.write_csv(borrowers, folder / "borrowers.csv", plain)
    arrow_csv.write_csv(_loans(rng, borrowers["issuer_id"], round(LOANS * share)), folder / "loans.csv", plain)
    scenarios().to_csv(folder / "long_term.csv", index=False)
    _short_term(rng).to_csv(folder / "short_term.csv", index=False)
    studies = {
        "stress": _study("stress", "short_term.csv", SHORT_TERM_SCENARIOS),
        "cerm": _study("cerm", "long_term.csv", SCENARIOS),
        "irc": _study("irc"),
    }
    for name, study in studies.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return {name: folder / f"{name}.yaml" for name in studies}


def _borrowers(rng: np.random.Generator, count: int) -> pa.Table:
    """Each has a PD of its own, so that no model can save work by treating two alike."""
    trades = np.array(_TRADES)[rng.integers(0, len(_TRADES), count)]
    pds = np.clip(rng.lognormal(np.log(0.008), 1.1, count), 0.0003, 0.3).round(6)
    nearest = np.abs(np.log(pds[:, None] / list(_GRADES.values()))).argmin(axis=1)
    return pa.table(
        {
            "issuer_id": [f"K{number:07}" for number in range(count)],
            "nace": trades[:, 0],
            "gics": trades[:, 2],
            "country": rng.choice(list(_COUNTRIES), count),
            "pd": pds,
            "mapped_grade": np.array(list(_GRADES))[nearest],
        }
    )


def _loans(rng: np.random.Generator, borrowers: pa.ChunkedArray, count: int) -> pa.Table:
    """A few names are very large, as in a real book."""
    owners = np.concatenate([np.arange(len(borrowers)), rng.integers(0, len(borrowers), count - len(borrowers))])
    owners = rng.permutation(owners)
    sizes = rng.lognormal(10.5, 1.5, len(borrowers))
    return pa.table(
        {
            "portfolio": pa.repeat("Made-up loans", count),
            "position_id": [f"L{number:08}" for number in range(count)],
            "issuer_id": borrowers.take(owners),
            "asset_class": pa.repeat("loan", count),
            "exposure": (sizes[owners] * rng.lognormal(0, 0.6, count)).round(2),
            "maturity": np.datetime64(AS_OF) + rng.integers(30, 15 * 365, count),
            "coupon": rng.uniform(0.02, 0.07, count).round(4),
            "amortization": rng.choice(["bullet", "annuity"], count),
            "lgd": rng.uniform(0.15, 0.6, count).round(2),
            "stage": rng.choice([1, 2, 3], count, p=[0.9, 0.085, 0.015]),
        }
    )


def _short_term(rng: np.random.Generator) -> pd.DataFrame:
    """Made-up figures in the layout of NGFS's short-term scenarios."""
    rows = []
    for region in ("World", *_COUNTRIES.values()):
        for sector in dict.fromkeys(trade[1] for trade in _TRADES):
            baseline, worst = rng.uniform(5, 11), rng.uniform(0.5, 12)
            for scenario, severity in SHORT_TERM_SCENARIOS.items():
                key = {"Model": "Made-up model 1.0", "Scenario": scenario, "Region": region}
                rises = np.round(severity * worst * np.array([0, 0.2, 0.6, 1, 0.9, 0.8]), 4)
                for variable, values in (("baseline_pd", np.full(6, round(baseline, 4))), ("pd_adjustment", rises)):
                    years = dict(zip(map(str, range(2025, 2031)), values, strict=True))
                    rows.append(key | {"Variable": f"{variable}|{sector}", "Unit": "percentage points"} | years)
    return pd.DataFrame(rows)


def _study(model: str, file: str | None = None, names: Any = ()) -> dict[str, Any]:
    inputs: dict[str, Any] = {"positions": "loans.csv", "issuers": "borrowers.csv", "credit_ratings": "borrowers.csv"}
    study = {"name": "Made-up loan tape", "as_of": AS_OF, "currency": "EUR", "inputs": inputs, "models": {model: {}}}
    if file:
        inputs["scenarios"], study["scenarios"] = file, list(names)
    return {"version": 2, **study}  # The last release needs that key to read every column.


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("share", type=float, nargs="?", default=1.0, help="of the whole tape")
    arguments = parser.parse_args()
    print(*write_tape(arguments.folder, arguments.share).values(), sep="\n")
