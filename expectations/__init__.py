"""Great Expectations suites as JSON, one a table."""

import json
from pathlib import Path
from typing import Any


def load_suite(table_name: str) -> dict[str, Any]:
    """The suite of a table such as `inputs.prices`."""
    schema, _, name = table_name.partition(".")
    suite: dict[str, Any] = json.loads((Path(__file__).parent / schema / f"{name}.json").read_bytes())
    return suite
