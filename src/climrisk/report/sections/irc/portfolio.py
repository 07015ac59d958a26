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
from climrisk.report.sections.irc.reading import Reading
from climrisk.store.run import Run

_CAUSES = {"factors": "environmental factors", "pd": "adjusted PDs"}
_PARAMETERS = {
    "pd": "PDs",
    "lgd": "LGDs",
    "correlation": "Correlations",
    "copula": "Copula:",
    "green_grade": "Green down to grade",
}
_MOST_BARS = 12


Charges = Mapping[tuple[str, str], Row]
"""A portfolio's rows of results.irc, by variant and measure."""


def portfolio_blocks(run: Run, reading: Reading, charges: Charges) -> list[Block]:
    return [
        _effects(run, reading),
        _variants(reading, charges),
        _tail(run, reading),
        _by_group(run, reading, "greenness"),
        _by_group(run, reading, "sector"),
        _sensitivities(run, reading.portfolio),
        _largest(run, reading.portfolio),
        Details("Exact default moments", [_moments(run, reading)]),
    ]


def _effects(run: Run, reading: Reading) -> Paragraph:
    rows = run.rows(
        "FROM results.irc_effects WHERE portfolio = ? AND share IS NOT NULL ORDER BY effect", [reading.portfolio]
    )
    shares = [f"{_share(row)} is due to {_CAUSES[row['effect']]}" for row in rows if row["effect"] in _CAUSES]
    text = f"Of the charge, {' and '.join(shares)}. " if shares else ""
    if reading.is_loans:
        return Paragraph(
            "This is a portfolio of loans, so it leads with the charge for defaults alone at Basel's correlation. The"
            " table and charts below are at the calibrated correlations. The full charge, which the charts"
            f" split, also marks loans to bond spreads, and is no capital for a loan book. {text}".strip()
        )
    [capital] = run.rows("FROM results.irc_capital WHERE portfolio = ? AND variant = 'combined'", [reading.portfolio])
    currency = run.info.currency
    text += f"Capital is {money(capital['capital'], currency)}"
    if capital["quarter_mean"] is None:
        return Paragraph(f"{text}: the charge itself, since no earlier charge of the quarter is given.")
    return Paragraph(
        f"{text}: the larger of the charge and the quarter's mean, {money(capital['quarter_mean'], currency)}."
    )


def _share(row: Row) -> str:
    return f"{percent(row['share'], se=row['share_se'])} {write_error(row['share_se'], PERCENT)}".rstrip()


def _variants(reading: Reading, charges: Charges) -> Table:
    rows = [
        {**charges[variant, "irc"], "variant": label}
        | {
            f"{part}{se}": charges[variant, part][f"value{se}"]
            for part in ("migration", "default")
            for se in ("", "_se")
        }
        for variant, label in reading.variants.items()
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
    if reading.pooled_issuers:
        note += f" Of {reading.issuers:,} issuers, the {reading.pooled_issuers:,} smaller ones are simulated in pools."
    return Table("The charge by variant", columns, rows, note=note, source="results.irc")


def _tail(run: Run, reading: Reading) -> Chart:
    rows = run.rows(
        """SELECT * FROM results.irc_tail WHERE portfolio = ? AND list_contains(?, variant) AND probability > 0
        ORDER BY variant, loss""",
        [reading.portfolio, reading.compared],
    )
    lines = [
        Line(
            reading.variants[variant],
            column(own, "loss"),
            column(own, "probability"),
            se=column(own, "probability_se"),
            baseline=variant == "base",
        )
        for variant, own in split(rows, "variant").items()
    ]
    return Chart(
        f"The loss tail of {reading.portfolio}",
        x=Axis("Loss in one year", MONEY),
        y=Axis("Probability of a greater loss", PERCENT, log=True),
        series=lines,
        references=[Reference(0.001, "The charge")],
        key=True,
    )


def _by_group(run: Run, reading: Reading, dimension: str) -> BarChart:
    rows = run.rows(
        """WITH sized AS (
            SELECT *, max(abs(value)) OVER (PARTITION BY group_name) AS size FROM results.irc_group_contributions
            WHERE portfolio = ? AND dimension = ? AND list_contains(?, variant)
        ), ranked AS (SELECT *, least(dense_rank() OVER (ORDER BY size DESC, group_name), ?) AS place FROM sized)
        SELECT variant, CASE WHEN count(*) > 1 THEN 'All others' ELSE min(group_name) END AS name,
            sum(value) AS value, CASE WHEN count(*) = 1 THEN min(value_se) END AS se
        FROM ranked GROUP BY variant, place ORDER BY variant, place""",
        [reading.portfolio, dimension, reading.compared, _MOST_BARS],
    )
    by_variant = split(rows, "variant")
    names = column(by_variant["base"], "name")
    return BarChart(
        f"Contributions to the charge of {reading.portfolio}, by {dimension}",
        categories=[name.replace("_", "-").capitalize() for name in names] if dimension == "greenness" else names,
        axis=Axis("Contribution", MONEY),
        series=[
            Bars(reading.variants[variant], column(own, "value"), se=column(own, "se"), baseline=variant == "base")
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
        note="One assumption at a time. A one-year 99.9% loss is too rare to be backtested.",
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
    note = "An issuer's mean loss in the years in which the portfolio loses its charge."
    return Table("The largest contributions", columns, rows, note=note, source="results.irc_contributions")


def _moments(run: Run, reading: Reading) -> Table:
    rows = run.rows(
        """SELECT *, sqrt(exact_variance) AS exact, sqrt(greatest(simulated_variance, 0)) AS simulated,
            simulated_variance_se / nullif(2 * simulated, 0) AS simulated_se
        FROM results.irc_default_moments
        WHERE portfolio = $1 AND list_contains($2, variant) ORDER BY list_position($2, variant)""",
        [reading.portfolio, list(reading.variants)],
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
        [{**row, "variant": reading.variants[row["variant"]]} for row in rows],
        note="Most paths are spent in the tail, so the simulated mean is less precise than the charge.",
        source="results.irc_default_moments",
    )
