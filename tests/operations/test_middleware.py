import asyncio

import httpx
import pytest

from climrisk.operations import busy_retry
from climrisk.operations.busy_retry import RetryWhenBusy
from climrisk.operations.same_site import SameSiteOnly


class Echo:
    """Answers as Prefect does: while busy with 503, after which it raises."""

    def __init__(self, busy_times=0):
        self.busy_times = busy_times
        self.calls = 0

    async def __call__(self, scope, receive, send):
        body = b""
        while (message := await receive())["more_body"]:
            body += message["body"]
        self.calls += 1
        is_busy = self.calls <= self.busy_times
        await send({"type": "http.response.start", "status": 503 if is_busy else 201, "headers": []})
        await send({"type": "http.response.body", "body": body})
        if is_busy:
            raise RuntimeError("database is locked")


def post(app, **headers):
    """In memory: no socket is opened."""

    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False)) as client:
            return await client.post("http://127.0.0.1:4200/", content=b"form", headers=headers)

    return asyncio.run(ask())


@pytest.mark.parametrize(("busy_times", "status", "calls"), [(0, 201, 1), (2, 201, 3), (3, 201, 4), (9, 503, 4)])
def test_a_busy_request_is_repeated_with_its_body_until_it_is_served_once(monkeypatch, busy_times, status, calls):
    monkeypatch.setattr(busy_retry, "_PAUSE_SECONDS", (0, 0, 0))
    answer = post(RetryWhenBusy(app := Echo(busy_times)))
    assert (answer.status_code, answer.content, app.calls) == (status, b"form", calls)


@pytest.mark.parametrize(
    ("any_host", "headers", "status"),
    [
        (False, {"host": "localhost:4200", "origin": "http://localhost:4200"}, 201),
        (False, {"host": "[::1]:4200"}, 201),
        (False, {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 201),
        (False, {"host": "127.0.0.1.other.example"}, 403),
        (False, {"host": "risk.example"}, 403),
        (True, {"host": "risk.example", "origin": "https://risk.example"}, 201),
        (True, {"host": "risk.example", "origin": "https://other.example"}, 403),
    ],
)
def test_whom_the_server_answers(any_host, headers, status):
    assert post(SameSiteOnly(Echo(), any_host), **headers).status_code == status
