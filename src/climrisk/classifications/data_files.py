"""Reads the tables that lie beside this module."""

import csv
from pathlib import Path


def read_rows(name: str) -> list[dict[str, str]]:
    """Reads the rows of a CSV file, without its comment lines."""
    lines = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
