"""A scenario's cost for the whole book, by each dimension."""

from climrisk.report.blocks import Block, Column, Row, Table, split
from climrisk.report.cost import sector_name
from climrisk.report.formats import BP, MONEY, PERCENT
from climrisk.store.run import Run

_MOST_VALUES = 10
_TITLES = {
    "portfolio": "Portfolio",
    "nace": "Sector",
    "country": "Country",
    "exposure_class": "Exposure class",
    "epc": "Energy label",
    "issuer": "Borrower",
}
_BLANKS = {"epc": "No label"}
# A dimension's smaller values, and the borrowers that are not listed, share its last row.
_BY_VALUE = f"""
    WITH given AS (
        SELECT dimension, value, horizon_years, added_impairment, exposure, covered_exposure
        FROM results.stress_cost_by WHERE scenario = $scenario
        UNION ALL
        SELECT 'portfolio', portfolio, horizon_years, added_impairment, exposure, covered_exposure
        FROM results.stress_cost WHERE scenario = $scenario AND portfolio IS NOT NULL AND exposure > 0
    ),
    summed AS (
        SELECT dimension, value,
            fsum(added_impairment) FILTER (horizon_years = $short) AS short_cost,
            fsum(added_impairment) FILTER (horizon_years = $long) AS cost,
            fsum(exposure) FILTER (horizon_years = $long) AS held,
            fsum(covered_exposure) FILTER (horizon_years = $long) AS covered
        FROM given GROUP BY ALL
    ),
    ranked AS (
        SELECT *, CASE WHEN dimension <> 'issuer' OR value IS NOT NULL THEN row_number() OVER (
            PARTITION BY dimension
            ORDER BY dimension = 'issuer' AND value IS NULL, abs(cost) DESC NULLS LAST, held DESC, value
        ) END AS rank
        FROM summed
    )
    SELECT dimension, least(rank, {_MOST_VALUES + 1}) AS place, any_value(coalesce(name, value)) AS value,
        any_value(row(value, $scenario)) FILTER (dimension = 'issuer' AND rank <= {_MOST_VALUES}) AS label_link,
        fsum(short_cost) AS short_cost, fsum(cost) AS cost, fsum(held) AS held,
        least(fsum(covered), fsum(held)) / nullif(fsum(held), 0) AS covered_share,
        1e4 * fsum(cost) / nullif(fsum(covered), 0) AS rate_bp
    FROM ranked
    LEFT JOIN (SELECT 'issuer' AS dimension, issuer_id AS value, name FROM inputs.profiles) USING (dimension, value)
    GROUP BY dimension, place ORDER BY dimension, place"""
_HORIZONS = "SELECT min(horizon_years) AS short, max(horizon_years) AS long FROM results.stress_cost WHERE scenario = ?"


def dimension_blocks(run: Run, scenario: str) -> list[Block]:
    """Gives a table for each dimension that has more than one value."""
    [horizons] = run.rows(_HORIZONS, [scenario])
    by_dimension = split(run.rows(_BY_VALUE, {"scenario": scenario, **horizons}), "dimension")
    costs = {horizons["short"]: "short_cost", horizons["long"]: "cost"}
    columns = [
        Column("held", "Performing exposure", MONEY),
        Column("covered_share", "Covered", PERCENT.with_digits(2)),
        *(Column(key, f"Over {years} years", MONEY) for years, key in costs.items()),
        Column("rate_bp", f"{horizons['long']} years, of what is covered", BP),
    ]
    return [
        Table(
            f"Added impairment by {_TITLES[name].lower() if name in _TITLES else name}",
            [Column("label", _TITLES.get(name, name)), *columns],
            [{**row, "label": _label(row)} for row in rows],
            source="results.stress_cost" if name == "portfolio" else "results.stress_cost_by",
        )
        for name in dict.fromkeys([*_TITLES, *by_dimension])
        if len(rows := by_dimension.get(name, [])) > 1
    ]


def _label(row: Row) -> str:
    dimension, value = row["dimension"], row["value"]
    if row["place"] > _MOST_VALUES:
        return "All others"
    if dimension == "nace":
        return sector_name(value)
    if value is None:
        return _BLANKS.get(dimension, "Not given")
    return str(value)
