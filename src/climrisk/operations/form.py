"""The fields of the deployments' forms in the Prefect UI, and the request that a filled form makes."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated, Any

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from climrisk.errors import InputError
from climrisk.operations.arrival import GUARDED
from climrisk.operations.request import Request, names
from climrisk.study.models import model_names


def _choices(words: Sequence[str]) -> Any:
    """Offered by the form. The run checks them itself, with a clearer message than Prefect's."""
    return Field(json_schema_extra={"enum": list(words)})


# Empty is never None here, or the form would hide the field behind a choice between its type and "None".
# The date is text, since the form's date widget drops in silence what it cannot read.
AsOf = Annotated[
    str | SkipJsonSchema[date | None],
    Field(description="The reporting date, as YYYY-MM-DD. Nothing later is used. Empty: the study's own date."),
]
Models = Annotated[
    Sequence[Annotated[str, _choices(model_names())]],
    Field(description="Run only these models. Empty: all that the study names."),
]
Scenarios = Annotated[
    Sequence[str], Field(description="Run only these scenarios, such as Net Zero 2050. Empty: those of the study.")
]
Overrides = Annotated[
    Mapping[str, Any],
    Field(
        description='Overrides of the study\'s settings for this run, as in {"models.irc.paths": 100000, "seed": 7}.'
    ),
]
Reason = Annotated[str, Field(description="Why the run is made. It is stored with the run and its report.")]
RequestedBy = Annotated[str, Field(description="Your name, which is stored with the run as you give it.")]
StudyPath = Annotated[str, Field(description="The absolute path of the study, on the machine that runs it.")]
StorePath = Annotated[str, Field(description="The absolute path of the store. Empty: store/ beside the study.")]
Dask = Annotated[
    str, Field(description="Spread simulations over Dask: local, or a scheduler's address. Empty: use threads.")
]
Reuse = Annotated[bool, Field(description="Take unchanged steps from earlier runs instead of computing them again.")]
Retries = Annotated[int, Field(ge=0, description="How many more times to look for files that have not arrived.")]
RetryMinutes = Annotated[float, Field(ge=0, description="Minutes between two looks for them.")]
NotifyAfterHours = Annotated[
    float, Field(ge=0, description="The webhook is told, once, when the wait for them has lasted this long.")
]
MayBeOld = Annotated[
    Sequence[Annotated[str, _choices(GUARDED)]],
    Field(description="Inputs that need not be new each quarter, such as the positions of a fixed model portfolio."),
]


def form_request(form: Mapping[str, Any], *, as_of: date | str | None, started_by: str, reason: str) -> Request:
    """Turns the form's fields into a request. `reason` stands where the form gives none."""
    if not form["study"].strip():
        raise InputError("The deployment names no study. Set CLIMRISK_STUDY to its absolute path, and deploy again.")
    for field in ("study", "store"):
        if form[field] and not os.path.isabs(os.path.expanduser(form[field])):
            raise InputError(
                f"{field}: {form[field]} is not an absolute path. A deployed run starts in another folder."
            )
    return Request(
        form["study"],
        store=form["store"] or None,
        as_of=(as_of.strip() or None) if isinstance(as_of, str) else as_of,
        models=names(form["models"]),
        scenarios=names(form["scenarios"]),
        settings=form["settings"],
        dask=form["dask"].strip() or None,
        reuse=form.get("reuse", True),
        reason=form["reason"].strip() or reason,
        started_by=started_by,
    )
