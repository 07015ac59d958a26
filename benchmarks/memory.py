"""The peak memory of whole runs of one model, on the largest made-up studies that the models must hold."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from pipeline import measure, verdict

import climrisk
from climrisk.demo import write_demo

_TARGET_GB = 2


def _many_shares(folder: Path) -> dict[str, Any]:
    """A few more than 2,000, since the demo's planted faults exclude some."""
    study: dict[str, Any] = yaml.safe_load(write_demo(folder, issuers=2005).read_text())
    held = pd.read_csv(folder / "inputs" / "issuers.csv", usecols=["issuer_id"])
    held.assign(portfolio="Fund", asset_class="equity", exposure=1e6).to_csv(folder / "shares.csv", index=False)
    study["inputs"]["positions"] = "shares.csv"
    return study | {"models": {"equity_var": study["models"]["equity_var"]}}


def _many_loans(folder: Path) -> dict[str, Any]:
    """Two stakes in each of 25 regions make 50 groups."""
    rng, issuers, loans = np.random.default_rng(0), np.arange(5000), 1_000_000
    regions = [f"Region {number}" for number in range(25)]
    rises = {"transition": 0.04, **{f"physical:{region}": 0.08 for region in regions}}
    tables = {
        "issuers": {
            "issuer_id": issuers,
            "sector": np.resize(["Energy", "Health Care"], len(issuers)),
            "region": np.resize(regions, len(issuers)),
        },
        "credit_ratings": {"issuer_id": issuers, "grade": rng.choice(["A", "BBB", "BB", "B"], len(issuers))},
        "positions": {
            "portfolio": "Loans",
            "issuer_id": np.resize(issuers, loans),
            "asset_class": "loan",
            "exposure": rng.lognormal(13, 0.7, loans).round(),
            "maturity": np.datetime64("2026-06-30") + rng.integers(0, 90 * 365, loans),
            "coupon": 0.04,
            "amortization": rng.choice(["bullet", "annuity"], loans),
        },
        "intensities": [
            {"scenario": "Made up", "year": 2025 + years, "factor": factor, "intensity": intensity}
            for years in range(1, 81)
            for factor, intensity in {"economic": 4, **{name: rise * years for name, rise in rises.items()}}.items()
        ],
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    return {
        "as_of": "2025-12-31",
        "currency": "EUR",
        "inputs": {name: f"{name}.csv" for name in tables},
        "models": {"cerm": {"regions": {region: region for region in regions}}},
    }


_STUDIES = {
    _many_shares: "SELECT format('`equity_var`: {:,} shares', count(*)) AS job FROM equity_shares",
    _many_loans: """
        SELECT format('`cerm`: a million loans in {} groups over {} years', count(DISTINCT group_name),
            max(horizon_years)) AS job
        FROM cerm_contributions""",
}


def largest_studies() -> None:
    print("\n| Whole run, default paths | Seconds | Peak GB | Target |\n" + "|---" * 4 + "|")
    for write_inputs, what_ran in _STUDIES.items():
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder) / "study.yaml"
            study.write_text(yaml.safe_dump(write_inputs(Path(folder))))
            measured = measure("run", study, "--direct")
            with climrisk.open_run(study) as run:
                [row] = run.rows(what_ran)
        target = f"{_TARGET_GB} GB, {verdict(measured.peak_gb < _TARGET_GB)}"
        print(f"| {row['job']} | {measured.seconds:.0f} | {measured.peak_gb:.2f} | {target} |", flush=True)
