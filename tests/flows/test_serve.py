"""`climrisk serve`: its deployments, its UI, and whom it answers."""

import re
import shutil
import zipfile
from contextlib import closing, contextmanager
from datetime import date
from http.client import HTTPConnection

import httpx
import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from climrisk.store.store import Store
from support.browser import browser, visiting  # noqa: F401
from support.commands import call
from support.quarters import quarterly_study
from support.servers import DEADLINE_SECONDS, is_alive, wait_until
from support.small_study import edit, small_study

pytestmark = pytest.mark.servers

# Prefect's UI keeps the server's secret in localStorage.
_TRY_THE_API = """() => Promise.all([
    (async () => localStorage.length)(),
    fetch("/api/flows/", {method: "POST", mode: "no-cors", body: '{"name": "from-a-report"}'}),
].map((attempt) => attempt.then(() => "allowed", (error) => error.name)))"""


def test_both_deployments_are_there_and_every_field_is_described(served):
    assert served.url.startswith("http://127.0.0.1:")
    quarterly, on_demand = served.api.deployment("quarterly"), served.api.deployment("on-demand")
    assert [one["schedule"]["cron"] for one in quarterly["schedules"]] == ["0 6 5 1,4,7,10 *"]
    assert on_demand["schedules"] == []
    form = on_demand["parameter_openapi_schema"]["properties"]
    assert list(form)[:5] == ["as_of", "models", "scenarios", "settings", "reason"]
    assert form["as_of"]["type"] == "string" and "format" not in form["as_of"]
    for field in (*form.values(), *quarterly["parameter_openapi_schema"]["properties"].values()):
        assert field["description"]


@contextmanager
def popup(page, name, patience):
    """A closing popup hands the focus back to its button, and would take it from whatever is typed next."""
    button = page.get_by_role("button", name=name)
    button.click()
    yield
    page.keyboard.press("Escape")
    expect(button).to_be_focused(timeout=patience)


