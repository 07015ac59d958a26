"""Small made-up studies of `stress`, as of the end of 2025."""

import pytest

from support.studies import remembering, write_study

LOAN = {
    "portfolio": "Bank",
    "asset_class": "loan",
    "exposure": 1_000_000,
    "maturity": "2031-06-30",
    "coupon": 0.04,
}
_UNCHECKED_SCHEDULES = {"path": "schedules.csv", "ignore": ["ead", "year"]}
MORTGAGE = LOAN | {
    "exposure": 320_000,
    "maturity": "2050-12-31",
    "coupon": 0.035,
    "amortization": "annuity",
    "lgd": 0.1,
}


def ngfs_rows(scenario, region, sector, adjustment, baseline=8.0, equity=None):
    """A sector's series in the wide IAMC layout, from 2025 to 2030. A number holds in every year."""
    families = {"pd_adjustment": adjustment, "baseline_pd": baseline, "equity_relative_adjustment": equity}
    return [
        {"Model": "Made up", "Scenario": scenario, "Region": region, "Variable": f"{family}|{sector}", "Unit": "%"}
        | dict(zip(range(2025, 2031), values if isinstance(values, list) else [values] * 6, strict=True))
        for family, values in families.items()
        if values is not None
    ]


def stress_study(folder, issuers, tables=(), settings=(), positions=None, models=(), **top_level):
    """`issuers` maps an id to its columns. Each has a PD of 0.4% and, unless `positions` are given, one `LOAN`."""
    rows = [{"issuer_id": name, "pd": 0.004, "nace": None, "country": "FR"} | own for name, own in issuers.items()]
    given = {
        "positions": positions or [LOAN | {"position_id": name, "issuer_id": name} for name in issuers],
        "issuers": [{name: cell for name, cell in row.items() if name != "pd"} for row in rows],
        "credit_ratings": [{"issuer_id": row["issuer_id"], "pd": row["pd"]} for row in rows if row["pd"] is not None],
    }
    present = {name: table for name, table in (given | dict(tables)).items() if len(table)}
    top_level = {"as_of": "2025-12-31", "nace_revision": 2} | top_level
    if "schedules" in present:  # A year or two and round amounts keep the sums short.
        top_level["inputs"] = {"schedules": _UNCHECKED_SCHEDULES} | top_level.get("inputs", {})
    return write_study(folder, present, {"stress": dict(settings)} | dict(models), **top_level)


def run_stress(*arguments, checks=False, only=None, **options):
    """Like `compute`, but a step that an earlier test has run on the same tables is not run again."""
    return remembering(stress_study(*arguments, **options), lambda step: True, checks=checks, models=only)


def by_issuer(run, column, scenario, year=2025, method="sector_pd"):
    rows = run.rows(
        f"SELECT issuer_id, {column} AS value FROM results.stress_issuers"
        " WHERE scenario = ? AND snapshot_year = ? AND method = ?",
        [scenario, year, method],
    )
    return {row["issuer_id"]: row["value"] for row in rows}


def notes_of(run):
    return {row["subject"]: row for row in run.rows("FROM results.notes WHERE model = 'stress'")}


def cents(*amounts):
    return pytest.approx(list(amounts), abs=0.005)


def added_impairment(run, scenario, portfolio="Bank", method=None):
    """Year by year, by the lead method unless another is named."""
    rows = run.rows("FROM results.stress_path WHERE scenario = ? AND portfolio = ?", [scenario, portfolio])
    own = [row for row in rows if (row["method"] == method if method else row["is_lead"])]
    return [row["impairment"] - row["base_impairment"] for row in own]


def cost_of(run, scenario, years, *columns):
    """Of the whole book."""
    query = "FROM results.stress_cost WHERE portfolio IS NULL AND scenario = ? AND horizon_years = ?"
    [row] = run.rows(query, [scenario, years])
    return [row[name] for name in columns or ["added_impairment"]]
