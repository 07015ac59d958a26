"""Equity VaR with environmental jumps."""

from collections.abc import Sequence

from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Callout,
    Chart,
    Column,
    Details,
    Groups,
    IssuerColumns,
    Line,
    Paragraph,
    Row,
    Section,
    Table,
    column,
    split,
)
from climrisk.report.formats import COUNT, NUMBER, PERCENT, percent, quantity
from climrisk.report.sections.equity_var.backtest import backtest_blocks
from climrisk.report.sections.equity_var.labels import (
    CASE_COLUMNS,
    CASE_ORDER,
    DIFFUSION,
    RATES,
    VIEWS,
    leading_rates,
    named,
    where,
)
from climrisk.report.sections.equity_var.rule import rule_blocks
from climrisk.report.sections.equity_var.var import compensated, var_blocks
from climrisk.store.run import Run

_MOST_BARS = 12

_PORTFOLIOS = "SELECT * FROM results.equity_portfolios ORDER BY gross_value DESC, portfolio"
_VAR = f"SELECT * FROM results.equity_var WHERE portfolio = ? ORDER BY {CASE_ORDER}, horizon_days"
_DENSITIES = """
    SELECT * FROM results.equity_var_densities
    WHERE portfolio = ? AND view = ? AND correlation = 'moderate' ORDER BY horizon_days, stress, bin"""
_CONTRIBUTORS = f"""
    SELECT *, coalesce(name, issuer_id) AS label, market + jump + jump_correlation AS total
    FROM results.equity_var_contributions LEFT JOIN inputs.profiles USING (issuer_id)
    WHERE portfolio = ? AND view = ? AND stress = ? AND correlation = 'moderate'
    ORDER BY horizon_days DESC, abs(total) DESC, issuer_id LIMIT {_MOST_BARS}"""
_LIMITS = f"""
    SELECT * FROM results.equity_var_limits
    WHERE portfolio = ? AND correlation = 'moderate' AND horizon_days = 250 ORDER BY {CASE_ORDER}"""
_VOLATILITY = f"""
    SELECT view, stress, correlation, fsum(diffusion) AS diffusion, fsum(jump) AS jump, fsum(diffusion + jump) AS total
    FROM results.equity_volatility WHERE portfolio = ? GROUP BY view, stress, correlation ORDER BY {CASE_ORDER}"""
_ISSUERS = """
    SELECT issuer_id, view, coalesce(specific_grade, transition_grade) AS grade, 25 * hazard_10d AS jumps, jump_size
    FROM results.equity_hazards JOIN results.equity_grades USING (issuer_id)
    WHERE stress = 'current' AND view = (SELECT min(view) FROM results.equity_hazards)"""
_SECTORS = """
    SELECT sector, systematic_grade, intensity, count(*) AS issuers FROM results.equity_segments
    WHERE systematic_grade IS NOT NULL GROUP BY ALL ORDER BY systematic_grade DESC, intensity DESC, sector"""
_NEAR_EDGES = """
    SELECT note FROM results.notes
    WHERE model = 'equity_var' AND (starts_with(subject, 'grade of ') OR subject = 'intensity_edges')
    ORDER BY subject"""
_VIEW_GAPS = """
    SELECT subject, note, kind FROM results.notes
    WHERE model = 'equity_var' AND subject IN ('systematic_specific', 'transition_physical') ORDER BY subject"""


def section(run: Run) -> Section:
    gaps = [
        Callout(f"{VIEWS[row['subject']]} risk. {row['note']}", "warning" if row["kind"] == "warning" else "note")
        for row in run.rows(_VIEW_GAPS)
    ]
    portfolios = {row["portfolio"]: _portfolio(run, row) for row in run.rows(_PORTFOLIOS)}
    return Section(
        "Equity VaR",
        "The loss that each equity portfolio is unlikely to exceed, when its shares can also fall in sudden "
        "environmental jumps. Their rate comes from the issuers' grades, in two views. The paper's rates are an "
        "expert judgement, so they are scaled down to what the price history allows, and are kept as scenarios.",
        [
            *gaps,
            Groups(portfolios) if portfolios else Paragraph("No equity position could be simulated."),
            *(Callout(row["note"]) for row in run.rows(_NEAR_EDGES)),
            _sectors(run),
        ],
        _issuer_columns(run.rows(_ISSUERS)),
    )


def _portfolio(run: Run, book: Row) -> list[Block]:
    name, settings = book["portfolio"], run.study["models"]["equity_var"]
    confidence = f"{100 * settings['confidence']:g}%"
    var = named(run.rows(_VAR, [name]))
    view = var[0]["view"]
    densities = {
        days: _density(days, view, rows, settings["paths"])
        for days, rows in split(run.rows(_DENSITIES, [name, view]), "horizon_days").items()
    }
    rule, rule_tables = rule_blocks(run, name)
    return [
        *var_blocks(book, var, confidence, run.info.currency),
        *backtest_blocks(run, name, view, confidence),
        densities[10],
        densities[250],
        *_limits(run, named(run.rows(_LIMITS, [name])), where(var, correlation="moderate", horizon_days=250)),
        *rule,
        *_contributors(run.rows(_CONTRIBUTORS, [name, view, leading_rates(var)])),
        Details("The rule of thumb against the simulation, and adjusted ordinary VaR", rule_tables),
        Details(
            "Volatility, and more densities", [_volatility(run, name), densities[50], densities[150]], printed=False
        ),
    ]


