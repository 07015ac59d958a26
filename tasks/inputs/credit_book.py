"""The steps that give every model one reading of the borrowers and their debt."""

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.models.credit import LEAST_PD, MOST_PD
from climrisk.sql import load_sql
from climrisk.store.key_order import sorted_by_key
from climrisk.tasks.inputs.derive import with_query_columns
from climrisk.tasks.inputs.given_tables import SELECTED
from climrisk.tasks.inputs.row_queries import numbered
from climrisk.tasks.inputs.select import ignored_columns
from climrisk.tasks.inputs.spellings import near_miss
from climrisk.tasks.inputs.tables import BORROWERS, CREDIT_BOOK, CREDIT_GRADES, FACILITY_PDS

# No bank's typical borrower is this weak, and PDs in percent would look so.
_HIGHEST_TYPICAL_PD = 0.15


def credit_grades(ctx: StepContext) -> None:
    """Writes the rating or PD that decides for each issuer, and for each position that has its own."""
    ctx.connection.execute(load_sql("inputs/macros"))
    ctx.bind("facility_ratings", facilities := ctx.query_arrow(load_sql("inputs/facility_ratings")))
    ctx.write(FACILITY_PDS, facilities.filter(facilities["portfolio"].is_valid()))
    ctx.write(CREDIT_GRADES, grades := ctx.query_arrow(load_sql("inputs/credit_grades")))
    for row_ids in (pc.list_flatten(grades["cited"]).drop_null(), facilities["row_id"]):
        ctx.cite("inputs.credit_ratings", row_ids.to_numpy())
    if facilities["portfolio"].null_count:
        _review_stray_pds(ctx)


def _review_stray_pds(ctx: StepContext) -> None:
    if stray := ctx.query_arrow(load_sql("inputs/stray_facility_pds")).to_pylist():
        for row in (row for row in stray if row["meant"]):
            place = row["source_file"], row["source_line"]
            raise InputError(near_miss("position_id", *place, row["position_id"], row["meant"]))
        places = some_of(map("{position_id} of {issuer_id} ({source_file}, line {source_line})".format_map, stray), 3)
        note = (
            f"These PDs are for positions that `positions` lacks, while others of their borrowers have none: {places}. "
            "Correct the identifiers. If the PDs are the borrowers', set `columns: {position_id: null}`."
        )
        ctx.note("PDs of facilities", note, "warning", issuers=[row["issuer_id"] for row in stray])


def _bind_scales(ctx: StepContext) -> None:
    for name in ("macros", "mixtures"):
        ctx.connection.execute(load_sql(f"inputs/{name}"))
    ctx.bind_query_file("inputs/pd_scales")


def credit_book(ctx: StepContext) -> None:
    _bind_scales(ctx)
    numbered(ctx, "inputs.exposures")
    ctx.write(CREDIT_BOOK, with_query_columns(ctx, least_pd=LEAST_PD, most_pd=MOST_PD))


def borrowers(ctx: StepContext) -> None:
    _bind_scales(ctx)
    ctx.bind_query_file("inputs/ratings_taken")
    rows = ctx.query_on_all_cores(load_sql("inputs/borrowers"), least_pd=LEAST_PD, most_pd=MOST_PD)
    rows, _ = sorted_by_key(rows, BORROWERS.key)
    ctx.write(BORROWERS, rows)

    borrowed = rows.filter(pc.not_equal(rows["rating_of"], rows["issuer_id"])).select(["issuer_id", "rating_of"])
    if pairs := some_of(f"{row['issuer_id']} from {row['rating_of']}" for row in borrowed.to_pylist()):
        ctx.note("parents", f"These have no rating or PD, and take a parent's: {pairs}.", "fallback")
    if len(own := rows.filter(pc.equal(rows["pd_source"], "own"))):
        _note_own_pds(ctx, own)


def _note_own_pds(ctx: StepContext, own: pa.Table) -> None:
    households = pc.sum(pc.equal(own["kind"], "household")).as_py()
    if len(own) > households:
        note = (
            f"Own PDs are used for {counted(len(own) - households, 'issuer')}, in place of any grade. Each starts as "
            "the mixture of the two neighbouring grades that has its PD. Where a model needs one grade, it takes the "
            "nearest."
        )
        ctx.note("own PDs", note, "assumption")
    if held := some_of(own.filter(own["is_held"])["issuer_id"].to_pylist()):
        ctx.note("own PDs", f"They are held within {LEAST_PD:g} and {MOST_PD:g} for: {held}.", "repair")
    if off_scale := some_of(own.filter(own["is_off_scale"])["issuer_id"].to_pylist()):
        note = f"No two neighbouring grades of the matrix give the PD of these, so `cerm` has another: {off_scale}."
        ctx.note("PDs off the scale", note, "warning")
    live = own.filter(pc.less(own["pd"], 1))["pd"]
    if len(live) < 3 or "pd" in ignored_columns(ctx, SELECTED["credit_ratings"]):
        return
    if (typical := pc.quantile(live)[0].as_py()) > _HIGHEST_TYPICAL_PD:
        raise InputError(
            f"credit_ratings: The median PD is {typical:.1%} a year, as if the file were in percent.\n"
            "If it is, set `scale: {pd: 0.01}` for this source. If the PDs are right, set `ignore: [pd]`."
        )


def review(ctx: StepContext) -> None:
    """Warns of debt whose sector is not recognised."""
    if rows := ctx.query_arrow(load_sql("inputs/unrecognised_sectors")).to_pylist():
        shares = some_of((f"{row['share']:.1%} of the debt of {row['portfolio']}" for row in rows), 5)
        names = list(dict.fromkeys(name for row in rows for name in row["names"]))
        note = (
            f"{shares} has no recognised sector: {some_of(names)}. "
            "Give those issuers a `nace`, or their sectors a row in the input `sector_codes`."
        )
        ctx.note("unrecognised sectors", note, "warning", exposure=sum(row["unrecognised"] for row in rows))
