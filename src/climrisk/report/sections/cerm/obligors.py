"""A portfolio's largest obligors: their contributions, and their premiums side by side (the paper's Figure 11)."""

from climrisk.report.blocks import Axis, BarChart, Bars, Block, Column, Row, Table, column, split
from climrisk.report.formats import BP, MONEY
from climrisk.report.sections.cerm.caveats import ECONOMIC_ONLY
from climrisk.store.run import Run

_MOST_LISTED = 10

_LISTED = """
    SELECT c.*, grade, stake FROM results.cerm_issuer_contributions AS c JOIN results.cerm_issuers USING (issuer_id)
    WHERE portfolio = $1 AND horizon_years = $2"""
_NAMED = "SELECT o.*, coalesce(name, issuer_id) AS name FROM ({}) AS o JOIN inputs.profiles USING (issuer_id)"
_LARGEST = _NAMED.format(f"{_LISTED} AND scenario = $3 ORDER BY stressed_loss DESC, issuer_id LIMIT {_MOST_LISTED}")
# The largest obligor of each stake, within the grade in which the smaller of the two is largest.
_PAIR = _NAMED.format(f"""
    WITH listed AS ({_LISTED}),
    largest AS (
        SELECT issuer_id, grade, exposure_years FROM listed WHERE scenario = '{ECONOMIC_ONLY}' AND exposure_years > 0
        QUALIFY row_number() OVER (PARTITION BY grade, stake ORDER BY exposure_years DESC, issuer_id) = 1
    ),
    chosen AS (
        SELECT grade FROM largest GROUP BY grade HAVING count(*) = 2 ORDER BY min(exposure_years) DESC, grade LIMIT 1
    )
    FROM listed WHERE scenario <> '{ECONOMIC_ONLY}'
        AND issuer_id IN (SELECT issuer_id FROM largest SEMI JOIN chosen USING (grade))""")


def largest_obligors(run: Run, worst: Row, span: str) -> Table:
    case = [worst["portfolio"], worst["horizon_years"], worst["scenario"]]
    rows = run.rows(f"{_LARGEST} ORDER BY stressed_loss DESC, issuer_id", case)
    columns = [
        Column("name", "Issuer"),
        Column("grade", "Grade"),
        Column("stake", "Stake"),
        Column("expected_loss", "Expected loss", MONEY),
        Column("stressed_loss", "Stressed loss", MONEY, se="stressed_loss_se"),
        Column("premium_bp", "Premium", BP, se="premium_bp_se"),
    ]
    return Table(
        f"Largest contributions, over {span} under {worst['scenario']}",
        [one for one in columns if rows and one.key in rows[0]],
        rows,
        source="results.cerm_issuer_contributions",
    )


def premium_by_obligor(run: Run, worst: Row, span: str) -> list[Block]:
    """Charts the premiums of two obligors of one grade, where a grade has an obligor of each stake."""
    rows = run.rows(f"{_PAIR} ORDER BY stake DESC, scenario", [worst["portfolio"], worst["horizon_years"]])
    if not rows:
        return []
    chart = BarChart(
        f"Premium of two {rows[0]['grade']} obligors over {span}",
        categories=[f"{own[0]['name']} ({stake})" for stake, own in split(rows, "stake").items()],
        axis=Axis("Premium", BP),
        series=[
            Bars(scenario, column(own, "premium_bp"), se=column(own, "premium_bp_se"))
            for scenario, own in split(rows, "scenario").items()
        ],
        note="The largest of each stake in that grade. Their maturities and LGDs count too.",
    )
    return [chart]
