"""From a source's path, with its glob and date fields, to the files that it names."""

import glob
import os
import re
from datetime import date
from pathlib import Path

from climrisk.errors import InputError, MissingFileError, did_you_mean
from climrisk.study.quarters import quarter_label

MAX_FILES_A_SOURCE = 100_000
_TABLE_LOGS = ("_delta_log", ".hoodie", "metadata")
_WRITERS_OWN = re.compile(r"_[^=]*")


def dated_path(path: str, as_of: date) -> str:
    """Fills in `{as_of}`, `{year}` and `{quarter}`."""
    fields = {"{as_of}": as_of.isoformat(), "{year}": str(as_of.year), "{quarter}": quarter_label(as_of)}
    for field, text in fields.items():
        path = path.replace(field, text)
    return path


def find_files(table: str, path: str, folder: Path, as_of: date) -> list[tuple[str, Path]]:
    """Finds a source's files: each one's name as the study gives it and its path, sorted by name."""
    pattern = os.path.expanduser(dated_path(path, as_of).replace("\\", "/"))
    if os.path.isfile(folder / pattern):
        return [(pattern, folder / pattern)]
    if os.path.isdir(folder / pattern):
        return _parquet_parts(table, pattern.rstrip("/"), folder)
    names = []
    for name in glob.iglob(pattern, root_dir=folder, recursive=True):
        # Excel keeps a `~$` file beside each open workbook.
        if os.path.isfile(folder / name) and not Path(name).name.startswith("~$"):
            names.append(Path(name).as_posix())
        if len(names) > MAX_FILES_A_SOURCE:
            raise InputError(f"inputs.{table}: {pattern} matches over {MAX_FILES_A_SOURCE:,} files. Narrow it.")
    if not names:
        # The file nearest to a dated one is another quarter's, which must not be suggested.
        hint = _nearest(folder / pattern) if Path(pattern).name == Path(path).name else ""
        fix = hint or " Add the file, or correct the path in the study."
        dated = f" The path is that of `as_of`, {as_of}." if dated_path(path, as_of) != path else ""
        raise MissingFileError(f"inputs.{table}: no file matches {pattern} in {folder}.{dated}{fix}")
    return [(name, folder / name) for name in sorted(names)]


def _parquet_parts(table: str, name: str, folder: Path) -> list[tuple[str, Path]]:
    """Finds the files of a folder of Parquet, without its writer's own, such as `_SUCCESS` and `_temporary/`."""
    root = folder / name
    if any((root / log).exists() for log in _TABLE_LOGS):
        raise InputError(
            f"inputs.{table}: {name} is a Delta, Hudi or Iceberg table, whose files hold deleted rows too. Export it "
            "as plain Parquet."
        )
    found = (Path(one) for one in glob.iglob("**", root_dir=root, recursive=True) if os.path.isfile(root / one))
    parts = sorted(one.as_posix() for one in found if not any(map(_WRITERS_OWN.fullmatch, one.parts)))
    if not parts:
        raise MissingFileError(f"inputs.{table}: the folder {name} in {folder} holds no files. Add them.")
    if len(parts) > MAX_FILES_A_SOURCE:
        raise InputError(f"inputs.{table}: {name} holds over {MAX_FILES_A_SOURCE:,} files. Name one of its folders.")
    if others := [part for part in parts if Path(part).suffix.lower() not in (".parquet", ".parq", ".pq", "")]:
        raise InputError(
            f"inputs.{table}: {name} is a folder, and holds more than Parquet files. Name its files, as in "
            f"{name}/**/*{Path(others[0]).suffix}."
        )
    filled = [part for part in parts if not _has_no_rows(root / part)]  # Spark writes such a part beside the others.
    return [(f"{name}/{part}", root / part) for part in filled or parts]


def _has_no_rows(file: Path) -> bool:
    import pyarrow.parquet as pq

    try:
        return bool(pq.read_metadata(file).num_rows == 0)
    except (OSError, ValueError):  # Its reader says what is wrong with it.
        return False


def _nearest(missing: Path) -> str:
    neighbours = os.listdir(missing.parent) if os.path.isdir(missing.parent) else []
    return did_you_mean(missing.name, neighbours)
