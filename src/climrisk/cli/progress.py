"""A run's progress on standard error: a line for each part of the run, and on a terminal the step under way."""

import re
import shutil
import sys
import threading
from collections.abc import Callable

from climrisk.cli.output import say

_STEP = re.compile(r"\[\d+/\d+\] ((\w+)\.\S+)")
_INPUTS = "Reading and checking the inputs"


def progress_printer() -> Callable[[str], None]:
    """Makes the function that shows a run's progress. Other lines than those of steps are printed as they come."""
    told: set[str] = set()
    lock = threading.Lock()  # Checks report from another thread.

    def tell(line: str) -> None:
        with lock:
            _overwrite("")
            if not (step := _STEP.fullmatch(line)):
                if line.startswith("Run "):
                    told.clear()
                say(line)
                return
            if (part := _part(step[2], step[1])) not in told:
                told.add(part)
                say(part)
            _overwrite(line)

    return tell


def _part(prefix: str, name: str) -> str:
    """Every model screens its inputs before the first one computes."""
    from climrisk.engine.plan import load_model
    from climrisk.study.models import model_names

    steps = load_model(prefix).steps if prefix in model_names() else ()
    return f"Running {prefix}" if any(one.name == name and one.stage != "validate" for one in steps) else _INPUTS


def _overwrite(line: str) -> None:
    """Leaves the cursor at the line's start, so that whatever is printed next takes its place."""
    if sys.stderr.isatty():
        print(f"\x1b[K{line[: shutil.get_terminal_size().columns - 1]}\r", end="", file=sys.stderr, flush=True)
