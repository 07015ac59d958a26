"""Reads the templates' layouts, which are data files."""

from climrisk.classifications.data_files import read_rows

TEMPLATES = ("CRFR1", "CRFR2", "CRFR3")
Entry = dict[str, str]


def read_layout(template: str) -> list[Entry]:
    """Reads a layout's entries, with a row's NACE codes turned into its `condition`. A blank is an empty text."""
    entries = read_rows(f"pillar3_{template.lower()}.csv")
    return [entry | {"condition": entry["condition"] or _within(entry["nace"].split())} for entry in entries]


def _within(codes: list[str]) -> str:
    """Builds the condition that a company lies in one of these. It is null where its own code is too coarse to tell."""
    if not codes:
        return ""
    inside = " OR ".join(f"nace_2_1 LIKE '{code}%'" for code in codes)
    around = sorted({f"'{code[:size]}'" for code in codes for size in (1, 3, 5) if size < len(code)})
    undecided = f" OR CASE WHEN nace_2_1 NOT IN ({', '.join(around)}) THEN false END" if around else ""
    return f"is_company AND ({inside}{undecided})"
