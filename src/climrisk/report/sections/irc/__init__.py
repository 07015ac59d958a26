"""The report's section on the environmental incremental risk charge."""

from climrisk.errors import some_of
from climrisk.report.blocks import Block, Callout, Column, Groups, IssuerColumns, Paragraph, Section, Table, split
from climrisk.report.formats import NUMBER, PERCENT, money, percent
from climrisk.report.issuers import listed_issuers_query
from climrisk.report.sections.irc.calibration import calibration_blocks, pd_blocks
from climrisk.report.sections.irc.portfolio import Charges, portfolio_blocks
from climrisk.report.sections.irc.reading import Reading, read_reading
from climrisk.store.run import Run

_TITLE = "Incremental risk charge"
_SUMMARY = (
    "The loss on bonds and loans from downgrades and defaults that one year in a thousand exceeds. The"
    " environmental version adds green and brown factors, and adjusts PDs by the green premium in spreads."
)
_NONE_ADJUSTED = "No issuer's PD is adjusted: none has a kind, grade and greenness for which there is a ratio."
_MOST_FINDINGS = 3
_INDEX = NUMBER.with_digits(4)


def section(run: Run) -> Section:
    rows = run.rows(
        """SELECT * FROM results.irc
        ORDER BY max(value) OVER (PARTITION BY portfolio) DESC, portfolio, variant, measure"""
    )
    if not rows:
        return Section(_TITLE, _SUMMARY, [Paragraph("No bond or loan is covered, so there is no charge.")])
    charges: dict[str, Charges] = {
        portfolio: {(row["variant"], row["measure"]): row for row in own}
        for portfolio, own in split(rows, "portfolio").items()
    }
    readings = [read_reading(run, name) for name in charges]
    groups = {own.portfolio: portfolio_blocks(run, own, charges[own.portfolio]) for own in readings}
    blocks = [
        *(_finding(run, own, charges[own.portfolio]) for own in readings[:_MOST_FINDINGS]),
        *_what_is_missing(run, readings),
        _comparison(readings, charges),
        *pd_blocks(run),
        Groups(groups),
        calibration_blocks(run),
    ]
    return Section(_TITLE, _SUMMARY, blocks, issuers=_issuer_columns(run))


def _finding(run: Run, reading: Reading, charges: Charges) -> Paragraph:
    base, combined = (charges[variant, reading.leading_measure] for variant in ("base", "combined"))
    currency, change, error = run.info.currency, combined["change"], combined["change_se"]
    opening, closing = _around_the_figure(run, reading)
    without, with_both = (money(row["value"], currency, se=row["value_se"]) for row in (base, combined))
    if reading.pd_effect_needs:
        return Paragraph(f"{opening} {with_both}.{closing}")
    if change == 0:
        difference = "They make no difference."
    elif abs(change) < 2 * error:
        difference = "The difference is within two standard errors of the simulation, so it may be noise."
    else:
        size = percent(abs(change) / base["value"], se=error / base["value"]) if base["value"] > 0 else ""
        difference = f"That is {size or money(abs(change), currency)} {'more' if change > 0 else 'less'}."
    text = f"{opening} {without} without the environmental extensions and {with_both} with them. {difference}"
    return Paragraph(text + closing)


def _around_the_figure(run: Run, reading: Reading) -> tuple[str, str]:
    """Words what precedes and follows the charge at the calibrated correlations. For loans, Basel's comes first."""
    opening = f"For {reading.portfolio}, the charge{' for defaults alone' * reading.is_loans} is"
    if reading.has_basel_loadings:
        return opening, " It rests on Basel's correlation, for want of prices or loadings."
    rows = run.rows(
        "FROM results.irc_basel WHERE portfolio = ? AND variant = 'pd' AND measure = ?",
        [reading.portfolio, reading.leading_measure],
    )
    if not rows:
        return opening, ""
    charge = money(rows[0]["value"], run.info.currency, se=rows[0]["value_se"])
    if reading.is_loans:
        return f"{opening} {charge} at Basel's correlation. At the calibrated correlations it would be", ""
    return opening, f" At Basel's correlation, in place of the calibrated ones, it would be {charge}."


