"""The step that warns where a column that is not read changes what the others mean."""

import json
from typing import Any

from climrisk.classifications.currencies import currency_code
from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.readers.messages import quoted
from climrisk.sql import load_sql
from climrisk.store.arrow import schema_of
from climrisk.store.runfile import expose
from climrisk.tasks.inputs.tables import BESIDE_CLUES, PREPARED_TABLES, UNREAD

_SHOWN = 4
# By what a column holds: what follows from not reading it, and the line of the study file that mends that.
_WORDING = {
    "currency": (
        "holds currencies such as {texts} and is not read, so the amounts of {rows} count as {currency_taken}",
        "Set `columns: {{currency: {header}}}` for this source",
    ),
    "currency_in_header": (
        "names the currency {texts}, and its amounts count as {currency_taken}",
        "Set `constants: {{currency: {code}}}` for this source",
    ),
    "currency_sign": (
        "has the signs {texts}, which set no currency, so the amounts of {rows} count as {currency_taken}",
        "Give the file a column `currency`, or set `constants: {{currency: {code}}}` for this source",
    ),
    "multiple": (
        "holds units such as {texts} and is not read, so the amounts of {rows} are off by that factor",
        "Give a source for each unit, with `where: {{{header}: {written}}}` and a `scale` of {meaning} for each amount",
    ),
    "emission_unit": (
        "holds units such as {texts} and is not read, so the emissions of {rows} are not converted to tonnes",
        "Set `columns: {{unit: {header}}}` for this source, with no `scale`",
    ),
    "factor_unit": (
        "holds units such as {texts} and is not read, so the factors count as tonnes per million",
        "Set `columns: {{unit: {header}}}` for this source",
    ),
    "reporting_date": (
        "holds several reporting dates, {texts}, and is not read, so a position counts once for each",
        "Set `columns: {{reporting_date: {header}}}` for this source, or keep one date with `where`",
    ),
    "stage": (
        "looks like the stages of IFRS 9 and is not read, so stages 2 and 3 count as stage 1 in {rows}",
        "Set `columns: {{stage: {header}}}` for this source",
    ),
    "publication": (
        "looks like the day of publication and is not read, so figures published after `as_of` are used, in {rows}",
        "Set `columns: {{published_on: {header}}}` for this source",
    ),
    "restatement": (
        "looks like a day of restatement, and lies after `as_of` in {rows} in use, so figures may have "
        "been restated since",
        "Use the figures as first reported, or leave such rows out with `columns: {{published_on: {header}}}`",
    ),
    "rating_date": (
        "holds dates and is not read, so ratings after `as_of`, or over three years old, count as current in {rows}",
        "Set `columns: {{date: {header}}}` for this source",
    ),
    "period_start": (
        "looks like the start of each period and is not read, so the period of {rows} counts as {months}",
        "Set `columns: {{period_start: {header}}}` for this source",
    ),
    "period_months": (
        "holds lengths of periods such as {texts} and is not read, so the period of {rows} counts as {months}",
        "Set `columns: {{period_months: {header}}}` for this source",
    ),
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
    names = [name for name, table in UNREAD.items() if table.name in ctx.step.reads and len(ctx.arrow(table.name))]
    for name in names:
        ctx.connection.execute(
            f"CREATE VIEW {name}_clues AS {load_sql('inputs/translated').format(table=UNREAD[name].name)}"
        )
        used = f"{_USED.get(name, _EVERY_ISSUER)} UNION ALL BY NAME {_NOTHING_STATED}"
        ctx.connection.execute(
            f"CREATE OR REPLACE VIEW used AS {used}; CREATE OR REPLACE VIEW clues AS FROM {name}_clues"
        )
        for row in ctx.query_arrow(
            load_sql("unread/doubts"), name=name, as_of=ctx.as_of, currency=ctx.currency
        ).to_pylist():
            _warn_of_column(ctx, name, row)
    if names:
        _warn_of_two_companies(ctx, names)


def _in_yaml(text: str) -> str:
    return json.dumps(text[:200], ensure_ascii=False)


def _warn_of_column(ctx: StepContext, name: str, row: dict[str, Any]) -> None:
    example, header = row["example"], _in_yaml(row["header"])
    meaning = example["meaning"] or ""
    fields = example | {
        "header": header,
        "written": _in_yaml(example["written"]),
        "texts": some_of((quoted(text) for text in row["texts"]), _SHOWN),
        "rows": counted(row["row_count"], "row"),
        "code": meaning[:3],
        "months": counted(example["months_taken"] or 0, "month"),
    }
    finding, fix = (part.format(**fields) for part in _WORDING[row["holds"]])
    if row["holds"] == "currency" and any(currency_code(text) is None for text in row["texts"]):
        fix += ", and translate its cells into codes with `replace`"
    note = (
        f"Column {header} of {some_of(row['files'], 2)} {finding} (line {example['source_line']}). "
        f"{fix}. If the column changes nothing, set `ignore: [{header}]`."
    )
    exposure = None
    if row["portfolios"]:
        query = (
            "SELECT fsum(abs(exposure_at_default)) AS gross FROM inputs.holdings WHERE list_contains($held, portfolio)"
        )
        exposure = ctx.query_arrow(query, held=row["portfolios"])["gross"][0].as_py()
    ctx.note(f"column {header} of {name}", note, "warning", issuers=row["issuers"] or (), exposure=exposure)


def _warn_of_two_companies(ctx: StepContext, names: list[str]) -> None:
    """Each identifier is judged as the files give it, since `identifiers` may well lead unlike names to one parent."""
    clues = " UNION ALL ".join(f"FROM {name}_clues" for name in names)
    ctx.connection.execute(load_sql("unread/name_macros"))
    ctx.connection.execute(f"CREATE VIEW all_clues AS {clues}")
    ctx.bind_query_file("unread/signs")
    if not (found := ctx.query_arrow(load_sql("unread/two_companies"), as_of=ctx.as_of)):
        return
    examples = [
        f"{row['identifier']} is "
        + " and ".join(f"{quoted(one['written'])} ({one['file']}, line {one['line']})" for one in row["places"])
        for row in found.slice(0, _SHOWN).to_pylist()
    ]
    first = min(found["places"][0].as_py(), key=lambda place: place["header"] == "name")
    note = (
        f"One identifier has two names, or shares' ISINs of two countries, in {counted(len(found), 'case')}, so two "
        f"companies may have been taken for one: {'; '.join(examples)}{'; ...' * (len(found) > _SHOWN)}. "
        "Key the files on a unique identifier, as with `columns: {issuer_id: ISIN}`, or leave the stranger out with "
        f"`where`. If they are one company, set `ignore: [{_in_yaml(first['header'])}]` for {first['file']}."
    )
    ctx.note("one identifier, two companies", note, "warning", issuers=found["issuer_id"].to_pylist())
