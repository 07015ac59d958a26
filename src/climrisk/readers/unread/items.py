"""The unread items of a statement, and the unread fields under a row of issuers."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from climrisk.classifications.currencies import currency_code
from climrisk.readers.cells import Row
from climrisk.readers.layouts.binding import Binding
from climrisk.readers.messages import FileFaultError, listed, quoted
from climrisk.readers.request import SourceRequest
from climrisk.readers.unread.headers import CURRENCY, match_unread
from climrisk.readers.unread.suspects import unread_positions
from climrisk.readers.values.cleaning import is_missing
from climrisk.readers.values.quantities import quantity_of, unit_in_cell


def bind_unread(labels: list[str], cells: Sequence[Sequence[str]], binding: Binding, request: SourceRequest) -> None:
    """Binds the labels that are surely ours, and refuses any other item of currencies or units.

    `cells` has the first cells of each label.
    """
    header = Row(0, 0, labels)
    unread = unread_positions(header, binding.used, request)
    binding.positions |= match_unread(header, list(zip_longest(*cells)), unread, binding.positions, request).sure
    settled = request.settled(binding.positions)
    quantities = {quantity_of(ours, request) for ours in binding.positions} & {"money", "tonnes"}
    for at in sorted(set(unread) - set(binding.used)):
        words = list(dict.fromkeys(cell for cell in cells[at] if not is_missing(cell)))
        if not words or not all(re.search(r"[^\W\d]", word) for word in words):
            continue
        name = quoted(labels[at])
        units = {unit_in_cell(word, quantity) for word in words for quantity in quantities}
        if "money" in quantities and "currency" not in settled and _are_currencies(labels[at], words):
            fix = f"Set `columns: {{currency: {name}}}` for this source."
        elif None not in units and units - {1} and not request.source.scale and "unit" not in settled:
            fix = "Give this source a `scale` for each amount, or a source to each unit."
        else:
            continue
        raise FileFaultError(
            f"{name} holds {listed(words, 4)}, and is not read.",
            f"{fix} If it changes nothing, set `ignore: [{name}]`.",
        )


def _are_currencies(label: str, words: list[str]) -> bool:
    return bool(re.search(CURRENCY, label.casefold())) and all(map(currency_code, words))
