"""The grades of each equity issuer and of its segments, with every fallback noted."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.engine.coverage import record_coverage
from climrisk.errors import counted, some_of
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.equity_var import HazardTables, band_of, grade_numbers
from climrisk.models.equity_var.grades import GRADES, MISSING, filled_with_medians, grade_letters
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.tables import EQUITY_GRADES, EQUITY_SEGMENTS
from climrisk.tasks.inputs.default_amounts import default_amount_factor

_KINDS = ["environmental", "systematic", "specific", "transition", "physical"]
_EQUITY = "SELECT portfolio, issuer_id, exposure FROM inputs.holdings WHERE asset_class = 'equity' ORDER BY ALL"
_BORROWED_SHARES = """
    SELECT portfolio,
        fsum(abs(exposure)) FILTER (issuer_id IN (SELECT issuer_id::VARCHAR FROM borrowing))
            / nullif(fsum(abs(exposure)), 0) AS share
    FROM inputs.holdings WHERE asset_class = 'equity' GROUP BY portfolio HAVING share >= $least ORDER BY portfolio"""
_MUCH_BORROWED = 0.1
_ROUNDED_SHARES = 0.005
_WEIGHTY_SECTOR, _NEAR_EDGE = 0.05, 0.1


def run(ctx: StepContext) -> None:
    holdings, profiles = ctx.query(_EQUITY), ctx.frame("inputs.profiles")
    issuers = profiles[profiles["issuer_id"].isin(holdings["issuer_id"])].dropna(subset="sector")
    priced = ctx.frame("results.equity_shares")["issuer_id"]
    covered = not priced.empty and _write_grades(ctx, issuers[["issuer_id", "sector"]], priced)
    record_coverage(ctx, holdings, holdings["issuer_id"].isin(priced) & covered)
    if holdings.empty:
        ctx.note("positions", "No position has the asset class `equity`, so there is nothing to simulate.", "warning")
    elif priced.empty:
        ctx.note("positions", "Every equity issuer is excluded, so there is nothing to simulate.", "warning")


def intensity_edges(ctx: StepContext) -> tuple[float, ...]:
    """Returns the edges per million of the study's currency. The defaults are NaN where they cannot be converted."""
    edges = ctx.settings(EquityVarSettings).intensity_edges
    return tuple(
        np.divide(edges, default_amount_factor(ctx) if edges == HazardTables().intensity_edges else 1).tolist()
    )


def _write_grades(ctx: StepContext, issuers: pd.DataFrame, priced: "pd.Series[str]") -> bool:
    """Whether the grades allow at least one view."""
    settings, ratings = ctx.settings(EquityVarSettings), ctx.frame("inputs.esg_grades")
    ratings = ratings[ratings["issuer_id"].isin(issuers["issuer_id"])]
    ctx.cite("inputs.esg_ratings", ratings["row_id"].to_numpy())
    given = ratings.pivot(index="issuer_id", columns="kind", values="grade")
    given = given.reindex(index=issuers["issuer_id"], columns=_KINDS).astype(object)
    score = ratings[ratings["kind"] == "physical"].set_index("issuer_id")["score"].reindex(given.index).to_numpy(float)
    issuers = issuers.assign(key=issuers["sector"].map(name_key), priced=issuers["issuer_id"].isin(priced))
    graded = _issuer_grades(ctx, issuers, given, score, settings.physical_edges)
    segments = _with_systematic(ctx, _segments(ctx, issuers), given["systematic"], intensity_edges(ctx))

    has = {kind: graded[f"{kind}_grade"].count() > 0 for kind in ("specific", "transition", "physical")}
    if not _note_views(ctx, systematic=segments["systematic_grade"].count() > 0, **has):
        for issuer in priced:
            ctx.exclude(issuer, "no_environmental_grade", "No equity issuer has the grades that either view needs.")
        return False
    simulated = segments[segments["priced"] & (segments["revenue_share"] > 0)]
    graded = _with_borrowed_grades(graded[graded["priced"]], simulated)
    ctx.write(EQUITY_GRADES, graded)
    _note_borrowed_grades(ctx, graded.dropna(subset="borrowed_grades")["issuer_id"])
    ctx.write(EQUITY_SEGMENTS, simulated)
    if has["specific"]:
        _note_near_edges(ctx, simulated, intensity_edges(ctx))
    return True


