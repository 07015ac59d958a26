"""The pages of `climrisk serve` under /store/: the list of runs, and each run's report and workbooks."""

import asyncio
import hashlib
import hmac
import re
import subprocess
import tempfile
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from climrisk.child_process import module_command
from climrisk.errors import ClimriskError
from climrisk.operations.same_site import Message, Receive, Send
from climrisk.operations.server_api import basic_authorization

if TYPE_CHECKING:
    from climrisk.report.run_list import Addresses
    from climrisk.store.store import Store

RUNS_PAGE = "/store/"
_NAMES = REPORT_NAME, SUMMARY_NAME, WORKBOOK_NAME = "report.html", "summary.xlsx", "results.xlsx"
_RUN_FILE = re.compile(rf"{RUNS_PAGE}([\w-]+)/({'|'.join(map(re.escape, _NAMES))})")
_HTML = "text/html; charset=utf-8"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NOTHING_FETCHED = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
# A sandboxed page has no origin. So it cannot read the secret that Prefect's UI keeps, and the API refuses it.
_SANDBOXED = f"sandbox allow-scripts allow-modals allow-downloads; {_NOTHING_FETCHED}; script-src 'unsafe-inline'"


@dataclass(frozen=True)
class _Answer:
    status: int
    body: bytes
    headers: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class StorePages:
    """Serves the store's pages.

    ASGI middleware. An address is matched against the runs' ids, and never becomes a path by itself.
    """

    app: Callable[[Message, Receive, Send], Awaitable[None]]
    root: Path
    secret: str | None
    one_export: asyncio.Lock = field(default_factory=asyncio.Lock)

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not f"{scope['path']}/".startswith(RUNS_PAGE):
            await self.app(scope, receive, send)
            return
        answer = await self._answer(scope)
        headers = {
            "content-type": "text/plain; charset=utf-8",
            "content-length": str(len(answer.body)),
            "content-security-policy": _NOTHING_FETCHED,
            "x-content-type-options": "nosniff",
            "cache-control": "no-store",
        } | answer.headers
        encoded = [(name.encode(), value.encode()) for name, value in headers.items()]
        await send({"type": "http.response.start", "status": answer.status, "headers": encoded})
        await send({"type": "http.response.body", "body": answer.body})

    async def _answer(self, scope: Message) -> _Answer:
        given = dict(scope["headers"]).get(b"authorization", b"")
        if self.secret and not hmac.compare_digest(given, basic_authorization(self.secret).encode()):
            challenge = {"www-authenticate": 'Basic realm="climrisk", charset="UTF-8"'}
            return _Answer(401, b"Give the NAME and PASSWORD of this server's secret.\n", challenge)
        if scope["method"] not in ("GET", "HEAD"):
            return _Answer(405, b"These pages can only be read.\n", {"allow": "GET, HEAD"})
        if scope["path"].endswith(WORKBOOK_NAME):
            async with self.one_export:
                return await asyncio.to_thread(self._page, scope["path"])
        return await asyncio.to_thread(self._page, scope["path"])

    def _page(self, path: str) -> _Answer:
        from climrisk.report.run_list import render_run_list
        from climrisk.store.store import Store

        store = Store(self.root)
        try:
            if path.rstrip("/") == RUNS_PAGE.rstrip("/"):
                page = render_run_list(store.chain(), run_addresses)
                return _Answer(200, page.encode(), {"content-type": _HTML})
            if not (asked := _RUN_FILE.fullmatch(path)) or asked[1] not in store.run_ids():
                missing = f"There is no such run or file, or the run has not ended yet. {RUNS_PAGE} lists the runs.\n"
                return _Answer(404, missing.encode())
            return _run_file(store, asked[1], asked[2])
        except (ClimriskError, OSError) as error:
            return _Answer(404, f"{error}\n".encode())


def run_addresses(run_id: str) -> "Addresses":
    """Gives the addresses of the report and the workbooks. They name no host, since a proxy may stand in front."""
    from climrisk.report.run_list import Addresses

    return Addresses(*(f"{RUNS_PAGE}{run_id}/{name}" for name in _NAMES))


def _run_file(store: "Store", run_id: str, name: str) -> _Answer:
    """Only what lies in the run's own folder, and still matches its hash."""
    from climrisk.report.run_list import with_served_bar
    from climrisk.store.hashing import file_sha256
    from climrisk.store.run import DATABASE, REPORT

    hashes = store.find_with_files(run_id).file_sha256
    file = store.runs_folder.resolve() / run_id / (REPORT if name == REPORT_NAME else DATABASE)
    if file.resolve() == file and file.is_file():
        if name == REPORT_NAME and hashlib.sha256(report := file.read_bytes()).hexdigest() == hashes.get(REPORT):
            page = with_served_bar(report, store.chain(), run_id, run_addresses(run_id), RUNS_PAGE)
            return _Answer(200, page, {"content-type": _HTML, "content-security-policy": _SANDBOXED})
        if name != REPORT_NAME and file_sha256(file) == hashes.get(DATABASE):
            return _workbook(store, run_id, name)
    raise ClimriskError(f"Run {run_id}: {file.name} was removed or changed. `climrisk verify` checks the store.")


def _workbook(store: "Store", run_id: str, name: str) -> _Answer:
    """Made by the command `export`, so that a large one neither stalls the server nor swells it."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, name)
        options = ["--store", str(store.root), "--run", run_id, "--out", str(out)]
        options += ["--summary"] if name == SUMMARY_NAME else []
        done = subprocess.run(
            module_command("climrisk", "export", *options), stdin=subprocess.DEVNULL, capture_output=True
        )
        if done.returncode:
            return _Answer(500, b"The workbook could not be written.\n" + done.stderr[-2000:])
        headers = {"content-type": _XLSX, "content-disposition": f'attachment; filename="{out.stem}-{run_id}.xlsx"'}
        return _Answer(200, out.read_bytes(), headers)
