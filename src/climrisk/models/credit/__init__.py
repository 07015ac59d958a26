"""What the credit models share: grades, migration matrices, Basel's formula and the tail of a simulated loss."""

from climrisk.models.credit.basel import basel_capital, basel_correlation, maturity_adjustment, stressed_pd
from climrisk.models.credit.grades import DEFAULT_GRADE, GRADES, grade_indices
from climrisk.models.credit.migration import (
    STANDARD_MIGRATION,
    CleanMigration,
    clean_migration,
    migration_thresholds,
)
from climrisk.models.credit.tail import Estimate, LossTail

__all__ = [
    "DEFAULT_GRADE",
    "GRADES",
    "STANDARD_MIGRATION",
    "CleanMigration",
    "Estimate",
    "LossTail",
    "basel_capital",
    "basel_correlation",
    "clean_migration",
    "grade_indices",
    "maturity_adjustment",
    "migration_thresholds",
    "stressed_pd",
]
