"""Small loan tapes, as of 2025-12-31."""

from support.studies import compute, write_study

SCENARIOS = """
    Model,Scenario,Region,Variable,Unit,2024,2030,2050
    Toy,Net Zero 2050,World,Gross Domestic Product (GDP)(transition),% difference,0,-4,-5
    Toy,Net Zero 2050,World,Gross Domestic Product (GDP)(physical),% difference,-1,-2,-3"""
CERM = {"cerm": {"horizons": [1, 5], "paths": 1000}}
IRC = {"irc": {"paths": 1000, "sensitivities": False}}


def loans(*rows, columns=""):
    """Each row is `issuer,exposure` and then `columns`, and is a loan of the portfolio P."""
    header = ",".join(filter(None, ["portfolio,asset_class,issuer_id,exposure", columns]))
    return "\n".join([header, *(f"P,loan,{row}" for row in rows)])


def tape_study(folder, models=CERM, *, top=None, **tables):
    settings = {"as_of": "2025-12-31", "lgd": 0.45} | (top or {})
    given = {key: value for key, value in settings.items() if value is not None}
    return write_study(folder, {"scenarios": SCENARIOS} | tables, models, **given)


def run_tape(folder, models=CERM, *, checks=False, top=None, **tables):
    return compute(tape_study(folder, models, top=top, **tables), checks=checks)


def column(run, table, name, key="issuer_id"):
    return {row[key]: row[name] for row in run.rows(f"FROM {table}")}


def economic_loss(run, years):
    query = "SELECT sum(expected_loss) AS loss FROM cerm_loss WHERE scenario = 'Economic only' AND horizon_years = ?"
    return run.rows(query, [years])[0]["loss"]


def notes(run, kind):
    return " ".join(row["note"] for row in run.rows("FROM notes WHERE kind = ?", [kind]))
