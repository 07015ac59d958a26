"""Connecting this process to Prefect for a while, and leaving its settings and logging as they were."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

from climrisk.engine.checker import CHECKER
from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError
from climrisk.operations.server import Server, temporary_server

_DRAIN_SECONDS = 30


@contextmanager
def prefect_connection(progress: Progress) -> Iterator[bool]:
    """Uses the server at PREFECT_API_URL, else a temporary one. Yields whether anyone can see the run's page."""
    with ExitStack() as stack, ExitStack() as embedded:
        # The server, Great Expectations and Prefect's client each take seconds to load, so all start now.
        is_named = bool(os.environ.get("PREFECT_API_URL"))
        progress("Connecting to Prefect" if is_named else "Starting Prefect (--direct runs the same steps without it)")
        server = None if is_named else embedded.enter_context(temporary_server())
        CHECKER.start()
        stack.enter_context(quiet_prefect())
        if server is None or _has_own_server():
            embedded.close()
            _refuse_unreachable_server()
            yield True
        else:
            embedded.enter_context(connected_to(server))
            yield False


@contextmanager
def connected_to(server: Server) -> Iterator[None]:
    """Points Prefect's client at a server of ours."""
    from prefect.settings import temporary_settings

    settings: dict[Any, str | None] = {"api.url": server.api_url, "api.auth_string": server.secret, "api.key": None}
    with without_proxy(urlsplit(server.url).hostname or ""), temporary_settings(settings):
        try:
            yield
        finally:
            # On a thread of its own, since inside a notebook's event loop draining would not wait.
            with ThreadPoolExecutor(1) as pool:
                pool.submit(drain_workers).result()


@contextmanager
def quiet_prefect() -> Iterator[None]:
    """Keeps Prefect's log off the terminal, unless CLIMRISK_DEBUG is set. The run's page still gets it."""
    root = logging.getLogger()
    handlers, level = list(root.handlers), root.level
    import_module("prefect.main")
    logger = logging.getLogger("prefect")
    if os.environ.get("CLIMRISK_DEBUG"):
        yield
        return
    root.handlers = handlers  # The import took over the root logger, which is the caller's.
    root.setLevel(level)
    propagate, logger.propagate = logger.propagate, False
    logger.addHandler(silence := logging.NullHandler())
    try:
        yield
    finally:
        logger.propagate = propagate
        logger.removeHandler(silence)


def _has_own_server() -> bool:
    """Whether the user's Prefect profile names a server, or the caller is itself a flow."""
    from prefect.context import FlowRunContext
    from prefect.settings import get_current_settings

    return bool(get_current_settings().api.url or FlowRunContext.get())


def _refuse_unreachable_server() -> None:
    from prefect import get_client
    from prefect.settings import temporary_settings

    with temporary_settings({"client.max_retries": 1}), get_client(sync_client=True) as client:
        try:
            client.hello()
        except Exception as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            address = client.api_url.copy_with(userinfo=b"")
            if status in (401, 403):
                raise ClimriskError(
                    f"The Prefect server at {address} refuses access. Set PREFECT_API_AUTH_STRING to its secret."
                ) from error
            raise ClimriskError(
                f"No Prefect server answers at {address} ({status or error}). Start it, or unset PREFECT_API_URL in "
                "the environment and in your Prefect profile, or run with --direct."
            ) from error


def drain_workers() -> None:
    """Ends the threads that send events and logs. They would go on calling a server that has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=_DRAIN_SECONDS, at_exit=False)
    APILogWorker.drain_all(timeout=_DRAIN_SECONDS, at_exit=False)


@contextmanager
def without_proxy(host: str) -> Iterator[None]:
    """Takes a host past any HTTP proxy for a while.

    Prefect's client would send even loopback's requests through an office's HTTP proxy.
    """
    before = {name: os.environ.get(name) for name in ("no_proxy", "NO_PROXY")}
    listed = before["no_proxy"] or before["NO_PROXY"]
    if listed != "*":
        os.environ.update(dict.fromkeys(before, f"{listed},{host}" if listed else host))
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value
