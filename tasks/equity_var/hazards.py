"""Hazard rates, jump sizes and sensitivities, in each view and stress."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from climrisk.classifications.countries import country_code
from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.errors import did_you_mean, some_of
from climrisk.models import equity_var as model
from climrisk.models.equity_var.grades import MISSING, grade_letters
from climrisk.models.equity_var.sectors import TRANSITION_NOTCHES
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var import TABLE_SETTINGS
from climrisk.tasks.equity_var.grades import intensity_edges
from climrisk.tasks.equity_var.sector_settings import longest_matches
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
    # Without intensities the stress needs only the ratios of the edges, which no currency changes.
    if rows["intensity"].notna().any():
        tables = replace(tables, intensity_edges=intensity_edges(ctx))
    spilling = {*settings.spillovers, *(name for sources in settings.spillovers.values() for name in sources)}
    spills = longest_matches(ctx, rows, sorted(spilling))
    by_spillover = replace(segments, sector=[entry or "" for entry in spills])
    notched = longest_matches(ctx, rows, [*TRANSITION_NOTCHES, *tables.transition_notches])
    by_segment, by_issuer = [], []
    for view, stress, hazards in _views(rows, *_by_label(ctx, rows, tables, notched)):
        rate = model.with_spillovers(hazards.rate, by_spillover, settings.spillovers)
        grades = {
            f"{kind}_grade": grade_letters(hazards.grades.get(kind, np.full(len(rate), MISSING))) for kind in _KINDS
        }
        figures = {"hazard_10d": rate, "spillover_10d": rate - hazards.rate, "jump_size": size(rate)}
        by_segment.append(rows.assign(view=view, stress=stress, **grades, **figures))
        by_issuer.append(_by_issuer(by_segment[-1], segments, size).assign(view=view, stress=stress))
    ctx.write(EQUITY_SEGMENT_HAZARDS, pd.concat(by_segment))
    ctx.write(EQUITY_HAZARDS, pd.concat(by_issuer))
    _note_idle(ctx, rows, "spillovers", spilling, spills)
    _note_idle(ctx, rows, "transition_notches", tables.transition_notches, notched)
    _note_assumptions(ctx, rows, tables, notched)


def _by_label(
    ctx: StepContext, rows: pd.DataFrame, tables: model.HazardTables, notched: list[str | None]
) -> tuple[list[str], model.HazardTables]:
    """The model looks its stresses up by a sector's name. So each segment gets a label that says which apply to it."""
    known = tables.notches_by_sector()
    notches = [tables.other_sector_notches if entry is None else known[name_key(entry)] for entry in notched]
    insurers = longest_matches(ctx, rows, tables.insurer_sectors)
    labels = [f"{'insurer' if insurer else 'other'} {count}" for insurer, count in zip(insurers, notches, strict=True)]
    return labels, replace(
        tables,
        transition_notches=dict(zip(labels, notches, strict=True)),
        insurer_sectors=sorted({label for label in labels if label.startswith("insurer")}),
        exposed_countries=[country_code(name) or name for name in tables.exposed_countries],
    )


def jump_size(settings: EquityVarSettings) -> model.JumpSize:
    sizes = settings.smallest_jump, settings.largest_jump, settings.jump_slope, settings.jump_decay
    return model.JumpSize(settings.jump_shape, *sizes)


def segments_of(rows: pd.DataFrame) -> model.Segments:
    """Builds segments from rows in the order of their issuers."""
    share = pd.factorize(rows["issuer_id"])[0].astype(np.int64)
    return model.Segments(share, tuple(rows["sector"]), rows["revenue_share"].to_numpy())


def _views(
    rows: pd.DataFrame, labels: list[str], tables: model.HazardTables
) -> Iterator[tuple[str, str, model.Hazards]]:
    systematic, specific, transition, physical = (model.grade_numbers(rows[f"{kind}_grade"]) for kind in _KINDS)
    intensity, score = rows["intensity"].to_numpy(float), rows["physical_score"].to_numpy(float)
    places = labels, list(rows["country"])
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


def _note_idle(
    ctx: StepContext, rows: pd.DataFrame, setting: str, entries: Iterable[str], matched: list[str | None]
) -> None:
    used = {name_key(entry) for entry in set(matched) if entry}
    for name in sorted(name for name in entries if name_key(name) not in used):
        note = f"No simulated issuer is in `{name}`, so it has no effect.{did_you_mean(name, set(rows['sector']))}"
        ctx.note(setting, note, "warning")


def _note_assumptions(
    ctx: StepContext, rows: pd.DataFrame, tables: model.HazardTables, notched: list[str | None]
) -> None:
    held = set(map(name_key, rows["sector"]))
    unknown = sorted({sector for sector, entry in zip(rows["sector"], notched, strict=True) if entry is None})
    if rows["transition_grade"].notna().any() and unknown:
        note = f"The stress takes `other_sector_notches` ({tables.other_sector_notches}) in: {some_of(unknown)}."
        ctx.note("transition_notches", note, "assumption")
    if rows["physical_grade"].isna().all():
        return
    if stateless := list(rows["issuer_id"][rows["country"] == ""].unique()):
        note = f"Issuers without a country count as not exposed in the physical stress: {some_of(stateless)}."
        ctx.note("exposed_countries", note, "assumption")
    if "financials" in held and "financials" not in map(name_key, tables.insurer_sectors):
        note = (
            "Insurers in the sector Financials get no extra physical stress. Give them the sector Insurance for that."
        )
        ctx.note("insurer_sectors", note, "assumption")
