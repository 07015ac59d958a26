"""The section on data quality: what each model covers, whom it left out, and what was checked and repaired."""

from collections.abc import Mapping
from dataclasses import dataclass

from climrisk.errors import counted
from climrisk.report.blocks import Block, Column, Details, Row, Section, Table, split
from climrisk.report.cost import read_costs
from climrisk.report.doubts import warning_notes
from climrisk.report.formats import COUNT, MONEY, PERCENT, write
from climrisk.report.issuers import issuer_noun, issuers_query
from climrisk.report.text import sentence_case
from climrisk.store.run import Run

_MOST_ROWS = 200
_NOTES_A_MODEL = 20
_EXAMPLES = 4


@dataclass(frozen=True)
class QualityCounts:
    checks: int
    failed_checks: int
    excluded_issuers: int
    warnings: int
    least_covered_share: float | None
    noun: str = "issuer"

    @property
    def sentence(self) -> str:
        passed = f"{self.checks - self.failed_checks:,} of {counted(self.checks, 'data check')} passed"
        if self.excluded_issuers:
            gaps = f"{counted(self.excluded_issuers, f'{self.noun} is', f'{self.noun}s are')} left out of a model"
        elif self.least_covered_share == 0:
            gaps = "a figure leaves out a whole portfolio"
        elif self.least_covered_share is not None and self.least_covered_share < 0.9995:
            gaps = f"a figure covers only {write(self.least_covered_share, PERCENT)} of a portfolio"
        else:
            gaps = f"no {self.noun} is left out of a model"
        warned = f", and {counted(self.warnings, 'warning needs', 'warnings need')} a look" if self.warnings else ""
        return f"{passed}{',' if warned else ' and'} {gaps}{warned}."


def quality_counts(run: Run) -> QualityCounts:
    query = """
        SELECT count(*) AS checks, count(*) FILTER (NOT success) AS failed_checks,
            (SELECT count(DISTINCT issuer_id) FROM results.exclusions) AS excluded_issuers,
            (SELECT count(DISTINCT (model, note)) FROM results.notes WHERE kind = 'warning') AS warnings,
            (SELECT min(covered_exposure / exposure) FROM results.coverage WHERE exposure > 0) AS least_covered_share
        FROM results.validation"""
    [counts] = run.rows(query)
    shares = [counts["least_covered_share"], *(cost.coverage for cost in read_costs(run).values())]
    counts["least_covered_share"] = min((share for share in shares if share is not None), default=None)
    return QualityCounts(**counts, noun=issuer_noun(run))


def caveats(run: Run) -> dict[str, str]:
    """Counts, for each model that has any, the issuers that it left out and the warnings that it gave."""
    excluded = run.rows("SELECT model, count(DISTINCT issuer_id) AS n FROM results.exclusions GROUP BY ALL")
    warned = run.rows("SELECT model, count(DISTINCT note) AS n FROM results.notes WHERE kind = 'warning' GROUP BY ALL")
    remarks = [
        *(row | {"text": f"{counted(row['n'], 'issuer')} left out, wholly or in part"} for row in excluded),
        *(row | {"text": counted(row["n"], "warning")} for row in warned),
    ]
    return {model: "; ".join(row["text"] for row in own) for model, own in split(remarks, "model").items()}


def quality_section(run: Run, titles: Mapping[str, str]) -> Section:
    failed_checks, offending_rows = _failed_checks(run)
    blocks = [
        _coverage(run, titles),
        _warnings(run, titles),
        failed_checks,
        *_exclusions(run, titles),
        offending_rows,
        Details("Repairs and fallbacks", [notes_table(run, titles, "", ("repair", "fallback"))]),
        Details("How the files were read", [_readings(run)]),
        Details("Checks by table", [_checks(run)]),
    ]
    return Section("Data quality", quality_counts(run).sentence, blocks)


def exclusion_rows(run: Run) -> list[Row]:
    """Lists each exclusion, with the issuer's name and exposure, the largest first."""
    if not run.rows("FROM results.exclusions LIMIT 1"):
        return []  # The join would still add up every issuer's exposure.
    return list(
        run.rows(
            "SELECT model, issuer_id, name, rule, detail, exposure FROM results.exclusions"
            f" LEFT JOIN ({issuers_query(run)}) USING (issuer_id)"
            " ORDER BY abs(exposure) DESC NULLS LAST, model, issuer_id, rule"
        )
    )


def failed_check_rows(run: Run) -> list[Row]:
    return list(
        run.rows(
            "SELECT table_name, expectation, severity, unexpected_count, detail FROM results.validation"
            " WHERE NOT success ORDER BY ALL"
        )
    )


def notes_table(run: Run, titles: Mapping[str, str], title: str, kinds: tuple[str, ...]) -> Table:
    """Notes of these kinds, by model. A note that several subjects share stands once."""
    notes = run.rows(
        f"SELECT model, kind, note, count(*) AS subjects, min(subject, {_EXAMPLES}) AS examples FROM results.notes"
        " GROUP BY model, kind, note ORDER BY subjects DESC, examples, note, kind"
    )
    by_model = split((row for row in notes if row["kind"] in kinds), "model")
    rows = []
    for model in dict.fromkeys(["inputs", *titles, *sorted(by_model)]):
        own = by_model.get(model, [])
        shown = [(_subjects(row), row["note"]) for row in own[:_NOTES_A_MODEL]]
        if len(own) > len(shown):
            shown.append(("", f"And {len(own) - len(shown):,} more."))
        name = titles.get(model, sentence_case(model))
        rows += [{"model": name, "subjects": subjects, "note": note} for subjects, note in shown]
    columns = [Column("subjects", "About"), Column("note", "Note")]
    return Table(title, columns, rows, source="results.notes", max_rows=len(rows), group_by="model")


