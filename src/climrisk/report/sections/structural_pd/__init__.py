"""Default probabilities under a rising carbon price."""

from climrisk.errors import counted
from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Callout,
    Chart,
    Column,
    Details,
    IssuerColumns,
    Line,
    Paragraph,
    Row,
    Section,
    Table,
    column,
    split,
)
from climrisk.report.formats import BP, COUNT, MONEY, NUMBER, PERCENT, YEAR, Format, percent, quantity
from climrisk.report.sections.structural_pd.distributions import book_assets
from climrisk.report.sections.structural_pd.focus import CHANNELS, Focus, find_focus
from climrisk.report.sections.structural_pd.portfolios import portfolios
from climrisk.store.run import Run

_TITLE = "Default probabilities"
_ABOUT = (
    "Each issuer's probability of default (PD), from its share price and its debt, and the same once a rising carbon"
    " price weighs on its assets. The PDs are risk-neutral: use them to rank issuers and compare scenarios, not as"
    " forecasts of default rates."
)
_MEANINGS = {
    "jump": "Each jump costs a year's emissions times the mean yearly price rise. Assets grow faster to make up for it,"
    " so only the uncertainty grows, and the effect is small.",
    "jump_uncompensated": "Smaller jumps, which add up to one price rise a year. Nothing makes up for them.",
    "jump_path": "Like the first, but each year's jumps follow that year's rise in the price gap.",
    "direct_shock": "Assets fall today by the present value of the price gap, on today's emissions, to the horizon.",
}
_MOST_ISSUERS = 10

_ISSUERS = """
    SELECT issuer_id, coalesce(name, issuer_id) AS name, sector, p.pd, climate_pd, asset_shock, carbon_price_margin,
        1e4 * (climate_pd - p.pd) AS shift, asset_value, asset_vol, default_point, distance_to_default, iterations
    FROM results.structural_pd AS p
    JOIN results.asset_values USING (issuer_id)
    JOIN inputs.profiles USING (issuer_id)
    LEFT JOIN results.structural_margins USING (issuer_id)
    WHERE (scenario = $1 AND channel = $2 OR $2 = 'none') AND horizon_years = $3
    QUALIFY row_number() OVER (PARTITION BY issuer_id) = 1
    ORDER BY shift DESC, p.pd DESC, issuer_id"""
_SENSITIVITIES = f"""
    SELECT coalesce(name, issuer_id) AS name, jump_mean, jump_std, downward_probability,
        100 * to_asset_value * asset_value AS by_assets, 1e4 * to_jump_rate AS by_rate,
        100 * to_jump_mean AS by_mean, 100 * to_jump_std AS by_std
    FROM results.structural_sensitivities
    JOIN results.structural_pd USING (issuer_id, scenario, channel, horizon_years)
    JOIN results.asset_values USING (issuer_id)
    JOIN inputs.profiles USING (issuer_id)
    WHERE scenario = ? AND channel = 'jump' AND horizon_years = ?
    ORDER BY climate_pd - pd DESC, issuer_id LIMIT {_MOST_ISSUERS}"""
_SCENARIOS = "FROM results.structural_scenarios ORDER BY ALL"
_CALLOUTS = """
    SELECT note, kind FROM results.notes
    WHERE model = 'structural_pd'
        AND subject IN ('carbon prices', 'scenarios', 'calibration', 'reference_scenario', 'retracted damages')
    ORDER BY subject"""


def section(run: Run) -> Section:
    callouts = [Callout(row["note"], "warning" if row["kind"] == "warning" else "note") for row in run.rows(_CALLOUTS)]
    focus = find_focus(run)
    if focus is None:
        return Section(_TITLE, _ABOUT, callouts)
    issuers: list[Row] = list(run.rows(_ISSUERS, focus.key))
    a_tonne = quantity(f"{run.info.currency} a tonne")
    blocks: list[Block] = [
        Paragraph(_finding(issuers, focus)),
        *callouts,
        _margins(run, issuers, a_tonne),
        _carbon_prices(run, a_tonne),
        _most_affected(issuers, focus),
        _channels(run),
        portfolios(run, focus),
        Details(
            "Calibration and sensitivities",
            [_steps(run, a_tonne), _calibration(issuers, focus), *book_assets(run), _slopes(run, focus)],
        ),
    ]
    columns = [
        Column("pd", "PD", PERCENT),
        Column("climate_pd", "Climate PD", PERCENT),
        Column("carbon_price_margin", "Carbon price margin", a_tonne),
    ]
    return Section(_TITLE, _ABOUT, blocks, IssuerColumns(columns, issuers, focus.label))


