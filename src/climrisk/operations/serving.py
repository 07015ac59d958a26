"""The server of `climrisk serve`: what it refuses, and where it keeps its history. Imports nothing heavy."""

import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout

from climrisk.errors import ClimriskError, InputError
from climrisk.operations.same_site import LOOPBACK_NAMES
from climrisk.operations.server import AUTH_VARIABLE

SERVED_STORE_VARIABLE = "CLIMRISK_SERVED_STORE"


def check_schedule(cron: str, time_zone: str) -> None:
    from cronsim import CronSim, CronSimError

    try:
        zone = ZoneInfo(time_zone)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(f'--timezone: "{time_zone}" is not a time zone, such as UTC or Europe/Berlin.') from error
    try:
        CronSim(cron, datetime.now(zone))
    except CronSimError as error:
        raise InputError(
            f'--cron: "{cron}" is not a schedule ({error}). Write one such as "0 6 5 1,4,7,10 *".'
        ) from error


def server_secret(host: str) -> str | None:
    """Returns the server's secret, which any other host than loopback needs."""
    secret = os.environ.get(AUTH_VARIABLE) or None
    if host not in LOOPBACK_NAMES and not (secret and secret.strip(": ")):
        raise InputError(
            f"Serving on {host} would let anyone who can reach it run code on this machine. "
            f"Set {AUTH_VARIABLE} to NAME:PASSWORD first, or leave --host out."
        )
    return secret


def is_served(store: Path) -> bool:
    """Tells whether this process is a run of the `climrisk serve` whose pages show that store."""
    served = os.environ.get(SERVED_STORE_VARIABLE)
    return served is not None and Path(served).resolve() == store.resolve()


@contextmanager
def server_home(store: Path, *, host: str, port: int) -> Iterator[Path]:
    """Returns the folder of the store's server, which only one `serve` may use at a time."""
    home = store / "prefect"
    with ExitStack() as stack:
        try:
            home.mkdir(parents=True, exist_ok=True, mode=0o700)
            stack.enter_context(FileLock(home / "lock", timeout=0))
        except Timeout as error:
            raise ClimriskError(f"Another `climrisk serve` is using {store}. Stop it, or use its address.") from error
        except OSError as error:
            raise InputError(f"Cannot write to {store} ({error.strerror}). Choose a folder with --store.") from error
        _refuse_unusable_address(host, port)
        yield home


def _refuse_unusable_address(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(f"Cannot serve on {host}, port {port}: {why}. Choose another --port or --host.") from error
