"""A store's folder: finding runs and archived files in it."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from climrisk.errors import ClimriskError, InputError, some_of
from climrisk.store.chain import Chain
from climrisk.store.manifest import Entry, Manifest, read_entry
from climrisk.store.run import DATABASE, Run
from climrisk.study.quarters import ends_an_earlier_quarter

MANIFEST = "manifest.json"
RUN_ID = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")
_ENTRY = re.compile(rf"{RUN_ID.pattern}(\.approval|\.pruning|\.withdrawal)?")
_ARCHIVED = re.compile(r"[0-9a-f]{64}")


@dataclass(frozen=True)
class Store:
    """A study's stored runs.

    Reading takes no lock: an entry's folder appears whole. Files that the store did not name are ignored.
    """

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

    def head_id(self) -> str | None:
        """Finds the entry that head.json names, if it can be read."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(self.head_file.read_bytes())["run_id"])
        return None

    def archived(self, sha256: str) -> Path:
        return self.root / "archive" / sha256[:2] / sha256

    def archived_hashes(self) -> list[str]:
        files = (file for file in (self.root / "archive").glob("*/*") if _ARCHIVED.fullmatch(file.name))
        return sorted(file.name for file in files if file == self.archived(file.name) and file.is_file())

    def manifest_file(self, entry_id: str) -> Path:
        return self.runs_folder / entry_id / MANIFEST

    def entry_ids(self) -> list[str]:
        folders = self.runs_folder.iterdir() if self.runs_folder.is_dir() else ()
        return sorted(folder.name for folder in folders if _ENTRY.fullmatch(folder.name) and folder.is_dir())

    def run_ids(self) -> list[str]:
        return list(filter(RUN_ID.fullmatch, self.entry_ids()))

    def chain(self) -> Chain:
        """Lists the entries as they are now. Damage is for `verify` to report; only a newer format raises."""
        entries: dict[str, Entry] = {}
        damaged = []
        for entry_id in self.entry_ids():
            try:
                entries[entry_id] = self._entry(entry_id)
            except InputError:
                raise
            except ClimriskError:
                damaged.append(entry_id)
        return Chain(dict(sorted(entries.items(), key=lambda item: item[1].sequence)), damaged)

    def _entry(self, entry_id: str) -> Entry:
        entry = read_entry(self.manifest_file(entry_id))
        if isinstance(entry, Manifest) and entry.run_id != entry_id:
            raise ClimriskError(f"Run {entry_id}: it was swapped for run {entry.run_id}. Restore it from a backup.")
        return entry

    def manifests(self) -> list[Manifest]:
        """Lists every run whose manifest is sound, failed and pruned ones too, in the order of publication."""
        return list(self.chain().runs.values())

    def find(self, run: str) -> Manifest:
        """Finds a run by its id or a unique prefix; `latest`, the last complete one; `official`; or `official:DATE`."""
        if run == "latest":
            if not (complete := self.chain().complete()):
                raise InputError(f"{self.root} holds no complete run. `climrisk run` makes one; `runs` lists them all.")
            return complete[-1]
        word, _, day = run.partition(":")
        wanted = self._official(day) if word == "official" else run
        matches = [run_id for run_id in self.run_ids() if run_id.startswith(wanted)]
        if not matches:
            raise InputError(
                f'No run in {self.root} has an id that starts with "{wanted}". `climrisk runs` lists them.'
            )
        if len(matches) > 1:
            raise InputError(f'"{run}" starts the ids of several runs: {some_of(matches)}. Give more of the id.')
        manifest = self._entry(matches[0])
        assert isinstance(manifest, Manifest)
        return manifest

    def _official(self, day: str) -> str:
        """The id of the official run of that date, or of the latest date that has one."""
        chain = self.chain()
        approvals = sorted(chain.in_force.values(), key=lambda one: (one.as_of, one.sequence))
        found = next((one for one in reversed(approvals) if day in ("", one.as_of)), None)
        # A damaged approval that came later may have superseded the one found.
        earlier = {one.previous_run_id for one in chain.entries.values() if found and one.sequence <= found.sequence}
        if unread := [name for name in chain.damaged if name.endswith(".approval") and name not in earlier]:
            raise ClimriskError(
                f"{self.manifest_file(unread[-1])} is damaged, so it is not known which run is official. "
                "Restore it from a backup, or approve the run again."
            )
        if found is None:
            dates = f" These dates have one: {some_of(one.as_of for one in approvals[::-1])}." if approvals else ""
            raise InputError(
                f"{self.root} holds no official run{f' as of {day}' if day else ''}.{dates} "
                "`climrisk approve` makes a run official."
            )
        return found.run_id

    def find_with_files(self, run: str) -> Manifest:
        """Finds a run as `find` does, but refuses one that failed or was pruned."""
        manifest = self.find(run)
        if manifest.status == "failed":
            raise InputError(f"Run {manifest.run_id} failed, so it has no results:\n{manifest.error}")
        if manifest.kind == "what-if" and (pruning := self.chain().pruned.get(manifest.run_id)):
            raise InputError(f"Run {manifest.run_id} was a what-if, and was pruned on {pruning.finished_at[:10]}.")
        return manifest

    def open(self, run: str = "latest") -> Run:
        database = self.runs_folder / self.find_with_files(run).run_id / DATABASE
        if not database.is_file():
            raise ClimriskError(f"{database} is missing. `climrisk verify` checks the whole store.")
        return Run(database)

    def earlier(self, run: Run) -> Iterator[Run]:
        """Opens each earlier quarter end's official run, else its last plain one, the newest first."""
        return self.before(run.info.name, run.info.as_of)

    def before(self, name: str, as_of: date) -> Iterator[Run]:
        """Opens the runs that `earlier` does, for a study and date that may have no run yet."""
        standing = reversed(self.chain().standing(name))
        return self._opened(one for one in standing if ends_an_earlier_quarter(date.fromisoformat(one.as_of), as_of))

    def previous(self, run: Run) -> Run | None:
        """Finds the run to compare with: that of the last quarter end before this run's date that has one."""
        return next(self.earlier(run), None)

    def plain(self, run: Run) -> Run | None:
        """Finds the run that a what-if departs from: its own date's official run, else that date's last plain one."""
        if run.info.kind != "what-if":
            return None
        chain = self.chain()
        if chain.is_official(run.run_id):
            chain = chain.without_approvals()
        standing = chain.standing(run.info.name)
        return next(self._opened(one for one in standing if one.as_of == run.info.as_of.isoformat()), None)

    def _opened(self, manifests: Iterable[Manifest]) -> Iterator[Run]:
        for manifest in manifests:
            run = None
            with suppress(ClimriskError):  # A damaged old run must not cost the new one. `verify` names it.
                run = self.open(manifest.run_id)
            if run:
                yield run
