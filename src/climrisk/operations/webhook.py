"""Telling the user's webhook that a run has failed.

Its address is a secret. It is read from the environment when it is needed, and is put in no message, log or run.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError
from climrisk.operations.request import Request

WEBHOOK_VARIABLE = "CLIMRISK_FAILURE_WEBHOOK"
_MOST_CHARACTERS = 1500
_TIMEOUT_SECONDS = 15


def notify_failure(warn: Progress, *, study: str, error: str, prefect_run_id: str | None = None) -> None:
    """Posts once, if a webhook is set. Never raises: the run's own error matters more."""
    if not (address := os.environ.get(WEBHOOK_VARIABLE, "").strip()):
        return
    error = error if len(error) <= _MOST_CHARACTERS else error[:_MOST_CHARACTERS] + " ..."
    # Chat services read `text`, where angle brackets would make links and mentions out of a file's words.
    text = f"A climrisk run of {study} failed.\n{error}".replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    notice = {"text": text, "study": study, "error": error, "prefect_run_id": prefect_run_id}
    if fault := _post(address, json.dumps(notice).encode()):
        warn(f"Warning: the webhook in {WEBHOOK_VARIABLE} was not told of the failure: {fault}.")


@contextmanager
def notifying(request: Request, warn: Progress) -> Iterator[None]:
    """Tells the webhook of any error that passes through."""
    try:
        yield
    except Exception as error:
        notify_failure(warn, study=os.path.abspath(request.study), error=describe(error))
        raise


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ClimriskError | OSError) else f"{type(error).__name__}: {error}"


def _post(address: str, body: bytes) -> str | None:
    """What went wrong, in words that cannot hold the address. Not httpx, which logs the address of each request."""
    from urllib import error, request

    try:
        if urlsplit(address).scheme not in ("http", "https"):
            return "its address must start with https:// or http://"
        # No handler for redirects: one would turn the POST into a GET, and look like success.
        opener = request.OpenerDirector()
        for handler in (request.ProxyHandler(), request.HTTPHandler(), request.HTTPSHandler()):
            opener.add_handler(handler)
        call = request.Request(address, body, {"Content-Type": "application/json"})
        with opener.open(call, timeout=_TIMEOUT_SECONDS) as answer:
            return None if 200 <= answer.status < 300 else f"it answered with status {answer.status}"
    except Exception as fault:
        cause = fault.reason if isinstance(fault, error.URLError) else fault
        return f"it could not be reached ({type(cause).__name__})"
