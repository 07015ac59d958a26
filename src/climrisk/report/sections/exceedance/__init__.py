"""Default risk from emission exceedances."""

from climrisk.errors import counted
from climrisk.report.blocks import Block, Callout, Column, Groups, Heading, IssuerColumns, Paragraph, Section, Table
from climrisk.report.formats import COUNT, NUMBER, PERCENT, number
from climrisk.report.issuers import listed_issuers_query
from climrisk.report.sections.exceedance.checks import IMPACTS
from climrisk.report.sections.exceedance.issuer import base_kind, issuer_groups
from climrisk.store.run import Run

_TITLE = "Emission exceedances"
_SUMMARY = (
    "Each time an issuer's emissions pass a threshold, such as its allowance, its risk of default jumps. The model"
    " estimates how often that happens and by how much, and gives the probability of default (PD) that follows."
)
_MOST_ROWS = 12

_OVERVIEW = """
    SELECT count(*) AS issuers, count(*) FILTER (n_exceedances > 0) AS exceeding,
        count(*) FILTER (threshold_source = 'allowance') AS allowance,
        count(*) FILTER (threshold_source = 'set') AS set,
        count(*) FILTER (threshold_source = 'quantile') AS quantile,
        count(*) FILTER (short_history) AS short,
        (SELECT first(horizon_years ORDER BY abs(horizon_years - 5), horizon_years)
            FROM results.exceedance_pd) AS years,
        (SELECT count(*) FROM results.exceedance_impacts WHERE impact = 'carbon_cost') AS priced
    FROM results.exceedance_fit JOIN results.exceedance_issuers USING (issuer_id)"""
_PDS = """
    SELECT issuer_id, max(base_pd) AS base_pd, any_value(source) AS source,
        max(pd) FILTER (impact = 'carbon_cost') AS carbon_cost, max(pd) FILTER (impact = 'power') AS power
    FROM results.exceedance_pd JOIN results.exceedance_base_hazard USING (issuer_id)
    WHERE horizon_years = $1 GROUP BY issuer_id"""
_MOST_AFFECTED = f"""
    SELECT *, coalesce(name, issuer_id) AS issuer, carbon_cost - base_pd AS added,
        threshold_source || if(short_history, ', short history', '') AS kind
    FROM ({_PDS}) JOIN results.exceedance_fit USING (issuer_id) JOIN results.exceedance_issuers USING (issuer_id)
    LEFT JOIN inputs.profiles USING (issuer_id)
    WHERE rate > 0
    ORDER BY short_history, added DESC NULLS LAST, power - base_pd DESC, issuer_id
    LIMIT {_MOST_ROWS}"""
_ISSUERS = f"""
    SELECT issuer_id, rate, carbon_cost, power FROM ({_PDS}) JOIN results.exceedance_fit USING (issuer_id)"""
_BASE_SOURCES = "SELECT source, count(*) AS issuers FROM results.exceedance_base_hazard GROUP BY source"
_PLANS = """
    SELECT count(*) AS issuers, sum(planned_periods) AS planned FROM results.exceedance_fit WHERE planned_periods > 0"""
_PRICE_NOTES = """
    SELECT note FROM results.notes WHERE model = 'exceedance' AND subject IN ('penalty_price', 'carbon_cost')
    ORDER BY subject DESC LIMIT 1"""
_PORTFOLIOS = "SELECT * FROM results.exceedance_portfolio WHERE horizon_years = $1 ORDER BY portfolio, impact"


def section(run: Run) -> Section:
    [overview] = run.rows(_OVERVIEW)
    years = overview["years"]
    if years is None:
        return Section(_TITLE, _SUMMARY, [Callout("No issuer could be modelled: see the exclusions.", "warning")])
    settings = run.study["models"]["exceedance"]
    blocks: list[Block] = [Paragraph(_finding(overview, settings["quantile"]) + _plans(run))]
    if overview["short"]:
        blocks.append(Callout(_short_history(overview["short"]), "warning"))
    blocks += [
        Callout(_power_caveat(settings["power"])),
        Paragraph(_carbon_cost(run, overview["priced"])),
        Paragraph(_base_hazard(run)),
        _portfolios(run, years),
        _most_affected(run, years, bool(overview["priced"])),
    ]
    if groups := issuer_groups(run, years):
        blocks += [Heading("Issuers in detail"), Groups(groups)]
    columns = [Column("rate", "Exceedances a year", NUMBER), *_pd_columns(bool(overview["priced"]))]
    note = f"PDs within {counted(years, 'year')}." + " Short histories make many rates alike." * bool(overview["short"])
    return Section(
        _TITLE,
        _SUMMARY,
        blocks,
        IssuerColumns(columns, run.rows(f"{_ISSUERS} WHERE issuer_id IN ({listed_issuers_query(run)})", [years]), note),
    )


