"""Made-up studies for CERM's steps. Their year one is 2025."""

from support.studies import compute, write_study

ZETA = [(1, 0, 0.2), (1, 0.5, 0.3), (1, 1, 0.4), (1, 1, 0.5), (1, 0.5, 0.6)]
WORKED_EXAMPLE = {
    "positions": """portfolio,issuer_id,asset_class,exposure
        Loans,A,loan,60
        Loans,B,bond,40""",
    "issuers": """issuer_id,sector,country
        A,Energy,US
        B,Utilities,US""",
    "credit_ratings": """issuer_id,grade
        A,BBB
        B,BB""",
    "intensities": [
        {"scenario": "Test", "year": 2025 + year, "factor": factor, "intensity": value}
        for year, values in enumerate(ZETA)
        for factor, value in zip(("economic", "transition", "physical:US"), values, strict=True)
    ],
}
NGFS = """Model,Scenario,Region,Variable,Unit,2025,2027
    M,Current Policies,M|Europe,Gross Domestic Product (GDP)(physical),% difference,-1,-3
    M,Net Zero 2050,M|Europe,Gross Domestic Product (GDP)(physical),% difference,-1,-2
    M,Net Zero 2050,M|Europe,Gross Domestic Product (GDP)(transition),% difference,-3,1"""


def run_cerm(folder, settings=None, *, tables=None, checks=False, **top_level):
    """The worked example, with some tables replaced. A table given as None is left out."""
    given = {name: table for name, table in (WORKED_EXAMPLE | (tables or {})).items() if table is not None}
    return compute(write_study(folder, given, {"cerm": {"paths": 2000} | (settings or {})}, **top_level), checks=checks)


def notes(run, model="cerm"):
    return {row["subject"]: row["note"] for row in run.rows("FROM notes WHERE model = ?", [model])}
