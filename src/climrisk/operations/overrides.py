"""What a run's options change in its study. A run that changes anything but the date is a what-if."""

from dataclasses import replace

from pydantic_core import to_jsonable_python

from climrisk.errors import InputError
from climrisk.operations.request import Request
from climrisk.store.manifest import Overrides
from climrisk.store.overrides import differences
from climrisk.study.study import Study


def find_overrides(request: Request, study: Study) -> Overrides:
    """Finds where a request departs from its study file.

    `study` is what the request loaded. An option that repeats what the study says is no override.
    """
    if not (request.settings or request.models or request.scenarios):
        return {}
    try:
        plain = replace(request, as_of=study.as_of, models=None, scenarios=None, settings={}).load_study()
    except InputError:  # The study runs only with its overrides, so it has no values of its own to show.
        given = {"models": request.models, "scenarios": request.scenarios}
        given = {name: value for name, value in given.items() if value} | dict(request.settings)
        return {path: {"study": None, "run": to_jsonable_python(value, fallback=str)} for path, value in given.items()}
    return differences(plain.model_dump(mode="json"), study.model_dump(mode="json"))
