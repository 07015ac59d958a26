"""Kills, a full disk and overlapping runs leave every earlier run whole, and nothing half-published."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import climrisk
from climrisk.audit.verify import verify_store
from climrisk.demo import write_demo
from climrisk.store import appending as module
from climrisk.store.appending import new_run_id
from climrisk.store.hashing import file_sha256, have_same_bytes
from climrisk.store.staging import stage_run
from climrisk.store.store import Store
from support import faulty_run
from support.commands import call
from support.quarters import append
from support.servers import DEADLINE_SECONDS, command
from support.small_study import edit


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """A study with steps of every stage, and one run of it, which the later ones reuse."""
    study = write_demo(tmp_path_factory.mktemp("faults"), issuers=12)
    study.write_text(study.read_text().partition("\nmodels:")[0] + "\nmodels: {exceedance: {paths: 100}}\n")
    climrisk.run(study, direct=True).close()
    return study.parent


@pytest.fixture
def study(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "study")


@pytest.fixture
def store(study):
    return Store(study / "store")


def published(store):
    return {file: file_sha256(file) for file in store.runs_folder.rglob("*") if file.is_file()}


def run_with(fault, study):
    arguments = [sys.executable, "-P", faulty_run.__file__, str(fault), str(study)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=DEADLINE_SECONDS)


def begin_another(store):
    """All that the next run does before its first step."""
    with stage_run(store, replace(store.manifests()[0], run_id=new_run_id())):
        pass


@pytest.mark.parametrize("point", ["ingest", "validate", "calibrate", "simulate", *faulty_run.FILE_EVENTS])
def test_a_kill_publishes_all_or_nothing_and_the_next_run_tidies_up(study, store, point):
    if point == "archiving":
        append(study / "inputs" / "issuers.csv", "\n")
    before, [first] = published(store), store.run_ids()
    killed = run_with(point, study)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    [dead] = [folder.name for folder in (store.root / "tmp").iterdir()]
    is_published = point == "after the rename"
    assert published(store).items() >= before.items()
    assert set(store.run_ids()) == ({first, dead} if is_published else {first})
    assert not verify_store(store).faults

    begin_another(store)
    assert not list((store.root / "tmp").iterdir())
    assert store.find(dead).status == ("complete" if is_published else "failed")
    assert json.loads(store.head_file.read_text())["run_id"] == dead
    assert store.find("latest").run_id == (dead if is_published else first)
    assert not verify_store(store).faults


@pytest.mark.parametrize("room_bytes", [100, 200_000])
def test_a_run_without_room_says_so_and_the_next_succeeds(study, store, room_bytes):
    before = published(store)
    failed = run_with(room_bytes, study)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "There is no room to write the run" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert published(store).items() >= before.items()
    assert len(list(store.runs_folder.glob("*/run.duckdb"))) == 1
    assert not list((store.root / "tmp").iterdir())
    assert call("run", study, "--direct", "--json").json["status"] == "complete"
    assert not verify_store(store).faults


@pytest.mark.parametrize("writer", ["freeze", "flush"])
def test_a_disk_that_fills_while_publishing(study, store, monkeypatch, writer):
    def full(path):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = published(store)
    monkeypatch.setattr(module, writer, full)
    failed = call("run", study, "--direct")
    assert (failed.status, published(store)) == (1, before)
    assert "No space left on device" in failed.err


def test_two_runs_at_once_both_succeed_while_a_reader_holds_an_older_one(study, store):
    with climrisk.open_run(study) as reader:
        expected = reader.table("exceedance_pd")
        arguments = command("climrisk", "run", study, "--direct", "--json")
        # A third is under way throughout, and neither may take it for dead.
        with stage_run(store, replace(store.manifests()[0], run_id=new_run_id())) as third:
            both = [subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) for _ in range(2)]
            made = [json.loads(one.communicate(timeout=DEADLINE_SECONDS)[0]) for one in both]
            assert third.folder.is_dir()
        assert reader.table("exceedance_pd").equals(expected)
    assert [one["status"] for one in made] == ["complete", "complete"]
    assert [one.sequence for one in store.manifests()] == [1, 2, 3]
    assert not verify_store(store).faults


def test_an_interrupted_run_is_listed(store):
    run_id = new_run_id()
    with pytest.raises(KeyboardInterrupt), stage_run(store, replace(store.manifests()[0], run_id=run_id)):
        raise KeyboardInterrupt
    assert (store.find(run_id).status, store.find(run_id).error) == ("failed", "The run was interrupted.")


def test_a_decayed_archived_file_is_never_read_as_the_users(study, store):
    file = study / "inputs" / "emissions.csv"
    edit(store.archived(file_sha256(file)), "1", "7")
    with stage_run(store, replace(store.manifests()[0], run_id=new_run_id())) as staging:
        assert store.archived(staging.archive(file)).read_bytes() == file.read_bytes()


@pytest.mark.parametrize("size", [0, 2**16, 2**17 + 5])
def test_files_are_the_same_only_with_equal_bytes_to_the_end(tmp_path, size):
    (first := tmp_path / "first").write_bytes(b"a" * size)
    for content in (b"a" * size, b"a" * (size + 1), b"a" * (size - 1) + b"b"):
        (second := tmp_path / "second").write_bytes(content)
        assert have_same_bytes(first, second) == have_same_bytes(second, first) == (content == b"a" * size)


def test_a_store_that_cannot_be_made_is_bad_input(study):
    called = call("run", study, "--direct", "--store", study / "study.yaml" / "store")
    assert called.status == 2
    assert "Choose a folder with --store" in called.err