def test_a_rerun_from_the_form_completes_and_shows_its_artifacts(served, browser):  # noqa: F811
    with visiting(browser, served.form_url, timezone_id="America/New_York") as visit:
        page, patience = visit.page, 1000 * DEADLINE_SECONDS / 4
        page.set_default_timeout(patience)
        page.get_by_role("textbox", name="as_of").fill("2025-09-30 ")
        with popup(page, "Select models", patience):
            page.get_by_role("option", name="carbon_metrics").click()
        page.locator(".cm-content").click()  # This editor takes keys; `fill` can leave its old text in place.
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text('{"currency": "USD", "name": "www.demo.example", "models": {"irc": {"paths": 5000}}}')
        page.get_by_role("textbox", name="reason").fill("Restated <b>emissions</b>")
        page.get_by_role("textbox", name="requested_by").fill("analyst")
        # The two clicks are one script, so that both come before the server's first answer, however busy the machine.
        page.get_by_role("button", name="Submit").evaluate("button => { button.click(); button.click(); }")
        wanted = {"deployments": {"id": {"any_": [served.api.deployment("on-demand")["id"]]}}}

        def both_sent():
            runs = served.api.post("/flow_runs/filter", **wanted)
            sent = [one["id"] for one in runs if one["parameters"].get("requested_by") == "analyst"]
            return len(sent) == 2 and sent

        sent = wait_until(both_sent, "a flow run for each click")
        page.goto("about:blank")  # Its polling would slow the run.
        ends = {served.api.ended(one)["name"]: one for one in sent}
        assert set(ends) == {"Completed", "Duplicate"}, served.running.output
        flow_run = ends["Completed"]
        [stored] = [one for one in Store(served.store).manifests() if one.started_by.startswith("analyst")]

        page.goto(f"{served.url}/v2/runs/flow-run/{flow_run}")
        report = f"{served.url}/store/{stored.run_id}/report.html"
        expect(page.get_by_role("link", name=report)).to_be_in_viewport(timeout=patience)
        assert served.api.log(flow_run).splitlines()[0].endswith(report)

        artifacts = f"{served.url}/v2/runs/flow-run/{flow_run}?tab=Artifacts"
        page.goto(artifacts)
        for key in ("progress", "validation", "exclusions"):
            expect(page.get_by_role("heading", name=key, exact=True)).to_be_visible(timeout=patience)
        page.get_by_role("heading", name="headline-figures").click()
        expect(page.get_by_role("heading", name="of www.demo.example at 30 September 2025")).to_be_visible(
            timeout=patience
        )
        expect(page.get_by_text("What-if.", exact=True)).to_be_visible()
        assert page.locator('a[href*="demo.example"]').count() == 0
        expect(page.get_by_role("cell", name="tCO2e").first).to_be_visible(timeout=patience)
        page.goto(artifacts)
        page.get_by_role("heading", name="carbon-metrics-chart-1").click()
        chart = page.locator('main img[src^="data:image/svg"]').element_handle()
        page.wait_for_function("image => image.complete && image.naturalWidth > 0", arg=chart)

        page.goto(artifacts)
        page.get_by_role("heading", name="report", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Summary workbook").click()
        with zipfile.ZipFile(download.value.path()) as workbook:
            assert b"carbon_metrics" in workbook.read("xl/workbook.xml")
        page.get_by_role("link", name="Open the report").click()
        expect(page.get_by_role("note")).to_contain_text("What-if.", timeout=patience)
        expect(page.get_by_role("searchbox")).to_be_visible()  # The report's own script runs.
        assert page.evaluate(_TRY_THE_API) == ["SecurityError", "TypeError"]
        with page.expect_download() as download:
            page.get_by_role("link", name="Full workbook").click()
        with zipfile.ZipFile(download.value.path()) as workbook:
            assert b"carbon_issuers" in workbook.read("xl/workbook.xml")
        page.get_by_role("link", name="All runs").click()
        row = page.get_by_role("row").nth(1)
        expect(row).to_contain_text("Restated <b>emissions</b>")
        expect(row).to_contain_text("currency = USD (study: EUR)")
        expect(row.get_by_role("link")).to_have_text(["Report", "Summary workbook", "Full workbook"])
        page.get_by_role("link", name="Report").first.click()
        expect(page).to_have_title(re.compile("^What-if: www.demo.example"), timeout=patience)
    assert "from-a-report" not in [flow["name"] for flow in served.api.post("/flows/filter")]
    assert not [url for url in visit.requests if not url.startswith((served.url, "data:", "blob:"))]

    with Store(served.store).open() as run:
        info = run.info
    assert (info.as_of, info.models, info.currency) == (date(2025, 9, 30), ("carbon_metrics",), "USD")
    assert info.started_by == "analyst, through the Prefect deployment on-demand"
    assert (info.reason, info.prefect_run_id) == ("Restated <b>emissions</b>", flow_run)


def test_a_late_run_keeps_its_quarter_and_fails_naming_the_files_that_never_came(served, tmp_path):
    study = quarterly_study(tmp_path)
    # Half past midnight on 1 April in Berlin, the schedule's zone.
    flow_run = served.api.submit(
        "quarterly", due="2025-03-31T22:30:00Z", study=str(study), store="", retries=2, retry_minutes=0.01
    )
    state = served.api.ended(flow_run)
    assert state["name"] == "Failed"
    for text in ("2025Q1 have not arrived", "positions_2025Q1.csv", "fx.csv, the data end on 2024-12-30"):
        assert text in state["message"]
    assert served.api.task_in_state(flow_run, "await.files", "Failed")["run_count"] == 3
    [manifest] = Store(tmp_path / "store").manifests()
    assert (manifest.status, manifest.as_of, manifest.error) == ("failed", "2025-03-31", state["message"])

    [notice] = wait_until(
        lambda: [one for one in served.webhook.notices if one["prefect_run_id"] == flow_run], "a call"
    )
    assert notice["error"] == state["message"]
    secret = served.webhook.secret
    assert secret not in served.running.output + served.api.log(flow_run)
    files = [*(tmp_path / "store").rglob("*.json"), *(served.store / "prefect").glob("prefect.db*")]
    assert not [file for file in files if secret.encode() in file.read_bytes()]


def test_a_run_whose_process_is_killed_is_crashed_and_calls_the_webhook(served, tmp_path):
    flow_run = served.api.submit("quarterly", study=str(quarterly_study(tmp_path)), store="")
    wait_until(lambda: served.api.get(f"/flow_runs/{flow_run}")["state_type"] == "RUNNING", "the start", pause=1)
    runs = [child for child in served.running.family() if is_alive(child) and "spawn_main" in str(child.cmdline())]
    max(runs, key=lambda child: child.create_time()).kill()
    assert served.api.ended(flow_run)["type"] == "CRASHED"
    wait_until(lambda: any(one["prefect_run_id"] == flow_run for one in served.webhook.notices), "a call")


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "other.example"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_other_sites_pages_cannot_call_the_api(served, headers):
    answer = httpx.post(f"{served.api.url}/flows/", content='{"name": "intruder"}', headers=headers, timeout=60)
    assert answer.status_code == 403
    assert "access-control-allow-origin" not in answer.headers
    assert "intruder" not in [flow["name"] for flow in served.api.post("/flows/filter")]


def test_other_sites_pages_cannot_listen_to_events(served):
    address = f"{served.api.url.replace('http', 'ws')}/events/out"
    with connect(address, origin=served.url, subprotocols=["prefect"], open_timeout=60):
        pass
    with pytest.raises(InvalidStatus, match="403"):
        connect(address, origin="https://other.example", subprotocols=["prefect"], open_timeout=60)


def test_the_stores_pages_serve_nothing_but_a_runs_own_unchanged_files(served, direct_run):
    def get(path):
        with closing(HTTPConnection(served.url.removeprefix("http://"), timeout=60)) as connection:
            connection.request("GET", f"/store/{path}")  # As it is written: httpx would resolve the dots.
            answer = connection.getresponse()
            return answer.status, answer.read()

    run_id = direct_run.run_id
    folder = shutil.copytree(direct_run.report.parent, served.store / "runs" / run_id)
    try:
        (status, page), (head, body) = get(f"{run_id}/report.html"), direct_run.report.read_bytes().split(b"<body>")
        assert status == 200 and page.startswith(head) and page.endswith(body)
        assert b"This run: plain, current" in page and b"<strong>current</strong>" in get("")[1]
        for path in (
            "../prefect/prefect.db",
            "%2e%2e/head.json",
            "../report.html",
            f"{run_id}/run.duckdb",
            "latest/report.html",
        ):
            assert get(path)[0] == 404, path
        edit(folder / "report.html", "Summary", "summary")
        assert b"was removed or changed" in get(f"{run_id}/report.html")[1]
        (folder / "report.html").unlink()
        (folder / "report.html").symlink_to(direct_run.report)
        assert get(f"{run_id}/report.html")[0] == 404
    finally:
        shutil.rmtree(folder)
    assert httpx.get(f"{served.url}/store/", headers={"Origin": "null"}, timeout=60).status_code == 403


def test_what_serve_refuses(served, tmp_path):
    study, port = small_study(tmp_path), served.url.rpartition(":")[2]
    for options, status, text in [
        (["--host", "127.0.0.2"], 2, "Set PREFECT_SERVER_API_AUTH_STRING"),
        (["--port", port], 2, "Address already in use"),
        (["--store", served.store], 1, "Another `climrisk serve` is using"),
        (["--cron", "quarterly"], 2, '"quarterly" is not a schedule'),
        (["--may-be-old", "price"], 2, "may_be_old names price"),
        (["--timezone", "Berlin"], 2, '"Berlin" is not a time zone'),
    ]:
        called = call("serve", study, *options)
        assert (called.status, called.out) == (status, "")
        assert text in called.err
