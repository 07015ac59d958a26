"""Shorts, groups and pools, from files to tables."""

import numpy as np
import pandas as pd
import pytest

from support.credit_books import IRC, loans, run_tape
from support.studies import compute, write_study


def test_a_short_hedges_only_for_its_life(tmp_path):
    held = {
        "two days": [(100, "2030-12-31"), (-100, "2026-01-02")],
        "outlives the long": [(100, "2026-04-10"), (-60, "2026-07-19")],
        "half of the longest": [(100, "2026-07-19"), (100, "2026-01-02"), (-100, "2026-04-10")],
        "both over a year": [(100, "2030-12-31"), (-60, "2027-01-31")],
        "undated long": [(100, None), (-100, "2026-03-14")],
        "alone": [(-100, "2026-01-02")],
    }
    positions = [
        {"portfolio": name, "issuer_id": "A", "asset_class": "bond", "exposure": 1e6 * amount, "maturity": maturity}
        for name, rows in held.items()
        for amount, maturity in rows
    ]
    tables = {"positions": positions, "issuers": "issuer_id,sector\nA,Energy", "credit_ratings": "issuer_id,grade\nA,B"}
    run = run_tape(tmp_path, IRC, top={"lgd": 0.6}, **tables)
    losses = run.sql("FROM irc_losses WHERE to_grade = 'D'").set_index("portfolio")["loss"]
    assert list(losses[list(held)] / 0.6e6) == pytest.approx([100 - 200 / 365, 40, 150, 40, 80, -100])
    [charge] = run.rows("FROM irc WHERE portfolio = 'two days' AND variant = 'combined' AND measure = 'default'")
    assert round(charge["value"] / 1e6, 2) == 59.67


def test_a_subsidiary_with_its_parents_prices_does_not_count_in_the_sectors_mean(tmp_path):
    days, rng = pd.bdate_range(end="2025-12-31", periods=200), np.random.default_rng(1)
    market, own = 0.01 * rng.standard_normal((2, len(days)))

    def levels(returns, **key):
        return pd.DataFrame({"date": days, **key, "close": 100 * np.exp(np.cumsum(returns))})

    run = run_tape(
        tmp_path,
        IRC,
        positions=loans("A,1", "B,1", "Sub,1", "Unlisted,1"),
        issuers="issuer_id,sector,parent_id\nA,Energy,\nB,Energy,\nSub,Energy,A\nUnlisted,Energy,",
        credit_ratings="issuer_id,grade\nA,B\nB,B\nUnlisted,B",
        financials="issuer_id,year,revenue\nA,2024,1",
        prices=pd.concat([levels(market + own / 2, issuer_id="A"), levels(own, issuer_id="B")]),
        factors=levels(market, factor="World").rename(columns={"close": "level"}),
    )
    loading = run.sql("FROM irc_loadings WHERE factor_set = 'market'").set_index("issuer_id")["loading"]
    assert loading["Sub"] == loading["A"] > loading["B"] + 0.5
    assert loading["Unlisted"] == pytest.approx((loading["A"] + loading["B"]) / 2)
    assert "25% of the exposure has a rating or PD borrowed" in run.rows("FROM headlines")[0]["caveat"]


def test_a_large_tape_is_pooled_and_gives_the_same_bits_on_any_number_of_threads(tmp_path):
    rng, names = np.random.default_rng(1), [f"K{number}" for number in range(5200)]
    borrowers = pd.DataFrame({"issuer_id": names, "nace": "C24", "pd": rng.lognormal(-4, 0.5, len(names))})
    held = {"portfolio": "P", "issuer_id": names, "asset_class": "loan", "exposure": rng.lognormal(9, 0.7, len(names))}
    tables = {"positions": held, "issuers": borrowers, "credit_ratings": borrowers}
    study = write_study(tmp_path, tables, {"irc": {"paths": 20_000, "sensitivities": False}})
    one, two = (compute(study, checks=False, threads=threads) for threads in (1, 2))
    assert all(one.rows(f"FROM {table}") == two.rows(f"FROM {table}") for table in ("irc", "irc_contributions"))
    assert one.rows("SELECT pooled_issuers, has_basel_loadings FROM irc_portfolios") == [
        {"pooled_issuers": 4700, "has_basel_loadings": True}
    ]
    [charge] = one.sql("FROM irc WHERE variant = 'combined' AND measure = 'irc'")["value"]
    assert one.sql("FROM irc_contributions WHERE variant = 'combined'")["value"].sum() == pytest.approx(charge)
    moments = one.rows("FROM irc_default_moments")[0]
    for name in ("mean", "variance"):
        assert abs(moments[f"simulated_{name}"] - moments[f"exact_{name}"]) < 3 * moments[f"simulated_{name}_se"]
    assert [row["measure"][:7] for row in one.rows("FROM headlines")] == ["Default", "Increme"]
