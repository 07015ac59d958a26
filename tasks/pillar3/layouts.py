"""Reads the templates' layouts, which are data files."""

import re

from climrisk.classifications.data_files import read_rows

TEMPLATES = ("CRFR1", "CRFR2", "CRFR3")
Entry = dict[str, str]


def read_layout(template: str) -> list[Entry]:
    """Reads a layout's entries, with a row's NACE codes turned into its `condition`. A blank is an empty text."""
    entries = read_rows(f"pillar3_{template.lower()}.csv")
    return [entry | {"condition": entry["condition"] or _within(entry["nace"].split())} for entry in entries]


def _within(codes: list[str]) -> str:
    """Builds the condition that all the codes that a company may have lie in these. It is null where only some do."""
    if not codes:
        return ""
    inside = "|".join(rf"{re.escape(code)}\S*" for code in codes)
    around = "".join(sorted({f"|{re.escape(code[:size])}" for code in codes for size in (1, 3, 5) if size < len(code)}))
    return (
        f"is_company AND CASE WHEN regexp_full_match(nace_2_1, '(({inside}) ?)+') THEN true"
        f" WHEN NOT regexp_matches(nace_2_1, '(^| )({inside}{around})( |$)') THEN false END"
    )
