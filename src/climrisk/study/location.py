"""Where a study and its store lie. Kept apart from the settings, so that queries start quickly."""

from pathlib import Path

from climrisk.errors import InputError


def study_file(study: str | Path) -> Path:
    """Returns the absolute path of a study file, given itself or its folder."""
    path = Path(study).expanduser().absolute()
    file = path / "study.yaml" if path.is_dir() else path
    if not file.is_file():
        raise InputError(f"There is no study file at {file}. `climrisk init DIR` writes one to start from.")
    return file


def store_folder(study: str | Path, store: str | Path | None) -> Path:
    """Returns the store that was asked for, else `store/` beside the study."""
    return Path(store).expanduser().absolute() if store is not None else study_file(study).parent / "store"
