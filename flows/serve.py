"""The runner's process under `climrisk serve`. It deploys both flows, prints the form's id, and runs what falls due.

Argument: `Deployments`, as JSON. It ends, and its runs with it, when its input closes.
"""

import asyncio
import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from io import TextIOWrapper
from typing import Any

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from climrisk.child_process import answer_stream
from climrisk.flows.deployed import on_demand, quarterly
from climrisk.operations.recovery import ON_DEMAND, QUARTERLY
from climrisk.operations.store_pages import RUNS_PAGE
from climrisk.operations.supervisor import Deployments

_POLL_SECONDS = 3
_BY_MODULE = EntrypointType.MODULE_PATH


class _NeverCancelling(Runner):
    def handle_sigterm(self, *args: Any, **kwargs: Any) -> None:
        """Prefect's own would cancel a waiting quarter for good."""
        _end_with_all_runs()


def main() -> None:
    announce = TextIOWrapper(answer_stream())
    threading.Thread(target=_watch_parent, daemon=True).start()
    asyncio.run(_serve(Deployments(**json.loads(sys.argv[1])), lambda line: print(line, file=announce, flush=True)))


async def _serve(wanted: Deployments, announce: Callable[[str], None]) -> None:
    # Never paused: a run that falls due while we are down starts late, for its own quarter.
    runner = _NeverCancelling("climrisk", _POLL_SECONDS, prefetch_seconds=0, limit=None, pause_on_shutdown=False)
    link = f"\n\n[The stored runs, with their reports and workbooks]({RUNS_PAGE})"
    await runner.aadd_flow(
        quarterly,
        QUARTERLY,
        schedule=Cron(wanted.cron, timezone=wanted.time_zone),
        parameters=wanted.quarterly_parameters,
        description=f"{quarterly.description}{link}",
        entrypoint_type=_BY_MODULE,
    )
    form_id = await runner.aadd_flow(
        on_demand,
        ON_DEMAND,
        parameters=wanted.paths,
        description=f"{on_demand.description}{link}",
        entrypoint_type=_BY_MODULE,
    )
    announce(str(form_id))
    await runner.start()


def _watch_parent() -> None:
    os.read(0, 1)
    _end_with_all_runs()


def _end_with_all_runs() -> None:
    with suppress(AttributeError, OSError):  # The group has this process's id, where `serve` could give it one.
        os.killpg(os.getpid(), signal.SIGKILL)
    for run in multiprocessing.active_children():
        run.kill()
    os._exit(1)


if __name__ == "__main__":
    main()
