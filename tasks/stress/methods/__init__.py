"""The ways in which a scenario becomes shifts of PDs. Each module or package here has a `METHOD`."""

import importlib
import pkgutil

from climrisk.tasks.stress.method import Method

_MAY_LEAD = ("sector_pd", "carbon_cost", "site_damage", "gdp")


def all_methods() -> list[Method]:
    """Lists the methods by name, which is an order in which their steps can run."""
    return [_method(name) for name in _names()]


def in_order_of_lead() -> list[Method]:
    """Lists the methods so that the first which runs on a scenario gives its cost."""
    return [_method(name) for name in sorted(_names(), key=lambda name: (*_MAY_LEAD, name).index(name))]


def _names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__))


def _method(name: str) -> Method:
    method: Method = importlib.import_module(f"{__name__}.{name}").METHOD
    return method
