"""The tables that every run has: what the steps found, and the run's record of itself."""

from climrisk.study.tables import Column, Table

_MODEL = Column("model", "text", "The model, or `inputs` for the data", key=True)
_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_TABLE = Column("table_name", "text", "The table", key=True)
_STEP_KEY = Column("step", "text", "The step", key=True)
_STEP = Column("step", "text", "The step that recorded the row")

VALIDATION = Table(
    "results.validation",
    "The outcome of every expectation",
    (
        _TABLE,
        Column("expectation", "text", "The expectation's type and column", key=True),
        Column("severity", "text", "critical stops the run or the model; warning does not"),
        Column("success", "boolean", "Whether the table met it"),
        Column("unexpected_count", "integer", "Rows that did not meet it"),
        Column("detail", "text", "What is expected and, on a failure, the first offending rows and the fix"),
        _STEP,
        Column("exposure", "number", "Of a failed warning: the gross exposure to the offending rows' issuers"),
    ),
)
EXCLUSIONS = Table(
    "results.exclusions",
    "Issuers that a model left out, wholly or in part",
    (
        _MODEL,
        Column("issuer_id", "text", "The issuer", key=True),
        Column("rule", "text", "The rule that it broke", key=True),
        Column("detail", "text", "The offending value"),
        _STEP,
    ),
)
NOTES = Table(
    "results.notes",
    "Each repair, fallback, assumption and warning",
    (
        _MODEL,
        Column("subject", "text", "An issuer, a file, a table or a setting", key=True),
        Column("note", "text", "What was done, and why"),
        Column("kind", "text", "warning, repair, fallback or assumption"),
        _STEP,
        Column("exposure", "number", "Of a warning: the gross exposure that it touches, where that is known"),
    ),
)
COVERAGE = Table(
    "results.coverage",
    "How much of each portfolio a model's figures cover",
    (
        _MODEL,
        _PORTFOLIO,
        Column("exposure", "number", "Gross exposure in the asset classes that the model treats; shorts count in full"),
        Column("covered_exposure", "number", "The part of it that the figures include"),
        _STEP,
    ),
)
HEADLINES = Table(
    "results.headlines",
    "The few figures a model and portfolio that lead the report",
    (
        _MODEL,
        _PORTFOLIO,
        Column("measure", "text", "The figure, in plain words", key=True),
        Column("scenario", "text", "The scenario, where the figure has one", key=True),
        Column("unit", "text", "money (the study's currency), fraction, bp, or a physical unit"),
        Column("value", "number", "The figure with climate risk"),
        Column("value_se", "number", "Its standard error, where it is simulated"),
        Column("without_climate", "number", "The same figure without climate risk"),
        Column("change_se", "number", "Standard error of the difference between the two"),
        Column("covered_share", "number", "The share of exposure that the figure covers"),
        _STEP,
        Column("caveat", "text", "What a reader of this figure must know. It is shown wherever the figure is"),
        Column(
            "method_version", "integer", "From 1. It rises with each release that changes how the figure is computed"
        ),
        Column("in_summary", "boolean", "False for a paper's own figure, which only its model's section shows"),
    ),
)
SECONDARY_FIGURES = Table(
    "results.secondary_figures",
    "Portfolio figures that must not lead the report, but whose changes `climrisk diff` explains too",
    HEADLINES.columns,
)
READINGS = Table(
    "meta.readings",
    "How each file was read",
    (
        Column("table_name", "text", "The input table"),
        Column("file", "text", "The file, as the study names it"),
        Column("how", "text", "Encoding, separator, header row, date order and layout"),
        Column("rows_read", "integer", "Rows found"),
        Column("rows_kept", "integer", "Rows that reached the raw table"),
        _STEP,
    ),
)
SELECTIONS = Table(
    "meta.selections",
    "What became of each input's raw rows",
    (
        _TABLE,
        Column("outcome", "text", "kept, or why the rows were dropped", key=True),
        Column("row_count", "integer", "Raw rows with that outcome"),
        _STEP,
    ),
)
CITATIONS = Table(
    "meta.citations",
    "The rows of an input that a step used, where it used only some. An empty range means none",
    (
        Column("table_name", "text", "The input table"),
        Column("first_row_id", "integer", "Start of a range of `row_id`"),
        Column("last_row_id", "integer", "Its end, included"),
        _STEP,
    ),
)
FINDING_TABLES = (
    VALIDATION,
    EXCLUSIONS,
    NOTES,
    COVERAGE,
    HEADLINES,
    SECONDARY_FIGURES,
    READINGS,
    SELECTIONS,
    CITATIONS,
)

