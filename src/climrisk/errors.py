"""The errors that a user can mend, which the command line prints without a traceback, and phrases for messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class ClimriskError(Exception):
    """A failure with a message for the user. Exit status 1."""


class InputError(ClimriskError):
    """The call, the study or an input is wrong. The message names the file, the place and the fix. Exit status 2."""


class MissingFileError(InputError):
    """A file that the study names is not there, or not yet."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Suggests the nearest known word in a sentence with a leading space. Empty where none is near."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean `{by_lower[nearest[0]]}`?" if nearest else ""


def some_of(items: Iterable[object], most: int = 8) -> str:
    """Lists the first few items, and counts the rest."""
    listed = [str(item) for item in items]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def counted(count: int, noun: str, plural: str = "") -> str:
    """Writes a count with its noun: `1 issuer`, `5,000 issuers`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
