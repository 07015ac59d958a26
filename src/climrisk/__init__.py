"""An open climate-risk pipeline whose figures an auditor can trace and replay.

The public interface is what the manual shows by name. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from climrisk.errors import ClimriskError, InputError
from climrisk.telemetry import switch_off_telemetry

if TYPE_CHECKING:
    from climrisk.api import PartialRunError, Run, open_run, run

__all__ = ["ClimriskError", "InputError", "PartialRunError", "Run", "open_run", "run"]

switch_off_telemetry()


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `climrisk.models` and `--help` load no database.
    if name in __all__:
        return getattr(import_module("climrisk.api"), name)
    raise AttributeError(f"module 'climrisk' has no attribute {name!r}")
