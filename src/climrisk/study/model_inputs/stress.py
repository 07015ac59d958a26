"""The inputs of the engine of `stress`, and of its method `sector_pd`."""

from climrisk.study.tables import FILLED, FRACTION, Column, InputTable

TABLES = (
    InputTable(
        "inputs.schedules",
        "Your own IFRS 9 term structures. In `stress` they replace a position's PD curve, LGD and amounts at risk",
        (
            Column("portfolio", "text", "The portfolio's name", key=True, must=FILLED),
            Column("position_id", "text", "As in `positions`", key=True, must=FILLED),
            Column("case", "text", "The economic case, such as base or downside", key=True, optional=True),
            Column(
                "year",
                "integer",
                "The first that is not past stands for the 12 months after `as_of`",
                key=True,
                must=FILLED,
            ),
            Column(
                "pd",
                "number",
                "The probability, seen from today, of defaulting in that year",
                is_fraction=True,
                must=FILLED | FRACTION,
            ),
            Column(
                "lgd",
                "number",
                "Loss given default in that year, as a fraction",
                is_fraction=True,
                must=FILLED | FRACTION,
            ),
            Column(
                "ead",
                "number",
                "Exposure at default in that year, in whole units of `currency`",
                must=FILLED,
            ),
            Column(
                "weight",
                "number",
                "The case's weight. A position's add up to 1",
                optional=True,
                is_fraction=True,
                must=FRACTION,
            ),
            Column(
                "cumulative_pd",
                "number",
                "In place of `pd`: the probability of defaulting by the end of that year",
                optional=True,
                stands_for="pd",
                is_fraction=True,
                must=FRACTION,
            ),
            Column("currency", "text", "ISO code of `ead`; by default the position's", optional=True),
        ),
        cause="ratings",
        needs_rows=True,
    ),
    InputTable(
        "inputs.pd_shocks",
        "A supervisor's or your own shifts of PDs, for the method `sector_pd` of `stress`",
        (
            Column("scenario", "text", "The scenario's name", key=True, must=FILLED),
            Column(
                "sector",
                "text",
                "A NACE prefix, a sector's name, an NGFS sector or `household`; `*` is all others",
                key=True,
                must=FILLED,
            ),
            Column("region", "text", "A country or a region; none means all others", key=True, optional=True),
            Column(
                "epc", "text", "For loans on a property with this label; none means all others", key=True, optional=True
            ),
            Column(
                "pd_from",
                "number",
                "The lower edge of a band of one-year PDs; none means 0",
                key=True,
                optional=True,
                is_fraction=True,
                must=FRACTION,
            ),
            Column("year", "integer", "The shift is dated 31 December of this year", key=True, must=FILLED),
            Column(
                "shift",
                "number",
                "Added to the PD's probit or logit; or the PD's multiple, or its relative rise",
                is_fraction=True,
                must=FILLED,
            ),
            Column(
                "kind",
                "text",
                "probit (the default), logit, ratio (1.2 is a rise of 20%) or uplift (0.2 is); one kind a scenario",
                optional=True,
                choices=("probit", "logit", "ratio", "uplift"),
            ),
        ),
        cause="scenarios",
        needs_rows=True,
    ),
)
