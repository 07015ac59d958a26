"""A made-up fund whose financed emissions, in tonnes, are its exposure in thousands. So each run's figure is known."""

import climrisk
from support.studies import write_study

Q2, Q3, Q4 = "2024-06-30", "2024-09-30", "2024-12-31"
TONNES = "SELECT financed_emissions AS tonnes FROM carbon_metrics WHERE scopes = '1+2'"


def fund_study(folder):
    tables = {
        "positions": positions(3000),
        "issuers": [{"issuer_id": "A", "name": "Alpha", "sector": "Energy"}],
        "financials": [{"issuer_id": "A", "year": 2022, "enterprise_value": 1e8, "revenue": 5e7}],
        "emissions": [{"issuer_id": "A", "year": 2022, "scope1": 1e5, "scope2": 0}],
    }
    return write_study(folder, tables, {"carbon_metrics": {}})


def positions(tonnes):
    return f"portfolio,issuer_id,asset_class,exposure\nFund,A,bond,{1000 * tonnes}\n"


def plain_run(folder, as_of, tonnes):
    (folder / "positions.csv").write_text(positions(tonnes))
    with climrisk.run(folder, as_of=as_of, direct=True) as run:
        return run.run_id


def what_if_run(folder, as_of, tonnes):
    (folder / f"{tonnes}.csv").write_text(positions(tonnes))
    with climrisk.run(folder, as_of=as_of, direct=True, settings={"inputs.positions": f"{tonnes}.csv"}) as run:
        return run.run_id
