"""A made-up study of three issuers whose carbon metrics can be worked out on paper."""

from support.studies import write_study

TABLES = {
    "positions": """
        portfolio,position_id,issuer_id,asset_class,exposure,currency
        Fund,1,A,equity,2000000,EUR
        Fund,2,B,bond,5000000,USD
        Fund,3,C,loan,1000000,EUR
    """,
    "issuers": """
        issuer_id,name,sector,currency
        A,Alpha,Energy,EUR
        B,Beta,Utilities,USD
        C,Gamma,Energy,EUR
    """,
    "financials": """
        issuer_id,period_end,short_term_debt,long_term_debt,shares,revenue,enterprise_value,published_on
        A,2023-12-31,10000000,40000000,1000000,200000000,,2024-03-01
        B,2023-12-31,,,,500000000,1000000000,2024-03-01
        C,2023-12-31,,5000000,1000000,50000000,,2024-03-01
    """,
    "prices": """
        issuer_id,date,close
        A,2024-12-27,49
        A,2024-12-30,50
        C,2024-12-30,20
    """,
    "emissions": """
        issuer_id,year,scope1,scope2,scope3
        A,2022,90000,9000,
        A,2023,80000,20000,300000
        B,2023,400000,,
        C,2023,5000,0,
    """,
    "fx": """
        Date,USD,GBP
        2024-12-30,1.25,0.8
        2024-09-30,1.0,0.9
    """,
}


def small_study(folder, models=None, top_level=None, **tables):
    """Writes the study with some tables replaced, or left out where given as None."""
    kept = {name: table for name, table in (TABLES | tables).items() if table is not None}
    return write_study(folder, kept, models or {"carbon_metrics": {}}, **(top_level or {}))


def edit(file, old, new):
    """Replaces text in a file, stored ones included."""
    content = file.read_bytes()
    assert old.encode() in content
    file.chmod(0o644)
    file.write_bytes(content.replace(old.encode(), new.encode()))