def _issuer_grades(
    ctx: StepContext, issuers: pd.DataFrame, given: pd.DataFrame, score: Floats, physical_edges: Sequence[float]
) -> pd.DataFrame:
    numbers = {kind: grade_numbers(given[kind]) for kind in _KINDS}
    for kind in ("specific", "transition"):
        falls_back = (numbers[kind] == MISSING) & (numbers["environmental"] != MISSING)
        numbers[kind] = np.where(falls_back, numbers["environmental"], numbers[kind])
        if falls_back.any():
            some = counted(int(falls_back.sum()), "issuer")
            ctx.note("grades", f"The environmental grade stands in for the {kind} grade of {some}.", "fallback")
    # A score that contradicts the grade beside it is set aside.
    score = np.where(band_of(score, HazardTables().physical_edges) == numbers["physical"], score, np.nan)
    numbers["physical"] = np.where(np.isnan(score), numbers["physical"], band_of(score, physical_edges))
    if unscored := list(issuers["issuer_id"][np.isnan(score) & (numbers["physical"] != MISSING)]):
        note = (
            f"Without a score that fits it, the stress takes the middle of the grade's band for: {some_of(unscored)}."
        )
        ctx.note("physical grades", note, "assumption")
    kinds = ("specific", "transition", "physical")
    filled = {f"{kind}_grade": grade_letters(_filled(ctx, issuers, kind, numbers[kind])) for kind in kinds}
    lacked = {f"lacks_{kind}": numbers[kind] == MISSING for kind in kinds}
    return issuers.assign(physical_score=score, **filled, **lacked)


def _with_borrowed_grades(graded: pd.DataFrame, segments: pd.DataFrame) -> pd.DataFrame:
    by_sector = segments["issuer_id"][segments["lacks_systematic"] & segments["systematic_grade"].notna()]
    borrows = {"systematic": graded["issuer_id"].isin(by_sector)}
    for kind in ("specific", "transition", "physical"):
        borrows[kind] = graded[f"lacks_{kind}"] & graded[f"{kind}_grade"].notna()
    kinds = [" ".join(compress(borrows, row)) or None for row in zip(*borrows.values(), strict=True)]
    return graded.assign(borrowed_grades=np.array(kinds, dtype=object))


def _note_borrowed_grades(ctx: StepContext, issuer_ids: "pd.Series[str]") -> None:
    ctx.bind("borrowing", issuer_ids.to_frame())
    shares = ctx.query(_BORROWED_SHARES, least=_MUCH_BORROWED)
    if listed := [f"{share:.0%} of {portfolio}" for portfolio, share in shares.itertuples(index=False)]:
        note = f"A median of other issuers' grades stands in for {some_of(listed)}. See `equity_grades`."
        ctx.note("borrowed grades", note, "warning", issuers=issuer_ids)


def _filled(ctx: StepContext, rows: pd.DataFrame, kind: str, grades: Ints, voters: Bools | bool = True) -> Ints:
    filled = filled_with_medians(grades, list(rows["key"]), voters=voters)
    with_peers = set(rows["key"][(grades != MISSING) & voters])
    noted = (filled != grades) & rows["priced"].to_numpy() & (np.asarray(rows.get("revenue_share", 1)) > 0)
    for row, grade in zip(rows[noted].to_dict("records"), filled[noted], strict=True):
        whose = "that sector's" if row["key"] in with_peers else "all equity issuers'"
        note = f"It has no {kind} grade in {row['sector']}, and takes {whose} median, {GRADES[grade]}."
        ctx.note(row["issuer_id"], note, "fallback")
    return filled


def _segments(ctx: StepContext, issuers: pd.DataFrame) -> pd.DataFrame:
    """A row for each issuer's own sector, which takes the revenue that `segments` leaves, and for its other ones."""
    given = ctx.frame("inputs.segments")[["issuer_id", "sector", "revenue_share"]]
    given = given[given["issuer_id"].isin(issuers["issuer_id"])]
    left = 1 - given.groupby("issuer_id")["revenue_share"].sum().reindex(issuers["issuer_id"]).to_numpy(float)
    for issuer, rest in zip(issuers["issuer_id"], left, strict=True):
        if rest > _ROUNDED_SHARES:
            ctx.note(issuer, f"Its segments leave {rest:.1%} of its revenue, which goes to its own sector.", "repair")
    own = issuers.assign(revenue_share=np.where(left <= _ROUNDED_SHARES, 0.0, np.nan_to_num(left, nan=1.0)), own=True)
    rows = pd.concat([own, given.assign(key=given["sector"].map(name_key), own=False, priced=False)])
    columns = {"sector": "first", "revenue_share": "sum", "own": "any"}
    rows = rows.groupby(["issuer_id", "key"], as_index=False).agg(columns)
    return rows.assign(
        revenue_share=rows["revenue_share"] / rows.groupby("issuer_id")["revenue_share"].transform("sum"),
        priced=rows["issuer_id"].isin(issuers["issuer_id"][issuers["priced"]]),
    )


