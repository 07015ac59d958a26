"""A made-up loan tape of a large bank, with a study for each credit model.

`python benchmarks/loan_tape.py FOLDER 0.1` writes a tenth of it. With `--mortgages`, half of the loans are mortgages,
each with a property, in a portfolio of their own whose rows lie among the others.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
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
_LABELS, _POSTCODES = tuple("ABCDEFG"), range(10_000, 18_000)


def write_tape(
    folder: Path, share: float = 1.0, *, mortgages: bool = False, shuffled: bool = False, scenario_count: int = 3
) -> dict[str, Path]:
    """Writes the tape, and returns its study files by model. `stress` has `scenario_count` short-term scenarios."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(21)
    more = {f"Made-up {number}": 0.3 + number / 50 for number in range(len(SHORT_TERM_SCENARIOS), scenario_count)}
    severities = SHORT_TERM_SCENARIOS | more
    borrowers = _borrowers(rng, round(BORROWERS * share))
    tables = {"borrowers": borrowers, "loans": _loans(rng, borrowers["issuer_id"], round(LOANS * share))}
    scenarios().to_csv(folder / "long_term.csv", index=False)
    _short_term(rng, severities).to_csv(folder / "short_term.csv", index=False)
    studies = {
        "stress": _study("stress", "short_term.csv", severities),
        "cerm": _study("cerm", "long_term.csv", SCENARIOS),
        "irc": _study("irc"),
    }
    if mortgages:
        tables = _with_households(**tables)
        secured = {"properties": _properties(rng, tables["loans"]), **_property_scenarios(rng, severities)}
        studies["stress"]["inputs"] |= {name: f"{name}.csv" for name in secured}
        tables |= secured
    if shuffled:
        tables = {name: rows.take(rng.permutation(len(rows))) for name, rows in tables.items()}
    _write(folder, tables)
    for name, study in studies.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return {name: folder / f"{name}.yaml" for name in studies}


def move_on_a_quarter(study: Path) -> None:
    """Turns a tape into the next quarter's: balances fall, PDs and some rates move, and 4% of the loans are new."""
    rng = np.random.default_rng(22)
    loans, borrowers = (arrow_csv.read_csv(study.with_name(f"{name}.csv")) for name in ("loans", "borrowers"))
    count, ids = len(loans), loans["position_id"]
    of_loans = {
        "position_id": pc.if_else(rng.random(count) < 0.04, pc.binary_join_element_wise(ids, "N", ""), ids),
        "exposure": (loans["exposure"].to_numpy() * rng.uniform(0.9, 1, count)).round(2),
        "coupon": (loans["coupon"].to_numpy() + 0.001 * (rng.random(count) < 0.2)).round(4),
    }
    pds = (borrowers["pd"].to_numpy() * rng.uniform(0.9, 1.2, len(borrowers))).round(6)
    _write(study.parent, {"loans": _replaced(loans, of_loans), "borrowers": _replaced(borrowers, {"pd": pds})})
    study.write_text(study.read_text().replace(AS_OF, "2026-03-31"))


def _write(folder: Path, tables: dict[str, pa.Table]) -> None:
    for name, rows in tables.items():
        arrow_csv.write_csv(rows, folder / f"{name}.csv", arrow_csv.WriteOptions(quoting_style="none"))


def _identifiers(prefix: str, count: int, digits: int) -> pa.Array:
    numbers = pc.utf8_lpad(pa.array(np.arange(count)).cast(pa.string()), digits, "0")
    return pc.binary_join_element_wise(prefix, numbers, "")


