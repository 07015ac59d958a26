"""A cluster of `dask scheduler` and `dask worker`. `--dask local` is in test_embedded_server.py."""

import time
from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import climrisk
from climrisk.engine.runner import no_progress
from climrisk.operations import dask_map as module
from support.bits import bits
from support.commands import call
from support.servers import command, free_port, started
from support.small_study import small_study
from support.studies import without_suites_and_report, write_study

pytestmark = pytest.mark.servers


@pytest.fixture
def scheduler(tmp_path):
    port = free_port()
    options = ("--host", "127.0.0.1", "--port", port, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with started(command("dask", "scheduler", *options), tmp_path / "scheduler.log") as running:
        running.wait_for("Scheduler at")
        yield f"tcp://127.0.0.1:{port}"


def worker(scheduler, log):
    options = (
        "--host",
        "127.0.0.1",
        "--nthreads",
        2,
        "--no-nanny",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    )
    return started(command("dask", "worker", scheduler, *options), log, OPENBLAS_NUM_THREADS=2, TMPDIR=log.parent)


def test_a_worker_killed_midway_changes_no_bit(scheduler, demo, direct_run, tmp_path, monkeypatch):
    from distributed import Client

    with ExitStack() as stack:
        first = stack.enter_context(worker(scheduler, tmp_path / "first.log"))
        first.wait_for("Registered to")
        result, lost = module.DaskMap._result, []

        def kill_while_busy(self, future):
            """Kills the only worker while it holds several chunks, and starts another."""
            if not lost and len(held := [key for keys in self.client.processing().values() for key in keys]) > 1:
                first.process.kill()
                lost.extend(held)
                stack.enter_context(worker(scheduler, tmp_path / "second.log"))
            return result(self, future)

        monkeypatch.setattr(module.DaskMap, "_result", kill_while_busy)
        monkeypatch.setattr("climrisk.tasks.publish.report_in_store", lambda *_, **__: "")
        with climrisk.run(demo, store=tmp_path / "store", direct=True, dask=scheduler) as run:
            assert bits(run) == bits(direct_run)
        assert lost
        assert first.process.wait() == -9

        with Client(scheduler, set_as_default=False) as client:
            [pools] = client.run(threadpool_info).values()
            assert {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"} == {1}
            chunks = module.DaskMap(client)
            assert list(chunks(partial(pow, 2), range(20))) == [2**power for power in range(20)]
            monkeypatch.setattr(module, "installation", lambda: {"numpy": "0.1"})
            with pytest.raises(climrisk.ClimriskError, match=r"On a Dask worker numpy is .*, not 0\.1"):
                list(chunks(abs, [1]))


def test_stress_and_the_pooled_irc_spread_their_chunks_and_change_no_bit(scheduler, tmp_path, monkeypatch):
    rng, names = np.random.default_rng(1), [f"K{number}" for number in range(5200)]
    borrowers = pd.DataFrame({"issuer_id": names, "nace": "C24", "pd": rng.lognormal(-4, 0.5, len(names))})
    held = {"portfolio": "P", "issuer_id": names, "asset_class": "loan", "exposure": rng.lognormal(9, 0.7, len(names))}
    shocks = [{"scenario": "S", "sector": "*", "year": 2026, "shift": 0.3}]
    tables = {"positions": held, "issuers": borrowers, "credit_ratings": borrowers, "pd_shocks": shocks}
    models = {"irc": {"paths": 20_000, "sensitivities": False}, "stress": {"listed_issuers": 100}}
    study = write_study(tmp_path, tables, models)
    spread, sent = module.DaskMap.__call__, []

    def noted(self, work, items):
        sent.append((getattr(work, "func", work).__module__.split(".")[2], len(items)))
        return spread(self, work, items)

    monkeypatch.setattr(module.DaskMap, "__call__", noted)
    with (
        without_suites_and_report(),
        worker(scheduler, tmp_path / "worker.log"),
        climrisk.run(study, store=tmp_path / "here", direct=True, threads=1) as here,
        climrisk.run(study, store=tmp_path / "there", direct=True, dask=scheduler) as there,
    ):
        assert bits(there) == bits(here)
        assert there.rows("SELECT pooled_issuers FROM irc_portfolios") == [{"pooled_issuers": 4700}]
    assert {model for model, chunks in sent if chunks > 1} == {"irc", "stress"}


def test_a_cluster_without_workers_is_not_waited_on_for_ever(scheduler, monkeypatch):
    monkeypatch.setattr(module, "NO_WORKER_SECONDS", 0)
    with module.dask_map(scheduler, 1, no_progress) as chunks, pytest.raises(climrisk.ClimriskError, match="no worker"):
        list(chunks(time.sleep, [0]))


def test_a_scheduler_that_is_down_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 1)
    address = f"tcp://127.0.0.1:{free_port()}"
    called = call("run", small_study(tmp_path), "--direct", "--dask", address)
    assert called.status == 1
    assert f"No Dask scheduler answers at {address}" in called.err


def test_a_wrong_cluster_and_a_missing_extra_are_explained(tmp_path, monkeypatch):
    study = small_study(tmp_path)
    wrong = call("run", study, "--dask", "lokal")
    monkeypatch.setattr("climrisk.operations.request.find_spec", lambda name: None)
    missing = call("run", study, "--dask", "local")
    assert (wrong.status, missing.status) == (2, 2)
    assert '"lokal" is neither local nor' in wrong.err
    assert "climrisk[dask]" in missing.err
    assert not (tmp_path / "store").exists()
