"""The life of `climrisk serve`: it keeps a Prefect server and a runner going, each in a process of its own.

The runner and its runs share a process group, which no Ctrl-C reaches. It is killed as a whole and never asked to stop,
since Prefect's runner would cancel a waiting quarter for good, or hang while it reports to a dead server.
"""

import json
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from climrisk.child_process import start_module
from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError
from climrisk.operations.connection import without_proxy
from climrisk.operations.recovery import renew_options, settle_runs
from climrisk.operations.server import Server, lasting_server, without_prefect_settings
from climrisk.operations.server_api import ServerApi
from climrisk.operations.serving import SERVED_STORE_VARIABLE, server_home, server_secret
from climrisk.operations.webhook import notify
from climrisk.store.appending import writers_lock
from climrisk.store.staging import runs_under_way
from climrisk.store.store import Store

_MOST_DEATHS, _WITHIN_SECONDS = 3, 600
_LOOK_SECONDS = 0.2


@dataclass(frozen=True)
class Deployments:
    """What the runner's process is to deploy."""

    study: str
    store: str
    may_be_old: list[str]
    cron: str
    time_zone: str

    @property
    def paths(self) -> dict[str, Any]:
        return {"study": self.study, "store": self.store}

    @property
    def quarterly_parameters(self) -> dict[str, Any]:
        return self.paths | {"may_be_old": self.may_be_old}


def supervise(
    wanted: Deployments, *, host: str, port: int, say: Progress, on_ready: Callable[[str, str], None]
) -> None:
    """Serves until Ctrl-C or SIGTERM, and restarts whatever dies. `on_ready` gets the addresses of UI and form."""
    secret = server_secret(host)
    deaths: list[float] = []
    with suppress(KeyboardInterrupt), server_home(Path(wanted.store), host=host, port=port) as home, _stoppable():
        say("Starting the Prefect server")
        is_first = True
        while True:
            try:
                with lasting_server(home, host=host, port=port, secret=secret) as server:
                    port, is_first = urlsplit(server.url).port or port, False
                    cause = _serve_on(server, wanted, home, say, on_ready)
            except (ClimriskError, OSError) as error:
                if is_first:
                    raise
                cause = str(error)
            deaths = [*(at for at in deaths if at > time.monotonic() - _WITHIN_SECONDS), time.monotonic()]
            if len(deaths) == _MOST_DEATHS:
                message = f"It failed {_MOST_DEATHS} times within {_WITHIN_SECONDS // 60} minutes. {cause}"
                notify(say, f"`climrisk serve` of {wanted.study} has stopped.", study=wanted.study, error=message)
                raise ClimriskError(f"`climrisk serve` gives up. {message}\nIts server's log is {home / 'server.log'}.")
            say(f"{cause}\nStarting again.")


def _serve_on(
    server: Server, wanted: Deployments, home: Path, say: Progress, on_ready: Callable[[str, str], None]
) -> str:
    """Returns what died."""
    api, stop_mark = ServerApi(server.api_url, server.secret), home / "stopped"
    settle_runs(api, say, on_purpose=False, stopped_at=stop_mark.stat().st_mtime if stop_mark.exists() else None)
    stop_mark.unlink(missing_ok=True)
    renew_options(api, wanted.quarterly_parameters)
    _list_dead_runs(wanted)
    try:
        with _runner(server, wanted, home) as runner:
            assert runner.stdout
            if form_id := runner.stdout.readline().decode().strip():
                on_ready(server.url, f"{server.url}/v2/deployments/deployment/{form_id}/run")
            while server.process.poll() is None and runner.poll() is None:
                time.sleep(_LOOK_SECONDS)
    except KeyboardInterrupt:
        with suppress(OSError):  # The next start does what is left undone.
            stop_mark.touch()
            settle_runs(api, say, on_purpose=True)
        raise
    finally:
        _list_dead_runs(wanted)
    if server.process.poll() is None:
        return f"Prefect's runner ended with status {runner.returncode}."
    return f"The Prefect server ended with status {server.process.returncode}."


def _list_dead_runs(wanted: Deployments) -> None:
    store = Store(Path(wanted.store))
    with suppress(OSError), writers_lock(store):
        runs_under_way(store)


@contextmanager
def _runner(server: Server, wanted: Deployments, home: Path) -> Iterator["subprocess.Popen[bytes]"]:
    with without_proxy(urlsplit(server.url).hostname or ""):
        environment = without_prefect_settings()
    environment |= {"PREFECT_HOME": str(home), "PREFECT_API_URL": server.api_url, SERVED_STORE_VARIABLE: wanted.store}
    environment |= {"PREFECT_API_AUTH_STRING": server.secret} if server.secret else {}
    environment |= {"PREFECT_UI_URL": os.environ.get("PREFECT_UI_URL") or server.url}  # A proxy's, for links in logs.
    # Prefect reads settings from .env and prefect.toml in the working folder.
    process = start_module("climrisk.flows.serve", json.dumps(asdict(wanted)), cwd=home, env=environment)
    with process:  # Leaving closes its input, upon which it ends itself where there are no process groups.
        try:
            yield process
        finally:
            with suppress(AttributeError, OSError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def _stoppable() -> Iterator[None]:
    """SIGTERM stops as Ctrl-C does."""
    before = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
