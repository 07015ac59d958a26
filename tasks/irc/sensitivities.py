"""The combined charge under other assumptions. A one-year 99.9% loss cannot be backtested, so these stand in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.credit import GRADES, Estimate
from climrisk.models.irc import Charge, ObligorBook, adjust_pd, independent_loadings
from climrisk.models.irc.loadings import capped
from climrisk.study.input_tables import ESG_GRADES
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.books import (
    HeldIssuers,
    IrcCalibration,
    degrees_of_freedom,
    migration_rows,
    read_calibration,
    read_portfolios,
    simulate_distinct,
)
from climrisk.tasks.irc.factor_model import PANEL_CONSTRUCTION, from_price_panel
from climrisk.tasks.irc.greenness import greenness
from climrisk.tasks.irc.loadings import fill
from climrisk.tasks.irc.probabilities import find_ratios, kind_matrices, migration_cube
from climrisk.tasks.irc.returns import read_returns
from climrisk.tasks.irc.revalue import LGD_SCALES
from climrisk.tasks.irc.simulate import columns

_SCALES = (0.8, 1.2)
# Nine books' losses are held at once, and their differences need less precision than the charge.
_MOST_GIVEN_PATHS = 1_000_000
Case = tuple[Floats, Floats, str]
"""Loadings, migration rows, and the column of losses."""


def run(ctx: StepContext) -> None:
    if not ctx.settings(IrcSettings).sensitivities or not ctx.arrow(tables.LOSSES.name).num_rows:
        return
    calibration = read_calibration(ctx)
    # Where no effect of greenness was measured, another threshold would show a change of zero that means nothing.
    facts = ctx.frame(tables.PORTFOLIOS.name)
    with_greenness = set(facts["portfolio"][facts["pd_effect_needs"].isna() | facts["factor_effect_needs"].isna()])
    ctx.cite("inputs.prices", [])
    scaled = dict(_scaled_cases(calibration))
    thresholds = dict(_threshold_cases(ctx, calibration)) if with_greenness else {}
    rows = []
    for portfolio in read_portfolios(ctx, calibration.issuers):
        cases = scaled | thresholds if portfolio.name in with_greenness else scaled
        unchanged = portfolio.book(calibration.extended_loadings, calibration.adjusted_probabilities)
        books = {"": unchanged} | {str(key): portfolio.book(*case) for key, case in cases.items()}
        charges = _charges(ctx, portfolio, books, degrees_of_freedom(ctx), ctx.seed)
        reference = charges[""]
        for key in cases:
            charge = charges[str(key)]
            changes = charge.minus(reference), charge.minus(reference, relative_to=reference)
            rows.append(_row(portfolio, key, charge, *changes))
        rows.append(_other_copula(ctx, portfolio, unchanged, reference))
    ctx.write(tables.SENSITIVITIES, rows)


def _scaled_cases(calibration: IrcCalibration) -> Iterator[tuple[tuple[str, str], Case]]:
    loadings, rows = calibration.extended_loadings, calibration.adjusted_probabilities
    grades = indices_in(calibration.issuers["grade"], GRADES)
    for scale in _SCALES:
        yield ("pd", f"times {scale:g}"), (loadings, adjust_pd(rows, grades, scale), "loss")
        scaled = capped(loadings * np.sqrt(scale), np.eye(loadings.shape[1]))
        yield ("correlation", f"times {scale:g}"), (scaled, rows, "loss")
    for column, scale in LGD_SCALES.items():
        if scale != 1:
            yield ("lgd", f"times {scale:g}"), (loadings, rows, column)


def _threshold_cases(ctx: StepContext, calibration: IrcCalibration) -> Iterator[tuple[tuple[str, str], Case]]:
    """One grade stricter and one looser. All that rests on the threshold is calibrated again."""
    settings, issuers = ctx.settings(IrcSettings), calibration.issuers
    rank, end = ESG_GRADES.index(settings.green_grade), ESG_GRADES.index(settings.brown_grade or ESG_GRADES[-1])
    from_panel = PANEL_CONSTRUCTION in set(ctx.frame(tables.FACTORS.name)["construction"])
    panel = ctx.query_file("irc/price_panel")
    returns = read_returns(ctx, panel, None) if from_panel else None
    ctx.cite("inputs.prices", [] if returns is None else returns.price_rows)
    for grade in (ESG_GRADES[other] for other in (rank - 1, rank + 1) if 0 <= other < end):
        loadings = calibration.extended_loadings
        if returns is not None:
            model = from_price_panel(panel, returns, grade)
            loadings = independent_loadings(fill(ctx, model, panel, issuers).extended, model.correlation)
        cube = migration_cube(kind_matrices(ctx), find_ratios(ctx, grade).values)
        classes = greenness(issuers["environmental_grade"], grade, settings.brown_grade)
        yield ("green_grade", grade), (loadings, migration_rows(cube, issuers, classes), "loss")


def _other_copula(ctx: StepContext, portfolio: HeldIssuers, book: ObligorBook, reference: Charge) -> dict[str, Any]:
    """It needs a sampling law of its own, so it has other random numbers too, and the two errors are independent."""
    freedom = None if degrees_of_freedom(ctx) else ctx.settings(IrcSettings).degrees_of_freedom
    charge = _charges(ctx, portfolio, {"": book}, freedom, ctx.seed + 1)[""]
    change = Estimate(charge.value - reference.value, float(np.hypot(charge.standard_error, reference.standard_error)))
    relative = Estimate(np.nan, np.nan)
    if reference.value > 0:
        ratio = charge.value / reference.value
        error = float(np.hypot(charge.standard_error, ratio * reference.standard_error))
        relative = Estimate(ratio - 1, error / reference.value)
    name = "gaussian" if freedom is None else f"t with {freedom:g} degrees of freedom"
    return _row(portfolio, ("copula", name), charge, change, relative)


def _charges(
    ctx: StepContext, portfolio: HeldIssuers, books: dict[str, ObligorBook], freedom: float | None, seed: int
) -> dict[str, Charge]:
    given = ctx.settings(IrcSettings).paths
    paths = given and min(given, _MOST_GIVEN_PATHS)
    simulation, twins = simulate_distinct(ctx, portfolio, books, ["irc"], freedom=freedom, seed=seed, paths=paths)
    return {name: simulation.charges[twin, "irc"] for name, twin in twins.items()}


def _row(
    portfolio: HeldIssuers, key: tuple[str, str], charge: Charge, change: Estimate, relative: Estimate
) -> dict[str, Any]:
    row = {"portfolio": portfolio.name, "parameter": key[0], "assumption": key[1]}
    return row | columns("value", charge) | columns("change", change) | columns("relative_change", relative)
