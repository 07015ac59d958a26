"""The rows of `carbon_sectors`, and the issuers' NACE codes that each holds."""

import pyarrow as pa

from climrisk.classifications.nace import lies_within, names, to_rev_2
from climrisk.classifications.nace_spellings import written_codes
from climrisk.engine.context import StepContext
from climrisk.errors import InputError
from climrisk.study.models.carbon_metrics import CarbonMetricsSettings
from climrisk.tasks.inputs.sector_matching import revision_of

_OTHER, _TOTAL = "other", "total"


def sector_rows(ctx: StepContext) -> dict[str, list[str]]:
    """Lists the NACE codes that each row of `carbon_sectors` adds up, by the row's key."""
    entries = ctx.settings(CarbonMetricsSettings).sector_rows
    rows = {} if entries else {code: [code] for code in names()}
    revision = revision_of(ctx, [part for entry in entries for part in entry.split("+")], "`sector_rows`")
    for entry in entries:
        parts = [written_codes(part, revision) for part in entry.split("+")]
        codes = list(dict.fromkeys(code if own == 2 else to_rev_2(code) for own, span in parts for code in span))
        if not all(span for _, span in parts):
            raise InputError(
                f'`models.carbon_metrics.sector_rows`: "{entry}" is not a NACE code or a sum of codes.\n'
                "Write it like D, C24, D35.11 or A+B+C."
            )
        rows["+".join(codes)] = codes
    return rows


def bind_sector_rows(ctx: StepContext) -> None:
    """Lets later queries read `sector_rows` and `members`."""
    rows = sector_rows(ctx)
    labels = {key: _name(codes) for key, codes in rows.items()} | {_OTHER: "Other or unknown", _TOTAL: "Total"}
    listed = {"nace": list(labels), "name": list(labels.values()), "row_number": range(1, len(labels) + 1)}
    ctx.bind("sector_rows", pa.table(listed))
    members = []
    for code in ctx.query("SELECT DISTINCT coalesce(nace, '') AS code FROM inputs.profiles ORDER BY code")["code"]:
        holders = [key for key, wider in rows.items() if any(lies_within(code, one) for one in wider)]
        members += [{"code": code, "nace": key} for key in (*(holders or [_OTHER]), _TOTAL)]
    ctx.bind("members", pa.Table.from_pylist(members, pa.schema([("code", pa.string()), ("nace", pa.string())])))


def _name(codes: list[str]) -> str:
    if len(codes) > 1:
        return f"Sum of {', '.join(codes)}"
    return names().get(codes[0]) or f"Part of {codes[0][:3]}: {names()[codes[0][:3]]}"
