"""Calls to the REST API of our own server, from a process that has not loaded Prefect."""

import base64
import json
from dataclasses import dataclass
from typing import Any
from urllib import request

_TIMEOUT_SECONDS = 60
_ROWS_A_PAGE = 200


def basic_authorization(secret: str) -> str:
    """Builds the header's value for NAME:PASSWORD."""
    return f"Basic {base64.b64encode(secret.encode()).decode()}"


@dataclass(frozen=True)
class ServerApi:
    url: str
    secret: str | None

    def call(self, method: str, path: str, **body: Any) -> Any:
        """Calls the server's API. Raises `OSError` where the server is away or refuses."""
        headers = {"Content-Type": "application/json"}
        if self.secret:
            headers["Authorization"] = basic_authorization(self.secret)
        asked = request.Request(f"{self.url}{path}", json.dumps(body).encode(), headers, method=method)
        with request.build_opener(request.ProxyHandler({})).open(asked, timeout=_TIMEOUT_SECONDS) as answer:
            return json.loads(answer.read() or "null")

    def find(self, what: str, **filters: Any) -> list[dict[str, Any]]:
        """Returns every flow run, task run or deployment that meets the filters."""
        found: list[dict[str, Any]] = []
        while True:
            page = self.call("POST", f"/{what}/filter", **filters, offset=len(found), limit=_ROWS_A_PAGE)
            found += page
            if len(page) < _ROWS_A_PAGE:
                return found

    def force_state(self, what: str, run_id: str, **state: str) -> None:
        self.call("POST", f"/{what}/{run_id}/set_state", state=state, force=True)
