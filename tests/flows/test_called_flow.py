"""`climrisk run` on a running Prefect server, against `--direct`."""

from datetime import date
from itertools import pairwise

import pytest

import climrisk
from climrisk.engine.plan import make_plan
from climrisk.store.store import Store
from climrisk.study.loading import load_study
from climrisk.study.models import model_names
from support.bits import bits
from support.commands import call
from support.quarters import quarterly_study
from support.servers import free_port, wait_until
from support.small_study import edit, small_study

pytestmark = pytest.mark.servers


def ancestors(graph, name):
    found, frontier = set(), graph[name]
    while frontier:
        found |= frontier
        frontier = {one for each in frontier for one in graph[each]} - found
    return found


def test_prefect_on_two_threads_gives_the_bits_of_direct_on_one_in_the_plans_graph(
    on_server, demo, direct_run, tmp_path
):
    with climrisk.run(demo, store=tmp_path, threads=2) as run:
        assert set(run.info.models) == set(model_names())
        assert bits(run) == bits(direct_run)
        flow_run = run.info.prefect_run_id
        assert direct_run.info.prefect_run_id is None
        assert run.run_id in on_server.ended(flow_run)["message"]

    plan = make_plan(load_study(demo))

    def all_recorded():
        tasks = on_server.tasks(flow_run)
        return sum(one["state_name"] == "Completed" for one in tasks.values()) == len(plan.steps) + 2 and tasks

    tasks = wait_until(all_recorded, "the tasks' states", pause=1)
    names = {one["id"]: name for name, one in tasks.items()}
    graph = {name: {names[up["id"]] for up in one["task_inputs"].get("wait_for", ())} for name, one in tasks.items()}
    assert "irc.check" in graph.pop("publish")
    assert graph["validate.inputs"] == {"await.checks"}
    graph["validate.inputs"] = graph.pop("await.checks")
    assert all(graph[name] <= set(upstream) <= ancestors(graph, name) for name, upstream in plan.upstream.items())
    drawn = on_server.get(f"/flow_runs/{flow_run}/graph-v2")["nodes"]
    assert 0 < sum(len(node["children"]) for _, node in drawn) <= 500, "beyond this, the UI hides every edge"

    working = sorted(
        (tasks[step.name]["start_time"], tasks[step.name]["end_time"]) for step in plan.steps if not step.is_check
    )
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(working))

    artifacts = on_server.artifacts(flow_run)
    assert {"headline-figures", "validation", "exclusions", "irc-chart-1", "cerm-chart-1"} <= set(artifacts)
    assert artifacts["progress"]["data"] == 100


def test_bad_data_fails_as_it_does_without_prefect(on_server, tmp_path):
    study = small_study(tmp_path)
    edit(tmp_path / "prices.csv", "A,2024-12-30,50", "A,2024-12-30,fifty")
    direct, through_prefect = call("run", study, "--direct"), call("run", study, "--reason", str(tmp_path))
    assert (through_prefect.status, through_prefect.out) == (direct.status, direct.out) == (2, "")
    assert through_prefect.err.partition("Error: ")[2] == direct.err.partition("Error: ")[2]
    assert "prices.csv, line 3" in through_prefect.err
    assert [one.status for one in Store(tmp_path / "store").manifests()] == ["failed", "failed"]

    [flow_run] = [
        one
        for one in on_server.post("/flow_runs/filter")
        if one["parameters"].get("call", {}).get("reason") == str(tmp_path)
    ]
    assert flow_run["state_type"] == "FAILED"
    assert "prices.csv, line 3" in flow_run["state"]["message"]
    assert "fifty" in on_server.artifacts(flow_run["id"])["failure"]["data"]
    on_server.task_in_state(flow_run["id"], "select.prices", "Failed")
    on_server.task_in_state(flow_run["id"], "carbon_metrics.aggregate", "Skipped")
    assert "Traceback" not in on_server.log(flow_run["id"])


@pytest.mark.parametrize("how", [(), ("--direct",)])
def test_a_failed_model_does_not_cost_the_others(on_server, demo, direct_run, tmp_path, monkeypatch, how):
    def broken(ctx):
        raise ZeroDivisionError("a made-up fault")

    monkeypatch.setattr("climrisk.tasks.carbon_metrics.aggregate.run", broken)
    called = call("run", demo, "--store", tmp_path, "--models", "carbon_metrics,structural_pd", "--json", *how)
    assert called.status == 1
    assert '"status": "partial"' in called.out
    assert "carbon_metrics.aggregate failed. ZeroDivisionError: a made-up fault" in called.err
    [manifest] = Store(tmp_path).manifests()
    with Store(tmp_path).open(manifest.run_id) as run:
        assert run.table("structural_pd").equals(direct_run.table("structural_pd"))
        assert not run.has("carbon_metrics")
        flow_run = run.info.prefect_run_id
    with pytest.raises(climrisk.InputError, match="no complete run"):
        climrisk.open_run(demo, store=tmp_path)
    if not how:
        assert on_server.ended(flow_run)["name"] == "Partial"
        assert "a made-up fault" in on_server.artifacts(flow_run)["headline-figures"]["data"].replace("\\", "")


def test_past_quarters_get_a_flow_run_each(on_server, tmp_path):
    study = quarterly_study(tmp_path, date(2025, 3, 31))
    assert call("run", study, "--from", "2024-12-31", "--to", "2025-03-31").status == 0
    store = Store(tmp_path / "store")
    runs = [store.open(one.run_id).info.prefect_run_id for one in store.manifests()]
    names = [on_server.get(f"/flow_runs/{one}")["name"].partition(" (")[0] for one in runs]
    assert names == ["test as of 2024-12-31", "test as of 2025-03-31"]


def test_a_server_that_is_down_is_named(tmp_path, monkeypatch):
    from prefect.settings import temporary_settings

    url = f"http://127.0.0.1:{free_port()}/api"
    monkeypatch.setenv("PREFECT_API_URL", url)
    with temporary_settings({"api.url": url}):
        called = call("run", small_study(tmp_path))
    assert called.status == 1
    assert f"No Prefect server answers at {url}" in called.err
