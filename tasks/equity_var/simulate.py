"""Each portfolio's VaR, its parts, and what an exclusion list or a cap would make of it."""

from collections.abc import Sequence

import numpy as np

from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models import equity_var as model
from climrisk.models.arrays import Floats
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var import tables
from climrisk.tasks.equity_var.case_tables import CaseTables, Label
from climrisk.tasks.equity_var.funds import MAX_LEVERAGE, EquityFund, calibrated_funds, related_sectors
from climrisk.tasks.equity_var.headlines import record_headlines

_DENSITY_DAYS = (10, 50, 150, 250)
_FEW_TAIL_PATHS = 50
_COVERED = """
    SELECT portfolio,
        fsum(abs(exposure)) FILTER (issuer_id IN (SELECT issuer_id FROM results.equity_grades)) AS covered,
        covered / nullif(fsum(abs(exposure)), 0) AS share
    FROM inputs.holdings WHERE asset_class = 'equity' GROUP BY portfolio ORDER BY portfolio"""


def run(ctx: StepContext) -> None:
    settings, rows = ctx.settings(EquityVarSettings), CaseTables()
    waiting = ctx.query(_COVERED).dropna(subset="covered").set_index("portfolio")["share"].to_dict()
    for fund in calibrated_funds(ctx, zero_drift=settings.drift == "zero"):
        _simulate(ctx, rows, fund, waiting.pop(fund.name))
    for portfolio in waiting:
        ctx.note(str(portfolio), "Its covered positions net to zero in every issuer, so it has no VaR.", "warning")
    if (beyond := round(settings.paths * (1 - settings.confidence))) < _FEW_TAIL_PATHS:
        note = f"Only {beyond} paths lie beyond VaR, so even the standard errors are rough. Raise `paths`."
        ctx.note("paths", note, "warning")
    rows.write(ctx)


def _simulate(ctx: StepContext, rows: CaseTables, fund: EquityFund, covered_share: float) -> None:
    settings = ctx.settings(EquityVarSettings)
    _describe(ctx, rows, fund)
    copulas, tilts = _copulas(ctx, rows, fund), _tilts(settings, fund)
    labels = [Label(view, stress, correlation) for view, stress in fund.hazards for correlation in copulas]
    cases = [fund.case(label.view, label.stress, copulas[label.correlation]) for label in labels]
    # A policy that moves nothing leaves the figures exactly as they are.
    moving = {policy: tilt for policy, tilt in tilts.items() if (tilt != 1).any()}
    result = model.simulate(
        fund.portfolio,
        cases,
        seed=ctx.seed,
        paths=settings.paths,
        confidence=settings.confidence,
        keep_days=sorted({*_DENSITY_DAYS, *settings.contribution_horizons}),
        tilts=list(moving.values()),
        compensate=True,
        map_chunks=ctx.map_chunks,
    )
    compensated = result.compensated
    assert compensated is not None
    jump_losses = np.array([model.expected_jump_losses(case) for case in cases])
    as_held = _risk_columns(result.risk, compensated.risk, jump_losses @ fund.weights)
    rows.add_cases(tables.EQUITY_VAR, fund.name, labels, as_held)
    tilted = dict(zip(moving, zip(result.tilted, compensated.tilted, strict=True), strict=True))
    for policy, tilt in tilts.items():
        risks, moved = tilted.get(policy, (result.risk, compensated.risk)), fund.weights @ np.maximum(1 - tilt, 0)
        change = {"policy": policy, "weight_moved": moved, "var_change": (risks[0].var - result.risk.var)[:-1]}
        figures = _risk_columns(*risks, jump_losses @ (tilt * fund.weights))
        rows.add_cases(tables.EQUITY_VAR_LIMITS, fund.name, labels, figures | change)
    _add_densities(rows, fund, labels, result)
    _add_contributions(ctx, rows, fund, labels, result)
    _add_volatility(rows, fund, labels, cases)
    record_headlines(ctx, fund, labels, compensated, covered_share, is_compensated=True)
    record_headlines(ctx, fund, labels, result, covered_share, is_compensated=False)


def _describe(ctx: StepContext, rows: CaseTables, fund: EquityFund) -> None:
    values = {"net_value": fund.net_value, "gross_value": fund.gross_value, "base_value": fund.base_value}
    rows.add(tables.EQUITY_PORTFOLIOS, fund.name, {"n_issuers": len(fund.issuers), **values})
    if fund.base_value != fund.net_value:
        note = (
            f"Its net value is under {1 / MAX_LEVERAGE:.0%} of its gross value, so its figures are fractions of the "
            f"gross value, {fund.gross_value:,.0f}: long plus short positions."
        )
        ctx.note(fund.name, note, "assumption")


