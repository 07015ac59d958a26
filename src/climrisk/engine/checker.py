"""Great Expectations in a child process, so that its slow import overlaps other work on another core."""

import atexit
import pickle
import subprocess
import threading
from typing import Any

import pyarrow as pa

from climrisk.child_process import start_module
from climrisk.errors import ClimriskError


class Checker:
    """Starts its process once, and serves every run of this one."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()
        self._asking = threading.Lock()
        atexit.register(self.stop)

    def start(self) -> "subprocess.Popen[bytes]":
        """Starts the process unless it runs, and does not wait for it."""
        with self._starting:
            if self._process is None or self._process.poll() is not None:
                self._process = start_module("climrisk.engine.checker_process")
            return self._process

    def stop(self) -> None:
        with self._starting:
            if self._process is not None:
                self._process.kill()
                self._process.wait()
                self._process = None

    def validate(self, suite: dict[str, Any], rows: pa.Table) -> list[dict[str, Any]]:
        """Checks an Arrow table, and returns each expectation's `success` and `unexpected_count`, in order."""
        sink = pa.BufferOutputStream()  # Pickling a slice would send all of its table.
        with pa.ipc.new_stream(sink, rows.schema) as stream:
            stream.write_table(rows)
        with self._asking:
            process = self.start()
            assert process.stdin and process.stdout
            try:
                pickle.dump((suite, sink.getvalue()), process.stdin, protocol=5)
                process.stdin.flush()
                answer: list[dict[str, Any]] | str = pickle.load(process.stdout)
            except (EOFError, OSError) as error:
                self.stop()
                raise ClimriskError(f"Great Expectations ended while checking {suite['name']}.") from error
        if isinstance(answer, str):
            raise ClimriskError(f"The suite {suite['name']} could not be run. {answer}")
        return answer


CHECKER = Checker()
