"""One `climrisk serve` for all tests that need a server, and one small demo with its `--direct` results."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

import climrisk
from climrisk.demo import write_demo
from support.servers import Api, Started, Webhook, command, mock_webhook, started

# Few, but enough for several chunks each.
PATHS = {"cerm": 9_000, "equity_var": 8_300, "exceedance": 21_000, "irc": 34_000}


@pytest.fixture(scope="package", autouse=True)
def prefect_home(tmp_path_factory):
    """Keeps these tests and their processes away from the developer's own Prefect."""
    home = tmp_path_factory.mktemp("prefect-home")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("PREFECT_API_URL", "PREFECT_PROFILE", "PREFECT_SERVER_API_AUTH_STRING", "CLIMRISK_DEBUG"):
            patch.delenv(name, raising=False)
        patch.setenv("PREFECT_HOME", str(home))
        patch.setenv("no_proxy", "127.0.0.1")
        yield home


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    study = write_demo(tmp_path_factory.mktemp("demo"), issuers=12)
    content = yaml.safe_load(study.read_text())
    content["scenarios"] = ["Net Zero 2050"]
    content["models"]["cerm"]["horizons"] = [1, 5]
    for model, paths in PATHS.items():
        content["models"][model] = (content["models"][model] or {}) | {"paths": paths}
    study.write_text(yaml.safe_dump(content, sort_keys=False))
    return study


@pytest.fixture(scope="package")
def direct_run(demo, tmp_path_factory):
    """The demo without Prefect, on one thread."""
    with climrisk.run(demo, store=tmp_path_factory.mktemp("direct"), direct=True, threads=1) as run:
        yield run


@dataclass
class Served:
    running: Started
    url: str
    form_url: str
    api: Api
    store: Path
    webhook: Webhook


@pytest.fixture(scope="package")
def served(demo, prefect_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    serve = command("climrisk", "serve", demo, "--store", folder / "store", "--port", 0, "--timezone", "Europe/Berlin")
    with (
        mock_webhook() as webhook,
        started(serve, folder / "serve.log", CLIMRISK_FAILURE_WEBHOOK=webhook.url) as running,
    ):
        running.wait_for("Ctrl-C stops")
        url, form_url = re.findall(r"http://\S+", running.output)[:2]
        yield Served(running, url, form_url, Api(f"{url}/api"), folder / "store", webhook)


@pytest.fixture
def on_server(served, monkeypatch):
    """Sends this process's runs to the shared server."""
    from prefect.settings import temporary_settings

    from climrisk.operations.connection import drain_workers, quiet_prefect

    monkeypatch.setitem(os.environ, "PREFECT_API_URL", served.api.url)
    with quiet_prefect(), temporary_settings({"api.url": served.api.url}):
        yield served.api
        drain_workers()