def _copulas(ctx: StepContext, rows: CaseTables, fund: EquityFund) -> dict[str, model.Copula]:
    settings = ctx.settings(EquityVarSettings)
    levels = {"none": {}, "moderate": dict(settings.moderate_correlation), "high": dict(settings.high_correlation)}
    related = related_sectors(ctx, fund)
    copulas = {name: fund.copula(levels[name], settings.segment_correlation, related) for name in levels}
    for name, copula in copulas.items():
        figures = {"correlation": name, "kappa": copula.kappa(fund.weights), "repair_distance": copula.repair_distance}
        rows.add(tables.EQUITY_COPULAS, fund.name, figures)
        if copula.repair_distance:
            typical = copula.repair_distance / len(copula.slot)
            note = (
                f"Its jump correlations under `{name}` are not positive semidefinite. The nearest correlation matrix "
                f"replaces them, at a Frobenius distance of {copula.repair_distance:.3g}, or {typical:.2g} an entry."
            )
            ctx.note(fund.name, note, "repair")
    _note_related_sectors(ctx, fund, related)
    return copulas


def _note_related_sectors(ctx: StepContext, fund: EquityFund, related: Sequence[Sequence[str]]) -> None:
    held = set(fund.segments.keys)
    if held == {name_key("All sectors")} and len(fund.issuers) > 1:
        note = "Without the input `issuers`, all shares count as one sector, so their jumps are closely correlated."
        ctx.note("sectors", note, "warning")
    groups = [[name for name in group if name_key(name) in held] for group in related]
    listed = "; ".join(some_of(group) for group in groups if len(group) > 1) or "none"
    note = f"The related sectors, which are an assumption, are these in {fund.name}: {listed}."
    ctx.note("related_sectors", note, "assumption")


def _tilts(settings: EquityVarSettings, fund: EquityFund) -> dict[str, Floats]:
    specific, transition = fund.issuers["specific_grade"], fund.issuers["transition_grade"]
    worst = (specific if specific.notna().any() else transition).isin(settings.worst_grades).to_numpy()
    caps = {"exclude": 0.0, "cap": settings.worst_grades_cap}
    return {policy: model.limit_tilt(fund.weights, worst, cap) for policy, cap in caps.items()}


def _risk_columns(risk: model.Risk, compensated: model.Risk, jump_losses: Floats) -> dict[str, object]:
    columns: dict[str, object] = {"horizon_days": model.HORIZON_DAYS, "expected_jump_loss_10d": jump_losses[:, None]}
    for name, values in vars(risk).items():
        columns |= {name: values[:-1], f"gbm_{name}": values[-1], f"compensated_{name}": vars(compensated)[name][:-1]}
    return columns


def _add_densities(rows: CaseTables, fund: EquityFund, labels: list[Label], result: model.Simulation) -> None:
    for days in _DENSITY_DAYS:
        edges, density = result.densities(days)
        bins = {"bin": np.arange(1, len(edges)), "portfolio_return": (edges[1:] + edges[:-1]) / 2}
        figures = {"horizon_days": days, **bins, "density": density[:-1], "gbm_density": density[-1]}
        rows.add_cases(tables.EQUITY_VAR_DENSITIES, fund.name, labels, figures)


def _add_contributions(
    ctx: StepContext, rows: CaseTables, fund: EquityFund, labels: list[Label], result: model.Simulation
) -> None:
    uncorrelated = [labels.index(label._replace(correlation="none")) for label in labels]
    for days in sorted(set(ctx.settings(EquityVarSettings).contribution_horizons)):
        parts = model.incremental_var(result, days, uncorrelated, map_chunks=ctx.map_chunks)
        keys = {"horizon_days": days, "issuer_id": fund.issuers["issuer_id"], "weight": fund.weights}
        rows.add_cases(tables.EQUITY_VAR_CONTRIBUTIONS, fund.name, labels, keys | vars(parts))
        if not parts.rescaled:
            note = (
                "In some cases its incremental VaRs cancel or vanish, as under a hedge or at a total loss. They are "
                "then not rescaled: their gap to VaR is shared by absolute weight."
            )
            ctx.note(fund.name, note, "fallback")


def _add_volatility(rows: CaseTables, fund: EquityFund, labels: list[Label], cases: list[model.JumpCase]) -> None:
    splits = [model.volatility_split(fund.portfolio, case) for case in cases]
    parts = {"diffusion": [split.diffusion for split in splits], "jump": [split.jump for split in splits]}
    rows.add_cases(tables.EQUITY_VOLATILITY, fund.name, labels, {"issuer_id": fund.issuers["issuer_id"], **parts})
