"""The ways in which a scenario becomes shifts of PDs. Each module or package here has a `METHOD`."""

import importlib
import pkgutil

from climrisk.tasks.stress.method import Method


def all_methods() -> list[Method]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(f"{__name__}.{name}").METHOD for name in names]
