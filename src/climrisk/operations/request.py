"""What a user or a schedule asks for: a study, and the options of one run."""

import getpass
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from climrisk.errors import InputError
from climrisk.study.loading import load_study
from climrisk.study.location import study_file
from climrisk.study.study import Study


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown user"


def names(given: Sequence[str] | str | None) -> tuple[str, ...] | None:
    """Models or scenarios, given as a list or as text with commas. None for none."""
    parts = given.split(",") if isinstance(given, str) else given or ()
    return tuple(part.strip() for part in parts if part.strip()) or None


@dataclass(frozen=True)
class Request:
    """What a user or a schedule asks for."""

    study: str | Path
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

    def load_study(self) -> Study:
        if self.threads is not None and self.threads < 1:
            raise InputError(f"threads must be at least 1, not {self.threads}.")
        if self.dask is not None:
            _check_dask(self.dask)
        file = study_file(self.study)
        try:
            return load_study(
                file, as_of=self.as_of, models=self.models, scenarios=self.scenarios, settings=self.settings
            )
        except InputError as error:
            raise InputError("\n".join(self._blamed(str(error).splitlines(), file))) from error

    def _blamed(self, faults: list[str], file: Path) -> Iterator[str]:
        """A fault that the study file does not have by itself names the option that caused it."""
        own: list[str] = []
        try:
            load_study(file)
        except InputError as error:
            own = str(error).splitlines()
        flags = {"as_of": self.as_of, "models": self.models, "scenarios": self.scenarios}
        for fault in faults:
            if fault in own or not fault.startswith(f"{file.name}, "):
                yield fault
                continue
            fault = fault.removeprefix(f"{file.name}, ")
            place = fault.partition(":")[0]
            if flags.get(place) and place not in self.settings:
                yield f"--{place.replace('_', '-')}{fault.removeprefix(place)}"
            else:
                yield f"--set {fault}".replace("--set top level", "--set") if self.settings else f"{file.name}, {fault}"


def _check_dask(dask: str) -> None:
    if not re.fullmatch(r"local|(\w+://)?[\w.:\[\]-]+:\d{1,5}", dask):
        raise InputError(f'dask: "{dask}" is neither local nor a scheduler\'s address, such as tcp://HOST:8786.')
    if find_spec("prefect_dask") is None:
        raise InputError(
            "Running on Dask needs the extra `dask`. Install climrisk again as climrisk[dask], or run "
            "`pip install prefect-dask`."
        )
