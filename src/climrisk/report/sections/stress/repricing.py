"""How `repricing` reaches each issuer, what the pass-through does to it, and its reverse stress test."""

from climrisk.report.blocks import Block, Column, Details, Heading, Paragraph, Row, Table
from climrisk.report.formats import COUNT, MONEY, PERCENT, YEAR, money, number, percent, quantity
from climrisk.report.sections.stress.figures import COST, NAME
from climrisk.report.sections.stress.plans import plan_blocks
from climrisk.store.run import Run

_MOST_EXPLAINED = 15
_STEP_COLUMNS = (
    Column("emissions", "Emissions", quantity("tCO2e")),
    Column("emissions_source", "Their source"),
    Column("carbon_cost", "Carbon cost", MONEY),
    Column("lost_demand", "Lost demand", PERCENT),
    Column("shock", "Assets lost", PERCENT),
)
_PD_COLUMNS = (Column("old_pd", "PD before", PERCENT), Column("new_pd", "PD after", PERCENT))
_ABOUT = (
    "Markets learn that a scenario will come, and take its whole cost off each company's assets at once: the higher"
    " carbon price that the company cannot pass on, and the demand that coal, oil and gas lose. Every gap is against"
    " {reference}. Carbon cost charges the same costs as they fall due. Neither has physical damage."
)
_LEFT_OUT = {
    "financial_or_sovereign": "A financial or a sovereign",
    "no_assets": "No total assets, and no market value of assets",
    "blank_debt": "A debt item is blank",
    "faulty_statement": "Its statement is faulty",
    "no_fx_rate": "No exchange rate for its statements",
    "no_emissions": "No emissions, reported or estimated",
    "no_carbon_price": "The scenario lacks a series for its region",
    "no_demand_series": "The scenario lacks the output of its product",
}

_LAST_SNAPSHOTS = """
    SELECT scenario, method, max(snapshot_year) AS snapshot_year
    FROM results.stress WHERE method = 'repricing' GROUP BY ALL"""
_HARSHEST = f"""
    SELECT scenario, snapshot_year FROM results.stress JOIN ({_LAST_SNAPSHOTS}) USING (scenario, method, snapshot_year)
    GROUP BY ALL HAVING fsum({COST}) > 0 ORDER BY fsum({COST}) DESC, scenario LIMIT 1"""
_STEPS = f"""
    WITH losses AS (
        SELECT issuer_id, fsum(ecl - base_ecl) AS added_ecl, -fsum(equity_change) AS share_loss, fsum({COST}) AS loss
        FROM results.stress_issuers
        WHERE method = 'repricing' AND scenario = $scenario AND snapshot_year = $snapshot_year
        GROUP BY issuer_id
    )
    SELECT r.*, r.pd AS old_pd, {NAME}, assets_source, added_ecl, share_loss, loss
    FROM results.repricing AS r
    JOIN results.stress_assets USING (issuer_id)
    JOIN inputs.profiles USING (issuer_id)
    LEFT JOIN losses USING (issuer_id)
    WHERE scenario = $scenario AND shock IS NOT NULL
    ORDER BY loss DESC NULLS LAST, issuer_id LIMIT {_MOST_EXPLAINED}"""
_PASS_THROUGH = f"""
    WITH cases AS (
        SELECT *, 'as set' AS variant
        FROM results.stress JOIN ({_LAST_SNAPSHOTS}) USING (scenario, method, snapshot_year)
        UNION ALL BY NAME
        FROM results.stress_variants WHERE method = 'repricing'
    ),
    measures AS (
        SELECT portfolio, scenario, variant, 'Added ECL' AS measure, ecl - base_ecl AS loss
        FROM cases WHERE covered_exposure > 0
        UNION ALL
        SELECT portfolio, scenario, variant, 'Loss of share value', -equity_change
        FROM cases WHERE covered_equity_exposure > 0
    )
    SELECT portfolio, scenario, measure,
        max(loss) FILTER (variant = 'half borne') AS with_less,
        max(loss) FILTER (variant = 'as set') AS as_set,
        max(loss) FILTER (variant = 'one and a half borne') AS with_more
    FROM measures GROUP BY ALL HAVING with_less IS NOT NULL ORDER BY scenario, portfolio, measure"""
