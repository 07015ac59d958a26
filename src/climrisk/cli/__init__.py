"""The command line. Its modules import heavy packages inside their commands, so that `--help` and `sql` start fast."""

import atexit
import gc
import os
import sys
import traceback

from climrisk.errors import ClimriskError, InputError


def main() -> None:
    # The libraries make a million lasting objects. Searching them for garbage costs a second, and at the exit another.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # The models use one BLAS thread, and the idle others would spin while the libraries load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from climrisk.cli.app import app
    from climrisk.cli.output import say, tolerate_any_text

    tolerate_any_text()
    try:
        app()
    except ClimriskError as error:
        # A failed model's own exception is a bug, and its traceback is what a report of it needs.
        if error.__cause__ and not isinstance(error.__cause__, ClimriskError) and os.environ.get("CLIMRISK_DEBUG"):
            traceback.print_exception(error.__cause__)
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        say(f"Error: {error}")
        sys.exit(1)
