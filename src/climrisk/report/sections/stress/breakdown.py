"""Where one scenario and method costs one portfolio: by sector and year, by name, and in the lines of the files."""

from collections.abc import Sequence

from climrisk.classifications.nace import names as nace_names
from climrisk.report.blocks import Block, Column, Details, Row, Table, split
from climrisk.report.formats import MONEY, NUMBER, PERCENT, YEAR
from climrisk.report.sections.stress.figures import COST, FIGURES, IS_COVERED, NAME, case_name, noted, with_values
from climrisk.store.run import Run

_SECTORS, _NAMES = 12, 10
_OF_THE_CASE = "portfolio = $portfolio AND scenario = $scenario AND method = $method"
_BY_SECTOR = f"""
    SELECT nace, snapshot_year, fsum({COST}) FILTER ({IS_COVERED}) AS cost,
        fsum(covered_exposure + covered_equity_exposure) AS covered
    FROM results.stress_sectors WHERE {_OF_THE_CASE}
    GROUP BY nace, snapshot_year HAVING cost IS NOT NULL
    ORDER BY max(abs(cost)) OVER (PARTITION BY nace) DESC, nace, snapshot_year"""
_BY_LOSS = "ORDER BY cost + coalesce(added_defaulted_ecl, 0) DESC, issuer_id"
_LARGEST = f"""
    WITH largest AS (
        SELECT issuer_id, scenario, shift, base_pd, pd, {FIGURES}, covered_exposure + covered_equity_exposure AS held
        FROM results.stress_issuers
        WHERE {_OF_THE_CASE} AND snapshot_year = $snapshot_year AND is_covered AND issuer_id IS NOT NULL
        {_BY_LOSS} LIMIT {_NAMES}
    )
    SELECT largest.*, {NAME}, nace, country
    FROM largest JOIN inputs.profiles USING (issuer_id) {_BY_LOSS}"""
# The rows between which the shift of the snapshot's first year lies, in the band of the issuer's PD.
_SERIES = """
    WITH names AS (
        SELECT unnest($ids) AS issuer_id, unnest($names) AS name, unnest($pds) AS pd, unnest($places) AS place
    ),
    in_band AS (
        SELECT name, place, ngfs_sector, weight, s.*, printf('%s, line %d', source_file, source_line) AS source
        FROM names
        JOIN results.stress_mixes USING (issuer_id)
        JOIN results.stress_sources AS taken USING (class_id)
        JOIN results.stress_series AS s
            ON (s.scenario, s.sector) = (taken.scenario, taken.sector) AND s.region IS NOT DISTINCT FROM taken.region
        WHERE s.scenario = $scenario AND pd_from <= coalesce(pd, 0) * (1 + 1e-9)
        QUALIFY pd_from = max(pd_from) OVER (PARTITION BY place, ngfs_sector)
    )
    SELECT * FROM in_band
    WINDOW part AS (PARTITION BY place, ngfs_sector)
    QUALIFY year IN (max(year) FILTER (year <= $before) OVER part, min(year) FILTER (year >= $after) OVER part)
    ORDER BY place, weight DESC, ngfs_sector, year"""


def breakdown_blocks(run: Run, case: Row) -> list[Block]:
    """Lays out a case by sector, country and issuer.

    `case` is a row of `results.stress` with `FIGURES`, in the snapshot to show.
    """
    key = {name: case[name] for name in ("portfolio", "scenario", "method")}
    names = run.rows(_LARGEST, key | {"snapshot_year": case["snapshot_year"]})
    columns = [
        Column("name", "Name"),
        Column("nace", "NACE"),
        Column("country", "Country"),
        Column("held", "Covered", MONEY),
        Column("shift", "Shift", NUMBER),
        Column("base_pd", "PD today", PERCENT),
        Column("pd", "PD", PERCENT),
        Column("added_ecl", "Added ECL", MONEY),
        Column("added_provision", "Added provision", MONEY),
        Column("added_defaulted_ecl", "Added loss in default", MONEY),
        Column("share_loss", "Loss of share value", MONEY),
    ]
    largest = Table(
        f"The names that lose most: {case_name(case)}, snapshot {case['snapshot_year']}",
        with_values(columns, names),
        names,
        note=noted("The shift and the PD are those of the year after the snapshot. Later years differ.", [case]),
        source="results.stress_issuers",
    )
    series = [_series(run, case, names)] if names and case["method"] == "sector_pd" else []
    return [_heat_map(case, run.rows(_BY_SECTOR, key)), largest, *series]


def _heat_map(case: Row, cells: Sequence[Row]) -> Table:
    years = [str(year) for year in sorted({cell["snapshot_year"] for cell in cells})]
    rows = [
        {
            "sector": f"{code} {nace_names()[code]}" if code else "No NACE code, as for households",
            "covered": own[-1]["covered"],
        }
        | dict.fromkeys(years)
        | {str(cell["snapshot_year"]): cell["cost"] for cell in own}
        for code, own in split(cells, "nace").items()
    ]
    if len(rows) > _SECTORS + 1:
        rest = rows[_SECTORS:]
        rows = [*rows[:_SECTORS], {"sector": f"{len(rest)} other sectors", **_sums(rest, years)}]
    measures = [label for label, key in (("added ECL", "ecl"), ("loss of share value", "equity_change")) if case[key]]
    return Table(
        f"By sector and snapshot: {case_name(case)}",
        [Column("sector", "Sector"), Column("covered", "Covered", MONEY), *(Column(one, one, MONEY) for one in years)],
        rows,
        note=noted(f"The cells are {' plus '.join(measures) or 'added ECL'}, of the sectors that are covered.", [case]),
        source="results.stress_sectors",
        total={"sector": "All covered", **_sums(rows, years)},
        shaded=years,
    )


def _sums(rows: Sequence[Row], years: list[str]) -> dict[str, float | None]:
    known = {key: [row[key] for row in rows if row[key] is not None] for key in ("covered", *years)}
    return {key: sum(values) if values else None for key, values in known.items()}


def _series(run: Run, case: Row, names: Sequence[Row]) -> Details:
    is_year_end, after = (run.info.as_of.month, run.info.as_of.day) == (12, 31), case["snapshot_year"] + 1
    lists = {"ids": "issuer_id", "names": "name", "pds": "base_pd"}
    params = {plural: [row[key] for row in names] for plural, key in lists.items()}
    years = {"before": after if is_year_end else after - 1, "after": after}
    rows = run.rows(_SERIES, params | years | {"places": list(range(len(names))), "scenario": case["scenario"]})
    columns = [
        Column("name", "Name"),
        Column("sector", "Sector"),
        Column("weight", "Weight", PERCENT),
        Column("region", "Region"),
        Column("year", "Year", YEAR),
        Column("baseline_pd", "NGFS's PD", PERCENT),
        Column("pd_adjustment", "Points added", PERCENT.signed),
        Column("shift", f"Shift ({rows[0]['kind']})" if rows else "", NUMBER),
        Column("source", "From"),
        Column("baseline_source", "Baseline from"),
    ]
    note = (
        "A name's shift is the weighted mean over its sectors. A year's shift is dated 31 December, and is read with"
        " straight lines between years. A loan with its own PD or energy label may take another series."
        " `climrisk lineage STUDY stress_issuers --issuer ID` gives the lines of its positions and its PD too."
    )
    if rows and rows[0]["kind"] == "ratio":
        note += " The names' shifts above are the logarithms of these ratios."
    table = Table("", with_values(columns, rows), rows, note=note, source="results.stress_series")
    return Details("Their shifts, and the lines of the files behind them", [table], printed=False)
