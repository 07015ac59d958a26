"""The step that gives every issuer its tonnes: reported, else from the user's factors, else from its peers."""

from climrisk.engine.context import StepContext
from climrisk.tasks.inputs.estimates.factors import bind_factors
from climrisk.tasks.inputs.estimates.tables import EMISSION_PEERS, ESTIMATED_EMISSIONS

# Factors are means over a sector, so single companies lie far from them. Half of all do not lie this far on one side.
_MOST_BIAS = 20
_FEWEST_TO_JUDGE = 5


def run(ctx: StepContext) -> None:
    for name in ("companies", "reported", "sizes", "peers", "peer_groups"):
        ctx.bind_query_file(f"estimates/{name}")
    bind_factors(ctx)
    ctx.bind_query_file("estimates/matched_factors")
    for table in (ESTIMATED_EMISSIONS, EMISSION_PEERS):
        ctx.write_query_file(table, f"estimates/{table.short_name}", min_peers=ctx.setting("min_peers"))
        ctx.bind(table.short_name, ctx.written[table.name])
    cited = {
        "inputs.emissions": "SELECT unnest(row_ids) AS row_id FROM reported",
        "inputs.financials": "SELECT row_id FROM sizes",
        "inputs.emission_factors": "SELECT DISTINCT factor_row AS row_id FROM matched_factors",
    }
    for name, query in cited.items():
        ctx.cite(name, ctx.query(query)["row_id"])
    _compare_factors_with_reports(ctx)


def _compare_factors_with_reports(ctx: StepContext) -> None:
    query = """SELECT scope, basis, count(*), median(by_factor / emissions) FROM emission_peers
        WHERE by_factor > 0 AND emissions > 0 GROUP BY ALL ORDER BY ALL"""
    found = [
        f"{ratio:.3g} times the scope {scope} that {count:,} issuers report, by `per_{basis}`"
        for scope, basis, count, ratio in ctx.connection.execute(query).fetchall()
        if count >= _FEWEST_TO_JUDGE and not 1 / _MOST_BIAS < ratio < _MOST_BIAS
    ]
    if found:
        note = (
            f"At the median, the factors give {'; '.join(found)}. Check their `unit` and `currency`, and the `scale` "
            "of `emissions` and `financials`."
        )
        ctx.note("emission_factors", note, "warning")
