"""Spares the checker's process the parts of Great Expectations that checking a pandas frame never runs.

They take two thirds of its import, which every run that computes anything pays for.
"""

import importlib
import re
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# They serve only tests of distributions, and charts.
_LOADED_ON_USE = ("scipy.stats", "altair")
# The readers of files, databases and Spark. The package's `__init__` imports each, only to offer its classes.
_OTHER_SOURCES = re.compile(
    r"great_expectations\.datasource\.fluent\.(fabric|(?!pandas_datasource|invalid_)\w+_datasource)"
)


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


class _HollowSources(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _OTHER_SOURCES.fullmatch(name) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Hollow(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run."""


def leave_out_unused_modules() -> None:
    """Changes how this process imports, so call it in no other than the checker's."""
    sys.modules.update({name: _LoadedOnUse(name) for name in _LOADED_ON_USE})
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    sys.meta_path.insert(0, _HollowSources())
