"""A run's manifest: its outcome, the hashes of its files, and the hash of the manifest before it."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Literal

from climrisk.errors import ClimriskError, InputError

FORMAT_VERSION = 1
Status = Literal["complete", "partial", "failed"]


@dataclass(frozen=True)
class Manifest:
    """See docs/store-format.md."""

    run_id: str
    status: Status
    name: str
    as_of: str
    models: list[str]
    started_at: str
    started_by: str
    reason: str | None = None
    error: str | None = None
    finished_at: str | None = None
    sequence: int = 0
    previous_run_id: str | None = None
    previous_sha256: str | None = None
    file_sha256: dict[str, str] = field(default_factory=dict)
    fingerprints: dict[str, str] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"


def read_manifest(file: Path) -> Manifest:
    try:
        content = json.loads(file.read_bytes())
        refuse_newer_format(content["format_version"], file)
        manifest = Manifest(**{entry.name: content[entry.name] for entry in fields(Manifest)})
        if not isinstance(manifest.sequence, int):
            raise TypeError("the sequence is not a number")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ClimriskError(f"{file} is missing or damaged ({error}). Restore the run from a backup.") from error
    return manifest


def refuse_newer_format(version: int, file: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file} is in store format {version}, and this climrisk reads formats up to {FORMAT_VERSION}. "
            "Upgrade climrisk to open it."
        )
