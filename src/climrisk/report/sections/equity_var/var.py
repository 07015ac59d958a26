"""A portfolio's VaR by horizon: compensated, and as in the paper."""

from collections.abc import Sequence
from typing import Literal

from climrisk.errors import counted
from climrisk.report.blocks import Axis, Block, Chart, Column, Details, Line, Paragraph, Row, Table, column, split
from climrisk.report.formats import PERCENT, money, percent, quantity
from climrisk.report.sections.equity_var.labels import CASE_COLUMNS, CORRELATIONS, DIFFUSION, where

_DAYS = (10, 50, 150, 250)
_DASHES: dict[str, Literal["solid", "dashed", "dotted"]] = {"none": "dotted", "moderate": "solid", "high": "dashed"}
_FIGURES = ("var", "var_se", "es", "es_se")


def var_blocks(book: Row, rows: Sequence[Row], confidence: str, currency: str) -> list[Block]:
    """Lays out a portfolio's rows of results.equity_var. The compensated figures lead, where they are measured."""
    name = f"{confidence} VaR"
    if rows[0]["compensated_var"] is None:
        return [_finding(book, rows, name, currency), *_var_charts(rows, name), _var_table(rows, name)]
    leading, leading_name = compensated(rows), f"compensated {name}"
    return [
        _finding(book, leading, leading_name, currency),
        _against_the_paper(where(rows, correlation="moderate", horizon_days=250)),
        *_var_charts(leading, leading_name),
        _var_table(leading, leading_name),
        _var_table(rows, f"the paper's {name}", [Column("expected_jump_loss_10d", "Jump loss, 10 days", PERCENT)]),
        Details("The paper's VaR by horizon", _var_charts(rows, f"the paper's {name}", key=False), printed=False),
    ]


def compensated(rows: Sequence[Row]) -> list[Row]:
    """Puts the compensated figures in place of the paper's, where they are measured."""
    if rows and rows[0]["compensated_var"] is None:
        return list(rows)
    return [{**row, **{figure: row[f"compensated_{figure}"] for figure in _FIGURES}} for row in rows]


def _finding(book: Row, rows: Sequence[Row], name: str, currency: str) -> Paragraph:
    current, stressed, *other = where(rows, correlation="moderate", horizon_days=250)
    other_view = " The other view gives {} and {}.".format(*map(percent, column(other, "var"))) if other else ""
    basis = "net" if book["base_value"] == book["net_value"] else "gross"
    return Paragraph(
        f"Environmental jumps take the {name} over 250 days from {percent(current['gbm_var'])} to "
        f"{percent(current['var'])} at today's grades, and to {percent(stressed['var'])} under stress, in the view of "
        f"{current['view_name'].lower()} risk with moderate correlation.{other_view} These are shares of the {basis} "
        f"value of {money(book['base_value'], currency)}, held in {counted(book['n_issuers'], 'issuer')}."
    )


def _against_the_paper(rows: Sequence[Row]) -> Paragraph:
    current, stressed = rows[:2]
    return Paragraph(
        f"The paper's figures are {percent(current['var'])} and {percent(stressed['var'])}. They include the jumps' "
        f"expected loss, {percent(current['expected_jump_loss_10d'])} of the portfolio every ten days and "
        f"{percent(stressed['expected_jump_loss_10d'])} under stress, which the compensated VaR adds back."
    )


def _var_charts(rows: Sequence[Row], name: str, *, key: bool = True) -> list[Block]:
    highest = 1.05 * max(column(rows, "var"))
    return [_var_chart(own, _capitalised(name), highest, key) for own in split(rows, "view").values()]


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _var_chart(rows: Sequence[Row], name: str, highest: float, key: bool) -> Chart:
    series = []
    for stress, of_stress in split(rows, "stress").items():
        leading = f"{stress.capitalize()}, {CORRELATIONS['none']}"
        for correlation, case in split(of_stress, "correlation").items():
            label = f"{stress.capitalize()}, {CORRELATIONS[correlation]}"
            points = column(case, "horizon_days"), column(case, "var")
            colour_of = None if label == leading else leading
            series.append(
                Line(label, *points, se=column(case, "var_se"), dash=_DASHES[correlation], colour_of=colour_of)
            )
    plain = where(rows, stress="current", correlation="none")
    return Chart(
        f"VaR by horizon: {rows[0]['view_name'].lower()} risk",
        x=Axis("Horizon", quantity("trading days"), low=0),
        y=Axis(name, PERCENT, high=min(highest, 1) if highest > 0 else None),
        series=[
            *series,
            Line(
                DIFFUSION,
                column(plain, "horizon_days"),
                column(plain, "gbm_var"),
                se=column(plain, "gbm_var_se"),
                baseline=True,
            ),
        ],
        key=key,
    )


def _var_table(rows: Sequence[Row], name: str, more: Sequence[Column] = ()) -> Table:
    def across(case: list[Row], prefix: str) -> Row:
        figures = [(figure, row) for figure in _FIGURES for row in case]
        return {f"{figure}_{row['horizon_days']}": row[prefix + figure] for figure, row in figures}

    cases = [
        where(rows, **{key: row[key] for key in ("view", "stress", "correlation")})
        for row in where(rows, horizon_days=10)
    ]
    plain = {"view_name": DIFFUSION, "stress": "", "correlation": "", **across(cases[0], "gbm_")}
    plain |= dict.fromkeys(each.key for each in more)
    return Table(
        f"{_capitalised(name)} and expected shortfall",
        [
            *CASE_COLUMNS,
            *(Column(f"var_{days}", f"{days} days", PERCENT, se=f"var_se_{days}") for days in _DAYS),
            Column("es_250", "Shortfall, 250 days", PERCENT, se="es_se_250"),
            *more,
        ],
        [plain, *({**case[0], **across(case, "")} for case in cases)],
        source="results.equity_var",
    )
