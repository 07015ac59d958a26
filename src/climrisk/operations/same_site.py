"""Keeps other sites' pages, open in the user's browser, from calling the server.

CORS is not enough: it hides an answer but lets a plain POST through, and it does not cover websockets.
"""

from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass
from typing import Any

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]


@dataclass(frozen=True)
class SameSiteOnly:
    """ASGI middleware that refuses requests from other sites."""

    app: Callable[[Message, Receive, Send], Awaitable[None]]
    any_host: bool
    """Without a secret, only loopback's names are served: a site can point its own name at 127.0.0.1."""

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._allows(scope):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages.\n"})

    def _allows(self, scope: Message) -> bool:
        headers = {name.decode("latin-1"): value.decode("latin-1").lower() for name, value in scope["headers"]}
        host = headers.get("host", "")
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if not self.any_host and name not in LOOPBACK_NAMES:
            return False
        if "origin" in headers:
            return headers["origin"] in (f"http://{host}", f"https://{host}")
        # A link may lead here from anywhere. A frame, a script or an image on another site may not.
        is_link = headers.get("sec-fetch-dest") == "document"
        return is_link or headers.get("sec-fetch-site", "none") in ("none", "same-origin")
