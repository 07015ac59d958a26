"""The sectors of NGFS's short-term scenarios, and which of them an issuer belongs to."""

from functools import cache

from climrisk.classifications.data_files import read_rows


@cache
def sector_names() -> tuple[str, ...]:
    return tuple(row["sector"] for row in read_rows("ngfs_sectors.csv"))


@cache
def default_mixes(revision: float = 2) -> dict[str, dict[str, float]]:
    """Maps each prefix of this revision of NACE to the weights of its NGFS sectors."""
    sectors: dict[str, list[str]] = {}
    for row in read_rows("ngfs_sectors.csv"):
        for code in row["nace" if revision == 2 else "nace_2_1"].split():
            sectors.setdefault(code, []).append(row["sector"])
    return {code: dict.fromkeys(names, 1 / len(names)) for code, names in sectors.items()}
