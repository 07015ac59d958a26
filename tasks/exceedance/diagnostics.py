"""The diagnostic plots of the sample behind each fit that is shown in detail."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance.diagnostics import Curve, mean_excess, parameter_stability, quantile_plot
from climrisk.tasks.exceedance.tables import DETAIL, DIAGNOSTICS, FIT, HISTORY, ISSUERS


def run(ctx: StepContext) -> None:
    fit = ctx.frame(FIT.name).merge(ctx.frame(ISSUERS.name), on="issuer_id")
    fit = fit[fit["sample"] != "none"]
    periods = ctx.frame(HISTORY.name).merge(fit[["issuer_id", "sector", "mean_emissions", "in_pools"]], on="issuer_id")
    shares = (periods["emissions"] - periods["threshold"]) / periods["mean_emissions"]
    shown = fit[fit["issuer_id"].isin(ctx.frame(DETAIL.name)["issuer_id"])]

    parts = []
    for sample, column in (("issuer", "issuer_id"), ("sector", "sector"), ("all", "sample")):
        for name, issuers in shown[shown["sample"] == sample].groupby(column):
            is_member = True if sample == "all" else periods[column] == name
            excess = shares[(periods["in_pools"] | (sample == "issuer")) & is_member].to_numpy()
            shape, modified_scale = parameter_stability(excess)
            curves = {"mean_excess": mean_excess(excess), "shape": shape, "modified_scale": modified_scale}
            for _, issuer in issuers.iterrows():
                curves["quantile"] = quantile_plot(excess, issuer["shape"], issuer["scale"] / issuer["mean_emissions"])
                parts += [_in_tonnes(issuer, plot, curve) for plot, curve in curves.items() if curve.x.size]
    if parts:
        ctx.write(DIAGNOSTICS, pd.concat(parts))


def _in_tonnes(issuer: "pd.Series[float]", plot: str, curve: Curve) -> pd.DataFrame:
    mean = issuer["mean_emissions"]
    unit = 1.0 if plot == "shape" else mean
    points = pd.DataFrame({"x": curve.x * mean, "y": curve.y * unit, "y_se": curve.y_se * unit})
    return points.assign(issuer_id=issuer["issuer_id"], plot=plot, point=np.arange(1, len(points) + 1))
