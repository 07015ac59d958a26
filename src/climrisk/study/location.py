"""Where a study and its store lie. Kept apart from the settings, so that queries start quickly."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from climrisk.errors import InputError

GivenStudy = str | Path | Mapping[str, Any]
"""A study file, its folder, or what such a file would hold."""


def study_file(study: str | Path) -> Path:
    """Returns the absolute path of a study file, given itself or its folder."""
    path = Path(study).expanduser().absolute()
    file = path / "study.yaml" if path.is_dir() else path
    if not file.is_file():
        raise InputError(f"There is no study file at {file}. `climrisk init DIR` writes one to start from.")
    return file


def study_folder(study: GivenStudy) -> Path:
    """Returns the folder from which the study's relative paths start: its file's, else the current one."""
    return Path.cwd() if isinstance(study, Mapping) else study_file(study).parent


def study_name(study: GivenStudy) -> str:
    """Returns what a message calls the study."""
    return "study" if isinstance(study, Mapping) else study_file(study).name


def store_folder(study: GivenStudy, store: str | Path | None) -> Path:
    """Returns the store that was asked for, else `store/` in the study's folder."""
    if store is not None:
        return Path(store).expanduser().absolute()
    folder = study_folder(study)
    if isinstance(study, Mapping) and (folder / "study.yaml").exists():
        raise InputError(
            f"Give `store`. The default, {folder / 'store'}, is that of study.yaml, and this run could pass for its "
            "quarter there. To try a change to that study, run its file with `settings`."
        )
    return folder / "store"
