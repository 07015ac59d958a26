"""How numbers are written, the same in prose, tables, charts and the terminal.

A figure has three significant digits. One with a standard error has up to four, but none finer than the error's first
digit. A missing figure is a dash, and never zero.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

MISSING = "–"
_MINUS = "−"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MULTIPLES = ((12, "tn"), (9, "bn"), (6, "m"), (3, "k"))
_NOT_ZERO = frozenset("123456789∞")
SMALLEST_PLAIN = 1e-5


@dataclass(frozen=True)
class Format:
    """How to write a column's or an axis's values. Use the constants below, or `quantity`."""

    kind: Literal["text", "money", "percent", "number", "count", "year"]
    unit: str = ""
    digits: int = 3
    sign: bool = False

    @property
    def signed(self) -> "Format":
        """The same with a plus sign before positive values, for changes."""
        return replace(self, sign=True)

    def with_digits(self, digits: int) -> "Format":
        return replace(self, digits=digits)

    def unit_name(self, currency: str) -> str:
        """Builds the unit as it stands once in a column's header or an axis's label."""
        return currency if self.kind == "money" else self.unit


TEXT = Format("text")
MONEY = Format("money")
"""An amount in the study's currency: 52.9m."""
PERCENT = Format("percent")
"""A fraction or a probability: 0.0264 is 2.64%, and a tiny one is 8.7×10⁻⁶."""
NUMBER = Format("number")
BP = Format("number", unit="bp")
"""A value that is already in basis points."""
COUNT = Format("count")
YEAR = Format("year")


def quantity(unit: str) -> Format:
    """Builds a number with a unit of its own, such as `quantity("tCO2e")`."""
    return Format("number", unit=unit)


def format_of_unit(unit: str) -> Format:
    """Gives the format for a `unit` of results.headlines."""
    return {"money": MONEY, "fraction": PERCENT}.get(unit) or quantity(unit)


def money(value: float | None, currency: str, *, se: float | None = None) -> str:
    """Formats an amount for prose: `USD 52.9m`."""
    return write_with_unit(value, MONEY, currency, se=se)


def percent(value: float | None, *, se: float | None = None) -> str:
    """Formats a fraction or a probability for prose."""
    return write(value, PERCENT, se=se)


def number(value: float | None, unit: str = "", *, se: float | None = None) -> str:
    """Formats a number for prose: `12.3 bp`, `4.56m tCO2e`."""
    return write_with_unit(value, quantity(unit), "", se=se)


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def write(value: object, style: Format, *, se: float | None = None) -> str:
    """Formats the value without its unit, but for a percent sign. `se` only decides the rounding."""
    if is_missing(value):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if style.kind == "text" or isinstance(value, str):
        return str(value)
    figure = float(value)  # type: ignore[arg-type]
    size = _write_size(abs(figure), style, se if se and math.isfinite(se) else None)
    if _NOT_ZERO.isdisjoint(size):
        return size
    return (_MINUS if figure < 0 else "+" if style.sign else "") + size


def write_with_unit(value: float | None, style: Format, currency: str, *, se: float | None = None) -> str:
    text = write(value, style, se=se)
    if text == MISSING:
        return text
    if style.kind == "money":
        size = text.lstrip(f"+{_MINUS}")
        return f"{text.removesuffix(size)}{currency} {size}"
    return f"{text} {style.unit}".rstrip()


def write_error(se: float | None, style: Format, *, of: float | None = None) -> str:
    """Formats a standard error to one digit, as `± 0.3m`, in the multiple of the figure that it is `of`."""
    if not se or not math.isfinite(se):
        return ""
    if style.kind == "percent":
        return f"± {_write_size(se, PERCENT.with_digits(1), None)}"
    power, suffix = _multiple(abs(of or se), style)
    if se < 10.0 ** (power - 3):
        power, suffix = _multiple(se, style)
    return f"± {_plain(se / 10**power, _last_place(se / 10**power, 1, None))}{suffix}"


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}" if power else "1"


@lru_cache(maxsize=2**16)
def _write_size(size: float, style: Format, se: float | None) -> str:
    if math.isinf(size):
        return "∞"
    if style.kind in ("count", "year"):
        return f"{size:,.0f}" if style.kind == "count" else f"{size:.0f}"
    if 0 < size < SMALLEST_PLAIN and (se is None or se < size):
        return _scientific(size, min(style.digits, 2), se)
    if style.kind == "percent":
        return _percent(size, style.digits, se)
    rounded = round(size, -_last_place(size, style.digits, se))
    power, suffix = _multiple(rounded, style)
    if rounded >= 1e15:
        return _scientific(size, style.digits, se)
    if rounded == 0:
        return "0"
    return _significant(size / 10**power, style.digits, se and se / 10**power) + suffix


def _percent(size: float, digits: int, se: float | None) -> str:
    # A share that is short of the whole must not be rounded up to it.
    while se is None and size < 1 - 1e-9 and round(size, digits) == 1:
        digits += 1
    return _significant(100 * size, digits, se and 100 * se) + "%"


def _multiple(size: float, style: Format) -> tuple[int, str]:
    for power, suffix in _MULTIPLES if size >= (1e3 if style.kind == "money" else 1e6) else ():
        if size >= 10**power:
            return power, suffix
    return 0, ""


def _last_place(size: float, digits: int, se: float | None) -> int:
    """The power of ten of the last digit to show."""
    if size == 0:
        return 0
    digits += se is not None
    place = int(f"{size:.{digits - 1}e}".partition("e")[2]) - digits + 1
    return place if se is None else max(place, int(f"{se:.0e}".partition("e")[2]))


def _significant(size: float, digits: int, se: float | None) -> str:
    place = _last_place(size, digits, se)
    text = _plain(size, place)
    is_exact = se is None and math.isclose(size, round(size, -place), rel_tol=1e-12)
    return text.rstrip("0").rstrip(".") if is_exact and "." in text else text


def _plain(size: float, place: int) -> str:
    return f"{round(size, -place):,.{max(-place, 0)}f}"


def _scientific(size: float, digits: int, se: float | None) -> str:
    coarse = se is not None and se >= size / 10
    mantissa, _, exponent = f"{size:.{0 if coarse else digits - 1}e}".partition("e")
    return f"{mantissa.removesuffix('.0')}×{power_of_ten(int(exponent))}"