RUN = Table(
    "meta.run",
    "The run, in one row",
    (
        Column("format_version", "integer", "The version of the store's format"),
        Column("run_id", "text", "The run's id"),
        Column("status", "text", "complete, or partial where a model failed"),
        Column("name", "text", "The study's name"),
        Column("as_of", "date", "The reporting date"),
        Column("currency", "text", "The currency of all results"),
        Column("models", "text", "The models asked for, as a JSON list"),
        Column("scenarios", "text", "The scenarios run, as a JSON list"),
        Column("seed", "integer", "The seed of every simulation"),
        Column("started_at", "text", "ISO time in UTC"),
        Column("started_by", "text", "The user or schedule that started it"),
        Column("reason", "text", "Why, if it was said"),
        Column("failures", "text", "Why each failed model failed, as a JSON object"),
        Column("climrisk_version", "text", "The release that computed it"),
        Column("code_sha256", "text", "Hash of the code that computed it"),
        Column("prefect_run_id", "text", "The Prefect flow run; none for a direct run"),
        Column("study", "text", "The study with every default and override, as JSON"),
        Column("kind", "text", "plain, or what-if where it overrode a setting, an input, the models or the scenarios"),
        Column("overrides", "text", "By dotted path, the value in the `study` and in the `run`, as a JSON object"),
        Column("study_folder", "text", "The absolute path of the folder from which the study's relative paths start"),
    ),
)
STEPS = Table(
    "meta.steps",
    "The steps, in the order of the plan",
    (
        Column("step", "text", "The step"),
        Column("model", "text", "Its model; none for a step on the inputs"),
        Column("stage", "text", "ingest, validate, calibrate or simulate"),
        Column("status", "text", "done, failed or skipped"),
        Column("seconds", "number", "Wall time"),
        Column("reused", "boolean", "Whether it took an earlier run's result"),
        Column("computed_in_run", "text", "The run that computed its result"),
        Column("fingerprint", "text", "Hash of its code, settings, files and input tables"),
        Column("settings", "text", "The settings that it may use, as a JSON object"),
        Column("error", "text", "Why it failed or was skipped"),
    ),
)
STEP_TABLES = Table(
    "meta.step_tables",
    "Every table that a step read or wrote",
    (
        _STEP_KEY,
        Column("direction", "text", "read or written", key=True),
        _TABLE,
        Column(
            "scope",
            "text",
            "Of a read, whose rows an issuer's result rests on: issuer, group, sector, all or selection",
        ),
        Column("content_hash", "text", "SHA-256 of the rows; of a table that many steps add to, of this step's rows"),
        Column("row_count", "integer", "Number of those rows"),
    ),
)
FINDINGS = Table(
    "meta.findings",
    "Each step's notes, exclusions and the like, as it recorded them, so that it can be reused",
    (_STEP_KEY, Column("findings", "text", "Rows by table, as JSON")),
)
FILES = Table(
    "meta.files",
    "The input files",
    (
        Column("table_name", "text", "The input table"),
        Column("source_index", "integer", "Which of the table's sources named it, from 0"),
        Column("file", "text", "The file, as the study names it"),
        Column("sha256", "text", "Its hash, and its name in the archive"),
        Column("size_bytes", "integer", "Its size"),
    ),
)
VERSIONS = Table(
    "meta.versions",
    "The software and the processor that computed the run",
    (Column("package", "text", "Its name", key=True), Column("version", "text", "Its version")),
)
TABLES = Table(
    "meta.tables",
    "What each table holds",
    (_TABLE, Column("about", "text", "What it holds"), Column("model", "text", "The model that wrote it, if one did")),
)
COLUMNS = Table(
    "meta.columns",
    "What each column holds",
    (
        _TABLE,
        Column("position", "integer", "The column's place, from 1", key=True),
        Column("column_name", "text", "The column"),
        Column("kind", "text", "text, number, integer, date or boolean"),
        Column("is_key", "boolean", "Whether it is part of the table's key"),
        Column("about", "text", "What it holds, with its unit"),
    ),
)
MOVES = Table(
    "meta.moves",
    "Of a plain run with `stress`: the causes of each cost's move since the quarter before. They add up to the move",
    (
        Column("previous_run_id", "text", "The run that it is compared with"),
        Column("scenario", "text", "The scenario"),
        Column("portfolio", "text", "The portfolio; none for the whole book"),
        Column("measure", "text", "Added impairment, or Loss of share value"),
        Column("over_horizon", "boolean", "The whole horizon is compared: the cost in 3 years is nil or unchanged"),
        Column("cause", "text", "As `climrisk diff --explain` names it, or remainder"),
        Column("amount", "number", "Its part of the move"),
        Column("issuer_ids", "text", "The few issuers that add most to that part, as a JSON list"),
        Column("note", "text", "In a row of its own: why the causes were not worked out"),
    ),
)
RECORD_TABLES = (RUN, STEPS, STEP_TABLES, FINDINGS, FILES, VERSIONS, TABLES, COLUMNS, MOVES)
