"""Telling the user's webhook that a run has failed, or waits long.

Its address is a secret. It is read from the environment when it is needed, and is put in no message, log or run.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote, urlsplit

from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError
from climrisk.operations.request import Request

WEBHOOK_VARIABLE = "CLIMRISK_FAILURE_WEBHOOK"
_MOST_CHARACTERS = 1500
_TIMEOUT_SECONDS = 15


def notify_failure(warn: Progress, *, study: str, error: str, prefect_run_id: str | None = None) -> None:
    notify(warn, f"A climrisk run of {study} failed.", study=study, error=error, prefect_run_id=prefect_run_id)


def notify(
    warn: Progress, opening: str, *, study: str, error: str, prefect_run_id: str | None = None, event: str = "failed"
) -> bool:
    """Posts once, if a webhook is set, and says whether it was told. Never raises: the run's own error matters more."""
    if not (address := os.environ.get(WEBHOOK_VARIABLE, "").strip()):
        return False
    error = error if len(error) <= _MOST_CHARACTERS else error[:_MOST_CHARACTERS] + " ..."
    # Chat services read `text`, where angle brackets would make links and mentions out of a file's words.
    text = f"{opening}\n{error}".replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    notice = {"text": text, "study": study, "error": error, "prefect_run_id": prefect_run_id, "event": event}
    if fault := _post(address, json.dumps(notice).encode()):
        warn(f"Warning: the webhook in {WEBHOOK_VARIABLE} was not told: {fault}.")
    return fault is None


@contextmanager
def notifying(request: Request, warn: Progress) -> Iterator[None]:
    """Tells the webhook of any error that passes through."""
    try:
        yield
    except Exception as error:
        notify_failure(warn, study=request.study_text, error=describe(error))
        raise


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ClimriskError | OSError) else f"{type(error).__name__}: {error}"


def _post(address: str, body: bytes) -> str | None:
    """What went wrong, in words that cannot hold the address. Not httpx, which logs the address of each request."""
    from urllib import error, request

    from climrisk.operations.server_api import basic_authorization

    try:
        parts, headers = urlsplit(address), {"Content-Type": "application/json"}
        if parts.scheme not in ("http", "https"):
            return "its address must start with https:// or http://"
        if parts.username is not None:  # urllib would take them for a part of the host's name.
            headers["Authorization"] = basic_authorization(unquote(f"{parts.username}:{parts.password or ''}"))
            address = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        # No handler for redirects: one would turn the POST into a GET, and look like success.
        opener = request.OpenerDirector()
        for handler in (request.ProxyHandler(), request.HTTPHandler(), request.HTTPSHandler()):
            opener.add_handler(handler)
        call = request.Request(address, body, headers)
        with opener.open(call, timeout=_TIMEOUT_SECONDS) as answer:
            return None if 200 <= answer.status < 300 else f"it answered with status {answer.status}"
    except Exception as fault:
        cause = fault.reason if isinstance(fault, error.URLError) else fault
        return f"it could not be reached ({type(cause).__name__})"
