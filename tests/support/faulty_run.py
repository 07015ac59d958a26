"""`python faulty_run.py FAULT STUDY`: a `--direct` run that is killed at one point, or is short of room."""

import os
import resource
import signal
import sys

from climrisk.cli import main
from climrisk.engine.runner import Runner


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_at_stage(stage):
    run = Runner.run
    Runner.run = lambda runner, step: die() if step.stage == stage else run(runner, step)


def die_at_file_event(name, end_of_path):
    """Just before the file operation, which Python announces as an audit event."""

    def watch(event, arguments):
        if event == name and str(arguments[0]).endswith(end_of_path):
            die()

    sys.addaudithook(watch)


FILE_EVENTS = {
    "archiving": ("os.rename", "input"),
    "reporting": ("open", "report.html"),
    "before the rename": ("os.rename", "run"),
    "after the rename": ("os.rename", "head.json"),
}

if __name__ == "__main__":
    fault, study = sys.argv[1:]
    if fault in FILE_EVENTS:
        die_at_file_event(*FILE_EVENTS[fault])
    elif fault.isdigit():  # The system then refuses to grow any file beyond so many bytes.
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(fault), int(fault)))
    else:
        die_at_stage(fault)
    sys.argv = ["climrisk", "run", study, "--direct", "--json"]
    main()
