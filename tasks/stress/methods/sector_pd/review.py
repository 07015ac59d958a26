"""What `sector_pd` cannot shock, and where it makes do."""

import pandas as pd

from climrisk.classifications.regions import region_key
from climrisk.classifications.scenario_names import scenario_key, scenario_title
from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.methods.sector_pd.mixes import BUILT_IN, NO_GENERATION_MIX
from climrisk.tasks.stress.methods.sector_pd.tables import GAPS, MAPPING, MIXES, SOURCES

_HOUSEHOLD = "no row for `household` in `pd_shocks`, and no such entry in `sectors`"
_PRICED = "SELECT DISTINCT scenario FROM inputs.scenarios WHERE lower(variable) = 'price|carbon'"
_SCALES = ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (1, ""))


def run(ctx: StepContext) -> None:
    for table, name in ((MIXES, "mixes"), (SOURCES, "sources")):
        ctx.bind(name, ctx.arrow(table.name))
    ctx.bind_query_file("stress/held")
    ctx.write_query_file(GAPS, "stress/gaps", household=_HOUSEHOLD)
    _note_gaps(ctx)
    if ctx.query("SELECT bool_or(is_from_ngfs) AS has_any FROM sources")["has_any"].iloc[0]:
        ctx.bind_query_file("stress/mapped")
        ctx.write_query_file(MAPPING, "stress/mapping")
        _note_mapping(ctx)
        _note_series(ctx)


def _money(ctx: StepContext, amount: float) -> str:
    scale, suffix = next((one for one in _SCALES if amount >= one[0] * 0.9995), _SCALES[-1])
    return f"{ctx.currency} {amount / scale:,.{3 if amount / scale < 999.5 else 9}g}{suffix}"


def _note_gaps(ctx: StepContext) -> None:
    """One warning, which leads with the scenario that leaves most out. Shares count where a scenario covers any."""
    held = ctx.query("SELECT fsum(exposure) AS debt, fsum(equity_exposure) AS shares FROM held").iloc[0]
    with_shares = ctx.query("SELECT DISTINCT scenario FROM sources WHERE covers_shares")["scenario"].tolist()
    gaps = ctx.written[GAPS.name].to_pandas().fillna({"nace": "no code"})
    gaps["amount"] = gaps["exposure"] + gaps["equity_exposure"] * gaps["scenario"].isin(with_shares)
    if unmoved := some_of(map(scenario_title, gaps.loc[gaps["gap"] == _HOUSEHOLD, "scenario"].unique())):
        note = f"Households' PDs do not move in {unmoved}, since there is {_HOUSEHOLD}."
        ctx.note("households in sector_pd", note, "assumption")
    gaps = gaps[(gaps["amount"] > 0) & (gaps["gap"] != _HOUSEHOLD)]
    if gaps.empty:
        return

    def largest_first(rows: pd.DataFrame, column: str) -> "pd.Series[float]":
        return rows.groupby(column)["amount"].sum().sort_values(ascending=False, kind="stable")

    totals = largest_first(gaps, "scenario")
    alike: dict[str, list[str]] = {}
    for scenario, amount in totals.items():
        shares = held["shares"] if scenario in with_shares else 0
        share = amount / (held["debt"] + shares)
        # The base is named, since the list of doubts puts a share of all gross exposure beside it.
        base = " and ".join(name for name, size in (("performing debt", held["debt"]), ("shares", shares)) if size)
        size_text = f"{share:.1%}" if share >= 0.0005 else "under 0.1%"
        alike.setdefault(f"{size_text} of {base}", []).append(scenario_title(str(scenario)))
    (share_text, titles), *others = alike.items()
    worst = gaps[gaps["scenario"] == totals.index[0]]
    codes = (f"{code} ({_money(ctx, amount)})" for code, amount in largest_first(worst, "nace").items())
    note = (
        f"Sector PDs cannot shock {_money(ctx, totals.iloc[0])} ({share_text}) in {'; '.join(titles)}"
        + "".join(f", and {text} in {'; '.join(names)}" for text, names in others[:2])
        + ". Only its collateral can add a loss. That does not mean unharmed. "
        f"Its NACE codes are {some_of(codes, 6)}. "
        f"There is {some_of(largest_first(worst, 'gap').index, 3)}. `results.stress_gaps` has every scenario's."
    )
    if (gaps["gap"] == NO_GENERATION_MIX).any():
        note += " Give the mix of power and steam in `segments`, or in `models.stress.sectors`, as in `D35.11: Wind`."
    priced = set(map(scenario_key, ctx.query(_PRICED)["scenario"]))
    from_ngfs = set(ctx.query("SELECT DISTINCT scenario FROM sources WHERE is_from_ngfs")["scenario"])
    if filled := some_of(name for name in totals.index if scenario_key(name) in priced and name not in from_ngfs):
        note += f" In {filled}, `carbon_cost` fills in where it can: `results.stress_cost` has the joint coverage."
    ctx.note("not shocked by sector_pd", note, "warning", exposure=totals.iloc[0])


def _note_mapping(ctx: StepContext) -> None:
    rough = ctx.query(
        f"""SELECT fsum(exposure + equity_exposure) AS amount FROM mapped
        WHERE nace_origin = 'name' AND starts_with(rule, '{BUILT_IN}')"""
    )["amount"].fillna(0)
    if amount := rough.iloc[0]:
        note = f"{_money(ctx, amount)} gets its NGFS sector from a sector's name, which is rough. A `nace` is better."
        ctx.note("NGFS sectors from names", note, "fallback")


def _note_series(ctx: StepContext) -> None:
    taken = ctx.connection.execute(
        """SELECT DISTINCT coalesce(country, 'no country') AS country, region
        FROM mapped JOIN sources USING (class_id) WHERE is_from_ngfs ORDER BY region, country"""
    ).fetchall()
    countries: dict[str, list[str]] = {}
    for country, region in taken:
        if region_key(region) != country:
            countries.setdefault(region, []).append(country)
    if wider := "; ".join(f"{region} for {some_of(names)}" for region, names in countries.items()):
        ctx.note("NGFS regions", f"Where a country has no series of its own, a wider one serves: {wider}.", "fallback")
    query = "SELECT (SELECT max(equity_exposure) > 0 FROM held) AND NOT bool_or(covers_shares) AS lacks FROM sources"
    if ctx.query(query)["lacks"].iloc[0]:
        variable = ctx.settings(StressSettings).equity_variable
        note = f"The scenario files have no `{variable}|SECTOR` for the issuers, so `sector_pd` covers no shares."
        ctx.note("shares in sector_pd", note, "assumption")
