"""DuckDB SQL, a file a table."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def load_sql(name: str) -> str:
    """Reads the text of a file such as `inputs/holdings`."""
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def has_sql(name: str) -> bool:
    return (_FOLDER / f"{name}.sql").is_file()
