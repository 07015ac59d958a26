"""Starting a module of climrisk in a process of its own."""

import os
import subprocess
import sys
from typing import Any, BinaryIO


def module_command(module: str, *arguments: str) -> list[str]:
    """Builds the command that runs a module in this Python. With -P, no file in the working folder shadows one."""
    return [sys.executable, "-P", "-m", module, *arguments]


def start_module(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    """Starts a module with pipes for its input and output. It must end when its input closes.

    It gets a session of its own, so that Ctrl-C reaches only this process, which then decides when the child stops.
    """
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(module_command(module, *arguments), start_new_session=True, **pipes, **options)


def answer_stream() -> BinaryIO:
    """Takes over the child's pipe to its parent. Whatever a library prints then goes to the error stream."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return answers
