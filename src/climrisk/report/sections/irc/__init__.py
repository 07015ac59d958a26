"""The report's section on the environmental incremental risk charge."""

from climrisk.report.blocks import Block, Callout, Column, Groups, IssuerColumns, Paragraph, Section, Table, split
from climrisk.report.formats import NUMBER, PERCENT, money, percent
from climrisk.report.sections.irc.calibration import calibration_blocks, pd_blocks
from climrisk.report.sections.irc.portfolio import portfolio_blocks
from climrisk.store.run import Run

_TITLE = "Incremental risk charge"
_SUMMARY = (
    "The loss on bonds and loans from downgrades and defaults that one year in a thousand exceeds, simulated name by "
    "name. The environmental version adds green and brown factors, and adjusts PDs by the green premium in spreads."
)
_NONE_ADJUSTED = "No issuer's PD is adjusted: none has a kind, grade and greenness for which there is a ratio."
_INDEX = NUMBER.with_digits(4)


def section(run: Run) -> Section:
    rows = run.rows(
        """SELECT * FROM results.irc
        ORDER BY max(value) OVER (PARTITION BY portfolio) DESC, portfolio, variant, measure"""
    )
    if not rows:
        return Section(_TITLE, _SUMMARY, [Paragraph("No bond or loan is covered, so there is no charge.")])
    charges = {
        portfolio: {(row["variant"], row["measure"]): row for row in own}
        for portfolio, own in split(rows, "portfolio").items()
    }
    groups = {name: portfolio_blocks(run, name, own) for name, own in charges.items()}
    blocks = [
        _finding(run, next(iter(charges))),
        *_what_is_missing(run),
        _comparison(run),
        *pd_blocks(run),
        Groups(groups),
        calibration_blocks(run),
    ]
    return Section(_TITLE, _SUMMARY, blocks, issuers=_issuer_columns(run))


def _finding(run: Run, portfolio: str) -> Paragraph:
    base, combined = run.rows(
        """SELECT * FROM results.irc
        WHERE portfolio = ? AND measure = 'irc' AND variant IN ('base', 'combined') ORDER BY variant""",
        [portfolio],
    )
    currency, change, error = run.info.currency, combined["change"], combined["change_se"]
    text = (
        f"For {portfolio}, the charge is {money(base['value'], currency, se=base['value_se'])} without the "
        f"environmental extensions and {money(combined['value'], currency, se=combined['value_se'])} with them."
    )
    if change == 0:
        return Paragraph(f"{text} They make no difference.")
    if abs(change) < 2 * error:
        return Paragraph(f"{text} The difference is within two standard errors of the simulation, so it may be noise.")
    size = percent(abs(change) / base["value"], se=error / base["value"]) if base["value"] > 0 else ""
    return Paragraph(f"{text} That is {size or money(abs(change), currency)} {'more' if change > 0 else 'less'}.")


def _what_is_missing(run: Run) -> list[Block]:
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
        (state["built"], "The study has no factor series, so the factors are built from the issuers' share prices."),
        (not state["extended"], "There is no environmental factor, so that extension changes nothing."),
        (not state["adjusted"], f"PDs are not adjusted: {reason}, and `pd_ratios` gives no ratio."),
        (state["adjusted"] and not state["applied"], _NONE_ADJUSTED),
        (state["assumed"], "Downgrades are priced at assumed spreads, not observed ones."),
    ]
    text = " ".join(sentence for applies, sentence in sentences if applies)
    return [Callout(text)] if text else []


def _comparison(run: Run) -> Table:
    rows = run.rows(
        """SELECT portfolio, measure, variant, index_value, index_value_se FROM results.irc
        WHERE variant IN ('base', 'combined') ORDER BY portfolio"""
    )
    wide = [
        {"portfolio": portfolio}
        | {f"{row['measure']}_{row['variant']}{se}": row[f"index_value{se}"] for row in own for se in ("", "_se")}
        for portfolio, own in split(rows, "portfolio").items()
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
        """SELECT i.issuer_id, i.grade, replace(i.greenness, '_', '-') AS greenness, m.probability AS pd
        FROM results.irc_issuers AS i
        JOIN results.irc_migration AS m USING (kind, greenness, grade)
        WHERE m.to_grade = 'D' ORDER BY 1"""
    )
    columns = [Column("grade", "Grade"), Column("greenness", "Greenness"), Column("pd", "Adjusted PD", PERCENT)]
    return IssuerColumns(columns, rows, "The one-year PD of the issuer's grade, after any adjustment for greenness.")