def _borrowers(rng: np.random.Generator, count: int) -> pa.Table:
    """Each has a PD of its own, so that no model can save work by treating two alike."""
    trades = np.array(_TRADES)[rng.integers(0, len(_TRADES), count)]
    pds = np.clip(rng.lognormal(np.log(0.008), 1.1, count), 0.0003, 0.3).round(6)
    nearest = np.abs(np.log(pds[:, None] / list(_GRADES.values()))).argmin(axis=1)
    return pa.table(
        {
            "issuer_id": _identifiers("K", count, 7),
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
            "position_id": _identifiers("L", count, 8),
            "issuer_id": borrowers.take(owners),
            "asset_class": pa.repeat("loan", count),
            "exposure": (sizes[owners] * rng.lognormal(0, 0.6, count)).round(2),
            "maturity": np.datetime64(AS_OF) + rng.integers(30, 15 * 365, count),
            "coupon": rng.uniform(0.02, 0.07, count).round(4),
            "amortization": pa.array(["bullet", "annuity"]).take(rng.choice(2, count)),
            "lgd": rng.uniform(0.15, 0.6, count).round(2),
            "stage": rng.choice([1, 2, 3], count, p=[0.9, 0.085, 0.015]),
        }
    )


def _with_households(borrowers: pa.Table, loans: pa.Table) -> dict[str, pa.Table]:
    """Turns every second borrower into a household, and its loans into mortgages."""
    is_household = np.arange(len(borrowers)) % 2 == 1
    is_mortgage = pc.is_in(loans["issuer_id"], borrowers["issuer_id"].filter(is_household))
    of_borrowers = {name: pc.if_else(is_household, None, borrowers[name]) for name in ("nace", "gics")}
    of_borrowers["kind"] = pc.if_else(is_household, "household", "corporate")
    mortgage = {"portfolio": "Made-up mortgages", "amortization": "annuity", "lgd": 0.15}
    of_loans = {name: pc.if_else(is_mortgage, value, loans[name]) for name, value in mortgage.items()}
    return {"borrowers": _replaced(borrowers, of_borrowers), "loans": _replaced(loans, of_loans)}


def _replaced(rows: pa.Table, columns: dict[str, pa.ChunkedArray]) -> pa.Table:
    return pa.table({name: rows[name] for name in rows.column_names} | columns)


def _properties(rng: np.random.Generator, loans: pa.Table) -> pa.Table:
    secured = loans.select(["position_id", "exposure"]).filter(pc.equal(loans["portfolio"], "Made-up mortgages"))
    count = len(secured)
    return pa.table(
        {
            "position_id": secured["position_id"],
            "value": (secured["exposure"].to_numpy() / rng.uniform(0.3, 1, count) + 100).round(),
            "postcode": rng.integers(_POSTCODES.start, _POSTCODES.stop, count),
            "epc": pa.array(_LABELS).take(rng.choice(len(_LABELS), count)),
            "floor_area_m2": rng.integers(40, 250, count),
        }
    )


def _property_scenarios(rng: np.random.Generator, severities: dict[str, float]) -> dict[str, pa.Table]:
    """Prices fall with the energy label in each scenario. In the last one, a flood also hits a postcode in twenty."""
    prices = [
        {"scenario": scenario, "year": year, "epc": label, "change": round(-0.01 * severity * rank * (year - 2025), 4)}
        for scenario, severity in severities.items()
        for year in range(2026, 2031)
        for rank, label in enumerate(_LABELS)
    ]
    floods = [
        {"scenario": list(severities)[-1], "postcode": postcode, "damage": round(rng.uniform(0.02, 0.4), 3)}
        for postcode in _POSTCODES[::20]
    ]
    return {"property_shocks": pa.Table.from_pylist(prices), "hazards": pa.Table.from_pylist(floods)}


def _short_term(rng: np.random.Generator, severities: dict[str, float]) -> pd.DataFrame:
    """Made-up figures in the layout of NGFS's short-term scenarios."""
    rows = []
    for region in ("World", *_COUNTRIES.values()):
        for sector in dict.fromkeys(trade[1] for trade in _TRADES):
            baseline, worst = rng.uniform(5, 11), rng.uniform(0.5, 12)
            for scenario, severity in severities.items():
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
    parser.add_argument("--mortgages", action="store_true")
    arguments = parser.parse_args()
    print(*write_tape(arguments.folder, arguments.share, mortgages=arguments.mortgages).values(), sep="\n")