def _what_is_missing(run: Run, readings: list[Reading]) -> list[Block]:
    [state] = run.rows(
        """SELECT
            (SELECT bool_or(source <> 'unadjusted') FROM results.irc_pd) AS adjusted,
            (SELECT bool_or(source <> 'unadjusted') FROM results.irc_pd JOIN results.irc_issuers
                USING (kind, grade, greenness)) AS applied,
            (SELECT count(*) > 0 FROM results.irc_green_premium) AS has_panel,
            (SELECT bool_or(role = 'environmental') FROM results.irc_factors) AS extended,
            (SELECT bool_or(construction LIKE '%price panel') FROM results.irc_factors) AS built,
            (SELECT bool_or(source = 'assumed') FROM results.irc_grade_spreads) AS assumed"""
    )
    reason = "the spreads show no significant green premium" if state["has_panel"] else "there are no usable spreads"
    sentences = [
        *((True, text) for text in _not_measured(readings)),
        (state["built"], "The study has no factor series, so the factors are built from the issuers' share prices."),
        (not state["extended"], "There is no environmental factor."),
        (not state["adjusted"], f"PDs are not adjusted: {reason}, and `pd_ratios` gives no ratio."),
        (state["adjusted"] and not state["applied"], _NONE_ADJUSTED),
        (state["assumed"], "Downgrades are priced at assumed spreads, not observed ones."),
    ]
    text = " ".join(sentence for applies, sentence in sentences if applies)
    return [Callout(text)] if text else []


def _not_measured(readings: list[Reading]) -> list[str]:
    portfolios: dict[tuple[str, str], list[str]] = {}
    for own in readings:
        for effect, needs in (("PDs", own.pd_effect_needs), ("correlations", own.factor_effect_needs)):
            if needs:
                portfolios.setdefault((effect, needs), []).append(own.portfolio)
    return [
        f"Climate's effect on {effect} was not measured{f' for {some_of(names)}' * (len(names) < len(readings))}: that"
        f" needs {needs}."
        for (effect, needs), names in portfolios.items()
    ]


def _comparison(readings: list[Reading], charges: dict[str, Charges]) -> Table:
    wide = [
        {"portfolio": own.portfolio}
        | {
            f"{measure}_{variant}{se}": row[f"index_value{se}"]
            for (variant, measure), row in charges[own.portfolio].items()
            for se in ("", "_se")
        }
        for own in readings
        if not own.pd_effect_needs
    ]
    columns = [
        Column(f"{measure}_{variant}", f"{label}, {word}", _INDEX, se=f"{measure}_{variant}_se")
        for measure, label in (("irc", "Charge"), ("migration", "Migration only"), ("default", "Default only"))
        for variant, word in (("base", "base"), ("combined", "extended"))
    ]
    return Table(
        "The charge with and without both extensions (base charge = 100)",
        [Column("portfolio", "Portfolio"), *columns],
        wide,
        note="Migration and default do not add up to the charge, since their worst years are not the same years.",
        source="results.irc",
    )


def _issuer_columns(run: Run) -> IssuerColumns:
    rows = run.rows(
        f"""SELECT i.* REPLACE (replace(i.greenness, '_', '-') AS greenness), p.pd AS of_grade, p.adjusted_pd
        FROM results.irc_issuers AS i
        JOIN (
            SELECT *, probability AS adjusted_pd,
                min(probability) FILTER (greenness = 'ungraded') OVER (PARTITION BY kind, grade) AS pd
            FROM results.irc_migration WHERE to_grade = 'D'
        ) AS p USING (kind, greenness, grade)
        WHERE issuer_id IN ({listed_issuers_query(run)}) ORDER BY issuer_id"""
    )
    for row in rows:
        own = row["own_pd"]
        row["pd"] = row["adjusted_pd"] if own is None else min(own * row["adjusted_pd"] / row["of_grade"], 1)
    columns = [Column("grade", "Grade"), Column("greenness", "Greenness"), Column("pd", "Adjusted PD", PERCENT)]
    return IssuerColumns(
        columns, rows, "The issuer's own one-year PD or its grade's, after any adjustment for greenness."
    )