_REVERSE = f"""
    SELECT portfolio, scenario, ecl_limit, gap_multiple, ecl - base_ecl AS added_ecl
    FROM results.repricing_portfolios
    JOIN results.stress USING (portfolio, scenario)
    JOIN ({_LAST_SNAPSHOTS}) USING (scenario, method, snapshot_year)
    WHERE ecl_limit IS NOT NULL ORDER BY scenario, portfolio"""
_FOOTING = """
    SELECT portfolio, shocked_exposure, estimated_exposure / shocked_exposure AS estimated,
        book_exposure / shocked_exposure AS at_book
    FROM results.repricing_portfolios WHERE scenario = ? ORDER BY portfolio"""
_NOT_COVERED = """
    SELECT left_out, count(DISTINCT issuer_id) AS issuers, fsum(abs(exposure_at_default)) AS exposure
    FROM results.repricing JOIN inputs.holdings USING (issuer_id)
    WHERE scenario = ? AND left_out IS NOT NULL GROUP BY ALL ORDER BY exposure DESC, left_out"""


def repricing_blocks(run: Run) -> list[Block]:
    """Lays out the method `repricing`, if it ran and costs anything."""
    focus = _harshest(run)
    if focus is None:
        return []
    settings, scenario = run.study["models"]["stress"], focus["scenario"]
    if not (issuers := run.rows(_STEPS, dict(focus))):  # Only buildings were repriced.
        return [Details("The cost of a tonne", [_gaps(run)])]
    caveats = " ".join(row["caveat"] for row in issuers[:1] if row["caveat"])
    return [
        *plan_blocks(run),
        Heading("Repricing, issuer by issuer"),
        Paragraph(f"{_ABOUT.format(reference=settings['reference_scenario'])} {caveats}".strip()),
        Paragraph(_in_words(issuers[0], run.info.currency)),
        Table(
            "From tonnes to a loss",
            [
                Column("name", "Issuer"),
                *_STEP_COLUMNS,
                *_PD_COLUMNS,
                Column("share_return", "Shares", PERCENT),
                Column("loss", "Loss", MONEY),
            ],
            issuers,
            note=f"{scenario}: the issuers that cost the portfolios most, in added ECL and share value together. Assets"
            " lost are the carbon cost over the assets, plus the lost demand. The table of all issuers has the others.",
            source="results.repricing",
        ),
        _pass_through(run),
        _reverse_test(run),
        _footing(run, scenario),
        Details("Repricing: the cost of a tonne, and who is left out", [_gaps(run), _not_covered(run, scenario)]),
    ]


def _harshest(run: Run) -> Row | None:
    return next(iter(run.rows(_HARSHEST)), None) if run.has("results.repricing") else None


def _in_words(issuer: Row, currency: str) -> str:
    has_statements = issuer["assets"] is not None
    per_assets = (issuer["scope1_per_assets"] or 0) + (issuer["scope2_per_assets"] or 0)
    sentences = [
        f"{issuer['name']} costs the most under {issuer['scenario']}, priced in {issuer['repricing_year']}.",
        f"It emits {number(issuer['emissions'])} tonnes a year ({issuer['emissions_source']})."
        if has_statements
        else f"It has no statements, so it takes its sector's {number(per_assets)} tonnes per million of assets.",
        f"Up to 2050, the higher carbon price costs {money(issuer['cost_per_tonne'], currency)} for each such tonne, in"
        " present value, before any plan or free allowances.",
        f"It passes on {percent(issuer['pass_through'])}"
        + (f" and bears {money(issuer['carbon_cost'], currency)}." if has_statements else "."),
    ]
    if issuer["lost_demand"]:
        sentences.append(f"It also loses {percent(issuer['lost_demand'])} of its demand.")
    size = (
        f", which are {money(issuer['assets'], currency)} at {issuer['assets_source']} value" if has_statements else ""
    )
    sentences.append(f"That takes {percent(issuer['shock'])} of its assets{size}.")
    if issuer["new_pd"] is not None:
        added = f", which adds {money(issuer['added_ecl'], currency)} of ECL" if issuer["added_ecl"] else ""
        sentences.append(f"Its one-year PD goes from {percent(issuer['pd'])} to {percent(issuer['new_pd'])}{added}.")
    if issuer["share_loss"]:
        fall, loss = percent(-issuer["share_return"]), money(issuer["share_loss"], currency)
        sentences.append(f"Its shares fall by {fall}, which costs {loss}.")
    return " ".join(sentences)