def _density(days: int, view: str, rows: Sequence[Row], paths: int) -> Chart:
    by_stress = split(rows, "stress")
    returns = column(by_stress["current"], "portfolio_return")
    width = returns[1] - returns[0]

    def line(label: str, densities: list[float], baseline: bool = False) -> Line:
        # A bin's count is binomial.
        errors = [(density * max(1 / width - density, 0) / paths) ** 0.5 for density in densities]
        return Line(label, returns, densities, se=errors, baseline=baseline)

    lines = [line(RATES[stress], column(part, "density")) for stress, part in by_stress.items()]
    # Near a total loss the stressed density is a spike, which would flatten the others.
    ceiling = 4 * max(max(row["density"], row["gbm_density"]) for row in by_stress["current"])
    cut = max(column(rows, "density")) > ceiling
    return Chart(
        f"The return over {days} days",
        x=Axis("Return", PERCENT),
        y=Axis("Density", NUMBER, low=0, high=ceiling if cut else None),
        series=[*lines, line(DIFFUSION, column(by_stress["current"], "gbm_density"), baseline=True)],
        note=f"{VIEWS[view]} risk, moderate correlation, uncompensated, {paths:,} paths."
        + " The peak is cut off." * cut,
    )


def _limits(run: Run, rows: Sequence[Row], as_held: Sequence[Row]) -> list[Block]:
    settings, by_policy = run.study["models"]["equity_var"], split(compensated(rows), "policy")
    held, name = column(compensated(as_held), "var"), "compensated VaR" if "compensated_var" in rows[0] else "VaR"
    index = column(as_held, "stress").index(leading_rates(as_held))
    grades, first = ", ".join(settings["worst_grades"]), by_policy["exclude"][index]
    if not first["weight_moved"]:
        nothing = f"No long position has one of the worst grades ({grades}), so an exclusion or a cap changes nothing."
        return [Paragraph(nothing)] if grades else []
    finding = (
        f"Issuers graded {grades} make up {percent(first['weight_moved'])} of the portfolio. Excluding them would take "
        f"the {name} over 250 days from {percent(held[index])} to {percent(first['var'])} "
        f"({first['rates_name'].lower()}), and capping them at {percent(settings['worst_grades_cap'])} "
        f"in all would take it to {percent(by_policy['cap'][index]['var'])}."
    )
    table = Table(
        f"The {name} over 250 days with the worst grades excluded or capped",
        [
            *CASE_COLUMNS[:2],
            Column("held", "As held", PERCENT),
            Column("capped", "Capped", PERCENT, se="capped_se"),
            Column("var", "Excluded", PERCENT, se="var_se"),
        ],
        [
            {**row, "held": before, "capped": capped["var"], "capped_se": capped["var_se"]}
            for row, capped, before in zip(by_policy["exclude"], by_policy["cap"], held, strict=True)
        ],
        note="Moderate correlation. The proceeds go to the other long positions. Without jumps, the exclusion leaves "
        f"a VaR of {percent(first['gbm_var'])}.",
        source="results.equity_var_limits",
    )
    return [Paragraph(finding), table]


def _contributors(rows: Sequence[Row]) -> list[Block]:
    if not rows:
        return []
    rows = where(rows, horizon_days=rows[0]["horizon_days"])
    parts = {"market": "Market", "jump": "Jumps", "jump_correlation": "Jump correlation"}
    chart = BarChart(
        f"Largest contributors to the uncompensated VaR over {rows[0]['horizon_days']} days",
        categories=column(rows, "label"),
        axis=Axis("Incremental VaR", PERCENT),
        series=[Bars(label, column(rows, part), baseline=part == "market") for part, label in parts.items()],
        stacked=True,
        horizontal=True,
        note=f"{VIEWS[rows[0]['view']]} risk, {RATES[rows[0]['stress']].lower()}, moderate correlation.",
    )
    return [chart]


def _volatility(run: Run, portfolio: str) -> Table:
    parts = {"diffusion": "Diffusion", "jump": "Jumps", "total": "Volatility"}
    return Table(
        "Volatility of the 10-day return",
        [*CASE_COLUMNS, *(Column(part, label, PERCENT) for part, label in parts.items())],
        named(run.rows(_VOLATILITY, [portfolio])),
        source="results.equity_volatility",
    )


def _sectors(run: Run) -> Details:
    edges = ", ".join(f"{edge:g}" for edge in run.study["models"]["equity_var"]["intensity_edges"])
    table = Table(
        "Systematic grades by sector",
        [
            Column("sector", "Sector"),
            Column("intensity", "Mean intensity", quantity(f"tCO2e per {run.info.currency} m")),
            Column("systematic_grade", "Grade"),
            Column("issuers", "Issuers", COUNT),
        ],
        run.rows(_SECTORS),
        note=f"B to G start at {edges}, and each step about doubles the rate of jumps. A grade without an intensity "
        "was given, or is a median of others.",
        source="results.equity_segments",
    )
    return Details("Where the systematic grades come from", [table])


def _issuer_columns(rows: Sequence[Row]) -> IssuerColumns | None:
    if not rows:
        return None
    columns = [
        Column("grade", "Environmental grade"),
        Column("jumps", "Jumps a year", NUMBER),
        Column("jump_size", "Jump size", PERCENT),
    ]
    return IssuerColumns(columns, rows, f"{VIEWS[rows[0]['view']]} risk at today's grades and the paper's rates.")
