import numpy as np
import pandas as pd
import pytest

from climrisk.demo import write_demo
from climrisk.demo.world import make_world
from climrisk.errors import InputError
from climrisk.study.yaml_file import load_yaml


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo"))


def table(study, name):
    return pd.read_csv(study.parent / "inputs" / f"{name}.csv")


def contents(study):
    return {path.name: path.read_bytes() for path in study.parent.rglob("*") if path.is_file()}


def test_a_seed_fixes_every_byte(study, tmp_path):
    assert contents(write_demo(tmp_path / "same")) == contents(study)
    assert contents(write_demo(tmp_path / "other", seed=1))["prices.csv"] != contents(study)["prices.csv"]


def test_it_says_that_it_is_made_up_and_lists_its_faults(study):
    text = study.read_text()
    assert "made up" in text.splitlines()[0]
    assert text.count("\n# - ") == 10
    assert table(study, "issuers")["name"].dropna().str.endswith("(made up)").all()
    assert "carbon_metrics" in load_yaml(study)["models"]


@pytest.mark.parametrize(("issuers", "loans"), [(12, 1), (100, 3000)])
def test_sizes(tmp_path, issuers, loans):
    study = write_demo(tmp_path, issuers=issuers, loans=loans)
    assert table(study, "issuers")["sector"].count() == issuers
    for quarter in ("2025Q3", "2025Q4"):
        positions = table(study, f"positions_{quarter}")
        assert (positions["asset_class"] == "loan").sum() == loans + issuers // 3 + min(5 * issuers, 1000)
        assert positions["position_id"].is_unique
        assert (positions["exposure"] > 0).all()


def test_closes_shares_and_exchange_rates_give_the_reported_market_caps(study):
    day = "2025-09-30"
    per_euro = table(study, "fx").set_index("Date").loc[day].to_dict() | {"EUR": 1.0}
    per_euro["GBp"] = 100 * per_euro["GBP"]
    rows = (
        table(study, "financials")
        .query("period_end == @day")
        .merge(table(study, "prices").query("date == @day"), on="issuer_id")
        .merge(table(study, "issuers"), on="issuer_id", suffixes=("", "_reported"))
    )
    conversion = rows["currency_reported"].map(per_euro) / rows["currency"].map(per_euro)
    assert len(rows) == 60
    assert ((rows["currency"] == "GBp") & (rows["currency_reported"] == "USD")).any()
    np.testing.assert_allclose(rows["close"] * rows["shares"] * conversion, rows["market_cap"] * 1e6, rtol=1e-3)


def test_exchanges_keep_different_holidays(study):
    countries = table(study, "prices").merge(table(study, "issuers"), on="issuer_id").groupby("date")["country"]
    open_on = countries.agg(set)
    assert "US" not in open_on["2025-07-04"] and "DE" in open_on["2025-07-04"]


def test_the_true_factors_explain_the_returns():
    world = make_world(60, seed=3)
    design = np.column_stack([world.factor_returns.to_numpy()[1:], np.ones(len(world.dates) - 1)])
    betas = np.linalg.lstsq(design, np.diff(world.log_levels, axis=0))[0][0]
    errors = (betas - world.issuers["beta"]) / (world.issuers["specific_vol"] / 0.16 / np.sqrt(len(design)))
    assert np.abs(errors).max() < 4


def test_it_replaces_a_demo_and_nothing_else(tmp_path):
    write_demo(tmp_path, issuers=12)
    study = write_demo(tmp_path, issuers=13)
    study.write_text("name: ours\n")
    with pytest.raises(InputError, match="not the demo's"):
        write_demo(tmp_path)
    assert study.read_text() == "name: ours\n"
    with pytest.raises(InputError, match="cannot be written"):
        write_demo(study / "below")


def test_too_few_issuers(tmp_path):
    with pytest.raises(InputError, match="at least 12"):
        write_demo(tmp_path, issuers=3)
