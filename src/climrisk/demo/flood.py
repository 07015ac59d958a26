"""A made-up flood: the sites of the demo's issuers, the water at each, and made-up damage curves."""

import numpy as np
import pandas as pd

from climrisk.demo.bank_book import Tables, append_tables, bank_book
from climrisk.demo.world import QUARTER_ENDS, World, scatter

FLOOD = "European flood"
FLOODED_COUNTRIES = ("DE", "NL", "FR", "IT")

_MOST_LISTED = 300
_SITES_A_LISTED_ISSUER = 3
_DEPTHS_M = (0, 0.5, 1, 2, 4)
_CURVES = {"Plant": (0, 0.12, 0.25, 0.5, 0.85), "Office": (0, 0.2, 0.35, 0.55, 0.9)}
_HOME_CURVE = (0, 0.22, 0.38, 0.6, 0.85)


def flood_tables(world: World) -> Tables:
    """Makes up `sites` and `damage_curves`. Sites that stay dry are listed too, so that their owners are covered."""
    rng = world.rng("flood")
    sites = pd.concat([_of_listed(world, rng), _of_unlisted(world, rng)], ignore_index=True)
    is_wet = sites.pop("country").isin(FLOODED_COUNTRIES) & (rng.random(len(sites)) < 0.6)
    sites = sites.assign(
        value=sites["value"].round(-3).astype(np.int64),
        flood_depth_m=np.where(is_wet, np.minimum(1.2 * scatter(rng, 0.5, len(sites)), _DEPTHS_M[-1]), 0).round(2),
        building=rng.choice(list(_CURVES), len(sites)),
        insured=rng.choice([0, 0.3, 0.6], len(sites)),
    )
    sites.insert(0, "site_id", [f"Site {number}" for number in range(1, len(sites) + 1)])
    sites.insert(1, "scenario", FLOOD)
    curves = pd.DataFrame(_CURVES).assign(Residential=_HOME_CURVE, flood_depth_m=_DEPTHS_M)
    return {"sites": sites, "damage_curves": curves.melt("flood_depth_m", var_name="building", value_name="damage")}


def _of_listed(world: World, rng: np.random.Generator) -> pd.DataFrame:
    companies = world.issuers[world.issuers["kind"] == "corporate"].head(_MOST_LISTED)
    sites = companies.loc[companies.index.repeat(_SITES_A_LISTED_ISSUER)]
    value = 0.06 * (sites["equity_eur"] + sites["debt_eur"]) * scatter(rng, 0.4, len(sites))
    return sites[["issuer_id", "country"]].assign(value=value)


def _of_unlisted(world: World, rng: np.random.Generator) -> pd.DataFrame:
    """Each has one site, which secures its loan."""
    book: Tables = {}
    append_tables(book, *bank_book(world))
    loans = book[f"positions_{max(QUARTER_ENDS)}"].query("asset_class == 'loan'")
    sites = loans.merge(book["issuers"][["issuer_id", "country"]], on="issuer_id")
    value = 1.5 * sites["exposure"] * scatter(rng, 0.15, len(sites))
    return sites[["issuer_id", "country", "position_id"]].assign(value=value)
