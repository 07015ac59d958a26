"""The process of a Prefect server. It prints its address once it answers, and stops when its input closes.

Arguments: none for a temporary server, else its home folder in the store, host and port.
"""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from io import TextIOWrapper
from pathlib import Path

from climrisk.child_process import answer_stream
from climrisk.operations.busy_retry import RetryWhenBusy
from climrisk.operations.same_site import SameSiteOnly
from climrisk.operations.server import AUTH_VARIABLE, LOOPBACK
from climrisk.operations.store_pages import StorePages


def main() -> None:
    announce = TextIOWrapper(answer_stream())
    gc.disable()  # Starting makes millions of lasting objects, and collecting among them takes a fifth of the time.
    is_temporary = len(sys.argv) == 1
    home, host, port = (tempfile.mkdtemp(prefix="climrisk-prefect-"), LOOPBACK, "0") if is_temporary else sys.argv[1:]
    try:
        _configure(Path(home), is_temporary)
        _serve(Path(home), host, int(port), is_temporary, lambda url: print(url, file=announce, flush=True))
    finally:
        if is_temporary:
            shutil.rmtree(home, ignore_errors=True)


def _configure(home: Path, is_temporary: bool) -> None:
    os.chdir(home)  # Prefect reads settings from .env and prefect.toml in the working folder.
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START=str(not is_temporary),
        # By default the UI is copied into the installation, which may be read-only.
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(home / "ui"),
    )


def _serve(home: Path, host: str, port: int, is_temporary: bool, announce: Callable[[str], None]) -> None:
    parent_gone = threading.Event()
    threading.Thread(target=_watch_parent, args=(parent_gone, home if is_temporary else None), daemon=True).start()
    import uvicorn
    from prefect.server.api.server import create_app

    if not (home / "prefect.db").exists():
        _create_database(home / "prefect.db")
    prefect, secret = RetryWhenBusy(create_app(ephemeral=is_temporary)), os.environ.get(AUTH_VARIABLE)
    app = SameSiteOnly(prefect if is_temporary else StorePages(prefect, home.parent, secret), any_host=bool(secret))

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                bound = self.servers[0].sockets[0].getsockname()[1]
                name = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
                announce(f"http://{f'[{name}]' if ':' in name else name}:{bound}")

        async def on_tick(self, counter: int) -> bool:
            return parent_gone.is_set() or await super().on_tick(counter)

    Server(uvicorn.Config(app, host=host, port=port, log_level="warning", timeout_graceful_shutdown=3)).run()


def _watch_parent(parent_gone: threading.Event, temporary_home: Path | None) -> None:
    os.read(0, 1)
    if temporary_home:  # It holds nothing worth an orderly end.
        shutil.rmtree(temporary_home, ignore_errors=True)
        os._exit(0)
    parent_gone.set()


def _create_database(database: Path) -> None:
    """Prefect's migrations take longer than the rest of a start, so the user's cache keeps their empty result."""
    from prefect import __version__
    from prefect.server.database import provide_database_interface

    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "climrisk").absolute()
    empty = cache / f"empty-prefect-{__version__}.db"
    with suppress(OSError, sqlite3.Error):
        _copy_database(empty, database)
        return
    asyncio.run(provide_database_interface().create_db())
    with suppress(OSError, sqlite3.Error):
        cache.mkdir(parents=True, exist_ok=True)
        _copy_database(database, empty)


def _copy_database(source: Path, target: Path) -> None:
    """The target appears whole or not at all. Raises where the source is missing or damaged."""
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        with closing(sqlite3.connect(f"{source.as_uri()}?mode=ro", uri=True)) as connection:
            connection.execute("SELECT * FROM alembic_version")
            connection.execute("VACUUM INTO ?", [f"{folder}/copy"])
        Path(folder, "copy").replace(target)


if __name__ == "__main__":
    main()
