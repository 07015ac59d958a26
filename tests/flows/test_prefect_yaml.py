"""prefect.yaml, with the manual's commands: `prefect worker start` and `prefect deploy`."""

import os
import subprocess
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from climrisk.cli.serve import QUARTERLY_CRON
from climrisk.store.store import Store
from climrisk.study.quarters import last_quarter_end, quarter_label
from support.quarters import deliver, quarterly_study
from support.servers import DEADLINE_SECONDS, command, started, wait_until
from support.small_study import edit, small_study

pytestmark = pytest.mark.servers


@pytest.fixture
def deployed(served, tmp_path):
    """A worker, and prefect.yaml's deployments under names that leave those of the shared server alone."""
    study = quarterly_study(tmp_path / "study")
    text = (Path(__file__).parents[2] / "prefect.yaml").read_text()
    (tmp_path / "prefect.yaml").write_text(text.replace("  - name: ", "  - name: pooled-"))
    env = {"PREFECT_API_URL": served.api.url, "PREFECT_WORKER_QUERY_SECONDS": "2"}
    worker = command("prefect", "worker", "start", "--pool", "climrisk", "--type", "process")
    with started(worker, tmp_path / "worker.log", **env):
        wait_until(
            lambda: served.api.post("/work_pools/filter", work_pools={"name": {"any_": ["climrisk"]}}), "the pool"
        )
        done = subprocess.run(
            command("prefect", "--no-prompt", "deploy", "--all"),
            cwd=tmp_path,
            env=os.environ | env | {"CLIMRISK_STUDY": str(study), "CLIMRISK_STORE": str(tmp_path / "store")},
            capture_output=True,
            text=True,
            timeout=DEADLINE_SECONDS,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        yield study


def test_a_worker_runs_the_scheduled_quarter_once_its_files_arrive(served, deployed, tmp_path):
    api = served.api
    quarterly = api.deployment("pooled-quarterly")
    assert [one["schedule"]["cron"] for one in quarterly["schedules"]] == [QUARTERLY_CRON]
    form = api.deployment("pooled-on-demand")["parameter_openapi_schema"]
    assert form == api.deployment("on-demand")["parameter_openapi_schema"]

    wanted = {"deployments": {"id": {"any_": [quarterly["id"]]}}, "sort": "EXPECTED_START_TIME_ASC"}
    flow_run = wait_until(lambda: api.post("/flow_runs/filter", **wanted), "the scheduler", pause=1)[0]
    due = datetime.fromisoformat(flow_run["expected_start_time"])
    quarter_end = due.date() - timedelta(days=5)
    api.patch(
        f"/flow_runs/{flow_run['id']}", parameters=flow_run["parameters"] | {"retries": 999, "retry_minutes": 0.02}
    )
    # As the UI's Retry does. The run is released now, and keeps the time for which it was scheduled.
    api.post(f"/flow_runs/{flow_run['id']}/set_state", state={"type": "SCHEDULED", "name": "AwaitingRetry"}, force=True)

    missing = f"positions_{quarter_label(quarter_end)}.csv"
    wait_until(lambda: missing in api.log(flow_run["id"]), lambda: (tmp_path / "worker.log").read_text(), pause=1)
    deliver(deployed.parent, quarter_end)
    assert api.ended(flow_run["id"])["name"] == "Completed", (tmp_path / "worker.log").read_text()

    [manifest] = Store(tmp_path / "store").manifests()
    assert (manifest.status, manifest.as_of) == ("complete", quarter_end.isoformat())
    assert manifest.started_by == "the schedule of the Prefect deployment pooled-quarterly"
    assert manifest.reason == f"The quarterly run for {quarter_label(quarter_end)}, due {due:%Y-%m-%d} 06:00 UTC"


def test_bad_data_is_not_retried(on_server, tmp_path):
    from climrisk.flows.deployed import quarterly

    study = quarterly_study(tmp_path, last_quarter_end(date.today()))
    edit(tmp_path / "prices.csv", ",51", ",fifty")
    state = quarterly(study=str(study), retries=5, retry_minutes=0, return_state=True)
    assert state.is_failed()
    assert "fifty" in state.message
    flow_run = str(state.state_details.flow_run_id)
    assert on_server.task_in_state(flow_run, "await.files", "Completed")["run_count"] == 1
    assert on_server.task_in_state(flow_run, "select.prices", "Failed")["run_count"] == 1
    assert len(Store(tmp_path / "store").manifests()) == 1


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ({"as_of": "2025-09-31"}, 'as_of: "2025-09-31" does not fit. Give a date that exists'),
        ({"as_of": "30/09/2025"}, 'as_of: "30/09/2025" is not a date in the form YYYY-MM-DD'),
        ({"as_of": date(2015, 9, 30)}, "as_of: the inputs do not serve for 2015-09-30"),
        ({"settings": {"positions.decimal": ","}}, "settings, positions.decimal: this is not a setting. Did you mean"),
        ({"settings": {"seed": "many"}}, 'settings, seed: "many" does not fit. Give a whole number.'),
        ({"settings": {"models.irc.paths": 9000}}, "A setting is given for `models.irc`"),
    ],
)
def test_an_error_speaks_of_the_forms_fields(on_server, tmp_path, form, start):
    from climrisk.flows.deployed import on_demand

    state = on_demand(study=str(small_study(tmp_path)), return_state=True, **form)
    assert state.is_failed() and state.message.startswith(start) and "--" not in state.message
    assert not Store(tmp_path / "store").chain().complete()


@pytest.mark.parametrize(("study", "text"), [("", "Set CLIMRISK_STUDY"), ("study.yaml", "not an absolute path")])
def test_a_deployment_without_an_absolute_study_says_so(on_server, study, text):
    from climrisk.flows.deployed import on_demand

    assert text in on_demand(study=study, return_state=True).message
