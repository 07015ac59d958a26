"""The chapter on the loans that buildings secure: by energy label, by loan-to-value, and what they emit."""

from collections.abc import Sequence
from itertools import pairwise

from climrisk.report.blocks import Axis, BarChart, Bars, Block, Column, Paragraph, Row, Section, Table, column, split
from climrisk.report.formats import COUNT, MONEY, PERCENT, money, number, percent, quantity
from climrisk.store.run import Run
from climrisk.study.model_inputs.property import EPC_LABELS, PROPERTY_TYPES

_NO_LABEL = "No label"
_LTV_PERCENT = (50, 60, 70, 80, 90, 100)
_BANDS = ("Up to 50%", *(f"{low} to {high}%" for low, high in pairwise(_LTV_PERCENT)), "Over 100%")
_SUMMARY = (
    "The loans that buildings secure, at their balances. A loan with several buildings is split by their values, and"
    " its loan-to-value is over them all."
)
_BAND = " + ".join(f"(round(100 * h.exposure * loan_share / value, 9) > {edge})::INTEGER" for edge in _LTV_PERCENT)
_NO_TONNES = "(SELECT '' AS portfolio, '' AS position_id, '' AS property_id, 0.0 AS financed_emissions WHERE false)"
_PARTS = f"""
    SELECT
        coalesce(epc, '{_NO_LABEL}') AS label, property_type,
        {_BAND} AS band,
        fsum(h.exposure * loan_share) AS balance, fsum(value) AS value, fsum(loan_share) AS loans,
        fsum(financed_emissions) AS tonnes,
        fsum(h.exposure * loan_share) FILTER (financed_emissions IS NOT NULL) AS emitting
    FROM inputs.pledged_properties JOIN inputs.holdings AS h USING (portfolio, position_id)
    LEFT JOIN {{tonnes}} USING (portfolio, position_id, property_id)
    WHERE h.exposure > 0 GROUP BY ALL ORDER BY ALL"""


def property_section(run: Run) -> Section | None:
    """Builds the chapter, or returns None where no loan has a property."""
    if not run.has("inputs.pledged_properties"):
        return None
    tonnes = "results.carbon_buildings" if run.has("results.carbon_buildings") else _NO_TONNES
    if not (parts := run.rows(_PARTS.format(tonnes=tonnes))):
        return None
    whole = sum(column(parts, "balance"))
    by_label, by_band = split(parts, "label"), split(parts, "band")
    labels = {label: by_label.get(label, []) for label in (*EPC_LABELS, _NO_LABEL)}
    bands = {name: by_band.get(index, []) for index, name in enumerate(_BANDS)}
    total = _sums("All", parts, whole)
    blocks: list[Block] = [
        Paragraph(_finding(total, labels, bands, run.info.currency)),
        _chart("Balance by energy label", labels),
        _chart("Balance by loan-to-value", bands),
        _table("By energy label", "Label", labels, total),
        _table("By loan-to-value", "Loan-to-value", bands, total),
    ]
    return Section("Property", _SUMMARY, blocks)


def _sums(name: str, parts: Sequence[Row], whole: float) -> Row:
    balance, value, loans, tonnes, emitting = (
        sum(filter(None, column(parts, key))) for key in ("balance", "value", "loans", "tonnes", "emitting")
    )
    return {
        "name": name,
        "loans": round(loans),
        "balance": balance,
        "share": balance / whole,
        "ltv": balance / value if value else None,
        "tonnes": tonnes if emitting else None,
        "covered": emitting / balance if emitting else None,
    }


def _finding(total: Row, labels: dict[str, list[Row]], bands: dict[str, list[Row]], currency: str) -> str:
    def share(*groups: list[Row]) -> str:
        return percent(sum(part["balance"] for group in groups for part in group) / total["balance"])

    text = (
        f"Buildings secure {money(total['balance'], currency)}, which is {percent(total['ltv'])} of their value. Of"
        f" that, {share(labels['F'], labels['G'])} has the label F or G, {share(labels[_NO_LABEL])} has no label, and"
        f" {share(*(bands[name] for name in _BANDS[-3:]))} has a loan-to-value over 80%."
    )
    if total["tonnes"] is None:
        return text
    return f"{text} The loans finance {number(total['tonnes'], 'tCO2e')} a year of the buildings' emissions."


def _chart(title: str, groups: dict[str, list[Row]]) -> BarChart:
    series = [
        Bars(kind.capitalize(), amounts)
        for kind in PROPERTY_TYPES
        if any(
            amounts := [sum(one["balance"] for one in own if one["property_type"] == kind) for own in groups.values()]
        )
    ]
    return BarChart(
        title, categories=list(groups), axis=Axis("Balance", MONEY), series=series, stacked=True, horizontal=True
    )


def _table(title: str, heading: str, groups: dict[str, list[Row]], total: Row) -> Table:
    columns = [
        Column("name", heading),
        Column("loans", "Loans", COUNT),
        Column("balance", "Balance", MONEY),
        Column("share", "Share", PERCENT),
        Column("ltv", "Balance over value", PERCENT),
    ]
    note = ""
    if total["tonnes"] is not None:
        columns += [
            Column("tonnes", "Financed emissions", quantity("tCO2e")),
            Column("covered", "Balance covered", PERCENT),
        ]
        note = "Emissions are those of the buildings of households and real estate companies, where they are known."
    rows = [_sums(name, own, total["balance"]) for name, own in groups.items() if own]
    return Table(title, columns, rows, total=total, note=note, source="inputs.pledged_properties")
