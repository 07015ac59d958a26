"""One portfolio's part of the section on the incremental risk charge."""

from collections.abc import Mapping

from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Chart,
    Column,
    Details,
    Line,
    Paragraph,
    Reference,
    Row,
    Table,
    column,
    split,
)
from climrisk.report.formats import MONEY, NUMBER, PERCENT, money, percent, write_error
from climrisk.store.run import Run

_VARIANTS = {"base": "Base", "factors": "Environmental factors", "pd": "Adjusted PDs", "combined": "Both"}
_PARAMETERS = {
    "pd": "PDs",
    "lgd": "LGDs",
    "correlation": "Correlations",
    "copula": "Copula:",
    "green_grade": "Green down to grade",
}
_MOST_BARS = 12


def portfolio_blocks(run: Run, portfolio: str, charges: Mapping[tuple[str, str], Row]) -> list[Block]:
    return [
        _effects(run, portfolio),
        _variants(charges),
        _tail(run, portfolio),
        _by_group(run, portfolio, "greenness"),
        _by_group(run, portfolio, "sector"),
        _sensitivities(run, portfolio),
        _largest(run, portfolio),
        Details("Exact default moments", [_moments(run, portfolio)]),
    ]


def _effects(run: Run, portfolio: str) -> Paragraph:
    rows = run.rows("SELECT * FROM results.irc_effects WHERE portfolio = ?", [portfolio])
    shares = {row["effect"]: _share(row) for row in rows if row["share"] is not None}
    [capital] = run.rows("SELECT * FROM results.irc_capital WHERE portfolio = ? AND variant = 'combined'", [portfolio])
    text, currency = "", run.info.currency
    if shares:
        text = (
            f"Of the charge, {shares['factors']} is due to environmental factors and {shares['pd']} to adjusted PDs. "
        )
    text += f"Capital is {money(capital['capital'], currency)}"
    if capital["quarter_mean"] is None:
        return Paragraph(f"{text}: the charge itself, since no earlier charge of the quarter is given.")
    return Paragraph(
        f"{text}: the larger of the charge and the quarter's mean, {money(capital['quarter_mean'], currency)}."
    )


def _share(row: Row) -> str:
    return f"{percent(row['share'], se=row['share_se'])} {write_error(row['share_se'], PERCENT)}".rstrip()


def _variants(charges: Mapping[tuple[str, str], Row]) -> Table:
    rows = [
        {**charges[variant, "irc"], "variant": label}
        | {
            f"{part}{se}": charges[variant, part][f"value{se}"]
            for part in ("migration", "default")
            for se in ("", "_se")
        }
        for variant, label in _VARIANTS.items()
    ]
    columns = [
        Column("variant", "Variant"),
        Column("value", "Charge", MONEY, se="value_se"),
        Column("index_value", "Base = 100", NUMBER.with_digits(4), se="index_value_se"),
        Column("migration", "Migration only", MONEY, se="migration_se"),
        Column("default", "Default only", MONEY, se="default_se"),
        Column("expected_shortfall", "Expected shortfall", MONEY, se="expected_shortfall_se"),
    ]
    note = f"All on the same {rows[0]['paths']:,} paths, so a comparison is more precise than either of its figures."
    return Table("The four variants", columns, rows, note=note, source="results.irc")


def _tail(run: Run, portfolio: str) -> Chart:
    rows = run.rows(
        """SELECT * FROM results.irc_tail WHERE portfolio = ? AND variant IN ('base', 'combined') AND probability > 0
        ORDER BY variant, loss""",
        [portfolio],
    )
    lines = [
        Line(
            _legend(variant),
            column(own, "loss"),
            column(own, "probability"),
            se=column(own, "probability_se"),
            baseline=variant == "base",
        )
        for variant, own in split(rows, "variant").items()
    ]
    return Chart(
        f"The loss tail of {portfolio}",
        x=Axis("Loss in one year", MONEY),
        y=Axis("Chance of a greater loss", PERCENT, log=True),
        series=lines,
        references=[Reference(0.001, "The charge")],
        key=True,
    )


