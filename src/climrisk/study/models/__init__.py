"""Each model's settings. A module here names a model, and its `SETTINGS` is the class of its entry under `models`."""

import importlib
import pkgutil

from climrisk.study.base import Settings


def model_names() -> list[str]:
    """Lists the models that a study may name."""
    return sorted(module.name for module in pkgutil.iter_modules(__path__))


def settings_class(model: str) -> type[Settings]:
    """Returns the class of a model's settings."""
    found: type[Settings] = importlib.import_module(f"{__name__}.{model}").SETTINGS
    return found
