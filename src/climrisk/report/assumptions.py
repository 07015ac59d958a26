"""The section on assumptions: what the models had to assume, and every setting that they ran with."""

from collections.abc import Mapping
from importlib import import_module

from climrisk.report.blocks import Block, Column, Details, Heading, Section, Table
from climrisk.report.quality import notes_table
from climrisk.store.run import Run

_LONGEST_VALUE = 400
_COLUMNS = (Column("setting", "Setting"), Column("value", "Value"), Column("about", "Meaning"))


def assumptions_section(run: Run, titles: Mapping[str, str]) -> Section:
    settings: list[Block] = [
        Details(titles.get(model, model), [_settings(model, run.study["models"][model])])
        for model in run.info.models
        if run.study.get("models", {}).get(model)
    ]
    return Section(
        "Assumptions",
        "The figures are only as good as these. Scenarios are not forecasts, and carry no probabilities.",
        [notes_table(run, titles, "", ("assumption",)), *([Heading("Settings"), *settings] if settings else [])],
    )


def _settings(model: str, values: Mapping[str, object]) -> Table:
    meanings = _meanings(model)
    rows = [
        {"setting": name, "value": _shorten(_write(value)), "about": meanings.get(name)}
        for name, value in values.items()
    ]
    return Table(
        "", _COLUMNS, rows, note=f"Under `models.{model}` in the study, defaults included.", max_rows=len(rows)
    )


def _meanings(model: str) -> dict[str, str]:
    try:
        fields = import_module(f"climrisk.study.models.{model}").SETTINGS.model_fields
    except ModuleNotFoundError:
        return {}
    return {name: " ".join(field.description.split()) for name, field in fields.items() if field.description}


def _write(value: object, *, nested: bool = False) -> str:
    if isinstance(value, Mapping):
        text = ", ".join(f"{key}: {_write(inner, nested=True)}" for key, inner in value.items())
        return f"{{{text}}}" if nested else text or "none"
    if isinstance(value, list | tuple):
        text = ", ".join(_write(inner, nested=True) for inner in value)
        return f"[{text}]" if nested else text or "none"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "not set" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _shorten(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…"
