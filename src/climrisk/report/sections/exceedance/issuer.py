"""One issuer of the exceedance section: its history, its PDs and its reverse stress test."""

from collections.abc import Sequence
from datetime import date

from climrisk.errors import counted
from climrisk.report.blocks import Axis, Block, Chart, Column, Line, Paragraph, Points, Row, Table, column, split
from climrisk.report.formats import NUMBER, PERCENT, YEAR, number, percent
from climrisk.report.sections.exceedance.checks import IMPACTS, TONNES, YEARS, diagnostics, sensitivities, simulation
from climrisk.store.run import Run

_MOST_ISSUERS = 6
_MOST_PERIODS = 400
_WITHOUT_RATE = {"base_hazard": "base PD is higher", "out_of_reach": "never", "no_sizes": "no sizes"}

_ISSUERS = f"""
    SELECT * EXCLUDE (sector), i.sector, coalesce(name || ' (' || issuer_id || ')', issuer_id) AS title
    FROM results.exceedance_detail JOIN results.exceedance_fit USING (issuer_id)
    JOIN results.exceedance_issuers AS i USING (issuer_id)
    JOIN (SELECT issuer_id, source FROM results.exceedance_base_hazard) USING (issuer_id)
    LEFT JOIN (SELECT issuer_id, name FROM inputs.profiles) USING (issuer_id)
    ORDER BY position LIMIT {_MOST_ISSUERS}"""
_HISTORY = "SELECT * FROM results.exceedance_history WHERE issuer_id = ? ORDER BY period_end"
_PDS = "SELECT * FROM results.exceedance_pd WHERE issuer_id = ? ORDER BY impact, horizon_years"
_STRESS = "SELECT * FROM results.exceedance_reverse_stress WHERE issuer_id = ? ORDER BY ALL"


def base_kind(run: Run, source: str) -> str:
    """Names the kind of base PD that this source gives."""
    if source == "none" and run.study["models"]["exceedance"]["base_hazard"] != "none":
        return "Unknown"
    return {"grade": "Real-world", "spread": "Risk-neutral"}.get(source, "Set")


def issuer_groups(run: Run, years: int) -> dict[str, list[Block]]:
    """Builds the blocks of each issuer in detail.

    Only the first gets sensitivities and paths, and a pool is shown once.
    """
    groups: dict[str, list[Block]] = {}
    shown_under: dict[tuple[str, str], str] = {}
    for issuer in run.rows(_ISSUERS):
        issuer_id, is_first = issuer["issuer_id"], not groups
        pds = run.rows(_PDS, [issuer_id])
        blocks: list[Block] = [
            Paragraph(
                _finding(
                    issuer, base_kind(run, issuer["source"]), [row for row in pds if row["horizon_years"] == years]
                )
            ),
            _history(issuer, run.rows(_HISTORY, [issuer_id]), is_first),
            _pd_curves(issuer, pds, is_first),
            _reverse_stress(run.rows(_STRESS, [issuer_id])),
        ]
        sample = issuer["sample"], {"issuer": issuer_id, "sector": issuer["sector"]}.get(issuer["sample"], "")
        if issuer["sample"] != "none":
            blocks.append(diagnostics(run, issuer, shown_under.get(sample)))
            shown_under.setdefault(sample, issuer["title"])
        if is_first and None not in (issuer["shape"], issuer["scale"]):
            blocks += [sensitivities(run, issuer, years), simulation(run, issuer_id)]
        groups[issuer["title"]] = blocks
    return groups


def _finding(issuer: Row, kind: str, pds: Sequence[Row]) -> str:
    impacts = " and ".join(f"{percent(row['pd'])} under `{row['impact']}`" for row in pds)
    past = " and ".join(percent(row["pd_given_past"]) for row in pds) + " respectively" * (len(pds) > 1)
    observed, horizon = number(issuer["years_observed"]), counted(pds[0]["horizon_years"], "year")
    planned = issuer["planned_periods"]
    span = f"{observed} year{'s' * (observed != '1')}" + (f", {planned} of them planned" if planned else " observed")
    label = "risk-neutral " if kind == "Risk-neutral" else ""
    level = f"Its {label}PD within {horizon} is {percent(pds[0]['base_pd'])} without exceedances. With future ones"
    if kind == "Unknown":
        level = f"It has no grade, PD or spread, so its whole PD is unknown. From future exceedances within {horizon}"
    return (
        f"It passed its threshold {counted(issuer['n_exceedances'], 'time')} in {span}. {level} it is {impacts}."
        f" Counting the further growth of past exceedances' effects, it is {past}."
    )


