"""The result tables of the engine of `stress`."""

from climrisk.study.tables import FILLED, NOT_NEGATIVE, Column, Table

BASELINE, NO_METHOD = "Baseline", "none"

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_CASE = (
    _PORTFOLIO,
    Column("scenario", "text", "The scenario. `Baseline` has every position with a PD, and no shift", key=True),
    Column("method", "text", "How it shifts PDs; `none` for the baseline. Methods overlap: never add them", key=True),
)
_SNAPSHOT = Column("snapshot_year", "integer", "The year in which today's book is placed", key=True)
_CAVEAT = Column("caveat", "text", "What to know before trusting the row")
VALUES = (
    Column(
        "exposure", "number", "Gross exposure at default of the bonds and loans that are not in default", must=FILLED
    ),
    Column(
        "covered_exposure",
        "number",
        "The part that the method covers. The next nine figures are over this part",
        must=FILLED,
    ),
    Column(
        "base_pd", "number", "One-year PD without the scenario, weighted by exposure", within=(0.00009999, 0.99900001)
    ),
    Column(
        "pd", "number", "The same under the scenario, in the year after the snapshot", within=(0.00009999, 0.99900001)
    ),
    Column("base_ecl", "number", "Lifetime expected credit loss without the scenario, discounted", must=NOT_NEGATIVE),
    Column("ecl", "number", "The same under the scenario", must=NOT_NEGATIVE),
    Column("base_provision", "number", "The first year's ECL in stage 1 and all of it in stage 2, at today's stages"),
    Column("provision", "number", "The same under the scenario, after moves to stage 2", must=NOT_NEGATIVE),
    Column("stage2_exposure", "number", "Exposure in stage 2 under the scenario, with what is there today"),
    Column(
        "base_rwa", "number", "Risk-weighted assets, standardised or by the class's IRB formula, without the scenario"
    ),
    Column("rwa", "number", "The same if ratings follow the scenario in full", must=NOT_NEGATIVE),
    Column("defaulted_exposure", "number", "Exposure at default in stage 3 or grade D. No figure above includes it"),
    Column("defaulted_ecl", "number", "Its LGD times its exposure. Only the price of collateral moves it"),
    Column("equity_exposure", "number", "Gross value of the shares"),
    Column("covered_equity_exposure", "number", "The part that the method covers"),
    Column("equity_change", "number", "The change in that part's value; negative for a loss"),
    Column("base_stage2_exposure", "number", "The covered exposure that is in stage 2 today"),
    Column("base_defaulted_ecl", "number", "`defaulted_ecl` without the scenario"),
)

STRESS = Table(
    "results.stress",
    "What each scenario costs each portfolio, in the study's currency. Where nothing is covered, a figure is missing",
    (*_CASE, _SNAPSHOT, *VALUES, _CAVEAT),
)
SECTORS = Table(
    "results.stress_sectors",
    "The same by sector and country",
    (
        *_CASE,
        _SNAPSHOT,
        Column("nace", "text", "The NACE division, or the section where no more is known", key=True),
        Column("country", "text", "The issuers' country, if given", key=True),
        *VALUES,
        _CAVEAT,
    ),
)
ISSUERS = Table(
    "results.stress_issuers",
    "The same by issuer, for the `listed_issuers` with the largest effects",
    (
        *_CASE,
        _SNAPSHOT,
        Column("issuer_id", "text", "The issuer; none in the row that the others share", key=True),
        *VALUES,
        Column("shift", "number", "The shift of its PD in the year after the snapshot, of the case's `shift_kind`"),
        _CAVEAT,
    ),
)
VARIANTS = Table(
    "results.stress_variants",
    "The portfolios' figures under other assumptions than the study's",
    (*_CASE, Column("variant", "text", "The other assumption, such as `logit`", key=True), _SNAPSHOT, *VALUES, _CAVEAT),
)
CASES = Table(
    "results.stress_cases",
    "Which method ran on which scenario, and what the others lack",
    (
        Column("method", "text", "The method", key=True, must=FILLED),
        Column("scenario", "text", "The scenario; none where the method cannot run on any", key=True),
        Column("has_run", "boolean", "It has figures in `stress`", must=FILLED),
        Column("title", "text", "The scenario's full name"),
        Column("caveat", "text", "What to know before trusting its figures"),
        Column("lacks", "text", "Why it has not run"),
        Column("shift_kind", "text", "The scale of its shifts: probit, logit or log_ratio"),
    ),
)
SHARES = Table(
    "results.stress_shares",
    "The shares that each portfolio holds of each issuer",
    (
        _PORTFOLIO,
        Column("issuer_id", "text", "The issuer", key=True),
        Column("exposure", "number", "Their gross value"),
        Column(
            "long_exposure", "number", "The part that is not held short, which alone can be covered", must=NOT_NEGATIVE
        ),
    ),
)
SCHEDULES = Table(
    "results.stress_schedules",
    "The `schedules` of the bonds and loans that are held",
    (
        _PORTFOLIO,
        Column("position_id", "text", "The position", key=True),
        Column("case", "text", "The economic case, if given", key=True),
        Column("life_year", "integer", "1 for the twelve months after `as_of`", key=True),
        Column("issuer_id", "text", "The position's issuer"),
        Column("weight", "number", "The case's weight", within=(0, 1.000000001)),
        Column("pd", "number", "The probability, seen from today, of defaulting in that year"),
        Column("lgd", "number", "Loss given default"),
        Column("ead", "number", "Exposure at default, in the study's currency", must=FILLED),
    ),
)
PLEDGED_SITES = Table(
    "results.pledged_sites",
    "The `sites` that secure a position and are none of its `properties`. They are collateral in every scenario",
    (
        _PORTFOLIO,
        Column("position_id", "text", "The position", key=True),
        Column("property_id", "text", "The site", key=True),
        Column("issuer_id", "text", "The borrower"),
        Column("value", "number", "In the study's currency; the greatest, if the events differ", must=NOT_NEGATIVE),
        Column("property_type", "text", "residential for a household, else commercial"),
        Column("country", "text", "The borrower's"),
        Column("epc", "text", "None: a site has no label"),
    ),
)
