"""What a source asks of a file: the table's columns, and where each is to come from."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from climrisk.errors import did_you_mean
from climrisk.readers.messages import FileFaultError
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.sources import FILE_STEM, Source
from climrisk.study.tables import Column

_YEAR = Column("year", "date", "Stands for 31 December", optional=True)
_ABOUT_ACCOUNTS = ("currency", "unit", "period_start", "period_months")
_SPACING = re.compile(r"[\s_.\-\u200b\ufeff]+")


@lru_cache(maxsize=2**14)
def folded(name: str) -> str:
    """Converts a header without its case and spacing."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", name).casefold())


def position_of(theirs: str) -> int | None:
    """Returns the position, from 0, that `$3` stands for."""
    return int(theirs[1:]) - 1 if re.fullmatch(r"\$[1-9][0-9]{0,5}", theirs) else None


class SourceRequest:
    """One source of one table. A `partial` source, which is one of several, needs just the key and one value."""

    def __init__(self, table: str, source: Source, *, partial: bool = False) -> None:
        self.partial = partial
        self.table = table
        self.source = source
        self.declared = INPUT_TABLES[table].columns
        self.columns = {column.name: column for column in self.declared}
        if "period_end" in self.columns:
            self.columns["year"] = _YEAR
        self.mapped = {ours: theirs for ours, theirs in source.columns.items() if theirs and theirs != FILE_STEM}
        self.fixed = source.constants | {ours: theirs for ours, theirs in source.columns.items() if theirs == FILE_STEM}
        self.by_name = [ours for ours in self.columns if self._may_match_by_name(ours)]
        self.labels = frozenset(map(folded, (*self.by_name, *self.mapped.values(), *source.where, *source.dimensions)))
        self.required = [column.name for column in self.declared if not column.optional]
        about_values = ("published_on", *_ABOUT_ACCOUNTS) if "period_end" in self.columns else ("published_on",)
        self.values = [column.name for column in self.declared if not column.key and column.name not in about_values]
        self.entity = self.declared[0].name
        self.day = next((name for name in ("date", "period_end") if name in self.columns), None)

    def _may_match_by_name(self, ours: str) -> bool:
        """Of two columns that say the same thing, the one that the source names shuts out the other."""
        source = self.source
        if ours in source.columns or ours in source.constants or ours == "dimensions":
            return False
        given = {*self.mapped, *self.fixed, *((source.wide.names, source.wide.values) if source.wide else ())}
        pairs = ({"year", "period_end"}, {"grade", "score"})
        return ours not in given and not any(ours in pair and pair & given for pair in pairs)

    def without(self, *ours: str) -> "SourceRequest":
        """Builds the request for the other columns, where the layout itself gives these."""
        columns = self.source.columns | {name: None for name in ours if name in self.columns and name not in self.fixed}
        source = self.source.model_copy(update={"columns": columns})
        return SourceRequest(self.table, source, partial=self.partial)

    def ignores(self, theirs: str) -> bool:
        return folded(theirs) in map(folded, self.source.ignore)

    def settled(self, read: Iterable[str]) -> set[str]:
        """Lists our columns that a file gives, if it has those `read`, or that the source says it lacks."""
        return {*read, *self.fixed, *self.source.columns}

    def with_replaced(self, present: set[str]) -> set[str]:
        """Lists these columns, and the required ones that they stand for."""
        return present | {one.stands_for for one in self.declared if one.stands_for and one.name in present}

    def lacking(self, present: set[str]) -> list[str]:
        """Lists the columns that a file with those `present` still needs."""
        present = present | set(self.fixed) | ({"period_end"} if "year" in present or "year" in self.fixed else set())
        present = self.with_replaced(present)
        lacking = [name for name in self.required if name not in present]
        if not present.intersection(self.values):
            return lacking if set(lacking).intersection(self.values) else [*lacking, self.values[0]]
        mergeable = self.partial and (self.table != "positions" or "position_id" in present)
        return [name for name in lacking if not (mergeable and name in self.values)]

    def check(self) -> None:
        """Refuses a source whose keys do not fit the table."""
        source = self.source
        numbers = [name for name, column in self.columns.items() if column.kind == "number"]
        wide = (source.wide.names, source.wide.values) if source.wide else ()
        for key, names, known in (
            ("columns", source.columns, self.columns),
            ("constants", source.constants, self.columns),
            ("extract", source.extract, self.columns),
            ("replace", source.replace, self.columns),
            ("wide", wide, self.columns),
            ("scale", source.scale, numbers),
            ("sum_cells", source.sum_cells, numbers),
        ):
            for name in names:
                if name not in known:
                    raise FileFaultError(
                        f"`{key}` names `{name}`, which is not a column of `{self.table}` that it applies to."
                        f"{did_you_mean(name, known)}",
                        f"`{key}` takes our names: {', '.join(known) or 'none in this table'}.",
                    )
        self._check_combinations(wide)

    def _check_combinations(self, wide: tuple[str, ...]) -> None:
        source = self.source
        for name in wide:
            if name in self.mapped or name in self.fixed:
                raise FileFaultError(f"`{name}` is under `wide`, and under `columns` or `constants` too.", "Keep one.")
        if {"year", "period_end"} <= {*self.mapped, *self.fixed, *wide}:
            raise FileFaultError("the source gives both `year` and `period_end`.", "Keep one.")
        if source.published_after_days is not None and "published_on" not in self.columns:
            raise FileFaultError(
                f"`published_after_days` does not apply to `{self.table}`, whose rows count from their own date.",
                "Remove it. It applies to `financials`, `emissions`, `esg_ratings` and `credit_ratings`.",
            )
        if (source.dimensions and self.table != "positions") or "dimensions" in (*self.mapped, *self.fixed, *wide):
            raise FileFaultError(
                "`dimensions` is a key of a source of `positions`, and of nothing else.",
                "List your columns there, as in `dimensions: [Business line, Booking country]`.",
            )
        if (source.score_range or source.grade_scale) and self.table != "esg_ratings":
            raise FileFaultError("`score_range` and `grade_scale` apply to `esg_ratings` alone.", "Remove them here.")