def _with_systematic(
    ctx: StepContext, segments: pd.DataFrame, given: "pd.Series[str]", edges: Sequence[float]
) -> pd.DataFrame:
    sectors = ctx.frame("results.equity_sector_intensities")
    by_key = dict(zip(map(name_key, sectors["sector"]), sectors["intensity"], strict=True))
    own = grade_numbers(given.reindex(segments["issuer_id"]))
    if by_key and np.isnan(edges[0]):
        note = (
            f"The default edges are per million dollars, and no exchange rate leads to {ctx.currency}, so no systematic"
            " grade comes from an intensity. Give `fx`, or set `intensity_edges`."
        )
        ctx.note("intensity_edges", note, "warning")
        by_key = {}
    intensity = np.where(own == MISSING, [by_key.get(key, np.nan) for key in segments["key"]], np.nan)
    grades = np.where(own == MISSING, band_of(intensity, edges), own)
    segments = segments.assign(lacks_systematic=grades == MISSING)
    grades = _filled(ctx, segments, "systematic", grades, segments["own"].to_numpy())
    if not np.isnan(intensity).all():
        scopes = " or ".join(sorted(set(sectors["scopes"])))
        note = f"They come from each sector's mean intensity of scope {scopes} emissions."
        ctx.note("systematic grades", note, "assumption")
        if ctx.settings(EquityVarSettings).intensity_edges == HazardTables().intensity_edges:
            _note_default_edges(ctx, edges)
    if (np.isnan(intensity) & (grades != MISSING)).any():
        note = "Where a grade does not come from an intensity, the stress takes the middle of the grade's band."
        ctx.note("systematic grades", note, "assumption")
    return segments.assign(systematic_grade=grade_letters(grades), intensity=intensity)


def _note_default_edges(ctx: StepContext, edges: Sequence[float]) -> None:
    note = "The default `intensity_edges` are an assumption: 50 times the paper's, which are for scopes 1 to 3."
    ctx.note("systematic grades", note, "assumption")
    if edges != HazardTables().intensity_edges:
        scaled = ", ".join(f"{edge:.3g}" for edge in edges)
        note = f"The default edges are per million dollars. Per million {ctx.currency} they are {scaled}."
        ctx.note("intensity_edges", note, "assumption")


def _note_near_edges(ctx: StepContext, segments: pd.DataFrame, edges: Sequence[float]) -> None:
    ctx.bind(
        "segments", segments[["issuer_id", "sector", "intensity", "revenue_share"]].assign(sector_key=segments["key"])
    )
    near = ctx.query_file("equity_var/near_edges", edges=list(edges), least_weight=_WEIGHTY_SECTOR, nearness=_NEAR_EDGE)
    for row in near.to_dict("records"):
        index = list(edges).index(row["edge"])
        note = (
            f"{row['sector']} is {row['weight']:.0%} of {row['portfolio']}, and its mean intensity of"
            f" {row['intensity']:,.4g} lies within {_NEAR_EDGE:.0%} of the edge of {row['edge']:,g} between the"
            f" systematic grades {GRADES[index]} and {GRADES[index + 1]}. A small change in emissions or revenue would"
            " move its rate of jumps by a whole grade, and the scenarios' VaR with it. Move `intensity_edges` to see"
            " how far."
        )
        ctx.note(f"grade of {row['sector']}", note, "assumption", exposure=row["amount"])


def _note_views(ctx: StepContext, *, systematic: bool, specific: bool, transition: bool, physical: bool) -> bool:
    """Notes what the grades do not allow, and tells whether any view is left."""
    if not systematic:
        note = "This view is skipped: no equity issuer has a systematic grade, or a sector with emissions and revenue."
        ctx.note("systematic_specific", note, "warning")
    if not specific:
        note = (
            "This view is skipped, and none is best in class: no equity issuer has a specific or environmental grade."
        )
        ctx.note("systematic_specific", note, "warning")
    if not transition:
        note = "This view is skipped: no equity issuer has a transition or environmental grade."
        ctx.note("transition_physical", note, "warning")
    elif not physical:
        note = "No equity issuer has a physical grade, so physical risk is not measured in this view."
        ctx.note("transition_physical", note, "fallback")
    return (systematic and specific) or transition
