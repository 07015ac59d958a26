"""The templates, and the files that are set into them."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from climrisk.report.cost import method_name, sector_name
from climrisk.report.formats import MONEY, write
from climrisk.report.text import long_date, prose

_FOLDER = Path(__file__).with_name("templates")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(prose=prose, long_date=long_date, sector_name=sector_name, method_name=method_name)
    environment.filters.update(amount=partial(write, style=MONEY), change=partial(write, style=MONEY.signed))
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def template(name: str) -> Template:
    return _environment().get_template(name)


def macro(name: str) -> Callable[..., Markup]:
    """Returns a macro of parts.html.j2, which returns markup."""
    found: Callable[..., Markup] = getattr(template("parts.html.j2").module, name)
    return found


def asset(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")
