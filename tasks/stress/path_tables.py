"""The result tables of the path: impairment year by year, each scenario's cost, capital and the overlay."""

from climrisk.study.tables import FILLED, NOT_NEGATIVE, Column, Table

DIMENSIONS = ("nace", "country", "epc", "exposure_class", "issuer")

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_OR_BOOK = Column("portfolio", "text", "The portfolio; none for the whole book", key=True)
_SCENARIO = Column("scenario", "text", "The scenario or stack", key=True, must=FILLED)
_METHOD = Column("method", "text", "The method. Methods overlap: never add them", key=True)
_YEAR = Column("year", "integer", "The year of `as_of` plus k, for the twelve months that end k years on", key=True)
_HORIZON = Column("horizon_years", "integer", "3, and the scenario's whole horizon", key=True)
_ADDED = Column("added_impairment", "number", "Impairment less the baseline's, summed over those years")
_EXPOSURE = Column("exposure", "number", "Today's gross exposure at default, outside default", must=FILLED)
_COVERED = Column("covered_exposure", "number", "Today's exposure whose PD or collateral is reached", must=FILLED)
_PD_COVERED = Column("pd_covered_exposure", "number", "The part of that whose PD is reached", must=FILLED)
_PATH_VALUES = {
    "performing": "Exposure that has not defaulted by the year's end",
    "stage2": "The part of it that is expected in stage 2",
    "defaults": "Exposure that defaults in the year",
    "default_loss": "The loss on it, and what lower prices add to the loss on today's defaults",
    "provision": "The provision for stages 1 and 2 at the year's end",
    "impairment": "`default_loss` plus the year's change in `provision`",
    "rwa": "Risk-weighted assets at the year's end",
}

PATH = Table(
    "results.stress_path",
    "The covered positions year by year on a static balance sheet. Where nothing is covered, a figure is missing",
    (
        *(_PORTFOLIO, _SCENARIO, _METHOD, _YEAR),
        Column("is_lead", "boolean", "The method gives the scenario's cost", must=FILLED),
        *(_COVERED, _PD_COVERED),
        *(
            column
            for name, about in _PATH_VALUES.items()
            for column in (
                Column(name, "number", about),
                Column(f"base_{name}", "number", "The same without the scenario"),
            )
        ),
    ),
)
COST = Table(
    "results.stress_cost",
    "One figure a scenario: the impairment that it adds by its lead method, and the range over that method's variants",
    (
        *(_OR_BOOK, _SCENARIO, _HORIZON),
        Column("method", "text", "The lead method", must=FILLED),
        _ADDED,
        Column("low", "number", "The least such sum among the lead and its variants"),
        Column("high", "number", "The greatest. The whole book's range comes from each variant's total"),
        *(_EXPOSURE, _COVERED, _PD_COVERED),
        Column("caveat", "text", "What to know before trusting the row"),
    ),
)
COST_BY = Table(
    "results.stress_cost_by",
    "The cost by each dimension. A dimension's rows add up to their portfolio, and over the portfolios to the book",
    (
        *(_PORTFOLIO, _SCENARIO, _HORIZON),
        Column("dimension", "text", f"{', '.join(DIMENSIONS)}, or one of the positions' `dimensions`", key=True),
        Column("value", "text", "None where it is unknown, and for the issuers beyond the `listed_issuers`", key=True),
        *(_ADDED, _EXPOSURE, _COVERED),
    ),
)
COST_VARIANTS = Table(
    "results.stress_cost_variants",
    "The added impairment under other assumptions than the study's",
    (
        *(_OR_BOOK, _SCENARIO, _METHOD),
        Column("variant", "text", "The other assumption, such as `logit` or `without plans`", key=True),
        *(_HORIZON, _ADDED),
        Column("in_range", "boolean", "It counts in the range, where its method leads", must=FILLED),
    ),
)
STACKS = Table(
    "results.stress_stacks",
    "The parts of each stack",
    (
        Column("stack", "text", "The stack", key=True),
        Column("part_number", "integer", "From 1, in the study's order", key=True),
        Column("scenario", "text", "The part", must=FILLED),
        Column("method", "text", "Its lead method, by which it enters", must=FILLED),
    ),
)
CAPITAL = Table(
    "results.stress_capital",
    "What each scenario adds to the change in the whole bank's CET1 ratio. It is no forecast of the ratio",
    (
        *(_SCENARIO, _YEAR),
        Column("change_bp", "number", "The change by the year's end, in basis points", must=FILLED),
        Column("from_impairment_bp", "number", "The part from impairment after tax, at today's RWA"),
        Column("from_rwa_bp", "number", "The rest, from RWA"),
        Column("added_impairment", "number", "The whole book's, from today to the year's end, before tax"),
        Column("added_rwa", "number", "The whole book's, at the year's end"),
        Column("cet1_ratio", "number", "Today's ratio plus the change, as a fraction"),
    ),
)
OVERLAY = Table(
    "results.stress_overlay",
    "The IFRS 9 overlay of each bond and loan, where the study gives `weights`",
    (
        _PORTFOLIO,
        Column("position_id", "text", "The position", key=True),
        Column("stage", "integer", "Its stage today", must=FILLED),
        Column("booked_provision", "number", "Its `provision` in `positions`, if given"),
        Column("base_provision", "number", "Ours without a scenario; none without a PD", must=NOT_NEGATIVE),
        Column("overlay", "number", "The weighted sum of what the scenarios add to it; none if none covers it"),
        Column("overlay_from_staging", "number", "The part of that from moving to stage 2"),
        Column("issuer_id", "text", "The borrower"),
    ),
)
