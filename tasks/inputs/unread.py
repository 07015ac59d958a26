"""The step that stops a run where a column that is not read changes a figure, and warns where it only may."""

import json
from typing import Any

from climrisk.classifications.currencies import currency_code
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.readers.messages import quoted
from climrisk.sql import load_sql
from climrisk.store.arrow import schema_of
from climrisk.store.runfile import expose
from climrisk.tasks.inputs.given_tables import UNREAD
from climrisk.tasks.inputs.links import view_translated
from climrisk.tasks.inputs.tables import BESIDE_CLUES, PREPARED_TABLES

_SHOWN = 4
_MERE_DOUBTS = ("published_on", "restatement", "date")
# What follows from not reading a column, by what it holds. Mostly that is one of our columns, and naming it mends it.
_EFFECTS = {
    **dict.fromkeys(
        ("currency", "currency_in_header", "currency_sign"), "the amounts of {rows} count as {currency_taken}"
    ),
    **dict.fromkeys(("unit", "multiple"), "the figures of {rows} are taken in another unit"),
    **dict.fromkeys(("stage", "defaulted", "days_past_due"), "all loans without a stage count as performing"),
    **dict.fromkeys(("period_start", "period_months"), "the period of {rows} counts as {months}"),
    **dict.fromkeys(("maturity", "term_years"), "every position gets the default life"),
    "undrawn": "no position has an unused limit",
    "lgd": "every position gets the default LGD",
    "kind": "every shift is added to the PD's probit",
    **dict.fromkeys(("region", "country"), "each row holds for all countries"),
    "epc": "no row has an energy label",
    "property_type": "each row holds for all types of property",
    "cumulative_pd": "each PD counts as that year's own",
    "default_grade": "the debt in {rows} counts as performing",
    "label": "the figures of {rows} count as {meaning}",
    "side": "each of {rows} counts as a long position",
    "reporting_date": "a position counts once for each date",
    "published_on": "figures published after `as_of` are used, in {rows}",
    "restatement": "figures that were restated after `as_of` may be in use, in {rows}",
    "date": "ratings after `as_of`, or over three years old, count as current in {rows}",
}
_LOOKS_LIKE = {
    "currency_in_header": "names a currency",
    "currency_sign": "has signs of currencies",
    "multiple": "holds units",
    "default_grade": "has grades of default",
    "label": "says what the figures are",
    "side": "marks short positions",
    "restatement": "looks like a day of restatement",
    "cumulative_pd": "says that the PDs are cumulative",
}
_MENDS = {
    "currency_in_header": "Set `constants: {{currency: {code}}}` for this source",
    "currency_sign": "Give the file a column `currency`, or set `constants: {{currency: {code}}}` for this source",
    "multiple": "Give a source for each unit, as with `where: {{{header}: {written}}}` and `scale: {{{meaning}}}`",
    "cumulative_pd": "Name the column of PDs as such, with `columns: {{cumulative_pd: HEADER}}` for this source",
    "default_grade": "Add the file to `credit_ratings` with `columns: {{grade: {header}}}`, or give a `stage`",
    "label": "Convert those rows, or keep only the others with `where`",
    "side": "Write their exposures below zero, or give a source for each side, with `where: {{{header}: {written}}}` "
    "and `scale: {{exposure: -1}}` in this one",
    "restatement": "Use the figures as first reported, or drop such rows with `columns: {{published_on: {header}}}`",
}
# By input, the rows that count: whose they are, of which day, and the currency and length that they are taken to have.
_USED = {
    "financials": """
        SELECT issuer_id, period_end AS used_on, coalesce(converted_from, currency) AS stated_currency,
            CASE WHEN coalesce(revenue, ebitda) IS NOT NULL THEN 12 END AS months_taken
        FROM inputs.financials""",
    "emissions": """
        SELECT e.issuer_id, e.period_end AS used_on,
            CASE WHEN e.period_end > l.period_start THEN 12 // periods_a_year END AS months_taken
        FROM inputs.emissions AS e LEFT JOIN inputs.latest_emissions AS l USING (issuer_id)""",
    "credit_ratings": "SELECT DISTINCT issuer_id, date AS used_on FROM inputs.credit_ratings",
    "esg_ratings": "SELECT DISTINCT issuer_id, date AS used_on FROM inputs.esg_ratings",
    # The currency in `issuers` is that of statements and prices that give none.
    "issuers": """
        SELECT issuer_id FROM inputs.financials WHERE currency IS NULL
        UNION SELECT priced_id FROM inputs.listings""",
}
_NOTHING_STATED = (
    "SELECT NULL::DATE AS used_on, NULL::VARCHAR AS stated_currency, NULL::INTEGER AS months_taken WHERE false"
)
_EVERY_ISSUER = "SELECT issuer_id FROM inputs.universe UNION SELECT issuer_id FROM inputs.issuers"


def run(ctx: StepContext) -> None:
    for name in BESIDE_CLUES:
        if name not in ctx.step.reads:
            expose(ctx.connection, {name: schema_of(PREPARED_TABLES[name]).empty_table()})
    faults = []
    for name, table in UNREAD.items():
        if table.name in ctx.step.reads and len(ctx.arrow(table.name)):
            view_translated(ctx, table.name, f"{name}_clues")
            used = f"{_USED.get(name, _EVERY_ISSUER)} UNION ALL BY NAME {_NOTHING_STATED}"
            ctx.connection.execute(f"CREATE OR REPLACE VIEW used AS {used}")
            ctx.connection.execute(f"CREATE OR REPLACE VIEW clues AS FROM {name}_clues")
            doubts = ctx.query_arrow(load_sql("unread/doubts"), name=name, as_of=ctx.as_of, currency=ctx.currency)
            for row in doubts.to_pylist():
                if row["holds"] in _MERE_DOUBTS:
                    subject = f"column {in_yaml(row['header'])} of {name}"
                    ctx.note(subject, " ".join(_wording(row)), "warning", issuers=row["issuers"] or ())
                else:
                    faults.append("\n".join(_wording(row)))
    if faults:
        raise InputError("\n\n".join(faults))


def in_yaml(text: str) -> str:
    return json.dumps(text[:200], ensure_ascii=False)


def _wording(row: dict[str, Any]) -> tuple[str, str]:
    """What a column holds and what follows, and then the line of the study file that mends it."""
    example, holds, header = row["example"], row["holds"], in_yaml(row["header"])
    fields = example | {
        "header": header,
        "written": in_yaml(example["written"]),
        "rows": counted(row["row_count"], "row"),
        "code": (example["meaning"] or "")[:3],
        "months": counted(example["months_taken"] or 0, "month"),
    }
    texts = some_of((quoted(text) for text in row["texts"]), _SHOWN)
    line = f", line {example['source_line']}" if example["source_line"] else ""
    finding = (
        f"Column {header} of {some_of(row['files'], 2)} {_LOOKS_LIKE.get(holds, f'looks like `{holds}`')} "
        f"({texts}{line}). That is not read, so {_EFFECTS[holds].format(**fields)}."
    )
    mend = _MENDS.get(holds, "Set `columns: {{{holds}: {header}}}` for this source").format(holds=holds, **fields)
    if holds == "currency" and any(currency_code(text) is None for text in row["texts"]):
        mend += ", and translate its cells into codes with `replace`"
    if holds in ("kind", "defaulted"):
        mend += ", and translate with `replace` any word that is then refused"
    return finding, f"{mend}. If the column changes nothing, set `ignore: [{header}]`."
