"""Stores written by released versions. Their files in stores/ never change: a new release adds one.

Each starts with three runs of a made-up study: a complete one, a failed one, and `carbon_metrics` for the quarter
before. The first run of format-1 and of format-2-all-models has every model of its release. format-2 goes on with a
what-if, an approval and a pruning, and format-3 also with a withdrawal. Beside the store lie the study's files, and
`expected.json`, which that version wrote about it.
"""

import json
import tarfile
from pathlib import Path

import pytest

import climrisk
from climrisk.audit.replay import replay_run
from climrisk.audit.stored_job import stored_job
from climrisk.engine.runner import no_progress
from climrisk.models.chunks import serial_map
from climrisk.store.arrow import content_hash
from climrisk.store.manifest import FORMAT_VERSION
from climrisk.store.store import Store
from support.commands import call


@pytest.fixture(scope="module", params=[*(str(n + 1) for n in range(FORMAT_VERSION)), "2-all-models"])
def kept(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("format")
    with tarfile.open(Path(__file__).parent / "stores" / f"format-{request.param}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder, json.loads((folder / "expected.json").read_text())


def test_every_table_opens_whole(kept):
    folder, expected = kept
    listed = call("runs", folder, "--format", "json").json
    assert [[run["run_id"], run["status"]] for run in listed[: len(expected["runs"])]] == expected["runs"]
    assert [run["run_id"] for run in listed if run["pruned"]] == expected.get("pruned", [])
    assert [run["run_id"] for run in listed if run["withdrawn"]] == expected.get("withdrawn", [])
    assert next((run["run_id"] for run in listed if run["official"]), None) == expected.get("official")
    run = climrisk.open_run(folder, expected["runs"][0][0])
    assert run.rows("FROM results.headlines") == expected["headlines"]
    for name, sha256 in expected["content_hashes"].items():
        assert content_hash(run._connection.sql(f"FROM {name}").to_arrow_table()) == sha256, name


def test_its_study_is_still_valid(kept):
    folder, expected = kept
    run = climrisk.open_run(folder, expected["runs"][0][0])
    assert list(stored_job(Store(folder / "store"), run, run.info.models).study.models) == list(run.info.models)


def test_every_reading_command_works(kept, tmp_path):
    folder, expected = kept
    first, _, third = (run_id for run_id, _ in expected["runs"][:3])
    for command, *options in (
        ("verify",),
        ("lineage", *expected.get("lineage", ["structural_pd", "--issuer", "ENE01"]), "--run", first),
        ("diff", third, first),
        ("sql", "FROM headlines", "--all-runs"),
        ("report", "--run", first, "--out", tmp_path / "report.html"),
        ("export", "--run", first, "--out", tmp_path / "tables"),
    ):
        called = call(command, folder, *options)
        assert called.status == 0, called.err
    assert "could not be drawn" not in (tmp_path / "report.html").read_text()


def test_it_replays_and_takes_new_runs(kept):
    folder, expected = kept
    run = climrisk.open_run(folder, expected["runs"][2][0])
    replayed = {
        one.table: one.differences for one in replay_run(Store(folder / "store"), run, serial_map, no_progress).tables
    }
    # Banks are now valued by their total assets, which moves financed emissions and no intensity.
    moved = {difference.split()[0] for difference in replayed["results.carbon_metrics"]}
    assert moved <= {"financed_emissions", "footprint", "covered_exposure"}
    climrisk.run(folder, direct=True, models=["carbon_metrics"])
    assert call("verify", folder).status == 0


@pytest.mark.parametrize("kept", ["1"], indirect=True)
def test_diff_from_the_first_release_names_the_models_whose_method_changed(kept):
    folder, expected = kept
    new = climrisk.run(folder, direct=True, models=["carbon_metrics", "structural_pd"])
    called = call("diff", folder, expected["runs"][0][0], new.run_id)
    assert "The method changed between the two runs, in structural_pd. " in " ".join(called.out.split())
