"""Long-term credit losses under each scenario."""

from collections.abc import Sequence

from climrisk.classifications.retracted_damages import NOT_MEASURED
from climrisk.report.blocks import (
    Axis,
    Block,
    Callout,
    Chart,
    Column,
    Details,
    Groups,
    Heading,
    IssuerColumns,
    Line,
    Row,
    Section,
    Table,
    column,
    split,
)
from climrisk.report.formats import COUNT, MONEY, NUMBER, PERCENT, YEAR
from climrisk.report.issuers import listed_issuers_query
from climrisk.report.sections.cerm.caveats import ECONOMIC_ONLY, caveat_of, with_caveat
from climrisk.report.sections.cerm.portfolio import portfolio_blocks, span_of, worst_case
from climrisk.store.run import Run

_SUMMARY = (
    "Default losses on bonds and loans over decades, by the Climate Extended Risk Model. It starts from Basel's formula"
    " and adds the transition and physical risk of each scenario's GDP losses. The climate premium is the yearly"
    " spread that would pay for the extra expected loss and for the capital against the extra stressed loss."
)
_EFFECTS = {
    "drift": "Each year's new loss of GDP lowers borrowers' asset values, and adds to their volatility.",
    "growth": "Each year's new loss of GDP adds to the volatility of borrowers' asset values, and leaves their mean.",
    "level": (
        "The whole intensity is each year's volatility. Year one is Basel's, so climate risk that is present already"
        " earns no premium."
    ),
}
_UNMEASURED = "SELECT note FROM results.notes WHERE model = 'cerm' AND subject = 'physical risk'"
_LOSSES = """
    SELECT * FROM results.cerm_loss
    ORDER BY max(exposure_years) OVER (PARTITION BY portfolio) DESC, portfolio,
        scenario <> ?, scenario, horizon_years"""
_INTENSITIES = """
    SELECT scenario, year, split_part(factor, ':', 1) AS kind, avg(intensity) / 100 AS mean,
        min(intensity) / 100 AS low, max(intensity) / 100 AS high, count(*) AS regions
    FROM results.cerm_intensities WHERE year <= ? GROUP BY ALL ORDER BY ALL"""
_DOWNTURNS = """
    SELECT DISTINCT arg_min(intensity, year) AS first FROM results.cerm_intensities WHERE factor = 'economic'
    GROUP BY scenario ORDER BY first"""
_SENSITIVITIES = """
    SELECT group_name, factor, arg_min(sensitivity, year) AS first, arg_max(sensitivity, year) AS last
    FROM results.cerm_sensitivities GROUP BY ALL HAVING bool_or(sensitivity <> 0) ORDER BY ALL"""
_GRADES = """
    SELECT scenario, year, max(pd) AS pd FROM results.cerm_grades WHERE grade = 'BBB' AND year <= ?
    GROUP BY ALL ORDER BY ALL"""
_ISSUERS = """
    SELECT issuer_id, any_value(grade) AS grade, fsum(expected_loss) FILTER (scenario = ?) AS expected,
        fsum(expected_loss) FILTER (scenario = ?) AS without
    FROM results.cerm_issuer_contributions JOIN results.cerm_issuers USING (issuer_id)
    WHERE horizon_years = ? AND issuer_id IN ({}) GROUP BY ALL"""


def section(run: Run) -> Section:
    losses: Sequence[Row] = run.rows(_LOSSES, [ECONOMIC_ONLY])
    unmeasured = [Callout(row["note"]) for row in run.rows(_UNMEASURED)]
    if not losses:
        nothing = Callout("No bond or loan could be covered under any scenario.", "warning")
        return Section("Long-term credit loss", _SUMMARY, [nothing, *unmeasured])
    effect = run.rows("FROM results.cerm_intensities LIMIT 1")[0]["gdp_effect"]
    by_portfolio = {name: portfolio_blocks(run, rows) for name, rows in split(losses, "portfolio").items()}
    blocks = [
        *unmeasured,
        *_retraction(losses),
        _assumptions(run, effect),
        Groups(by_portfolio),
        Heading("What drives it"),
        *_intensity_charts(run, effect, caveat_of(losses)),
        _details(run, losses),
    ]
    return Section("Long-term credit loss", _SUMMARY, blocks, _issuers(run, worst_case(losses)))


def _retraction(losses: Sequence[Row]) -> list[Block]:
    if not (caveat := caveat_of([row for row in losses if row["caveat"] != NOT_MEASURED])):
        return []
    advice = "Read the expected loss without physical damage beside each figure."
    if "expected_loss_without_physical" not in losses[0]:
        advice = "Run the study again to see the expected loss without them."
    text = f"{caveat} Nature retracted it on 3 December 2025. Transition losses are not affected. {advice}"
    return [Callout(text, "warning")]