def _finding(overview: dict[str, int], quantile: float) -> str:
    kinds = {
        "allowance": "the allowance",
        "set": "set in the study",
        "quantile": f"the {quantile:g} quantile of its history",
    }
    used = [f"{text} for {counted(overview[kind], 'issuer')}" for kind, text in kinds.items() if overview[kind]]
    return (
        f"Of {counted(overview['issuers'], 'issuer')}, {overview['exceeding']:,} passed the threshold at least once."
        f" An issuer's threshold is {', and '.join(used)}."
    )


def _plans(run: Run) -> str:
    [plans] = run.rows(_PLANS)
    if not plans["issuers"]:
        return ""
    return f" For {counted(plans['issuers'], 'issuer')} this counts {counted(plans['planned'], 'planned year')} too."


def _short_history(issuers: int) -> str:
    return (
        f"For {counted(issuers, 'issuer')} the threshold is a quantile of a short history. Nearly each of them then has"
        " the same few exceedances, and so the same rate, whatever it emits. These PDs only illustrate the method, and"
        " are in no headline. Give allowances or a `threshold` to make them count."
    )


def _power_caveat(power: float) -> str:
    small, large = 1e3**power, 1e6**power
    if power == 0.01:
        return (
            "Under the paper's `power` impact, any exceedance adds about 1.1 to the hazard: a two-in-three chance of"
            " default, whatever its size. Those PDs count exceedances, and do not measure a financial loss."
        )
    return (
        f"Under the `power` impact, y tonnes add y^{power:g} to the hazard: {number(small)} for a thousand tonnes and"
        f" {number(large)} for a million, whatever the issuer's size. A hazard of 1.1 is a two-in-three chance of"
        " default. Those PDs do not measure a financial loss."
    )


def _carbon_cost(run: Run, issuers: int) -> str:
    said = " ".join(row["note"] for row in run.rows(_PRICE_NOTES))
    if not issuers:
        return said
    return (
        f"{said} The hazard rises by what that payment adds to the five-year structural PD. This is given for"
        f" {counted(issuers, 'issuer')}, and leads where the threshold is an allowance or was set."
    )


def _base_hazard(run: Run) -> str:
    counts = {row["source"]: row["issuers"] for row in run.rows(_BASE_SOURCES)}
    kinds = {
        "grade": "that of the credit grade or own PD",
        "spread": "implied by bond spreads",
        "set": "set in the study",
        "none": "unknown" if base_kind(run, "none") == "Unknown" else "left out, as in the paper,",
    }
    used = [f"{text} for {counted(counts[kind], 'issuer')}" for kind, text in kinds.items() if kind in counts]
    premium = " A spread's PD is risk-neutral, and lies well above default rates: read what exceedances add."
    return f"The base PD, without exceedances, is {', and '.join(used)}." + premium * ("spread" in counts)


def _pd_columns(priced: bool) -> list[Column]:
    return [
        Column(impact, f"PD, {name.lower()}", PERCENT)
        for impact, name in IMPACTS.items()
        if priced or impact == "power"
    ]


def _portfolios(run: Run, years: int) -> Table:
    rows = [
        {**row, "impact": IMPACTS[row["impact"]], "added": row["pd"] - (row["base_pd"] or 0)}
        | ({"pd": None} if row["base_pd"] is None else {})
        for row in run.rows(_PORTFOLIOS, [years])
    ]
    columns = [
        Column("portfolio", "Portfolio"),
        Column("impact", "Leading impact"),
        Column("n_issuers", "Issuers", COUNT),
        Column("covered_share", "Share of exposure", PERCENT),
        Column("base_pd", "Base PD", PERCENT),
        Column("pd", "With exceedances", PERCENT),
        Column("added", "Added", PERCENT.signed),
    ]
    unknown = any(row["unknown_base_share"] for row in rows)
    note = "An issuer without a base PD counts in what is added, and not in the level." if unknown else ""
    title = f"Mean PD within {counted(years, 'year')}"
    return Table(title, columns, rows, note=note, source="results.exceedance_portfolio")


def _most_affected(run: Run, years: int, priced: bool) -> Table:
    columns = [
        Column("issuer", "Issuer"),
        Column("kind", "Threshold"),
        Column("n_exceedances", "Exceedances", COUNT),
        Column("rate", "Rate a year", NUMBER),
        Column("base_pd", "Base PD", PERCENT),
        Column("base_kind", "Its kind"),
        *_pd_columns(priced),
        *([Column("added", "Added by carbon cost", PERCENT.signed)] if priced else []),
    ]
    rows = [{**row, "base_kind": base_kind(run, row["source"])} for row in run.rows(_MOST_AFFECTED, [years])]
    rows = [row | {"base_pd": None} if row["base_kind"] == "Unknown" else row for row in rows]
    return Table(
        f"Issuers whose PD within {counted(years, 'year')} rises most",
        columns,
        rows,
        note="Future exceedances only. Where the base PD is unknown, the others are only what exceedances add.",
        source="results.exceedance_pd",
    )
