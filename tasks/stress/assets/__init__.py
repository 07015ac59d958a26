"""Each issuer's assets and debt, through which `repricing` and `site_damage` move its PD and share price."""

from climrisk.engine.step import Step
from climrisk.study.tables import FRACTION, NOT_NEGATIVE, Column, Table

ASSETS = Table(
    "results.stress_assets",
    "The balance sheet on which each issuer's loss of assets falls, in `carbon_cost`, `repricing` and `site_damage`",
    (
        Column("issuer_id", "text", "The issuer", key=True),
        Column("assets_source", "text", "market: implied by its shares. book: `total_assets`. assumed: none"),
        Column("assets", "number", "A, in the study's currency", must=NOT_NEGATIVE),
        Column("default_point", "number", "D, of the latest statement, in the study's currency", must=NOT_NEGATIVE),
        Column("rate", "number", "The one-year yield of the statements' currency; 0 where there is none"),
        Column("pd", "number", "Today's one-year PD; none if the issuer is unrated or in default"),
        Column("anchored_vol", "number", "The volatility at which Merton's model gives that PD; none without debt"),
        Column("share_vol", "number", "The volatility that values its shares: the market's, else the anchored one"),
        Column(
            "left_out",
            "text",
            "Why it has no A: financial_or_sovereign, no_assets, blank_debt, faulty_statement or no_fx_rate",
        ),
        Column("leverage", "number", "D over A; the setting for a company without statements", must=NOT_NEGATIVE),
    ),
)
SHOCK_COLUMNS = (
    Column("assets", "number", "A, in the study's currency"),
    Column("shock", "number", "The fraction of A that is lost", must=FRACTION),
    Column("pd", "number", "Today's one-year PD"),
    Column("new_pd", "number", "The one-year PD after the shock", must=FRACTION),
    Column(
        "share_return", "number", "The change in the value of its shares: -0.1 is a loss of a tenth", within=(-1, 0)
    ),
)
VALUATION = Step(
    name="stress.assets",
    stage="calibrate",
    about="Finds each issuer's assets and default point, and the volatility that gives its PD",
    run="climrisk.tasks.stress.assets.valuation:run",
    reads={
        "inputs.profiles": "issuer",
        "inputs.borrowers": "issuer",
        "inputs.financials": "issuer",
        "inputs.financial_faults": "selection",
        "inputs.emission_factors": "selection",
        "inputs.fx_rates": "all",
        "inputs.latest_rates": "all",
        "results.asset_values": "issuer",
        "results.stress_schedules": "issuer",
    },
    writes=(ASSETS,),
    settings=("models.structural_pd.long_term_weight", "models.stress.leverage"),
)
