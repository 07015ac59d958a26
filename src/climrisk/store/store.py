"""A store's folder: finding runs and archived files in it."""

from dataclasses import dataclass
from pathlib import Path

from climrisk.errors import ClimriskError, InputError, some_of
from climrisk.store.manifest import Manifest, read_manifest
from climrisk.store.run import DATABASE, Run

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Store:
    """Reading takes no lock: a run's folder appears whole, and never changes."""

    root: Path

    @property
    def runs_folder(self) -> Path:
        return self.root / "runs"

    @property
    def head_file(self) -> Path:
        return self.root / "head.json"

    @property
    def chart_cache(self) -> Path:
        return self.root / "cache" / "charts"

    def archived(self, sha256: str) -> Path:
        return self.root / "archive" / sha256[:2] / sha256

    def manifest_file(self, run_id: str) -> Path:
        return self.runs_folder / run_id / MANIFEST

    def run_ids(self) -> list[str]:
        folders = self.runs_folder.iterdir() if self.runs_folder.is_dir() else ()
        return sorted(folder.name for folder in folders if folder.is_dir() and not folder.name.startswith("."))

    def manifests(self) -> list[Manifest]:
        """Every run, failed ones too, in the order of publication."""
        found = [read_manifest(self.manifest_file(run_id)) for run_id in self.run_ids()]
        return sorted(found, key=lambda manifest: manifest.sequence)

    def find(self, run: str) -> Manifest:
        """The run with this id or unique prefix. `latest` is the last complete run."""
        if run == "latest":
            complete = [manifest for manifest in self.manifests() if manifest.status == "complete"]
            if not complete:
                raise InputError(f"{self.root} holds no complete run. `climrisk run` makes one; `runs` lists them all.")
            return complete[-1]
        matches = [run_id for run_id in self.run_ids() if run_id.startswith(run)]
        if not matches:
            raise InputError(f'No run in {self.root} has an id that starts with "{run}". `climrisk runs` lists them.')
        if len(matches) > 1:
            raise InputError(f'"{run}" starts the ids of several runs: {some_of(matches)}. Give more of the id.')
        return read_manifest(self.manifest_file(matches[0]))

    def open(self, run: str = "latest") -> Run:
        manifest = self.find(run)
        if manifest.status == "failed":
            raise InputError(f"Run {manifest.run_id} failed, so it has no results:\n{manifest.error}")
        database = self.runs_folder / manifest.run_id / DATABASE
        if not database.is_file():
            raise ClimriskError(f"{database} is missing. `climrisk verify` checks the whole store.")
        return Run(database)

    def previous(self, run: Run) -> Run | None:
        """The run to compare with: the last complete one before it, of the same study and no later date."""
        found = None
        for manifest in self.manifests():
            if manifest.run_id == run.run_id:
                break
            same_study = manifest.name == run.info.name and manifest.as_of <= run.info.as_of.isoformat()
            if manifest.status == "complete" and same_study:
                found = manifest
        try:
            return self.open(found.run_id) if found else None
        except ClimriskError:
            return None  # A damaged old run must not cost the new one. `verify` names it.