def _finding(issuers: list[Row], focus: Focus) -> str:
    top = issuers[0]
    if not focus.has_climate:
        return (
            f"Of {counted(len(issuers), 'calibrated issuer')}, {top['name']} has the highest {focus.years}-year PD,"
            f" {percent(top['pd'])}. None has a climate PD."
        )
    shifts = [row["shift"] for row in issuers if row["shift"] is not None]
    text = (
        f"Under {focus.scenario} ({CHANNELS[focus.channel].lower()}), the {focus.years}-year PD rises by more than one"
        f" percentage point for {sum(shift > 100 for shift in shifts):,} of {counted(len(shifts), 'issuer')}."
    )
    if top["shift"] > 0:
        text += f" It rises most for {top['name']}, from {percent(top['pd'])} to {percent(top['climate_pd'])}."
    return text


def _margins(run: Run, issuers: list[Row], a_tonne: Format) -> BarChart:
    with_margin = [row for row in issuers if row["carbon_price_margin"] is not None]
    shown = sorted(with_margin, key=lambda row: row["carbon_price_margin"])[:_MOST_ISSUERS]
    points = 100 * run.study["models"]["structural_pd"]["pd_margin"]
    return BarChart(
        "Thinnest carbon price margins",
        categories=column(shown, "name"),
        axis=Axis("Margin", a_tonne),
        series=[Bars("", column(shown, "carbon_price_margin"))],
        horizontal=True,
        note=f"The flat rise in the carbon price that adds {points:g} percentage point{'' if points == 1 else 's'} to"
        " the 5-year PD.",
        key=True,
    )


def _carbon_prices(run: Run, a_tonne: Format) -> Chart:
    by_scenario = split(run.rows("FROM results.structural_carbon_prices ORDER BY ALL"), "scenario")
    return Chart(
        "Carbon price",
        x=Axis("Year", YEAR),
        y=Axis("Price", a_tonne, low=0),
        series=[Line(name, column(rows, "year"), column(rows, "price")) for name, rows in by_scenario.items()],
    )


def _most_affected(issuers: list[Row], focus: Focus) -> Table:
    columns = [
        Column("name", "Issuer"),
        Column("sector", "Sector"),
        Column("pd", "PD", PERCENT),
        Column("climate_pd", "Climate PD", PERCENT),
        Column("shift", "Rise", BP.signed),
        *([Column("asset_shock", "Assets lost", PERCENT)] if focus.channel == "direct_shock" else []),
    ]
    rows = [row for row in issuers[:_MOST_ISSUERS] if (row["shift"] or 0) > 0]
    return Table("Most affected issuers", columns, rows, note=focus.label, source="results.structural_pd")


def _channels(run: Run) -> Table:
    ran = column(run.rows("SELECT DISTINCT channel FROM results.structural_summary"), "channel")
    rows = [{"channel": CHANNELS[name], "meaning": meaning} for name, meaning in _MEANINGS.items() if name in ran]
    columns = [Column("channel", "Channel"), Column("meaning", "Meaning")]
    return Table("How the price reaches the assets", columns, rows, note=_gap_note(run))


def _gap_note(run: Run) -> str:
    reference = max((row["reference_scenario"] or "" for row in run.rows(_SCENARIOS)), default="")
    paid = f"that of {reference} in the same year" if reference else "its own of today"
    return f"The price gap is a scenario's carbon price less {paid}."


def _steps(run: Run, a_tonne: Format) -> Table:
    columns = [
        Column("scenario", "Scenario"),
        Column("price_step", "Yearly price step", a_tonne),
        Column("jump_rate", "Jumps a year", NUMBER),
    ]
    return Table("Scenarios", columns, run.rows(_SCENARIOS), source="results.structural_scenarios")


def _calibration(issuers: list[Row], focus: Focus) -> Table:
    columns = [
        Column("name", "Issuer"),
        Column("asset_value", "Assets", MONEY),
        Column("default_point", "Default point", MONEY),
        Column("asset_vol", "Asset volatility", PERCENT),
        Column("distance_to_default", f"{focus.years}-year distance to default", NUMBER),
        Column("pd", f"{focus.years}-year PD", PERCENT),
        Column("iterations", "Rounds", COUNT),
    ]
    rows = sorted(issuers, key=lambda row: -row["pd"])[:_MOST_ISSUERS]
    return Table("Nearest to default, without climate", columns, rows, source="results.asset_values")


def _slopes(run: Run, focus: Focus) -> Table:
    columns = [
        Column("name", "Issuer"),
        Column("jump_mean", "Jump mean", PERCENT),
        Column("jump_std", "Jump spread", PERCENT),
        Column("downward_probability", "Probability downward", PERCENT),
        Column("by_assets", "Assets +1%", BP.signed),
        Column("by_rate", "One more jump a year", BP.signed),
        Column("by_mean", "Mean +0.01", BP.signed),
        Column("by_std", "Spread +0.01", BP.signed),
    ]
    return Table(
        "What moves the climate PD",
        columns,
        run.rows(_SENSITIVITIES, [focus.scenario, focus.years]),
        note=f"{focus.scenario}, jumps, {focus.years}-year horizon. Changes are to first order.",
        source="results.structural_sensitivities",
    )
