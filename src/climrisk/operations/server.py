"""A Prefect server of our own, in a child process that never outlives this one. Imports nothing heavy."""

import os
import secrets
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from climrisk.child_process import start_module
from climrisk.errors import ClimriskError

AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
LOOPBACK = "127.0.0.1"
_STOP_SECONDS = 30


@dataclass
class Server:
    process: "subprocess.Popen[bytes]"
    log: IO[bytes]
    secret: str | None

    @cached_property
    def url(self) -> str:
        """The address of the UI. Waits until the server answers there."""
        assert self.process.stdout
        if not (line := self.process.stdout.readline().decode().strip()):
            raise ClimriskError(f"The Prefect server did not start. {self.last_words()}")
        return line

    @property
    def api_url(self) -> str:
        return f"{self.url}/api"

    def last_words(self) -> str:
        self.log.seek(0)
        return "\n".join(self.log.read().decode(errors="replace").splitlines()[-3:])


def without_prefect_settings() -> dict[str, str]:
    """Builds the environment, less all that points at the user's own Prefect.

    Importing climrisk turns telemetry off again.
    """
    return {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}


@contextmanager
def temporary_server() -> Iterator[Server]:
    """Starts a server for this process alone: no UI, a random secret, and a database that goes with it.

    Returns at once.
    """
    with tempfile.TemporaryFile() as log, _started([], f"climrisk:{secrets.token_urlsafe()}", log) as server:
        yield server


@contextmanager
def lasting_server(home: Path, *, host: str, port: int, secret: str | None) -> Iterator[Server]:
    """Starts a server with the UI and the scheduler, which keeps its history and its log in `home`. Returns at once."""
    with (home / "server.log").open("a+b") as log, _started([str(home), host, str(port)], secret, log) as server:
        yield server


@contextmanager
def _started(arguments: list[str], secret: str | None, log: IO[bytes]) -> Iterator[Server]:
    environment = without_prefect_settings() | ({AUTH_VARIABLE: secret} if secret else {})
    process = start_module("climrisk.operations.server_process", *arguments, stderr=log, env=environment)
    try:
        yield Server(process, log, secret)
    finally:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_STOP_SECONDS)  # Closing its input tells it to stop.
        process.kill()
        process.wait()
