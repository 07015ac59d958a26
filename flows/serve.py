"""Serving both deployments of one study from this process."""

import asyncio
import signal
from collections.abc import Callable, Sequence
from pathlib import Path

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from climrisk.errors import ClimriskError
from climrisk.flows.deployed import on_demand, quarterly
from climrisk.operations.connection import connected_to
from climrisk.operations.server import Server

_POLL_SECONDS = 3
_BY_MODULE = EntrypointType.MODULE_PATH


def serve_deployments(
    server: Server,
    *,
    study: Path,
    store: Path,
    may_be_old: Sequence[str],
    cron: str,
    time_zone: str,
    on_ready: Callable[[str], None],
) -> None:
    """Runs what falls due until Ctrl-C or SIGTERM. `on_ready` is given the id of the on-demand deployment."""
    paths = {"study": str(study), "store": str(store)}

    async def deploy_and_serve() -> None:
        # Not paused on shutdown: a run that falls due while we are down starts late, for its own quarter.
        runner = Runner("climrisk", _POLL_SECONDS, prefetch_seconds=0, limit=None, pause_on_shutdown=False)
        await runner.aadd_flow(
            quarterly,
            "quarterly",
            schedule=Cron(cron, timezone=time_zone),
            parameters={**paths, "may_be_old": list(may_be_old)},
            entrypoint_type=_BY_MODULE,
        )
        form_id = await runner.aadd_flow(on_demand, "on-demand", parameters=paths, entrypoint_type=_BY_MODULE)
        await _serve(runner, server, lambda: on_ready(str(form_id)))

    with connected_to(server):
        asyncio.run(deploy_and_serve())
    if server.process.poll() is not None:
        raise ClimriskError(f"The Prefect server stopped. {server.last_words()}")


async def _serve(runner: Runner, server: Server, on_ready: Callable[[], None]) -> None:
    asked_to_stop = asyncio.Event()
    signal.signal(signal.SIGINT, lambda *_: asked_to_stop.set())
    serving = asyncio.create_task(runner.start())
    on_ready()
    while not serving.done():
        if runner.started and (asked_to_stop.is_set() or server.process.poll() is not None):
            await runner.astop()
        await asyncio.wait([serving], timeout=0.2)
    serving.result()