def _assumptions(run: Run, effect: str) -> Callout:
    settings = run.study["models"]["cerm"]
    downturn = " or ".join(f"{first:g}%" for first in column(run.rows(_DOWNTURNS), "first"))
    return Callout(
        f"{_EFFECTS[effect]} Three figures are assumptions, since the paper only draws them: an economic downturn of"
        f" {downturn} of GDP, a correlation of {settings['economic_transition_correlation']:g} between the"
        f" economy and the transition, and one of {settings['physical_correlation']:g} between regions. The downturn"
        " matters most: climate losses are measured against it."
    )


def _last_whole_year(run: Run) -> int:
    """A last part year has only a part of a year's new loss, which a chart would show as a fall."""
    [last] = run.rows("FROM results.cerm_intensities ORDER BY year DESC LIMIT 1")
    return int(last["year"] - (last["year_share"] < 1))


def _intensity_charts(run: Run, effect: str, caveat: str) -> list[Block]:
    by_kind = split(run.rows(_INTENSITIES, [_last_whole_year(run)]), "kind")
    economic = next(iter(split(by_kind["economic"], "scenario").values()))
    guide = Line("Economic factor", column(economic, "year"), column(economic, "mean"), baseline=True, dash="dashed")
    charts: list[Block] = []
    for kind in filter(by_kind.__contains__, ("transition", "physical")):
        several = by_kind[kind][0]["regions"] > 1
        lines = [
            Line(
                scenario,
                column(rows, "year"),
                column(rows, "mean"),
                band=(column(rows, "low"), column(rows, "high")) if several else None,
            )
            for scenario, rows in split(by_kind[kind], "scenario").items()
        ]
        notes = ["Lines are the mean over regions, and bands their range."] * several + [caveat] * (kind == "physical")
        charts.append(
            Chart(
                f"Intensity of the {kind} factor",
                x=Axis("Year", YEAR),
                y=Axis("Loss of GDP" if effect == "level" else "New loss of GDP", PERCENT.with_digits(2), low=0),
                # Beside new losses, the far larger downturn would flatten the lines.
                series=[*lines, guide] if effect == "level" else lines,
                note=" ".join(notes).strip(),
            )
        )
    return charts


def _details(run: Run, losses: Sequence[Row]) -> Details:
    grades = Chart(
        "One-year PD of a BBB borrower",
        x=Axis("Year", YEAR),
        y=Axis("PD", PERCENT.with_digits(2), low=0),
        series=[
            Line(scenario, column(rows, "year"), column(rows, "pd"), baseline=scenario == ECONOMIC_ONLY)
            for scenario, rows in split(run.rows(_GRADES, [_last_whole_year(run)]), "scenario").items()
        ],
        note="In the group where it is highest.",
    )
    sensitivities = Table(
        "Sensitivities",
        [
            Column("group_name", "Group"),
            Column("factor", "Factor"),
            Column("first", "First year", NUMBER),
            Column("last", "Last year", NUMBER),
        ],
        run.rows(_SENSITIVITIES),
        note="Those that are always zero are left out.",
        source="results.cerm_sensitivities",
    )
    recovery = Table(
        "Random recovery",
        [Column(name, name.capitalize(), NUMBER) for name in ("mu", "sigma", "loading")],
        run.rows("FROM results.cerm_recovery"),
    )
    check = Table(
        "The simulation beside the exact expected loss",
        [
            Column("portfolio", "Portfolio"),
            Column("scenario", "Scenario"),
            Column("expected_loss", "Exact", MONEY),
            Column("simulated_mean", "Simulated", MONEY, se="simulated_mean_se"),
            Column("paths", "Paths", COUNT),
        ],
        [row for row in losses if row["horizon_years"] == losses[-1]["horizon_years"]],
        note="At the longest horizon. The paths are aimed at the tail, so their mean is the less precise figure.",
        source="results.cerm_loss",
    )
    marked_grades, marked_check = with_caveat([grades, check], caveat_of(losses))
    return Details("Parameters and checks", [marked_grades, sensitivities, recovery, marked_check])


def _issuers(run: Run, case: Row) -> IssuerColumns:
    span = span_of(run, case["horizon_years"])
    return IssuerColumns(
        [
            Column("grade", "Credit grade"),
            Column("without", "Expected loss, no climate", MONEY),
            Column("expected", "Expected loss", MONEY),
        ],
        run.rows(_ISSUERS.format(listed_issuers_query(run)), [case["scenario"], ECONOMIC_ONLY, case["horizon_years"]]),
        f"Over {span} and all portfolios, under {case['scenario']}. {caveat_of([case])}".strip(),
    )
