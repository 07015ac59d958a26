"""Messages for a store that is full or cannot be written to."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from climrisk.errors import ClimriskError, InputError
from climrisk.store.store import Store

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_READ_ONLY = (errno.EROFS, errno.EACCES, errno.EPERM)


@contextmanager
def explaining_no_room(store: Store, what: str, outcome: str) -> Iterator[None]:
    """Turns a full disk into a message. `what` was to be written, and `outcome` says what holds and what to do."""
    try:
        yield
    except (OSError, duckdb.Error) as error:
        # DuckDB gives the system's message, but not its number.
        if not (why := next((text for text in map(os.strerror, NO_ROOM) if text in str(error)), None)):
            raise
        raise ClimriskError(f"There is no room to write {what} to {store.root} ({why}). {outcome}") from error


@contextmanager
def explaining_read_only(store: Store) -> Iterator[None]:
    """Turns the system's refusal to write into a message."""
    try:
        yield
    except OSError as error:
        if error.errno not in _READ_ONLY:
            raise
        raise InputError(
            f"The store {store.root} is read-only for you ({error.strerror}: {error.filename}). This command adds to "
            "its record, so run it as a user who may write there, on a disk that is mounted for writing."
        ) from error
