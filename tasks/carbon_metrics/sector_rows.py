"""The rows of `carbon_sectors`, and the issuers' NACE codes that each holds."""

from typing import NamedTuple

import pyarrow as pa

from climrisk.classifications.nace import lies_within, names, to_rev_2, to_rev_2_1
from climrisk.classifications.nace_spellings import written_codes
from climrisk.engine.context import StepContext
from climrisk.errors import InputError
from climrisk.study.models.carbon_metrics import CarbonMetricsSettings
from climrisk.tasks.inputs.sector_matching import revision_of

_OTHER, _TOTAL = "other", "total"
_ISSUERS_CODES = "SELECT DISTINCT concat(nace, ' ', nace_2_1), nace, nace_2_1 FROM inputs.profiles ORDER BY ALL"


class SectorRow(NamedTuple):
    """The codes that a row adds up, each with the revision that it is written in."""

    codes: list[tuple[float, str]]
    name: str


def sector_rows(ctx: StepContext) -> dict[str, SectorRow]:
    """Lists the rows of `carbon_sectors` by their keys, which are in Rev. 2 wherever that can say the same."""
    entries = ctx.settings(CarbonMetricsSettings).sector_rows
    rows = {} if entries else {code: SectorRow([(2, code)], name) for code, name in names().items()}
    revision = revision_of(ctx, [part for entry in entries for part in entry.split("+")], "`sector_rows`")
    for entry in entries:
        parts = [written_codes(part, revision) for part in entry.split("+")]
        if not all(span for _, span in parts):
            raise InputError(
                f'`models.carbon_metrics.sector_rows`: "{entry}" is not a NACE code or a sum of codes.\n'
                "Write it like D, C24, D35.11 or A+B+C."
            )
        codes = list(dict.fromkeys((own, code) for own, span in parts for code in span))
        keys = list(dict.fromkeys(_key(*each) for each in codes))
        own, first = codes[0]
        name = f"Sum of {', '.join(keys)}" if len(keys) > 1 else _name(first if own == 2 else to_rev_2(first))
        rows["+".join(keys)] = SectorRow(codes, name)
    return rows


def bind_sector_rows(ctx: StepContext) -> None:
    """Lets later queries read `sector_rows` and `members`."""
    rows = sector_rows(ctx)
    labels = {key: row.name for key, row in rows.items()} | {_OTHER: "Other or unknown", _TOTAL: "Total"}
    listed = {"nace": list(labels), "name": list(labels.values()), "row_number": range(1, len(labels) + 1)}
    ctx.bind("sector_rows", pa.table(listed))
    members = []
    for code, old, new in ctx.connection.execute(_ISSUERS_CODES).fetchall():
        holders = [
            key
            for key, row in rows.items()
            if any(lies_within(old if own == 2 else new, one) for own, one in row.codes)
        ]
        members += [{"code": code, "nace": key} for key in (*(holders or [_OTHER]), _TOTAL)]
    ctx.bind("members", pa.Table.from_pylist(members, pa.schema([("code", pa.string()), ("nace", pa.string())])))


def _key(revision: float, code: str) -> str:
    if revision == 2:
        return code
    return to_rev_2(code) if to_rev_2_1(to_rev_2(code)) == code else f"{code} (Rev. 2.1)"


def _name(code: str) -> str:
    return names().get(code) or f"Part of {code[:3]}: {names()[code[:3]]}"
