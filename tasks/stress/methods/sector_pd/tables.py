"""The result tables of `sector_pd`. `stress_mixes`, `stress_sources` and `stress_series` join in that order."""

from climrisk.study.tables import FILLED, NOT_NEGATIVE, Column, Table

METHOD_NAME = "sector_pd"

_SCENARIO = Column("scenario", "text", "The scenario", key=True)
_NACE = Column("nace", "text", "The issuers' NACE code, if they have one", key=True)
_NGFS_SECTOR = Column("ngfs_sector", "text", "The NGFS sector; none where nothing maps to one", key=True)
_RULE = "What decided it: `segments`, the entry of `sectors` or the built-in prefix, or why nothing did"
_EXPOSURES = (
    Column(
        "exposure",
        "number",
        "Gross exposure at default of the bonds and loans that are not in default",
        must=NOT_NEGATIVE,
    ),
    Column("equity_exposure", "number", "Gross value of the shares"),
)

MIXES = Table(
    "results.stress_mixes",
    "Each issuer's NGFS sectors. Its shift is the weighted mean of theirs",
    (
        Column("issuer_id", "text", "The issuer", key=True),
        _NGFS_SECTOR,
        Column("weight", "number", "The sector's weight. An issuer's add up to 1", within=(0, 1.000000001)),
        Column("rule", "text", _RULE),
        Column("class_id", "integer", "Rows of one class take the same series in every scenario", must=FILLED),
        Column("segment", "text", "With `pd_shocks`: the row's segment. A repeated NGFS sector has it in brackets"),
        Column("segment_nace", "text", "The segment's NACE code, where it counts in place of the issuer's"),
        Column("segment_nace_2_1", "text", "The same in Rev. 2.1"),
    ),
)
SOURCES = Table(
    "results.stress_sources",
    "The series that each class of `stress_mixes` takes",
    (
        _SCENARIO,
        Column("class_id", "integer", "The class", key=True, must=FILLED),
        Column("sector", "text", "The series' sector; none where the class has no series"),
        Column("region", "text", "The series' region"),
        Column("gap", "text", "Why it has none"),
        Column("is_from_ngfs", "boolean", "It has a series from the scenario files, not from `pd_shocks`"),
        Column("covers_shares", "boolean", "Its series gives share returns too"),
    ),
)
LABEL_SOURCES = Table(
    "results.stress_label_sources",
    "The series that replaces that of `stress_sources` for a class's loans on a property with this energy label",
    (
        _SCENARIO,
        Column("class_id", "integer", "The class", key=True, must=FILLED),
        Column("epc", "text", "The label", key=True, must=FILLED),
        Column("sector", "text", "The series' sector and label, as in `household, label G`", must=FILLED),
        Column("region", "text", "The series' region"),
    ),
)
SERIES = Table(
    "results.stress_series",
    "The series of shifts that are used, each year with its file and line",
    (
        _SCENARIO,
        Column("sector", "text", "As in `stress_sources`", key=True),
        Column("region", "text", "As in `stress_sources`; none for all regions", key=True),
        Column("pd_from", "number", "The lower edge of the band of one-year PDs that it applies to", key=True),
        Column("year", "integer", "The shift is dated 31 December of this year", key=True),
        Column("kind", "text", "probit, logit or ratio"),
        Column("shift", "number", "Added to the PD's probit or logit, or the PD's multiple", must=FILLED),
        Column("baseline_pd", "number", "NGFS's PD without the scenario, as a fraction", within=(0, 1.000000001)),
        Column("pd_adjustment", "number", "NGFS's change of that PD, as a fraction"),
        Column("share_return", "number", "NGFS's change of share values, as a fraction, if given"),
        Column("source_file", "text", "The file of the adjustment, or of the shift"),
        Column("source_line", "integer", "Its line"),
        Column("baseline_source", "text", "The baseline's file and line, or whose baselines stand in for it"),
        Column("is_baseline_borrowed", "boolean", "The scenario has no baseline for the sector and region"),
    ),
)
MAPPING = Table(
    "results.stress_mapping",
    "The mapping from NACE codes to NGFS sectors that was used, with the exposure that it gives each sector",
    (_NACE, _NGFS_SECTOR, Column("rule", "text", _RULE, key=True), *_EXPOSURES),
)
GAPS = Table(
    "results.stress_gaps",
    "What `sector_pd` cannot shock. It counts as not covered",
    (_SCENARIO, _NACE, Column("gap", "text", "What is missing", key=True, must=FILLED), *_EXPOSURES),
)
