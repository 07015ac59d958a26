"""A run's warnings as one list, with those that touch the most exposure first."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from climrisk.classifications.scenario_names import scenario_title
from climrisk.errors import some_of
from climrisk.report.blocks import split
from climrisk.report.cost import Cost, View
from climrisk.report.current_form import in_current_form
from climrisk.report.formats import PERCENT, write
from climrisk.report.issuers import exposures_query
from climrisk.store.run import Queries, Run

# A warning that does not say whom it concerns may touch everything. It ranks as if it touched this share.
_UNKNOWN_SHARE = 0.1
_EXAMPLES = 4
_MOST_LEADING = 3
_SAMPLES = re.compile(r' \("[^()]*, line \d+\)')


@dataclass(frozen=True)
class Doubt:
    model: str
    subjects: str
    text: str
    exposure: float | None
    share: float | None
    """Of the gross exposure of all portfolios."""
    names_issuers: bool = False
    """Its subjects are issuers, portfolios or files, without which its text cannot be understood."""

    @property
    def reach(self) -> str:
        return "" if self.share is None else f"{write(self.share, PERCENT.with_digits(2))} of exposure"

    def brief(self, most_characters: int) -> str:
        """Shortens the text to its first sentences, without samples of cells: as many as fit, and at least one."""
        first, *rest = re.split(r"(?<=[.:])\s*\n\s*|(?<=\.) (?=[A-Z`])", _SAMPLES.sub("", self.text.strip()))
        for sentence in rest:
            if len(first) + len(sentence) >= most_characters:
                break
            first += f" {sentence}"
        return f"{self.subjects}: {first}" if self.names_issuers else first


def doubts(tables: Queries, models: Collection[str] | None = None) -> list[Doubt]:
    """Lists the warning notes and the checks that did not pass, of all models or of these.

    The data's model is `inputs`.
    """
    tables = in_current_form(tables) if isinstance(tables, Run) else tables
    found = (*warning_notes(tables), *_failed_checks(tables))
    return _ranked(one for one in found if models is None or one.model in models)


def leading_doubts(run: Run, models: Collection[str] | None, costs: Mapping[View, Cost]) -> list[Doubt]:
    """Picks the three things that should most make a reader doubt the first screen.

    The caveats of the whole book's `costs` count among the warnings, as ones that do not say whom they concern.
    """
    scenarios: dict[str, dict[str, None]] = {}
    for view, cost in costs.items():
        if cost.caveat:
            scenarios.setdefault(cost.caveat, {})[scenario_title(view.scenario)] = None
    caveats = [
        Doubt("stress", some_of(names, 2), text, None, None, names_issuers=True) for text, names in scenarios.items()
    ]
    warnings = [one for one in doubts(run, models) if not any(one.text in text for text in scenarios)]
    return _ranked([*caveats, *warnings])[:_MOST_LEADING]


def _ranked(found: Iterable[Doubt]) -> list[Doubt]:
    return sorted(found, key=lambda one: (-(_UNKNOWN_SHARE if one.share is None else one.share), one.model != "inputs"))


def warning_notes(tables: Queries) -> list[Doubt]:
    """Lists the warning notes, ranked as `doubts` ranks them. A note that several subjects share stands once."""
    rows = tables.rows("FROM results.notes WHERE kind = 'warning' ORDER BY ALL")
    total, named = _book(tables) if rows else (None, set())
    found = []
    for model, of_model in split(rows, "model").items():
        for text, alike in split(of_model, "note").items():
            alike.sort(key=lambda row: -(row["exposure"] or 0))
            known = [row["exposure"] for row in alike if row["exposure"] is not None]
            exposure = min(sum(known), total or sum(known)) if known else None
            share = exposure / total if exposure is not None and total else None
            subjects = [row["subject"] for row in alike]
            is_named = subjects[0] not in text and (subjects[0] in named or bool(re.search(r"\.\w{2,7}$", subjects[0])))
            found.append(Doubt(model, some_of(subjects, _EXAMPLES), text, exposure, share, is_named))
    return _ranked(found)


def _book(tables: Queries) -> tuple[float | None, set[str]]:
    """The gross exposure, and the subjects of warnings that are issuers or portfolios."""
    if not tables.has("inputs.holdings"):
        issuers = tables.rows("SELECT issuer_id FROM inputs.universe") if tables.has("inputs.universe") else []
        return None, {row["issuer_id"] for row in issuers}
    held = exposures_query(tables)
    [row] = tables.rows(f"SELECT fsum(gross_at_default) AS total {held}")
    named = tables.rows(
        f"""SELECT subject FROM results.notes WHERE kind = 'warning'
        AND (subject IN (SELECT issuer_id {held}) OR subject IN (SELECT portfolio {held}))"""
    )
    return row["total"], {one["subject"] for one in named}


def _failed_checks(tables: Queries) -> list[Doubt]:
    rows = tables.rows("FROM results.validation WHERE severity = 'warning' AND NOT success ORDER BY ALL")
    total = _book(tables)[0] if any(row["exposure"] is not None for row in rows) else None
    return [
        Doubt(
            "inputs" if row["step"].startswith("check.") else row["step"].partition(".")[0],
            row["table_name"],
            f"A check of `{row['table_name']}` did not pass. {row['detail']}",
            row["exposure"],
            row["exposure"] / total if total and row["exposure"] is not None else None,
        )
        for row in rows
    ]
