"""One quarter that waits for its files, through a restart of `serve` and the death of its server."""

import re
from contextlib import contextmanager
from datetime import date

import httpx
import pytest

from climrisk.operations import supervisor
from climrisk.store.store import Store
from support.commands import call
from support.quarters import deliver, quarterly_study
from support.servers import Api, command, is_alive, mock_webhook, started, wait_until

pytestmark = pytest.mark.servers
SECRET = ("risk", "made-up")


@contextmanager
def serving(study, webhook, may_be_old):
    serve = command("climrisk", "serve", study, "--port", 0, "--may-be-old", may_be_old)
    env = {"PREFECT_SERVER_API_AUTH_STRING": ":".join(SECRET), "CLIMRISK_FAILURE_WEBHOOK": webhook.url}
    with started(serve, study.with_name("serve.log"), **env) as running:
        running.wait_for("Ctrl-C stops")
        url = re.findall(r"http://\S+", running.output)[0]
        yield running, url, Api(f"{url}/api", SECRET)
    assert SECRET[1] not in running.output


def dead_run(api):
    """As a run's process leaves it when it dies."""
    path = f"/deployments/{api.deployment('on-demand')['id']}/create_flow_run"
    return api.post(path, state={"type": "RUNNING"})["id"]


def test_a_waiting_quarter_outlives_a_restart_and_its_server_and_is_told_of_once(tmp_path):
    study = quarterly_study(tmp_path)
    with mock_webhook() as webhook:
        with serving(study, webhook, "fx") as (running, url, api):
            assert httpx.post(f"{api.url}/deployments/count", timeout=60).status_code == 401
            for auth, status in ((None, 401), (("risk", "wrong"), 401), (SECRET, 200)):
                assert httpx.get(f"{url}/store/", auth=auth, timeout=60).status_code == status
            waiting = {"retries": 9999, "retry_minutes": 0.03, "notify_after_hours": 0}
            quarter, stopped = api.submit("quarterly", due="2025-04-05T06:00:00Z", **waiting), dead_run(api)
            wait_until(lambda: api.get(f"/flow_runs/{quarter}")["tags"], lambda: running.output, pause=1)
            family = running.family()
            assert running.interrupt() == 0
        wait_until(lambda: not any(map(is_alive, family)), "the end of every process")
        assert running.output.endswith("Stopped.\n")

        with serving(study, webhook, "prices,fx") as (running, url, api):
            assert api.ended(stopped)["type"] == "CANCELLED"
            running.wait_for("positions_2025Q1.csv")
            crashed, family = dead_run(api), running.family()
            next(child for child in family if "climrisk.operations.server_process" in child.cmdline()).kill()
            wait_until(lambda: running.output.count("Ctrl-C stops") == 2, lambda: running.output)
            assert not any(map(is_alive, family))
            assert api.ended(crashed)["type"] == "CRASHED"
            # Only the second start's options let the old prices pass.
            deliver(tmp_path, date(2025, 3, 31), market_data=False)
            assert api.ended(quarter)["name"] == "Completed", running.output
            assert not [
                task
                for task in api.post("/task_runs/filter")
                if task["name"] == "await.files" and task["state_type"] == "SCHEDULED"
            ]
            family = running.family()
            running.process.kill()
            wait_until(lambda: not any(map(is_alive, family)), "the end of every process")

    assert [(one["event"], one["prefect_run_id"]) for one in webhook.notices] == [
        ("waiting", quarter),
        ("failed", crashed),
    ]
    assert "positions_2025Q1.csv" in webhook.notices[0]["error"]
    [manifest] = Store(tmp_path / "store").manifests()
    assert (manifest.status, manifest.kind, manifest.as_of) == ("complete", "plain", "2025-03-31")


def test_serve_gives_up_on_a_server_that_keeps_dying_and_frees_its_lock(tmp_path, monkeypatch):
    """The server's process is a stand-in that gives its address and ends."""
    from climrisk.operations import server

    popen, stand_in = server.subprocess.Popen, "import sys; print(f'http://127.0.0.1:{sys.argv[-1]}')"
    monkeypatch.setattr(
        server.subprocess, "Popen", lambda given, **rest: popen([given[0], "-c", stand_in, given[-1]], **rest)
    )
    monkeypatch.setattr(supervisor, "_serve_on", lambda dying, *_: f"It ended with {dying.process.wait()}.")
    study = quarterly_study(tmp_path)
    with mock_webhook() as webhook:
        monkeypatch.setenv("CLIMRISK_FAILURE_WEBHOOK", webhook.url)
        for called in (call("serve", study, "--port", 0), call("serve", study, "--port", 0)):
            assert called.status == 1 and "gives up. It failed 3 times" in called.err
    assert ["has stopped" in one["text"] for one in webhook.notices] == [True, True]
