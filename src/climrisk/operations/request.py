"""What a user or a schedule asks for: a study, and the options of one run."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from importlib.util import find_spec
from os.path import abspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from climrisk.engine.job import Job, gather_job
from climrisk.errors import ClimriskError, InputError
from climrisk.store.appending import current_user
from climrisk.store.staging import Staging
from climrisk.study.loading import load_study
from climrisk.study.location import GivenStudy, study_file, study_folder, study_name
from climrisk.study.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

_OPTION = re.compile(r"(^| )--(set|as-of|models|scenarios|store|dask)\b(?=( )?)", re.MULTILINE)


def names(given: Sequence[str] | str | None) -> tuple[str, ...] | None:
    """Models or scenarios, given as a list or as text with commas. None for none."""
    parts = given.split(",") if isinstance(given, str) else given or ()
    return tuple(part.strip() for part in parts if part.strip()) or None


@dataclass(frozen=True)
class Request:
    """What a user or a schedule asks for."""

    study: GivenStudy
    store: str | Path | None = None
    as_of: date | str | None = None
    models: tuple[str, ...] | None = None
    scenarios: tuple[str, ...] | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    threads: int | None = None
    dask: str | None = None
    reuse: bool = True
    reason: str | None = None
    started_by: str = field(default_factory=current_user)
    frames: Mapping[str, "pa.Table"] = field(default_factory=dict)
    """By the names that stand for them in `study` and `settings`."""

    @property
    def study_text(self) -> str:
        """The study's absolute path, or for a mapping where it was given."""
        return f"a study given in Python in {Path.cwd()}" if isinstance(self.study, Mapping) else abspath(self.study)

    def load_study(self) -> Study:
        if self.threads is not None and self.threads < 1:
            raise InputError(f"threads must be at least 1, not {self.threads}.")
        if self.dask is not None:
            _check_dask(self.dask)
        study = self.study if isinstance(self.study, Mapping) else study_file(self.study)
        try:
            return load_study(
                study, as_of=self.as_of, models=self.models, scenarios=self.scenarios, settings=self.settings
            )
        except InputError as error:
            raise InputError("\n".join(self._blamed(str(error).splitlines(), study))) from error

    def gather_job(self, study: Study | None = None, staging: Staging | None = None) -> Job:
        """Finds the inputs of the study, which is loaded here unless it is given."""
        return gather_job(study or self.load_study(), study_folder(self.study), staging, self.frames)

    def _blamed(self, faults: list[str], study: Path | Mapping[str, Any]) -> Iterator[str]:
        """A fault that the study does not have by itself names the option that caused it."""
        own: list[str] = []
        try:
            load_study(study)
        except InputError as error:
            own = str(error).splitlines()
        flags, origin = {"as_of": self.as_of, "models": self.models, "scenarios": self.scenarios}, study_name(study)
        for fault in faults:
            if fault in own or not fault.startswith(f"{origin}, "):
                yield fault
                continue
            fault = fault.removeprefix(f"{origin}, ")
            place = fault.partition(":")[0]
            if flags.get(place) and place not in self.settings:
                yield f"--{place.replace('_', '-')}{fault.removeprefix(place)}"
            else:
                yield f"--set {fault}".replace("--set top level", "--set") if self.settings else f"{origin}, {fault}"


@contextmanager
def naming_fields() -> Iterator[None]:
    """Rewords errors for the form and for Python, which have the field `as_of` where the command has `--as-of`."""

    def reworded(option: re.Match[str]) -> str:
        name = "settings" if option[2] == "set" else option[2].replace("-", "_")
        return f"{option[1]}`{name}`" if option[1] else f"{name}{',' if option[3] else ''}"

    try:
        yield
    except ClimriskError as error:
        error.args = (_OPTION.sub(reworded, str(error)),)
        raise


def _check_dask(dask: str) -> None:
    if not re.fullmatch(r"local|(\w+://)?[\w.:\[\]-]+:\d{1,5}", dask):
        raise InputError(f'dask: "{dask}" is neither local nor a scheduler\'s address, such as tcp://HOST:8786.')
    if find_spec("prefect_dask") is None:
        raise InputError(
            "Running on Dask needs the extra `dask`. Install climrisk again as climrisk[dask], or run "
            "`pip install prefect-dask`."
        )
