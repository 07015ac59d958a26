"""One package a model, named after it, with `def section(run: Run) -> Section`. See `climrisk.report.blocks`."""

import logging
import pkgutil
from importlib import import_module

from climrisk.report.blocks import Callout, Section
from climrisk.report.text import sentence_case
from climrisk.store.run import Run

NOT_DRAWN = "could not be drawn"

logger = logging.getLogger(__name__)


def model_sections(run: Run) -> dict[str, Section]:
    """Builds a section for each of the run's models.

    One that cannot be built says so, and costs the reader no other.
    """
    known = {module.name for module in pkgutil.iter_modules(__path__)}
    return {model: _section(run, model, model in known) for model in run.info.models}


def _section(run: Run, model: str, is_known: bool) -> Section:
    if model in run.info.failures:
        failure = Callout(
            f"This model failed, so the run has no figures from it. {run.info.failures[model]}", "warning"
        )
        return Section(f"{model} (failed)", "", [failure])
    if not is_known:
        return Section(sentence_case(model), "This model has no charts. `climrisk export` gives its tables.", [])
    try:
        section: Section = import_module(f"{__name__}.{model}").section(run)
    except Exception as error:
        return broken_section(sentence_case(model), error)
    return section


def broken_section(title: str, error: Exception) -> Section:
    logger.error("The report's section %r could not be drawn.", title, exc_info=error)
    text = f"The section {title} {NOT_DRAWN} ({type(error).__name__}: {error}). `climrisk export` gives the tables."
    return Section(title, "", [Callout(text, "warning")])
