"""The losses that the report's names open, packed for the page's script."""

import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from climrisk.report.name_steps import NameLoss, NameLosses


def packed_losses(losses: Mapping[tuple[str, str], NameLoss], found_by: NameLosses) -> dict[str, Any]:
    """Gives each loss as its heading, its steps and its lines. Most texts recur, so each is a place in `texts`."""
    texts: dict[str, int] = {}

    def places(own: Iterable[str]) -> list[int]:
        return [texts.setdefault(text, len(texts)) for text in own]

    packed = [
        [
            places([*key, loss.name, loss.about, loss.scenario, shlex.quote(loss.issuer_id)]),
            places(text for step in loss.steps for text in (step.title, step.text)),
            places(text for one in found_by.sources(loss) for text in (one.title, f"{one.file}, {one.lines}")),
        ]
        for key, loss in losses.items()
    ]
    return {"texts": list(texts), "losses": packed}
