"""Spares the checker's process the parts of Great Expectations that checking a pandas frame never runs.

They take two thirds of its import, which every run that computes anything pays for.
"""

import importlib
import re
import sys
from contextlib import suppress
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# They serve only tests of distributions, and charts.
_LOADED_ON_USE = ("scipy.stats", "altair")
# Their packages import each of these, only to offer its classes: the readers of files, databases and Spark, and the
# expectations, of which the suites use few.
_OTHER_SOURCES = r"great_expectations\.datasource\.fluent\.(fabric|(?!pandas_datasource|invalid_)\w+_datasource)"
_EXPECTATIONS = "great_expectations.expectations.core."


class _LoadedOnUse(ModuleType):
    """Stands in for a module until something of it is wanted."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # The import system itself asks for these.
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


class _Hollow(ModuleType):
    """Has an empty class under every name. Nothing is an instance of one."""

    def __getattr__(self, name: str) -> type:
        if name.startswith("__"):
            raise AttributeError(name)
        setattr(self, name, empty := type(name, (), {}))
        return empty


class _HollowModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        is_unused = re.fullmatch(_OTHER_SOURCES, name) or name.startswith(f"{_EXPECTATIONS}expect_")
        return ModuleSpec(name, self) if is_unused else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Hollow(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run."""


def import_leanly() -> None:
    """It changes how this process imports, so call it in no other than the checker's."""
    sys.modules.update({name: _LoadedOnUse(name) for name in _LOADED_ON_USE})
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    sys.meta_path.insert(0, finder := _HollowModules())
    importlib.import_module("great_expectations")
    sys.meta_path.remove(finder)
    for name, module in list(sys.modules.items()):
        if name.startswith(_EXPECTATIONS) and type(module) is _Hollow:
            del sys.modules[name]


def load_expectation(name: str) -> None:
    """Makes an expectation known by its name. A name that has no module is for the caller to report."""
    with suppress(ModuleNotFoundError):
        importlib.import_module(f"{_EXPECTATIONS}{name}")
