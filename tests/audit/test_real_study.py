"""The whole pipeline on the publishers' files, for two quarters and every model."""

import hashlib
import math
import uuid

import pandas as pd
import pytest
from openlineage.client import event_v2
from openlineage.client.facet_v2 import dataset_version_dataset
from openlineage.client.generated import base as event_v2_base
from openlineage.client.serde import Serde

import climrisk
from climrisk.study.models import model_names
from support.commands import call
from support.studies import without_suites_and_report

FEWER_PATHS = {f"models.{model}.paths": 1000 for model in ("equity_var", "cerm", "irc", "exceedance")}


@pytest.fixture(scope="module")
def study(shared_data):
    return shared_data / "us2021"


@pytest.fixture(scope="module")
def store(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    for as_of in ("2021-09-30", "2021-12-31"):
        with without_suites_and_report():
            climrisk.run(study, store=folder, as_of=as_of, direct=True, settings=FEWER_PATHS)
    return folder


def trace(study, store, table, *options, output="json"):
    return call("lineage", study, table, "--store", store, "--format", output, *options)


def lines(study, sources, file, rows_of):
    """The text of the traced lines, read from the file itself."""
    [source] = [one for one in sources if (one["file"], one["rows_of"]) == (file, rows_of)]
    content = (study / file).read_bytes()
    assert source["sha256"] == hashlib.sha256(content).hexdigest()
    return [line for first, last in source["lines"] for line in content.decode().splitlines()[first - 1 : last]]


def test_a_climate_pd_traces_to_the_lines_behind_it(study, store):
    sources = trace(study, store, "structural_pd", "--issuer", "NRG").json["sources"]
    closes = [line for line in (study / "prices/NRG.csv").read_text().splitlines()[1:] if line[:10] <= "2021-12-31"]
    assert lines(study, sources, "prices/NRG.csv", "issuer") == closes[-253:]
    statements = [line.split(";") for line in lines(study, sources, "simfin_us-balance-annual.csv", "issuer")]
    assert {cells[0] for cells in statements} == {"NRG"} and statements[-1][5] == "2020-12-31"
    [emissions] = lines(study, sources, "ghgrp_company_year.csv", "issuer")
    assert emissions.startswith("NRG,2020,")
    scenarios = [line.split(",")[1:5] for line in lines(study, sources, "p5_remind_IAM_working_set.csv", "all")]
    assert sorted(scenarios) == [
        ["REMIND-MAgPIE 3.3-4.8", name, "REMIND-MAgPIE 3.3-4.8|United States of America", "Price|Carbon"]
        for name in ("Current Policies", "Delayed transition", "Net Zero 2050")
    ]
    assert lines(study, sources, "fred_DGS1.csv", "all") == ["2021-12-31,0.39"]
    assert not {"p5_nigem_working_set.csv", "refinitiv_sp500_esg.csv", "positions.csv"} & {
        one["file"] for one in sources
    }


def test_it_traces_to_its_sector_and_an_asset_value_does_not(study, store):
    def price_files(table):
        sources = trace(study, store, table, "--issuer", "NRG").json["sources"]
        return {one["file"] for one in sources if one["table"] == "inputs.prices"}

    sectors = pd.read_csv(study / "sp500_constituents.csv").set_index("Symbol")["GICS Sector"]
    calibrated = climrisk.open_run(study, store=store).table("asset_values")["issuer_id"]
    assert price_files("structural_pd") == {f"prices/{name}.csv" for name in calibrated if sectors[name] == "Utilities"}
    assert price_files("asset_values") == {"prices/NRG.csv"}


def test_a_portfolio_figure_sets_one_issuers_lines_apart(study, store):
    sources = trace(study, store, "carbon_metrics", "--issuer", "NRG").json["sources"]
    own, others = (lines(study, sources, "positions.csv", whose) for whose in ("issuer", "other issuers"))
    assert own and all(",NRG," in line for line in own) and len(own) + len(others) == 355
    assert trace(study, store, "carbon_metrics", "--issuer", "NOBODY").status == 2


def test_an_excluded_issuer_is_explained_and_its_exclusion_traced(study, store):
    refused = trace(study, store, "structural_pd", "--issuer", "GM")
    assert refused.status == 2 and "structural_pd left it out (blank_debt)" in refused.err
    sources = trace(study, store, "exclusions", "--issuer", "GM").json["sources"]
    assert any(";2020-12-31;" in line for line in lines(study, sources, "simfin_us-balance-annual.csv", "issuer"))


def test_the_tree_shows_steps_settings_lines_and_the_run_that_computed_a_reused_step(study, store):
    first = call("runs", study, "--store", store, "--format", "json").json[0]["run_id"]
    tree = trace(study, store, "structural_pd", "--issuer", "NRG", output="tree").out
    for text in ("step structural_pd.calibrate", "long_term_weight = 0.5", "lines 757-1009, of other issuers"):
        assert text in tree
    assert f"step ingest.prices (computed in run {first})" in tree


@pytest.mark.parametrize("table", ["equity_var", "cerm_loss", "irc", "exceedance_pd", "carbon_metrics", "headlines"])
def test_every_model_traces_back_to_files(study, store, table):
    files = {source["file"] for source in trace(study, store, table).json["sources"]}
    assert ("ghgrp_company_year.csv" if table == "exceedance_pd" else "positions.csv") in files


def test_events_are_what_the_standards_own_classes_make_of_them(study, store):
    """They are generated from OpenLineage's schema, and refuse unknown or missing fields, and bad ids or times."""

    def facets(given, kind):
        own = {name: {key: value for key, value in facet.items() if key[0] != "_"} for name, facet in given.items()}
        return {name: kind(fields) for name, fields in own.items()}

    def dataset(kind, given):
        version = dataset_version_dataset.DatasetVersionDatasetFacet
        extra = facets(given.get("inputFacets", {}), custom(event_v2_base.InputDatasetFacet))
        fields = given | {"facets": facets(given["facets"], lambda one: version(**one, producer="urn:climrisk"))}
        return kind(**fields | ({"inputFacets": extra} if extra else {}))

    def custom(kind):
        return lambda fields: kind(producer="urn:climrisk").with_additional_properties(**fields)

    events = trace(study, store, "structural_pd", "--issuer", "NRG", output="openlineage").json
    for event in events:
        typed = {
            "eventType": event_v2.RunState(event["eventType"]),
            "job": event_v2.Job(**event["job"]),
            "run": event_v2.Run(
                **event["run"] | {"facets": facets(event["run"]["facets"], custom(event_v2_base.RunFacet))}
            ),
            "inputs": [dataset(event_v2.InputDataset, one) for one in event["inputs"]],
            "outputs": [dataset(event_v2.OutputDataset, one) for one in event["outputs"]],
        }
        made = event_v2.RunEvent(**{key: value for key, value in event.items() if key != "schemaURL"} | typed)
        assert without_blanks(Serde.to_dict(made)) == without_blanks(event)
    assert len({uuid.UUID(event["run"]["runId"]) for event in events}) == len(events) / 2
    assert str(study.resolve() / "prices/NRG.csv") in {one["name"] for event in events for one in event["inputs"]}


def without_blanks(value):
    if isinstance(value, dict):
        return {key: kept for key, item in value.items() if (kept := without_blanks(item)) not in (None, {}, [])}
    return [without_blanks(item) for item in value] if isinstance(value, list) else value


def test_the_change_between_two_quarters_adds_up_for_every_model(study, store):
    first, second = (run["run_id"] for run in call("runs", study, "--store", store, "--format", "json").json)
    found = call("diff", study, first, second, "--store", store, "--explain", "--json").json
    assert [change["subject"] for change in found["settings"]] == ["as_of"]
    assert {"prices", "financials", "emissions"} <= set(found["inputs"])
    splits = found["explanation"]["splits"]
    assert {split["model"] for split in splits} == set(model_names()) - {"stress", "pillar3"}
    assert found["explanation"]["notes"] == []
    for split in splits:
        parts = split["parts"]
        assert split["remainder"] == 0
        assert math.fsum(parts.values()) == pytest.approx(
            split["after"] - split["before"], abs=1e-12 * abs(split["after"])
        )
        assert not any(parts[cause] for cause in ("changed balances", "terms", "ratings", "scenarios", "settings"))
        assert parts["repaid business"] == parts["new business"] == 0
    financed = [split["parts"] for split in splits if split["measure"].startswith("Financed")]
    assert all(parts["date"] == 0 and parts["prices"] < 0 and parts["emissions"] < 0 for parts in financed)
