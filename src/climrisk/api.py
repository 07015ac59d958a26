"""The Python entry points."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from climrisk.store.run import PartialRunError, Run
from climrisk.store.store import Store
from climrisk.study.location import store_folder

__all__ = ["PartialRunError", "Run", "open_run", "run"]


def run(
    study: str | Path | Mapping[str, Any],
    *,
    store: str | Path | None = None,
    as_of: date | str | None = None,
    models: Sequence[str] | str | None = None,
    scenarios: Sequence[str] | str | None = None,
    settings: Mapping[str, Any] | None = None,
    direct: bool = False,
    threads: int | None = None,
    dask: str | None = None,
    reuse: bool = True,
    reason: str | None = None,
) -> Run:
    """Runs a study and returns the stored run. The arguments are the options of `climrisk run`.

    `study` is a file, its folder, or a mapping with a study file's keys. `settings` overrides it, as in
    `{"models.irc.paths": 100_000}`. In both, a pandas, Polars or Arrow frame may stand wherever a source has a path.

    Raises `InputError` where the call, the study or an input is wrong, and `PartialRunError` where a model failed.
    """
    from climrisk.flows.start import start_run
    from climrisk.operations.request import Request, names, naming_fields
    from climrisk.study.frames import set_frames_aside

    frames: dict[str, Any] = {}
    read: dict[int, Any] = {}
    request = Request(
        set_frames_aside(study, "", frames, read),
        store=store,
        as_of=as_of,
        models=names(models),
        scenarios=names(scenarios),
        settings=set_frames_aside(settings or {}, "settings", frames, read),
        threads=threads,
        dask=dask,
        reuse=reuse,
        reason=reason,
        frames=frames,
    )
    with naming_fields():
        return start_run(request, direct=direct)


def open_run(study: str | Path = ".", run: str = "latest", *, store: str | Path | None = None) -> Run:
    """Opens a stored run, read-only: by its id or a unique prefix of it, `latest`, `official` or `official:DATE`.

    With `store`, no study is needed.
    """
    return Store(store_folder(study, store)).open(run)
