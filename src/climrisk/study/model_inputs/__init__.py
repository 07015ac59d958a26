"""Input tables that one model alone reads. Each module here lists some in its `TABLES`."""

import importlib
import pkgutil

from climrisk.study.tables import InputTable


def model_inputs() -> list[InputTable]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [table for name in names for table in importlib.import_module(f"{__name__}.{name}").TABLES]