def _year(day: date, periods_per_year: float) -> float:
    """A yearly figure stands at its year's label, and a shorter period at its end."""
    return day.year if periods_per_year == 1 else day.year + day.timetuple().tm_yday / 366


def _history(issuer: Row, rows: Sequence[Row], key: bool) -> Chart:
    shown, per_year = rows[-_MOST_PERIODS:], issuer["periods_per_year"]
    points: list[Row] = []
    for row in shown:
        x = _year(row["period_end"], per_year)
        if points and (x - points[-1]["x"]) * per_year > 1.5 and per_year < 365:
            points.append({**row, "x": x - 1 / per_year, "emissions": None, "threshold": None})  # a gap breaks lines
        points.append({**row, "x": x})
    above = [row for row in points if row["emissions"] is not None and row["emissions"] > row["threshold"]]
    reported, planned = ([row for row in points if bool(row["planned"]) == flag] for flag in (False, True))
    plan = Line("Planned", column(planned, "x"), column(planned, "emissions"), dash="dotted", colour_of="Emissions")
    label = "Allowance" if issuer["threshold_source"] == "allowance" else "Threshold"
    return Chart(
        f"Emissions against the threshold: {issuer['issuer_id']}",
        x=Axis("Year", YEAR),
        y=Axis("Scope 1 a period", TONNES),
        series=[
            Line("Emissions", column(reported, "x"), column(reported, "emissions")),
            *([plan] if planned else []),
            Line(label, column(points, "x"), column(points, "threshold"), baseline=True, dash="dashed"),
            Points("Exceedance", column(above, "x"), column(above, "emissions")),
        ],
        note=f"The latest {len(shown)} of {len(rows):,} periods." if len(shown) < len(rows) else "",
        key=key,
    )


def _pd_curves(issuer: Row, pds: Sequence[Row], key: bool) -> Chart:
    by_impact = split(pds, "impact")
    horizons, base = (column(by_impact["power"], name) for name in ("horizon_years", "base_pd"))
    series = [Line(IMPACTS[impact], horizons, column(rows, "pd")) for impact, rows in by_impact.items()]
    if any(base):
        series.append(Line("Base hazard alone", horizons, base, baseline=True, dash="dashed"))
    log = len(by_impact) > 1 and all(row["pd"] > 0 for row in pds)
    return Chart(
        f"PD by horizon: {issuer['issuer_id']}",
        x=Axis("Horizon", YEARS),
        y=Axis("Cumulative PD", PERCENT, log=log, low=None if log else 0),
        series=series,
        note="Future exceedances only.",
        key=key,
    )


def _rate(row: Row) -> object:
    if row["outcome"] == "out_of_reach" and row["rate"] is not None:
        return f"({number(row['rate'])})"
    return _WITHOUT_RATE.get(row["outcome"], row["rate"])


def _reverse_stress(rows: Sequence[Row]) -> Table:
    cases = [case for part in split(rows, "impact").values() for case in split(part, "threshold_multiple").values()]
    lines = [
        {**case[0], "impact": IMPACTS[case[0]["impact"]]} | {str(row["target_pd"]): _rate(row) for row in case}
        for case in cases
    ]
    return Table(
        f"Reverse stress test: exceedances a year that give each PD within {counted(rows[0]['horizon_years'], 'year')}",
        [
            Column("impact", "Impact"),
            Column("threshold_multiple", "Share of today's threshold", PERCENT),
            Column("threshold", "Threshold", TONNES),
            Column("observed_rate", "Observed rate", NUMBER),
            *(Column(str(target), f"Rate for {percent(target)}", NUMBER) for target in split(rows, "target_pd")),
        ],
        lines,
        note="Sizes are refitted at each threshold. A rate in brackets is out of reach: over one exceedance a period.",
        source="results.exceedance_reverse_stress",
    )
