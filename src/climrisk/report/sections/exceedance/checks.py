"""What a validator wants of an issuer in the exceedance section: diagnostics, sensitivities and simulated paths."""

from climrisk.errors import counted
from climrisk.report.blocks import (
    Axis,
    Block,
    Chart,
    Column,
    Details,
    Line,
    Paragraph,
    Points,
    Reference,
    Row,
    Table,
    column,
    split,
)
from climrisk.report.formats import COUNT, NUMBER, PERCENT, Format, quantity
from climrisk.store.run import Run

IMPACTS = {"carbon_cost": "Carbon cost", "power": "Power"}
TONNES, YEARS = quantity("tCO2e"), quantity("years")

_FEWEST_POINTS = 3
_SAMPLES = {"issuer": "Its own", "sector": "Its sector's", "all": "All issuers'"}
_METHODS = {
    "likelihood": "Maximum likelihood",
    "moments": "Probability-weighted moments",
    "exponential": "Exponential, from one value",
    "set": "Set in the study",
}
_PARAMETERS = {
    "rate": Axis("Exceedances a year"),
    "alpha": Axis("Alpha, the yearly growth of a jump"),
    "shape": Axis("Shape"),
    "scale": Axis("Scale", TONNES),
}

_DIAGNOSTICS = "SELECT * FROM results.exceedance_diagnostics WHERE issuer_id = ? ORDER BY ALL"
_SENSITIVITY = """
    SELECT impact, parameter, value, CASE WHEN varied.pd > base_pd THEN varied.pd - base_pd END AS added
    FROM results.exceedance_sensitivity AS varied JOIN results.exceedance_pd USING (issuer_id, impact, horizon_years)
    WHERE issuer_id = ? AND horizon_years = ? ORDER BY ALL"""
_PATHS = "SELECT * FROM results.exceedance_paths WHERE issuer_id = ? AND impact = 'power' ORDER BY ALL"
_SIMULATION = """
    SELECT impact, horizon_years, exact.pd AS exact, simulated.pd, pd_se
    FROM results.exceedance_simulation AS simulated
    JOIN results.exceedance_pd AS exact USING (issuer_id, impact, horizon_years)
    WHERE issuer_id = ? ORDER BY ALL"""


def diagnostics(run: Run, issuer: Row, shown_under: str | None) -> Details:
    """Builds the fit and its plots, unless another issuer of the same pool already shows those."""
    fit = Table(
        "Generalized Pareto distribution of an exceedance's size",
        [
            Column("sample", "Exceedances fitted"),
            Column("sample_size", "Number", COUNT),
            Column("method", "Method"),
            Column("shape", "Shape", NUMBER, se="shape_se"),
            Column("scale", "Scale", TONNES, se="scale_se"),
        ],
        [{**issuer, "sample": _SAMPLES[issuer["sample"]], "method": _METHODS[issuer["method"]]}],
        note="A pool's exceedances are scaled to this issuer's mean emissions." if issuer["pooled"] else "",
        source="results.exceedance_fit",
    )
    if shown_under:
        return Details("Diagnostics of the fit", [fit, Paragraph(f"This pool's plots stand under {shown_under}.")])
    plots = split(run.rows(_DIAGNOSTICS, [issuer["issuer_id"]]), "plot")
    plots = {plot: rows for plot, rows in plots.items() if len(rows) >= _FEWEST_POINTS or plot == "quantile"}
    flat = "Flat where the distribution fits."
    blocks: list[Block] = [
        fit,
        _quantile_plot(plots.get("quantile", [])),
        _by_level("Mean excess", plots.get("mean_excess", []), TONNES, "Straight where the distribution fits."),
        _by_level("Shape", plots.get("shape", []), NUMBER, flat),
        _by_level(
            "Modified scale", plots.get("modified_scale", []), TONNES, f"Scale less shape times the move. {flat}"
        ),
    ]
    if "shape" not in plots:
        blocks.append(Paragraph("There are too few periods to refit the distribution at other thresholds."))
    return Details("Diagnostics of the fit", blocks)


def _quantile_plot(rows: list[Row]) -> Chart:
    fitted, observed = column(rows, "x"), column(rows, "y")
    ends = [min(fitted + observed), max(fitted + observed)] if rows else []
    log = bool(rows) and ends[1] > 1000 * ends[0]
    return Chart(
        "Quantile plot",
        x=Axis("Fitted size", TONNES, log=log),
        y=Axis("Observed size", TONNES, log=log),
        series=[Line("", ends, ends, baseline=True, dash="dashed"), Points("", fitted, observed)],
        note="On the diagonal where the distribution fits.",
    )


def _by_level(name: str, rows: list[Row], style: Format, note: str) -> Chart:
    errors = column(rows, "y_se")
    has_errors = any(errors)
    return Chart(
        f"{name} by threshold",
        x=Axis("Move of the threshold", TONNES),
        y=Axis(name, style),
        series=[Line("", column(rows, "x"), column(rows, "y"), se=errors if has_errors else None)],
        references=[Reference(0, "in use", on="x")],
        note=note + " The band is two standard errors either side." * has_errors,
    )


def sensitivities(run: Run, issuer: Row, years: int) -> Details:
    by_parameter = split(run.rows(_SENSITIVITY, [issuer["issuer_id"], years]), "parameter")
    both = len(split(by_parameter["rate"], "impact")) > 1
    in_use = {**issuer, "alpha": run.study["models"]["exceedance"]["alpha"]}
    charts = [
        Chart(
            f"PD against {parameter}",
            x=axis,
            y=Axis(f"PD added within {counted(years, 'year')}", PERCENT, log=both),
            series=[
                Line(IMPACTS[impact], column(rows, "value"), column(rows, "added"))
                for impact, rows in split(by_parameter[parameter], "impact").items()
            ],
            references=[Reference(in_use[parameter], "in use", on="x")],
        )
        for parameter, axis in _PARAMETERS.items()
    ]
    return Details("Sensitivities", charts)


def simulation(run: Run, issuer_id: str) -> Details:
    shares = run.rows(_SIMULATION, [issuer_id])
    paths = split(run.rows(_PATHS, [issuer_id]), "path")
    charts = [
        Chart(
            f"{title}, under the power impact",
            x=Axis("Time", YEARS),
            y=axis,
            series=[
                Line(f"Path {path}", column(rows, "time_years"), column(rows, name)) for path, rows in paths.items()
            ],
        )
        for name, title, axis in (
            ("hazard", "Cumulative hazard", Axis("H", NUMBER, low=0)),
            ("survival", "Survival", Axis("exp(−H)", PERCENT)),
        )
    ]
    table = Table(
        "Simulated default times beside the closed form",
        [
            Column("impact", "Impact"),
            Column("horizon_years", "Horizon", YEARS),
            Column("exact", "Closed form", PERCENT),
            Column("pd", "Share of paths in default", PERCENT, se="pd_se"),
        ],
        [{**row, "impact": IMPACTS[row["impact"]]} for row in shares],
        source="results.exceedance_simulation",
    )
    return Details("Simulated paths and default times", [*charts, table])
