"""A portfolio's VaR by horizon: compensated, and as in the paper."""

from collections.abc import Sequence
from typing import Literal

from climrisk.errors import counted
from climrisk.report.blocks import Axis, Block, Chart, Column, Details, Line, Paragraph, Row, Table, column, split
from climrisk.report.formats import PERCENT, money, percent, quantity
from climrisk.report.sections.equity_var.labels import CASE_COLUMNS, CORRELATIONS, DIFFUSION, RATES, where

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
        *_var_charts(where(leading, correlation="moderate"), leading_name),
        _var_table(leading, leading_name),
        _var_table(rows, f"uncompensated {name}", [Column("expected_jump_loss_10d", "Jump loss, 10 days", PERCENT)]),
        Details("Uncompensated VaR by horizon", _var_charts(rows, f"uncompensated {name}", key=False), printed=False),
    ]


def compensated(rows: Sequence[Row]) -> list[Row]:
    """Puts the compensated figures in place of the paper's, where they are measured."""
    if rows and rows[0]["compensated_var"] is None:
        return list(rows)
    return [{**row, **{figure: row[f"compensated_{figure}"] for figure in _FIGURES}} for row in rows]


def _finding(book: Row, rows: Sequence[Row], name: str, currency: str) -> Paragraph:
    by_view = split(where(rows, correlation="moderate", horizon_days=250), "view")
    first, *others = ({row["stress"]: percent(row["var"]) for row in own} for own in by_view.values())
    without = percent(where(rows, horizon_days=250)[0]["gbm_var"])
    text = f"Without jumps, VaR over 250 days is {without}."
    if "calibrated" in first:
        text = (
            f"With environmental jumps at rates calibrated to the price history, the {name} over 250 days is"
            f" {first['calibrated']}, against {without} without them."
        )
    text += (
        f" The paper's rates are scenarios: they give {first['stressed']} at stressed grades, and {first['current']} at"
        f" today's. That is in the view of {rows[0]['view_name'].lower()} risk, with moderate correlation."
    )
    for other in others:
        figures = ", ".join(f"{figure} ({stress})" for stress, figure in other.items())
        text += f" The other view gives {figures}."
    basis = "net" if book["base_value"] == book["net_value"] else "gross"
    return Paragraph(
        f"{text} These are shares of the {basis} value of {money(book['base_value'], currency)}, held in"
        f" {counted(book['n_issuers'], 'issuer')}."
    )


def _against_the_paper(rows: Sequence[Row]) -> Paragraph:
    current, stressed = (where(rows, stress=stress)[0] for stress in ("current", "stressed"))
    return Paragraph(
        f"Uncompensated, as in the paper, the current and stressed scenarios give {percent(current['var'])} and "
        f"{percent(stressed['var'])}. Those include the jumps' expected loss, "
        f"{percent(current['expected_jump_loss_10d'])} and {percent(stressed['expected_jump_loss_10d'])} of the "
        "portfolio every ten days, which the compensated VaR adds back."
    )


def _var_charts(rows: Sequence[Row], name: str, *, key: bool = True) -> list[Block]:
    highest = 1.05 * max(column(rows, "var"))
    return [_var_chart(own, _capitalised(name), highest, key) for own in split(rows, "view").values()]


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _var_chart(rows: Sequence[Row], name: str, highest: float, key: bool) -> Chart:
    series = []
    for stress, of_stress in split(rows, "stress").items():
        leading = f"{RATES[stress]}, {CORRELATIONS[rows[0]['correlation']]}"
        for correlation, case in split(of_stress, "correlation").items():
            label = f"{RATES[stress]}, {CORRELATIONS[correlation]}"
            points = column(case, "horizon_days"), column(case, "var")
            colour_of = None if label == leading else leading
            series.append(
                Line(label, *points, se=column(case, "var_se"), dash=_DASHES[correlation], colour_of=colour_of)
            )
    plain = where(rows, stress="current", correlation=rows[0]["correlation"])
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
    plain = {"view_name": DIFFUSION, "rates_name": "", "correlation": "", **across(cases[0], "gbm_")}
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
