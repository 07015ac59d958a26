"""A made-up book of unlisted borrowers, whose repricing and flood damage can be worked out on paper."""

from support.credit_books import tape_study
from support.studies import remembering

NET_ZERO, DELAYED = "Net Zero 2050", "Delayed transition"
# From 2026 on, Net Zero's price is 100 above the reference's, it emits half as much, and it burns a fifth less oil.
# Delayed transition does the same from 2031 on. In Europe, it starts in 2026 too.
_SERIES = {
    "Price|Carbon,EUR2025/t CO2": (10, 110),
    "Emissions|CO2,Mt CO2/yr": (40, 20),
    "Primary Energy|Oil,EJ/yr": (200, 160),
}
SCENARIOS = "\n".join(
    ["Model,Scenario,Region,Variable,Unit,2025,2026,2030,2031,2050"]
    + [
        f"Toy,{scenario},{region},{series},{','.join(map(str, [old] * unchanged + [new] * (5 - unchanged)))}"
        for series, (old, new) in _SERIES.items()
        for region in ("World", "Europe")
        for scenario, unchanged in {"Current Policies": 5, NET_ZERO: 1, DELAYED: 3 if region == "World" else 1}.items()
    ]
)
TABLES = {
    "scenarios": SCENARIOS,
    "positions": """
        portfolio,position_id,issuer_id,asset_class,exposure,maturity,coupon
        Loans,1,CEMENT,loan,1000000,2033-12-31,0.04
        Loans,2,OIL,loan,2000000,2028-06-30,0.04
        Loans,3,BANK,loan,3000000,2028-06-30,0.04
        Fund,1,OIL,equity,500000,,""",
    "issuers": """
        issuer_id,nace,country,kind
        CEMENT,C23.51,DE,
        OIL,B06.10,US,
        BANK,K64.19,DE,financial""",
    "credit_ratings": """
        issuer_id,pd
        CEMENT,0.01
        OIL,0.004
        BANK,0.002""",
    "financials": """
        issuer_id,period_end,total_assets,short_term_debt,long_term_debt
        CEMENT,2024-12-31,100000000,20000000,60000000
        OIL,2024-12-31,400000000,50000000,100000000
        BANK,2024-12-31,900000000,400000000,400000000""",
    "emissions": """
        issuer_id,year,scope1,scope2
        CEMENT,2024,45000,5000
        OIL,2024,80000,0
        BANK,2024,10,10""",
}


def run_book(folder, *, settings=None, top=None, checks=False, **tables):
    """Runs `stress` alone on World's prices, with some tables replaced, or left out where given as None."""
    kept = {name: table for name, table in (TABLES | tables).items() if table is not None}
    study = tape_study(folder, {"stress": {"region": "World"} | (settings or {})}, top=top, **kept)
    return remembering(study, lambda step: True, checks=checks)


def run_floods(folder, **options):
    """The same with nothing for `repricing` to do."""
    other = "Model,Scenario,Region,Variable,Unit,2030\nToy,Other,World,Population,million,9000"
    return run_book(folder, scenarios=other, emissions=None, **options)


def edited(table, old, new):
    assert old in TABLES[table]
    return {table: TABLES[table].replace(old, new)}


def one_row(run, table, **key):
    [row] = run.rows(f"FROM {table} WHERE {' AND '.join(f'{name} = ${name}' for name in key)}", key)
    return row


def added_ecl(row):
    return row["ecl"] - row["base_ecl"]
