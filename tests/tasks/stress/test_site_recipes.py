"""Runs the recipes of docs/models/stress-methods.md."""

import re
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml
from scipy.sparse import csr_matrix

from support.repriced_studies import one_row, run_floods

MANUAL = (Path(__file__).parents[3] / "docs" / "models" / "stress-methods.md").read_text(encoding="utf-8")
OWN_SITES = pd.DataFrame({"site_id": ["A", "B", "C"], "issuer_id": "OIL", "value": [1e7, 2e7, 3e7]})


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


def recipe(name):
    defined = {}
    exec("\n".join(blocks("python")), defined)
    return defined[name]


def test_the_jrc_curves_give_the_manuals_lgd(tmp_path, shared_data):
    [source] = [yaml.safe_load(block)["damage_curves"] for block in blocks("yaml") if "damage_curves" in block]
    source["path"] = str(shared_data / "reference" / source["path"])
    run = run_floods(
        tmp_path,
        top={"inputs": {"damage_curves": source}},
        sites=blocks("csv")[0],
        positions="portfolio,position_id,issuer_id,asset_class,exposure,lgd\nLoans,L204,K17,loan,800000,0.15",
        issuers="issuer_id,nace\nK17,L68",
        credit_ratings="issuer_id,pd\nK17,0.01",
        financials=None,
    )
    assert run.table("site_losses").damage.tolist() == pytest.approx([0.375])
    assert 0.15 + run.table("site_collateral").lgd_rise[0] == pytest.approx(0.3609375)


def test_an_answer_of_physrisk_becomes_sites(tmp_path):
    def impact(hazard, kind, values, marginal):
        key = {"hazard_type": hazard, "scenario_id": "ssp585", "year": "2050"}
        return {
            "key": key,
            "impact_type": kind,
            "impact_exceedance": {"values": values, "exceed_probabilities": marginal},
        }

    flood = impact("RiverineInundation", "damage", [0, 0.4, 0.8], [0.009, 0.001, 0])
    others = [impact("Wind", "damage", [1], [1]), impact("RiverineInundation", "disruption", [1], [1])]
    rarer = impact("RiverineInundation", "damage", [0.1, 0.2], [0.001, 0])
    assets = [{"asset_id": "A", "impacts": [flood, *others]}, {"asset_id": "B", "impacts": [rarer]}]
    sites = recipe("sites_from_physrisk")({"asset_impacts": assets}, OWN_SITES)
    assert sites.damage.tolist() == pytest.approx([0.2, 0])
    assert one_row(run_floods(tmp_path, sites=sites), "site_shocks", issuer_id="OIL")["loss"] == pytest.approx(2e6)


def test_an_impact_of_climada_becomes_sites(tmp_path):
    impact = SimpleNamespace(event_name=["Lothar", "Kyrill"], imp_mat=csr_matrix([[9, 9, 0], [1e6, 0, 0]]))
    calculation = SimpleNamespace(
        impact=lambda *, save_mat, ignore_cover, ignore_deductible: impact,
        exposures=SimpleNamespace(gdf=OWN_SITES.assign(centr_WS=[4, 0, -1])),
        hazard=SimpleNamespace(centr_exp_col="centr_WS"),
    )
    run = run_floods(tmp_path, sites=recipe("sites_from_climada")(calculation, "Kyrill"))
    assert run.rows("SELECT site_id, damage FROM site_losses") == [
        {"site_id": "A", "damage": 0.1},
        {"site_id": "B", "damage": 0},
    ]
