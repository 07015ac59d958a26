"""The PD table and the calibration's diagnostics, in the section on the incremental risk charge."""

from climrisk.report.blocks import Block, Column, Details, Row, Table, split
from climrisk.report.formats import BP, COUNT, NUMBER, PERCENT
from climrisk.store.run import Run
from climrisk.study.input_tables import CREDIT_GRADES

_CLASSES = {"green": "Green", "non_green": "Non-green", "brown": "Brown"}
_SOURCES = {
    "prices": "Share prices",
    "spreads": "Falls in the spread",
    "loadings": "The loadings input",
    "sector_mean": "The sector's mean",
    "group": "Another member of its group",
    "basel": "Basel's correlation",
}


def pd_blocks(run: Run) -> list[Block]:
    cells = run.rows(
        "SELECT * FROM results.irc_pd ORDER BY kind, list_position(?, grade), list_position(?, greenness)",
        [list(CREDIT_GRADES), list(_CLASSES)],
    )
    rows = [
        {"kind": f"{kind.capitalize()} issuers", "grade": grade, "pd": own[0]["pd"], "ratio": _origin(own)}
        | {cell["greenness"]: cell["adjusted_pd"] for cell in own}
        for kind, of_kind in split(cells, "kind").items()
        for grade, own in split(of_kind, "grade").items()
    ]
    present = {cell["greenness"] for cell in cells}
    columns = [
        Column("grade", "Grade"),
        Column("pd", "Before", PERCENT),
        *(Column(name, label, PERCENT) for name, label in _CLASSES.items() if name in present),
        Column("ratio", "Adjustment"),
    ]
    note = "AAA, sovereigns and issuers without an environmental grade are not adjusted. No PD is under 0.01%."
    title = "One-year PDs before and after the adjustment"
    table = Table(title, columns, rows, note=note, source="results.irc_pd", group_by="kind")
    if all(cell["source"] == "unadjusted" for cell in cells):
        return [Details("The PDs, none of them adjusted", [table])]
    return [table]


def _origin(cells: list[Row]) -> str:
    """Where one grade's ratios come from: once if all classes agree, else for each in the columns' order."""
    words = {"unadjusted": "None", "measured": "Measured", "given": "Given"}
    origins = [words.get(cell["source"]) or f"As for {cell['source_grade']}" for cell in cells]
    return origins[0] if len(set(origins)) == 1 else " / ".join(origins)


def calibration_blocks(run: Run) -> Details:
    return Details("Calibration", [_fit(run), _factors(run), _premium(run), _grade_spreads(run)])


def _fit(run: Run) -> Table:
    rows = run.rows(
        """SELECT source, count(*) AS issuers, avg(r_squared) AS narrow, avg(adjusted_r_squared) AS narrow_adjusted,
            avg(extended_r_squared) AS wide, avg(extended_adjusted_r_squared) AS wide_adjusted,
            avg((p_value < 0.05)::DOUBLE) AS significant
        FROM results.irc_regressions GROUP BY source ORDER BY issuers DESC, source"""
    )
    columns = [
        Column("source", "Loadings from"),
        Column("issuers", "Issuers", COUNT),
        Column("narrow", "R², market factors", PERCENT),
        Column("narrow_adjusted", "Adjusted", PERCENT),
        Column("wide", "R², all factors", PERCENT),
        Column("wide_adjusted", "Adjusted", PERCENT),
        Column("significant", "Gain is significant", PERCENT.with_digits(2)),
    ]
    return Table(
        "How much the factors explain",
        columns,
        [{**row, "source": _SOURCES[row["source"]]} for row in rows],
        note="Means over issuers. The last column is the share of issuers whose F test finds the environmental factors "
        "significant at 5%; chance alone would give 5%.",
        source="results.irc_regressions",
    )


def _factors(run: Run) -> Table:
    rows = run.rows(
        """WITH across AS (
            SELECT c.factor, avg(abs(correlation)) AS mean, max(abs(correlation)) AS highest,
                sum((p_value < 0.05)::INTEGER) AS significant
            FROM results.irc_factor_correlations AS c
            JOIN results.irc_factors AS own USING (factor)
            JOIN results.irc_factors AS other ON other.factor = c.other_factor AND other.role <> own.role
            GROUP BY c.factor
        )
        SELECT factor, role, construction, round(mean, 3) AS mean, round(highest, 3) AS highest, significant
        FROM results.irc_factors LEFT JOIN across USING (factor) ORDER BY role, position"""
    )
    columns = [
        Column("factor", "Factor"),
        Column("role", "Set"),
        Column("construction", "Returns"),
        Column("mean", "Mean correlation", NUMBER.with_digits(2)),
        Column("highest", "Highest", NUMBER.with_digits(2)),
        Column("significant", "Significant at 5%", COUNT),
    ]
    note = "Absolute correlations with the factors of the other set. Near zero, the new factors bring new information."
    return Table("The factors", columns, rows, note=note, source="results.irc_factor_correlations")


def _premium(run: Run) -> Table:
    rows = run.rows(
        """SELECT s.* REPLACE (replace(greenness, '_', '-') AS greenness), p.ratio
        FROM results.irc_green_premium AS s LEFT JOIN results.irc_pd AS p USING (kind, grade, greenness)
        ORDER BY kind, list_position(?, grade), s.greenness""",
        [list(CREDIT_GRADES)],
    )
    columns = [
        Column("kind", "Kind"),
        Column("grade", "Grade"),
        Column("greenness", "Greenness"),
        Column("observations", "Spreads", COUNT),
        Column("issuers", "Issuers", COUNT),
        Column("spread_bp", "Mean", BP),
        Column("overall_spread_bp", "Mean of the grade", BP),
        Column("p_value", "p-value", NUMBER.with_digits(2)),
        Column("ratio", "PD ratio used", NUMBER),
    ]
    note = "The test counts each issuer once, and is corrected for the number of cells. A dash means no test."
    return Table("The green premium", columns, rows, note=note, source="results.irc_green_premium", max_rows=42)


def _grade_spreads(run: Run) -> Table:
    rows = run.rows("SELECT * FROM results.irc_grade_spreads ORDER BY list_position(?, grade)", [list(CREDIT_GRADES)])
    columns = [Column("grade", "Grade"), Column("spread_bp", "Spread", BP), Column("source", "Source")]
    return Table("The spreads that price a migration", columns, rows, source="results.irc_grade_spreads")
