import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from climrisk.report.formats import COUNT, MONEY, NUMBER, PERCENT, YEAR, money, number, write, write_error


def read(text):
    """What a reader takes the text to mean."""
    text = (
        text.replace(",", "")
        .replace("−", "-")
        .replace("×10", "e")
        .translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
    )
    for suffix, size in {"%": 0.01, "k": 1e3, "m": 1e6, "bn": 1e9, "tn": 1e12}.items():
        if text.endswith(suffix):
            return float(text.removesuffix(suffix)) * size
    return float(text)


@pytest.mark.parametrize(
    ("value", "style", "se", "expected"),
    [
        (52_912_345, MONEY, None, "52.9m"),
        (52_912_345, MONEY, 20_000, "52.91m"),
        (52_912_345, MONEY, 300_000, "52.9m"),
        (52_912_345, MONEY, 2_000_000, "53m"),
        (52_912_345, MONEY, 0, "52.9m"),
        (999_999, MONEY, None, "1.00m"),
        (-1234.5, MONEY, None, "−1.23k"),
        (1234.5, MONEY.signed, None, "+1.23k"),
        (0, MONEY.signed, None, "0"),
        (-3, NUMBER, 40, "0"),
        (0.0263922, PERCENT, None, "2.64%"),
        (0.35914, PERCENT, 0.002, "35.9%"),
        (8.69657e-6, PERCENT, None, "8.7×10⁻⁶"),
        (1e-21, PERCENT, None, "1×10⁻²¹"),
        (0.99, PERCENT, None, "99%"),
        (0.99996, PERCENT, None, "99.996%"),
        (0.996, PERCENT.with_digits(2), None, "99.6%"),
        (1 - 1e-16, PERCENT, None, "100%"),
        (5000, COUNT, None, "5,000"),
        (2050.0, YEAR, None, "2050"),
        (math.inf, NUMBER, None, "∞"),
        (None, MONEY, None, "–"),
        (math.nan, PERCENT, None, "–"),
    ],
)
def test_written_values(value, style, se, expected):
    assert write(value, style, se=se) == expected


def test_units_and_errors():
    assert money(-52_912_345, "USD") == "−USD 52.9m"
    assert number(None, "bp") == "–"
    assert write_error(230_000, MONEY, of=52e6) == "± 0.2m"
    assert write_error(230, MONEY, of=52e6) == "± 200"
    assert write_error(0.0021, PERCENT) == "± 0.2%"
    assert write_error(None, MONEY) == ""


sizes = st.builds(lambda mantissa, power: mantissa * 10.0**power, st.floats(1, 10), st.integers(-30, 16))
styles = st.sampled_from([MONEY, PERCENT, NUMBER])


@settings(max_examples=400)
@given(sizes, st.sampled_from([1, -1]), styles)
def test_the_text_means_the_value(size, sign, style):
    assert read(write(sign * size, style)) == pytest.approx(sign * size, rel=0.05 if size < 1e-5 else 0.005, abs=0)


@settings(max_examples=400)
@given(sizes, st.floats(1e-3, 3), styles)
def test_rounding_moves_a_figure_by_less_than_its_error(size, relative_error, style):
    se = size * relative_error
    assert abs(read(write(size, style, se=se)) - size) <= max(se, 0.05 * size if size < 1e-5 else 0)
