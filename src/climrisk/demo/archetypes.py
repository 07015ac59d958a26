"""The made-up sectors, countries and credit grades from which issuers are drawn. The magnitudes are merely typical."""

from typing import NamedTuple


class Sector(NamedTuple):
    name: str
    code: str
    trade: str
    """The last word of its issuers' names."""
    weight: int
    """Issuers in sixty."""
    revenue_to_equity: float
    ebitda_margin: float
    leverage: float
    """Multiplies the grade's ratio of debt to equity value."""
    beta: float
    scope1: float
    """Tonnes per million euros of revenue, like the next two."""
    scope2: float
    scope3: float


SECTORS = (
    Sector("Energy", "ENE", "Petroleum", 7, 1.3, 0.20, 1.0, 1.10, 430, 35, 4200),
    Sector("Utilities", "UTI", "Power", 7, 0.9, 0.26, 1.7, 0.65, 1700, 70, 1500),
    Sector("Materials", "MAT", "Materials", 7, 1.0, 0.17, 0.9, 1.10, 800, 190, 1400),
    Sector("Industrials", "IND", "Engineering", 7, 0.8, 0.14, 0.8, 1.10, 110, 20, 900),
    Sector("Financials", "FIN", "Bank", 6, 0.6, 0.30, 3.5, 1.20, 1, 3, 300),
    Sector("Consumer Discretionary", "DIS", "Brands", 5, 1.0, 0.13, 0.9, 1.20, 15, 25, 700),
    Sector("Consumer Staples", "STA", "Foods", 5, 0.9, 0.14, 0.7, 0.60, 35, 25, 650),
    Sector("Health Care", "HEA", "Pharma", 5, 0.4, 0.26, 0.6, 0.70, 10, 11, 150),
    Sector("Information Technology", "TEC", "Systems", 5, 0.3, 0.26, 0.4, 1.25, 5, 18, 160),
    Sector("Communication Services", "COM", "Telecom", 3, 0.7, 0.33, 1.3, 0.80, 4, 35, 110),
    Sector("Real Estate", "REA", "Properties", 3, 0.2, 0.60, 1.6, 0.90, 14, 60, 220),
)
HEAVY_SECTORS = ("Energy", "Utilities", "Materials")


class Country(NamedTuple):
    code: str
    region: str
    """As the scenario file names it."""
    currency: str
    weight: int
    """Issuers in sixty."""
    holidays: tuple[str, ...]
    """The days, as MM-DD, on which its exchange is shut every year."""


COUNTRIES = (
    Country("US", "United States", "USD", 14, ("01-01", "06-19", "07-04", "11-27", "12-25")),
    Country("DE", "Europe", "EUR", 10, ("01-01", "05-01", "12-24", "12-25", "12-26", "12-31")),
    Country("GB", "Europe", "GBP", 8, ("01-01", "05-05", "08-25", "12-25", "12-26")),
    Country("FR", "Europe", "EUR", 8, ("01-01", "05-01", "12-25", "12-26")),
    Country("JP", "Japan", "JPY", 6, ("01-01", "01-02", "01-03", "02-11", "04-29", "05-05", "11-03", "12-31")),
    Country("IT", "Europe", "EUR", 4, ("01-01", "05-01", "08-15", "12-24", "12-25", "12-26", "12-31")),
    Country("ES", "Europe", "EUR", 4, ("01-01", "05-01", "12-25", "12-26")),
    Country("NL", "Europe", "EUR", 3, ("01-01", "05-01", "12-25", "12-26")),
    Country("CH", "Europe", "CHF", 3, ("01-01", "01-02", "05-01", "08-01", "12-24", "12-25", "12-26", "12-31")),
)


class Currency(NamedTuple):
    code: str
    last_per_euro: float
    first_rate: float
    peak_rate: float
    last_rate: float


CURRENCIES = (
    Currency("EUR", 1.0, -0.006, 0.035, 0.020),
    Currency("USD", 1.15, 0.001, 0.052, 0.036),
    Currency("JPY", 175.0, -0.001, 0.001, 0.008),
    Currency("GBP", 0.86, 0.002, 0.050, 0.037),
    Currency("CHF", 0.94, -0.007, 0.018, 0.001),
)


class Grade(NamedTuple):
    name: str
    weight: int
    """Issuers in sixty."""
    debt_to_equity: float
    specific_vol: float
    """Yearly volatility of the share that no factor explains."""
    spread: float


GRADES = (
    Grade("AAA", 1, 0.08, 0.13, 0.0050),
    Grade("AA", 5, 0.18, 0.15, 0.0065),
    Grade("A", 15, 0.32, 0.18, 0.0090),
    Grade("BBB", 22, 0.55, 0.23, 0.0140),
    Grade("BB", 11, 0.95, 0.34, 0.0270),
    Grade("B", 5, 1.50, 0.48, 0.0430),
    Grade("CCC", 1, 2.40, 0.66, 0.0950),
)