def _by_group(run: Run, portfolio: str, dimension: str) -> BarChart:
    rows = run.rows(
        """WITH sized AS (
            SELECT *, max(abs(value)) OVER (PARTITION BY group_name) AS size FROM results.irc_group_contributions
            WHERE portfolio = ? AND dimension = ? AND variant IN ('base', 'combined')
        ), ranked AS (SELECT *, least(dense_rank() OVER (ORDER BY size DESC, group_name), ?) AS place FROM sized)
        SELECT variant, CASE WHEN count(*) > 1 THEN 'All others' ELSE min(group_name) END AS name,
            sum(value) AS value, CASE WHEN count(*) = 1 THEN min(value_se) END AS se
        FROM ranked GROUP BY variant, place ORDER BY variant, place""",
        [portfolio, dimension, _MOST_BARS],
    )
    by_variant = split(rows, "variant")
    names = column(by_variant["base"], "name")
    return BarChart(
        f"Contributions to the charge of {portfolio}, by {dimension}",
        categories=[name.replace("_", "-").capitalize() for name in names] if dimension == "greenness" else names,
        axis=Axis("Contribution", MONEY),
        series=[
            Bars(_legend(variant), column(own, "value"), se=column(own, "se"), baseline=variant == "base")
            for variant, own in by_variant.items()
        ],
        key=dimension == "greenness",
    )


def _sensitivities(run: Run, portfolio: str) -> BarChart:
    rows = run.rows(
        "SELECT * FROM results.irc_sensitivities WHERE portfolio = ? ORDER BY list_position(?, parameter), assumption",
        [portfolio, list(_PARAMETERS)],
    )
    names = [f"{_PARAMETERS[row['parameter']]} {row['assumption']}".partition(" with ")[0] for row in rows]
    return BarChart(
        f"Sensitivities of the charge of {portfolio}",
        categories=names,
        axis=Axis("Change in the charge", PERCENT.signed),
        series=[Bars("", column(rows, "relative_change"), se=column(rows, "relative_change_se"))],
        horizontal=True,
        note="One assumption at a time, with both extensions. A one-year 99.9% loss is too rare to be backtested.",
    )


def _largest(run: Run, portfolio: str) -> Table:
    rows = run.rows(
        """SELECT coalesce(p.name, c.issuer_id) AS name, i.grade, replace(i.greenness, '_', '-') AS greenness,
            l.exposure, c.value, c.value_se, c.value / nullif(sum(c.value) OVER (), 0) AS share
        FROM results.irc_contributions AS c
        JOIN results.irc_issuers AS i USING (issuer_id)
        JOIN inputs.profiles AS p USING (issuer_id)
        JOIN results.irc_losses AS l USING (portfolio, issuer_id)
        WHERE c.portfolio = ? AND c.variant = 'combined' AND l.to_grade = 'D'
        ORDER BY abs(c.value) DESC, c.issuer_id LIMIT 10""",
        [portfolio],
    )
    columns = [
        Column("name", "Issuer"),
        Column("grade", "Grade"),
        Column("greenness", "Greenness"),
        Column("exposure", "Exposure", MONEY),
        Column("value", "Contribution", MONEY, se="value_se"),
        Column("share", "Share of the charge", PERCENT.with_digits(2)),
    ]
    note = "An issuer's mean loss in the years in which the portfolio loses its charge, with both extensions."
    return Table("The largest contributions", columns, rows, note=note, source="results.irc_contributions")


def _moments(run: Run, portfolio: str) -> Table:
    rows = run.rows(
        """SELECT *, sqrt(exact_variance) AS exact, sqrt(greatest(simulated_variance, 0)) AS simulated,
            simulated_variance_se / nullif(2 * simulated, 0) AS simulated_se
        FROM results.irc_default_moments WHERE portfolio = ? ORDER BY list_position(?, variant)""",
        [portfolio, list(_VARIANTS)],
    )
    columns = [
        Column("variant", "Variant"),
        Column("exact_mean", "Exact mean", MONEY.with_digits(4)),
        Column("simulated_mean", "Simulated mean", MONEY, se="simulated_mean_se"),
        Column("exact", "Exact deviation", MONEY.with_digits(4)),
        Column("simulated", "Simulated deviation", MONEY, se="simulated_se"),
    ]
    return Table(
        "Default losses: exact and simulated",
        columns,
        [{**row, "variant": _VARIANTS[row["variant"]]} for row in rows],
        note="Most paths are spent in the tail, so the simulated mean is less precise than the charge.",
        source="results.irc_default_moments",
    )


def _legend(variant: str) -> str:
    return "Base" if variant == "base" else "With both extensions"