def _warnings(run: Run, titles: Mapping[str, str]) -> Table:
    """The checks that did not pass have a table of their own."""
    rows = [
        {
            "model": titles.get(one.model, sentence_case(one.model)),
            "about": one.subjects,
            "note": one.text,
            "share": one.share,
        }
        for one in warning_notes(run)
    ]
    columns = [Column("share", "Exposure touched", PERCENT), Column("model", "Of"), Column("about", "About")]
    note = "Those that touch the most exposure come first. A dash: the warning does not say whom it concerns."
    return Table(
        "Warnings", [*columns, Column("note", "Warning")], rows, note=note, source="results.notes", max_rows=60
    )


def _subjects(row: Row) -> str:
    examples = row["examples"] or []
    more = row["subjects"] - len(examples)
    return ", ".join(examples) + (f" and {more:,} more" if more and examples else "")


def _coverage(run: Run, titles: Mapping[str, str]) -> Table:
    stored = run.rows("SELECT model, portfolio, exposure, covered_exposure FROM results.coverage ORDER BY ALL")
    models = [model for model in run.info.models if any(row["model"] == model for row in stored)]
    rows = []
    for portfolio, own in sorted(split(stored, "portfolio").items()):
        shares = {row["model"]: _share(row["covered_exposure"], row["exposure"]) for row in own}
        rows.append({"portfolio": portfolio} | {model: shares.get(model) for model in models})
    columns = [
        Column("portfolio", "Portfolio"),
        *(Column(model, titles.get(model, model), PERCENT) for model in models),
    ]
    note = "Of the exposure that the model applies to. A dash: the portfolio holds nothing that it applies to."
    return Table("Share of exposure covered", columns, rows, note=note, source="results.coverage", max_rows=_MOST_ROWS)


def _share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def _exclusions(run: Run, titles: Mapping[str, str]) -> list[Block]:
    rows = [
        {**row, "model": titles.get(row["model"], row["model"]), "rule": sentence_case(row["rule"])}
        for row in exclusion_rows(run)
    ]
    if not rows:
        return []
    has_exposure = any(row["exposure"] is not None for row in rows)
    exposure = [Column("exposure", "Their exposure", MONEY)] if has_exposure else []
    by_rule = [
        {"model": model, "rule": rule, "issuers": len(own), "exposure": sum(row["exposure"] or 0 for row in own)}
        for model, of_model in sorted(split(rows, "model").items())
        for rule, own in split(of_model, "rule").items()
    ]
    noun = issuer_noun(run)
    each = [
        Column("name", noun.capitalize()),
        Column("issuer_id", "Id"),
        Column("model", "Model"),
        Column("rule", "Rule"),
    ]
    each += [Column("detail", "Detail"), *([Column("exposure", "Exposure", MONEY)] if has_exposure else [])]
    return [
        Table(
            f"Why {noun}s are left out",
            [Column("rule", "Rule"), Column("issuers", f"{noun.capitalize()}s", COUNT), *exposure],
            by_rule,
            group_by="model",
            max_rows=len(by_rule),
            note="One may break more than one rule. Exposure is over all portfolios and asset classes.",
        ),
        Details(
            f"Each {noun} that is left out", [Table("", each, rows, source="results.exclusions", max_rows=_MOST_ROWS)]
        ),
    ]


def _failed_checks(run: Run) -> list[Block]:
    """What was expected stands in the open, and the offending rows are folded away."""
    rows = [{**row, "note": (row["detail"] or row["expectation"]).partition("\n")[0]} for row in failed_check_rows(run)]
    table = Column("table_name", "Table")
    brief = [table, Column("note", "What was expected"), Column("unexpected_count", "Rows that fall short", COUNT)]
    full = [table, Column("expectation", "Check"), Column("severity", "Severity"), Column("detail", "Detail")]
    return [
        Table("Checks that did not pass", brief, rows, source="results.validation"),
        Details("The rows that fall short, and what to do", [Table("", full, rows)]),
    ]


def _checks(run: Run) -> Table:
    rows = run.rows(
        "SELECT table_name, count(*) AS checks, count(*) FILTER (success) AS passed FROM results.validation"
        " GROUP BY ALL ORDER BY ALL"
    )
    columns = [Column("table_name", "Table"), Column("checks", "Checks", COUNT), Column("passed", "Passed", COUNT)]
    return Table("", columns, rows, source="results.validation", max_rows=_MOST_ROWS)


def _readings(run: Run) -> Table:
    stored = run.rows(
        "SELECT table_name, how, min(file) AS file, count(*) AS files, sum(rows_read) AS rows_read,"
        " sum(rows_kept) AS rows_kept FROM meta.readings GROUP BY ALL ORDER BY table_name, file"
    )
    rows = [
        row | {"file": f"{row['file']} and {row['files'] - 1:,} more"} if row["files"] > 1 else row for row in stored
    ]
    columns = [
        Column("table_name", "Input"),
        Column("file", "File"),
        Column("how", "Read as"),
        Column("rows_read", "Rows read", COUNT),
        Column("rows_kept", "Rows kept", COUNT),
    ]
    return Table("", columns, rows, source="meta.readings", max_rows=_MOST_ROWS)
