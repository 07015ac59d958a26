"""Default probabilities from share prices and debt, with and without a rising carbon price."""

from climrisk.engine.step import Model, Step, model_settings
from climrisk.tasks.structural_pd import tables

_NAME = "structural_pd"

MODEL = Model(
    name=_NAME,
    scenario_variables=("Price|Carbon",),
    requires=("prices", "financials", "rates"),
    lends_unasked=True,
    steps=(
        Step(
            name="structural_pd.screen",
            stage="validate",
            about="Finds each issuer's closes, share count, statement and rate, or why it cannot be calibrated",
            run="climrisk.tasks.structural_pd.screen:run",
            reads={
                "inputs.profiles": "issuer",
                "inputs.closes": "issuer",
                "inputs.financials": "issuer",
                "inputs.latest_rates": "all",
                "inputs.fx_rates": "all",
                "inputs.price_faults": "selection",
                "inputs.financial_faults": "selection",
                "inputs.holdings": "selection",
            },
            writes=(tables.INPUTS,),
            settings=("as_of",),
        ),
        Step(
            name="structural_pd.scenarios",
            stage="validate",
            about="Finds each issuer's carbon prices and yearly price step, and each scenario's rate of jumps",
            run="climrisk.tasks.structural_pd.scenarios:run",
            reads={
                "inputs.scenarios": "all",
                "inputs.fx_rates": "all",
                **dict.fromkeys(("inputs.scenario_uses", "inputs.profiles", tables.INPUTS.name), "selection"),
            },
            writes=(tables.SCENARIOS, tables.CARBON_PRICES, tables.REGIONS, tables.REGIONAL_PRICES),
            settings=(
                *("as_of", "currency", "scenarios", "retracted_damages"),
                *model_settings(_NAME, "region", "regions", "from_year", "to_year", "inflation", "price_factor"),
                *model_settings(_NAME, "price_steps", "jump_rates", "horizons", "channels", "reference_scenario"),
            ),
        ),
        Step(
            name="structural_pd.emissions",
            stage="validate",
            about="Finds each issuer's latest scope 1 and 2 emissions, and the share of their cost that it passes on",
            run="climrisk.tasks.structural_pd.emissions:run",
            reads={
                "inputs.profiles": "issuer",
                "inputs.latest_emissions": "issuer",
                "inputs.emission_faults": "selection",
                tables.INPUTS.name: "selection",
            },
            writes=(tables.EMISSIONS,),
            settings=("nace_revision", *model_settings(_NAME, "pass_through")),
        ),
        Step(
            name="structural_pd.calibrate",
            stage="calibrate",
            narrows_coverage=True,
            about="Solves for the value and volatility of each issuer's assets",
            run="climrisk.tasks.structural_pd.calibrate:run",
            reads={
                tables.INPUTS.name: "issuer",
                "inputs.closes": "issuer",
                "inputs.financials": "issuer",
                "inputs.financial_faults": "selection",
                "inputs.holdings": "selection",
            },
            writes=(tables.ASSET_VALUES, tables.BOOK_ASSETS),
            settings=model_settings(_NAME, "long_term_weight"),
        ),
        Step(
            name="structural_pd.probabilities",
            stage="calibrate",
            about="Gives the PD by scenario, channel and horizon, with its sensitivities",
            run="climrisk.tasks.structural_pd.probabilities:run",
            reads={
                tables.ASSET_VALUES.name: "sector",
                tables.EMISSIONS.name: "sector",
                tables.SCENARIOS.name: "all",
                tables.REGIONS.name: "issuer",
                tables.REGIONAL_PRICES.name: "all",
            },
            writes=(tables.STRUCTURAL_PD, tables.SENSITIVITIES),
            settings=model_settings(_NAME, "horizons", "channels", "weights"),
        ),
        Step(
            name="structural_pd.margins",
            stage="calibrate",
            about="Gives each issuer's carbon price margin",
            run="climrisk.tasks.structural_pd.margins:run",
            reads={tables.ASSET_VALUES.name: "issuer", tables.EMISSIONS.name: "issuer"},
            writes=(tables.MARGINS,),
            settings=model_settings(_NAME, "pd_margin"),
        ),
        Step(
            name="structural_pd.summarise",
            stage="calibrate",
            about="Sums up PDs and expected losses by portfolio, sector and credit grade",
            run="climrisk.tasks.structural_pd.summarise:run",
            reads={
                tables.STRUCTURAL_PD.name: "all",
                tables.SCENARIOS.name: "selection",
                "inputs.holdings": "all",
                "inputs.profiles": "all",
                "inputs.credit_book": "all",
                "inputs.borrowers": "all",
            },
            writes=(tables.SUMMARY, tables.SCENARIO_MEANS),
            settings=model_settings(_NAME, "lgd"),
        ),
    ),
)
