"""The entries of a store's chain: runs, and decisions on them. Each holds the hash of the one before it."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from climrisk.errors import ClimriskError, InputError

FORMAT_VERSION = 3
Status = Literal["complete", "partial", "failed"]
Kind = Literal["plain", "what-if", "unrecorded"]
"""Format 1 did not record whether a run overrode its study."""
Overrides = dict[str, dict[str, Any]]
"""By dotted path, the value in the `study` and the value in the `run`."""


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One link of the store's chain. See docs/store-format.md."""

    sequence: int = 0
    finished_at: str = ""
    previous_run_id: str | None = None
    previous_sha256: str | None = None
    format_version: int = FORMAT_VERSION

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"


@dataclass(frozen=True, kw_only=True)
class Manifest(Entry):
    """A run's outcome, and the hashes of its files."""

    run_id: str
    status: Status
    name: str
    as_of: str
    models: list[str]
    started_at: str
    started_by: str
    reason: str | None = None
    error: str | None = None
    kind: Kind = "plain"
    overrides: Overrides = field(default_factory=dict)
    file_sha256: dict[str, str] = field(default_factory=dict)
    archived_sha256: list[str] = field(default_factory=list)
    """The inputs of a failed run. Any other run names them in `meta.files`."""
    fingerprints: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Approval(Entry):
    """Makes a run the official one of its study and date."""

    run_id: str
    manifest_sha256: str
    name: str
    as_of: str
    approved_by: str
    recorded_by: str
    reason: str | None
    open_warnings: list[dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Pruning(Entry):
    """The record of a pruning, which is made before these runs' files and these archived inputs are removed."""

    run_ids: list[str]
    archived_sha256: list[str]
    older_than_days: int
    recorded_by: str


@dataclass(frozen=True, kw_only=True)
class Withdrawal(Entry):
    """Says that a run no longer counts for its date. Its files stay."""

    run_id: str
    withdrawn_by: str
    recorded_by: str
    reason: str

    @property
    def sentence(self) -> str:
        return f"Run {self.run_id} was withdrawn by {self.withdrawn_by} on {self.finished_at[:10]}: {self.reason}"


SUFFIXES: dict[type[Entry], str] = {Manifest: "", Approval: ".approval", Pruning: ".pruning", Withdrawal: ".withdrawal"}
"""What follows the id in the name of an entry's folder."""


def read_entry(file: Path) -> Entry:
    """Reads an entry of the chain, as the class that its folder's name gives."""
    kind = next(kind for kind, suffix in SUFFIXES.items() if suffix == file.parent.suffix)
    try:
        content = json.loads(file.read_bytes())
        refuse_newer_format(content["format_version"], file)
        if content["format_version"] == 1:
            content |= {"kind": "unrecorded", "overrides": {}, "archived_sha256": []}
            content["finished_at"] = content["finished_at"] or ""
        return kind(**{one.name: _checked(one.name, content[one.name], one.type) for one in fields(kind)})
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ClimriskError(f"{file} is missing or damaged ({error}). Restore it from a backup.") from error


def _checked(name: str, value: Any, annotation: Any) -> Any:
    origin = get_origin(annotation)
    if origin is Literal:
        is_sound = value in get_args(annotation)
    else:
        is_sound = isinstance(value, origin if origin in (list, dict) else annotation)
    if not is_sound:
        raise TypeError(f"{name} holds {str(value)[:40]!r}")
    if name == "as_of":
        date.fromisoformat(value)
    if name == "finished_at" and value:
        datetime.fromisoformat(value)
    return value


def refuse_newer_format(version: int, file: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file} is in store format {version}, and this climrisk reads formats up to {FORMAT_VERSION}. "
            "Upgrade climrisk to open it."
        )
