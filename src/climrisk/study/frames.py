"""A study that is built in Python, where a data frame may stand in place of a path."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from climrisk.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

FRAME = "frame:"
"""How a frame's name begins. It stands for the frame in the stored study, in messages and in lineage."""
_UNNAMED = "__index_level_0__"
_NO_PLAIN_FORM = {
    "pandas.period": "periods. Give their last days, or text",
    "pandas.interval": "intervals. Give them as text",
    "month_day_nano_interval": "intervals. Give a number of days",
}


def set_frames_aside(value: Any, place: str, frames: dict[str, "pa.Table"], read: dict[int, "pa.Table"]) -> Any:
    """Copies a part of a study as plain data. Each frame goes into `frames`, and its name takes its place.

    `read` has the frames so far by their `id`, since one stream may serve several inputs.
    """
    if isinstance(value, Mapping):
        return {key: set_frames_aside(item, f"{place}.{key}".lstrip("."), frames, read) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [set_frames_aside(item, f"{place}.{index}", frames, read) for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(type(value), "__arrow_c_stream__"):
        name = FRAME + place.removesuffix(".path")
        if id(value) not in read:
            read[id(value)] = _as_table(value, place)
        frames[name] = read[id(value)]
        return name
    if hasattr(type(value), "collect"):
        raise InputError(f"{place}: this frame has not been computed yet. Collect it first.")
    return value


def _as_table(frame: Any, place: str) -> "pa.Table":
    """Reads a frame once, since a query's stream cannot be read again."""
    import pyarrow as pa

    try:
        table = pa.RecordBatchReader.from_stream(frame).read_all()
    except (pa.ArrowException, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{place}: the frame cannot be read ({'; '.join(map(str, error.args))}). It needs named columns, each with "
            "its own name and with values of one kind. Turn a mixed column into text, as with `astype('string')`."
        ) from error
    for field in table.schema:
        kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
        if (held := _NO_PLAIN_FORM.get(getattr(kind, "extension_name", str(kind)))) is not None:
            raise InputError(f"{place}: the column `{field.name}` holds {held}, or leave it out.")
    # pandas puts its index last. A file would have it first, and would not have mere row numbers.
    stored = [*(table.schema.pandas_metadata or {}).get("index_columns", ())]
    for at, steps in enumerate(stored):
        # Of evenly spaced numbers, such as years, it keeps only the ends.
        if isinstance(steps, dict) and steps["name"] not in (None, *table.column_names):
            stored[at] = str(steps["name"])
            table = table.append_column(stored[at], pa.array(range(steps["start"], steps["stop"], steps["step"])))
    index = [name for name in stored if name in table.column_names]
    kept = [name for name in index if not (name == _UNNAMED and pa.types.is_integer(table[name].type))]
    table = table.select([*kept, *(at for at, name in enumerate(table.column_names) if name not in index)])
    return table.rename_columns(["index" if name == _UNNAMED else name for name in table.column_names])
