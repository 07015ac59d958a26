import json
import shutil
from importlib import import_module

import pytest

import climrisk
from climrisk.engine.versions import processor, versions
from climrisk.store.hashing import file_sha256
from support.commands import call
from support.small_study import edit, small_study


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("chain"))
    return study.parent, [climrisk.run(study, direct=True).run_id for _ in range(3)]


@pytest.fixture
def copy(original, tmp_path):
    """The study's folder, and the folders of its three runs."""
    folder = shutil.copytree(original[0], tmp_path / "study")
    return folder, [folder / "store" / "runs" / run_id for run_id in original[1]]


def append(file):
    file.chmod(0o644)
    with file.open("ab") as stream:
        stream.write(b" ")


def forge(run):
    """Changes a run and mends its manifest to match."""
    before = file_sha256(run / "report.html")
    append(run / "report.html")
    edit(run / "manifest.json", before, file_sha256(run / "report.html"))


def swap(first, second):
    aside = first.rename(first.with_name("aside"))
    second.rename(first)
    aside.rename(second)


def test_an_untouched_store_verifies_and_still_holds_its_earlier_head(copy):
    folder, runs = copy
    called = call("verify", folder, "--head", file_sha256(runs[1] / "manifest.json"))
    assert called.status == 0 and f"Head: {file_sha256(runs[2] / 'manifest.json')}" in called.out
    assert call("verify", folder, "--head", "0" * 64).status == 1


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda run: append(run / "run.duckdb"), "run.duckdb was changed"),
        (lambda run: (run / "report.html").unlink(), "report.html was removed"),
        (lambda run: (run / "manifest.json").unlink(), "its manifest is missing"),
        (lambda run: (run / "run.duckdb.wal").touch(), "run.duckdb.wal was added"),
        (forge, "its manifest is not the one"),
        (shutil.rmtree, "it was removed"),
    ],
)
def test_a_changed_or_removed_run_is_named_and_no_other(copy, place, tamper, words):
    folder, runs = copy
    tamper(runs[place])
    called = call("verify", folder)
    [fault] = called.out.splitlines()
    assert called.status == 1 and fault.startswith(f"Run {runs[place].name}: {words}")


def test_swapped_runs_are_named(copy):
    folder, runs = copy
    swap(runs[0], runs[1])
    called = call("verify", folder)
    assert called.status == 1 and f"Run {runs[0].name}: it was swapped for run {runs[1].name}" in called.out


def test_a_later_run_does_not_hide_that_the_last_was_removed(copy):
    folder, runs = copy
    shutil.rmtree(runs[2])
    climrisk.run(folder, direct=True)
    assert f"Run {runs[2].name}: it was removed" in call("verify", folder).out


@pytest.mark.parametrize(("tamper", "word"), [(append, "changed"), (lambda file: file.unlink(), "removed")])
def test_a_damaged_archive_is_named_and_never_replayed(copy, tamper, word):
    folder, _ = copy
    sha256 = file_sha256(folder / "emissions.csv")
    tamper(folder / "store" / "archive" / sha256[:2] / sha256)
    assert f"Archived file {sha256} was {word}. It is emissions.csv" in call("verify", folder).out
    called = call("replay", folder, "latest")
    assert called.status == 1 and "emissions.csv" in called.err


def test_a_changed_run_is_never_reused(copy):
    folder, runs = copy
    for run in runs:
        append(run / "run.duckdb")
    assert not climrisk.run(folder, direct=True).table("meta.steps")["reused"].any()


def test_replay_needs_the_store_alone(copy, tmp_path):
    folder, runs = copy
    store = shutil.move(folder / "store", tmp_path / "moved")
    shutil.rmtree(folder)
    called = call("replay", folder, runs[2].name, "--store", store)
    assert called.status == 0 and "replays bit for bit" in called.out and "the run's own versions" in called.out
    assert any(line.split() == ["results.carbon_metrics", "2", "identical"] for line in called.out.splitlines())


def test_replay_says_which_versions_differ_and_how_far_a_figure_moved(copy, monkeypatch):
    context = import_module("climrisk.engine.context")
    load_sql = context.load_sql
    monkeypatch.setattr(context, "load_sql", lambda name: load_sql(name).replace("covered * 1e6", "covered * 1.5e6"))
    monkeypatch.setattr("climrisk.audit.replay.code_sha256", lambda: "f" * 64)
    called = call("replay", copy[0], "latest")
    assert called.status == 1 and "to ffffffffffff" in called.out
    assert "results.carbon_metrics: footprint differs in 2 rows, by up to 2e+03; relatively most (0.333)" in called.out
    assert called.out.count("differs") == 2


def test_another_processor_is_named_by_replay_and_ends_reuse(copy, monkeypatch):
    monkeypatch.setitem(versions(), "processor", "an abacus")
    assert f"processor {processor()} to an abacus" in call("replay", copy[0], "latest").out
    assert not climrisk.run(copy[0], direct=True).table("meta.steps")["reused"].any()


@pytest.mark.parametrize("command", [["runs"], ["verify"], ["sql", "SELECT 1"], ["run", "--direct"]])
def test_a_newer_format_is_refused_clearly(copy, command):
    folder, runs = copy
    edit(runs[2] / "manifest.json", '"format_version": 3', '"format_version": 99')
    called = call(command[0], folder, *command[1:])
    assert called.status == 2 and "store format 99" in called.err and "Upgrade climrisk" in called.err
    assert json.loads((folder / "store" / "head.json").read_text())["sequence"] == 3
