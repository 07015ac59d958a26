"""Repeating a request that found the server's database busy.

SQLite refuses a write at once if another came first, and Prefect then answers 503. Its Python client tries again, but
its UI does not, and the analyst's Submit would fail now and then with an unknown error.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from climrisk.operations.same_site import Message, Receive, Send

_PAUSE_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_BUSY = 503


@dataclass(frozen=True)
class RetryWhenBusy:
    """ASGI middleware that repeats a request while Prefect's database is busy."""

    app: Callable[[Message, Receive, Send], Awaitable[None]]

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        heard: list[Message] = []
        for pause in _PAUSE_SECONDS if scope["type"] == "http" else ():
            if await self._answered(dict(scope), _replaying(heard, receive), send):
                return
            await asyncio.sleep(pause)
        await self.app(scope, _replaying(heard, receive) if heard else receive, send)

    async def _answered(self, scope: Message, receive: Receive, send: Send) -> bool:
        is_busy = False

        async def send_unless_busy(message: Message) -> None:
            nonlocal is_busy
            is_busy = is_busy or message.get("status") == _BUSY
            if not is_busy:
                await send(message)

        try:
            await self.app(scope, receive, send_unless_busy)
        except Exception:
            if not is_busy:  # The database's error is raised after it has been answered.
                raise
        return not is_busy


def _replaying(heard: list[Message], receive: Receive) -> Receive:
    """Gives what earlier tries have read of the request, then the rest."""
    backlog = heard[::-1]

    async def replay() -> Message:
        if backlog:
            return backlog.pop()
        heard.append(await receive())
        return heard[-1]

    return replay
