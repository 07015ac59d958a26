"""Each issuer's reported emissions, value and revenue, or the rule by which it has none."""

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.study.models.carbon_metrics import CarbonMetricsSettings
from climrisk.tasks.carbon_metrics.tables import CARBON_ISSUERS


def run(ctx: StepContext) -> None:
    at_year_end = ctx.settings(CarbonMetricsSettings).valuation == "fiscal_year_end"
    ctx.bind_query_file("carbon_metrics/issuers", as_of=ctx.as_of, at_year_end=at_year_end)
    ctx.bind_query_file("carbon_metrics/reasons")
    ctx.bind_query_file("carbon_metrics/book_values")
    ctx.write_query_file(CARBON_ISSUERS, "carbon_metrics/carbon_issuers")
    ctx.bind("carbon_issuers", ctx.written[CARBON_ISSUERS.name])
    ctx.bind_query_file("carbon_metrics/business_positions")
    reasons = ctx.query_file("carbon_metrics/exclusions")
    for issuer_id, rule, detail in reasons.itertuples(index=False):
        ctx.exclude(issuer_id, rule, detail)
    cited = {
        "inputs.financials": "SELECT row_id FROM book_values UNION SELECT unnest(statement_rows) FROM issuers",
        "inputs.prices": "SELECT unnest(price_rows) AS row_id FROM issuers",
    }
    for name, query in cited.items():
        ctx.cite(name, ctx.query(query)["row_id"].dropna())
    _note_gaps(ctx)


def _note_gaps(ctx: StepContext) -> None:
    def issuers_where(condition: str) -> list[str]:
        return list(ctx.query(f"SELECT issuer_id FROM issuers WHERE {condition} ORDER BY 1")["issuer_id"])

    # A country's scope 1 holds its power stations, and sovereigns are reported apart.
    if lacking := issuers_where("scope1 IS NOT NULL AND scope2 IS NULL AND kind <> 'sovereign'"):
        whom = f"{counted(len(lacking), 'issuer')}: {some_of(lacking)}"
        note = f"Scope 2 is not reported, and so left out of the figures from reports, for {whom}."
        ctx.note("scope 2", note, "warning", issuers=lacking)
    if unpriced := issuers_where(
        "is_built AND NOT is_financial AND priced_equity IS NULL AND equity_value IS NOT NULL"
    ):
        note = f"With no recent close, the latest statement's market cap is the equity value of: {some_of(unpriced)}."
        ctx.note("equity value", note, "fallback")
    if short := sorted(ctx.query("SELECT DISTINCT portfolio FROM inputs.holdings WHERE exposure < 0")["portfolio"]):
        note = f"Short positions finance no emissions and offset none. They count as not covered in: {some_of(short)}."
        ctx.note("short positions", note, "assumption")