def _pass_through(run: Run) -> Table:
    labels = ["Half as much", "As set", "One and a half times"]
    losses = [
        Column(key, label, MONEY) for key, label in zip(("with_less", "as_set", "with_more"), labels, strict=True)
    ]
    return Table(
        "If companies bear less or more of the cost",
        [Column("portfolio", "Portfolio"), Column("measure", "Measure"), *losses],
        run.rows(_PASS_THROUGH),
        note="Nobody knows the pass-through closely, so read this range as the result.",
        source="results.stress_variants",
        group_by="scenario",
    )


def _reverse_test(run: Run) -> Block:
    rows = run.rows(_REVERSE)
    if not rows:
        return Paragraph(
            "Reverse stress test: set `models.stress.ecl_limit` for a portfolio of bonds or loans, to see the multiple"
            " of each scenario's carbon-price gap at which its added ECL reaches that limit."
        )
    columns = [
        Column("portfolio", "Portfolio"),
        Column("added_ecl", "Added ECL", MONEY),
        Column("ecl_limit", "Limit", MONEY),
        Column("reached", "The limit is reached"),
    ]
    return Table(
        "Reverse stress test",
        columns,
        [{**row, "reached": _reached(row["gap_multiple"])} for row in rows],
        note="The gap between the scenario's carbon price and the reference's is multiplied in every year. Lost demand"
        " and the path of emissions stay as in the scenario.",
        source="results.repricing_portfolios",
        group_by="scenario",
    )


def _reached(multiple: float | None) -> str:
    if multiple is None:
        return "Not even at 1,000 times the gap"
    return f"At {number(multiple)} times the gap" if multiple else "By lost demand alone"


def _footing(run: Run, scenario: str) -> Table:
    columns = [
        Column("portfolio", "Portfolio"),
        Column("shocked_exposure", "Repriced issuers' exposure", MONEY),
        Column("estimated", "With estimated emissions", PERCENT),
        Column("at_book", "Without a market value of assets", PERCENT),
    ]
    rows = run.rows(_FOOTING, [scenario])
    return Table("What repricing rests on", columns, rows, source="results.repricing_portfolios")


def _gaps(run: Run) -> Table:
    columns = [
        Column("scenario", "Scenario"),
        Column("region", "Region"),
        Column("repricing_year", "Repriced in", YEAR),
        Column("cost_per_tonne", "Cost of a tonne a year", MONEY),
    ]
    rows = run.rows("FROM results.repricing_gaps ORDER BY scenario, region")
    columns += [Column("lacking", "Lacking")] if any(row["lacking"] for row in rows) else []
    note = "The present value of the price gap to 2050, before any of it is passed on."
    return Table("The cost of a tonne", columns, rows, note=note, source="results.repricing_gaps")


def _not_covered(run: Run, scenario: str) -> Table:
    rows = [
        {**row, "reason": _LEFT_OUT.get(row["left_out"], row["left_out"])} for row in run.rows(_NOT_COVERED, [scenario])
    ]
    columns = [Column("reason", "Reason"), Column("issuers", "Issuers", COUNT), Column("exposure", "Exposure", MONEY)]
    return Table("Issuers without a shock", columns, rows, note=f"{scenario}.", source="results.repricing")
