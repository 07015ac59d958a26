"""Hazard rates, jump sizes and sensitivities, in each view and stress."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import did_you_mean, some_of
from climrisk.models import equity_var as model
from climrisk.models.equity_var.grades import MISSING, grade_letters
from climrisk.models.equity_var.sectors import sector_key
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var import TABLE_SETTINGS
from climrisk.tasks.equity_var.tables import EQUITY_HAZARDS, EQUITY_SEGMENT_HAZARDS

_KINDS = ("systematic", "specific", "transition", "physical")
_SEGMENTS = """
    SELECT s.*, g.* EXCLUDE (issuer_id), coalesce(p.country, '') AS country
    FROM results.equity_segments AS s
    JOIN results.equity_grades AS g USING (issuer_id)
    JOIN inputs.profiles AS p USING (issuer_id)
    ORDER BY s.issuer_id, s.sector"""


def run(ctx: StepContext) -> None:
    rows = ctx.query(_SEGMENTS)
    if rows.empty:
        return
    settings, segments = ctx.settings(EquityVarSettings), segments_of(rows)
    tables, size = model.HazardTables(**{name: getattr(settings, name) for name in TABLE_SETTINGS}), jump_size(settings)
    by_segment, by_issuer = [], []
    for view, stress, hazards in _views(rows, tables):
        rate = model.with_spillovers(hazards.rate, segments, settings.spillovers)
        grades = {
            f"{kind}_grade": grade_letters(hazards.grades.get(kind, np.full(len(rate), MISSING))) for kind in _KINDS
        }
        figures = {"hazard_10d": rate, "spillover_10d": rate - hazards.rate, "jump_size": size(rate)}
        by_segment.append(rows.assign(view=view, stress=stress, **grades, **figures))
        by_issuer.append(_by_issuer(by_segment[-1], segments, size).assign(view=view, stress=stress))
    ctx.write(EQUITY_SEGMENT_HAZARDS, pd.concat(by_segment))
    ctx.write(EQUITY_HAZARDS, pd.concat(by_issuer))
    _note_assumptions(ctx, rows, tables, settings.spillovers)


def jump_size(settings: EquityVarSettings) -> model.JumpSize:
    sizes = settings.smallest_jump, settings.largest_jump, settings.jump_slope, settings.jump_decay
    return model.JumpSize(settings.jump_shape, *sizes)


def segments_of(rows: pd.DataFrame) -> model.Segments:
    """From rows in the order of their issuers."""
    share = pd.factorize(rows["issuer_id"])[0].astype(np.int64)
    return model.Segments(share, tuple(rows["sector"]), rows["revenue_share"].to_numpy())


def _views(rows: pd.DataFrame, tables: model.HazardTables) -> Iterator[tuple[str, str, model.Hazards]]:
    systematic, specific, transition, physical = (model.grade_numbers(rows[f"{kind}_grade"]) for kind in _KINDS)
    intensity, score = rows["intensity"].to_numpy(float), rows["physical_score"].to_numpy(float)
    places = list(rows["sector"]), list(rows["country"])
    for stress, stressed in (("current", False), ("stressed", True)):
        if MISSING not in systematic and MISSING not in specific:
            hazards = model.systematic_specific(systematic, intensity, specific, tables, stressed=stressed)
            yield "systematic_specific", stress, hazards
        if MISSING not in transition:
            hazards = model.transition_physical(transition, physical, score, *places, tables, stressed=stressed)
            yield "transition_physical", stress, hazards


def _by_issuer(rows: pd.DataFrame, segments: model.Segments, size: model.JumpSize) -> pd.DataFrame:
    rate, sizes = rows["hazard_10d"].to_numpy(), rows["jump_size"].to_numpy()
    mean_rate = segments.mean(rate)
    # Weighted by hazard, so that rate times size is still the issuer's expected loss.
    of_issuer = mean_rate[segments.share]
    mean_size = segments.mean(sizes * np.divide(rate, of_issuer, out=np.ones_like(rate), where=of_issuer > 0))
    of_return, of_variance = model.hazard_sensitivities(rate, size, revenue_share=segments.revenue_share)
    return pd.DataFrame(
        {
            "issuer_id": rows["issuer_id"].unique(),
            "hazard_10d": mean_rate,
            "jump_size": mean_size,
            "return_sensitivity_10d": segments.total(of_return),
            "variance_sensitivity_10d": segments.total(of_variance),
        }
    )


def _note_assumptions(
    ctx: StepContext, rows: pd.DataFrame, tables: model.HazardTables, spillovers: Mapping[str, Sequence[str]]
) -> None:
    held = {sector_key(name): name for name in sorted(set(rows["sector"]))}
    named = {
        "spillovers": {*spillovers, *(name for sources in spillovers.values() for name in sources)},
        "transition_notches": set(tables.transition_notches),
    }
    for setting, names in named.items():
        for name in sorted(name for name in names if sector_key(name) not in held):
            note = f"No simulated issuer is in `{name}`, so it has no effect.{did_you_mean(name, held.values())}"
            ctx.note(setting, note, "warning")
    known = tables.notches_by_sector()
    if rows["transition_grade"].notna().any() and (unknown := [held[key] for key in held if key not in known]):
        note = f"The stress takes `other_sector_notches` ({tables.other_sector_notches}) in: {some_of(unknown)}."
        ctx.note("transition_notches", note, "assumption")
    if rows["physical_grade"].isna().all():
        return
    if stateless := list(rows["issuer_id"][rows["country"] == ""].unique()):
        note = f"Issuers without a country count as not exposed in the physical stress: {some_of(stateless)}."
        ctx.note("exposed_countries", note, "assumption")
    countries = set(rows["country"]) - {""}
    # `Italy` or `ITA` would pass for a country that is not exposed.
    if {len(name) for name in tables.exposed_countries} == {2} and (
        spelt_out := sorted(name for name in countries if len(name) != 2)
    ):
        note = (
            f"It lists two-letter codes, so these count as not exposed in the physical stress: {some_of(spelt_out)}. "
            "Write its countries as `issuers` does."
        )
        ctx.note("exposed_countries", note, "warning")
    if "financials" in held and "financials" not in map(sector_key, tables.insurer_sectors):
        note = (
            "Insurers in the sector Financials get no extra physical stress. Give them the sector Insurance for that."
        )
        ctx.note("insurer_sectors", note, "assumption")
