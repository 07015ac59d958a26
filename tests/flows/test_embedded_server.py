"""`climrisk run` as a new user meets it: a process of its own, with no server."""

import json
import os
import subprocess
from pathlib import Path

import psutil
import pytest

import climrisk
import support.loopback_only
from climrisk.store.store import Store
from support.bits import bits
from support.commands import call
from support.servers import DEADLINE_SECONDS, command, is_alive, started, wait_until
from support.small_study import small_study

pytestmark = pytest.mark.servers

PROFILE = (
    'active = "mine"\n[profiles.mine]\nPREFECT_RESULTS_PERSIST_BY_DEFAULT = true\nPREFECT_TASKS_DEFAULT_RETRIES = 3\n'
)


def watched(tmp_path):
    """An environment with the user's own Prefect in it, and in which every address used is logged."""
    home, scratch = tmp_path / "home", tmp_path / "scratch"
    home.mkdir()
    scratch.mkdir()
    (home / "profiles.toml").write_text(PROFILE)
    (home / "prefect.db").write_text("the user's own")
    path = os.pathsep.join([*support.loopback_only.__path__, os.environ.get("PYTHONPATH", "")]).rstrip(os.pathsep)
    # The product itself must switch telemetry off.
    env = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "GX_", "DO_NOT_"))}
    return env | {"PREFECT_HOME": home, "TMPDIR": scratch, "PYTHONPATH": path, "ADDRESS_LOG": tmp_path / "addresses"}


def test_the_demo_on_local_dask_stays_on_loopback_and_leaves_nothing_behind(demo, direct_run, tmp_path):
    run = command("climrisk", "run", demo, "--store", tmp_path / "store", "--dask", "local", "--threads", 2, "--json")
    done = subprocess.run(run, env=watched(tmp_path), capture_output=True, text=True, timeout=2 * DEADLINE_SECONDS)
    assert done.returncode == 0, done.stderr
    assert all(
        line.startswith(("Starting", "Run ", "Reading", "Running", "Publishing")) for line in done.stderr.splitlines()
    ), done.stderr
    with climrisk.Run(Path(json.loads(done.stdout)["database"])) as stored:
        assert bits(stored) == bits(direct_run)
        assert stored.info.prefect_run_id

    used = [line.split() for line in (tmp_path / "addresses").read_text().splitlines()]
    assert {host for _, _, host in used} <= {"127.0.0.1", "::1", "localhost"}
    processes = {int(pid) for pid, _, _ in used}
    assert len(processes) >= 4  # The run, the server and two workers were all watched.
    assert not [pid for pid in processes if psutil.pid_exists(pid) and is_alive(psutil.Process(pid))]
    assert not list((tmp_path / "scratch").iterdir())
    kept = {file.name: file.read_text() for file in (tmp_path / "home").iterdir()}
    assert kept == {"profiles.toml": PROFILE, "prefect.db": "the user's own"}


def test_two_at_once_and_the_one_that_is_killed_takes_its_server_with_it(tmp_path):
    study = small_study(tmp_path / "study")
    (scratch := tmp_path / "scratch").mkdir()
    with (
        started(command("climrisk", "run", study), tmp_path / "first.log", TMPDIR=scratch) as survivor,
        started(command("climrisk", "run", study), tmp_path / "second.log", TMPDIR=scratch) as victim,
    ):
        victim.wait_for("Reading and checking the inputs")
        family = victim.family()
        assert any("server_process" in " ".join(child.cmdline()) for child in family)
        victim.process.kill()
        assert survivor.process.wait(DEADLINE_SECONDS) == 0, survivor.output
        wait_until(lambda: not any(map(is_alive, family)), "the killed run's children to end")
    assert not list(scratch.glob("climrisk*"))
    assert Store(study.parent / "store").find("latest").run_id in survivor.output


def test_a_wrong_study_is_refused_before_any_server_starts(tmp_path):
    called = call("run", small_study(tmp_path), "--set", "curency=USD")
    assert called.status == 2
    assert called.err.startswith("Error: --set curency: this is not a setting. Did you mean `currency`?")
