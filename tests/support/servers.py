"""Real processes on loopback for tests. Whatever starts here is stopped here."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import psutil

DEADLINE_SECONDS = 600


def wait_until(condition, what, pause=0.3):
    """Returns the condition's first true value. `what` is text, or a function that gives it."""
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what() if callable(what) else what}"
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def command(module, *arguments):
    return [sys.executable, "-m", module, *map(str, arguments)]


@dataclass
class Started:
    process: subprocess.Popen
    log: Path

    @property
    def output(self):
        return self.log.read_text()

    def wait_for(self, text):
        def is_there():
            has_ended = self.process.poll() is not None
            assert text in self.output or not has_ended, f"It ended without saying {text!r}:\n{self.output}"
            return text in self.output

        wait_until(is_there, lambda: f"{text!r} in:\n{self.output}")

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.process.pid).children(recursive=True)
        return []

    def interrupt(self):
        """Ctrl-C, which a terminal sends to the whole group. Returns the exit status."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(DEADLINE_SECONDS)


# A shell leaves SIGINT ignored in its background jobs, and their children inherit that.
_HEEDING_CTRL_C = "import os, signal, sys; signal.signal(2, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])"


@contextmanager
def started(arguments, log, **env):
    """A process in the background, with all its output in `log`."""
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-c", _HEEDING_CTRL_C, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=log.parent,
            env=os.environ | {"PYTHONUNBUFFERED": "1"} | {name: str(value) for name, value in env.items()},
            start_new_session=True,
        )
    running = Started(process, log)
    try:
        yield running
    finally:
        family = running.family() if process.poll() is None else []
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        process.kill()
        process.wait()
        for child in psutil.wait_procs(family, timeout=2)[1]:
            with suppress(psutil.NoSuchProcess):
                child.kill()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@dataclass
class Api:
    """A Prefect server's REST API."""

    url: str
    auth: tuple[str, str] | None = None

    def get(self, path):
        return httpx.get(f"{self.url}{path}", auth=self.auth, timeout=60, trust_env=False).raise_for_status().json()

    def post(self, path, **body):
        return (
            httpx.post(f"{self.url}{path}", json=body, auth=self.auth, timeout=60, trust_env=False)
            .raise_for_status()
            .json()
        )

    def patch(self, path, **body):
        httpx.patch(f"{self.url}{path}", json=body, auth=self.auth, timeout=60, trust_env=False).raise_for_status()

    def deployment(self, name):
        return self.get(f"/deployments/name/climrisk/{name}")

    def submit(self, name, due=None, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due}}
        path = f"/deployments/{self.deployment(name)['id']}/create_flow_run"
        return self.post(path, state=state, parameters=parameters)["id"]

    def ended(self, run_id):
        """The flow run's last state, once it has one."""

        def last_state():
            state = self.get(f"/flow_runs/{run_id}")["state"]
            return state["type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and state

        return wait_until(last_state, f"the end of flow run {run_id}", pause=1)

    def tasks(self, run_id):
        """By name. The server records them a few seconds after they happen."""
        return {one["name"]: one for one in self.post("/task_runs/filter", flow_runs={"id": {"any_": [run_id]}})}

    def task_in_state(self, run_id, name, state):
        def found():
            task = self.tasks(run_id).get(name)
            return task and task["state_name"] == state and task

        return wait_until(found, lambda: f"{name} to be {state}: {self.tasks(run_id).get(name)}", pause=1)

    def artifacts(self, run_id):
        found = self.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run_id]}})
        return {one["key"]: one for one in found}

    def log(self, run_id):
        lines = self.post("/logs/filter", logs={"flow_run_id": {"any_": [run_id]}})
        return "\n".join(line["message"] for line in lines)


@dataclass
class Webhook:
    url: str
    notices: list
    authorizations: list
    secret = "made-up-token-71f3"


@contextmanager
def mock_webhook(status=200):
    notices, authorizations = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            authorizations.append(self.headers["Authorization"])
            notices.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status)
            self.send_header("Location", "/moved")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield Webhook(f"http://127.0.0.1:{server.server_port}/hooks/{Webhook.secret}", notices, authorizations)
        finally:
            server.shutdown()
