"""What the credit models share: grades, migration, PD curves, amounts at risk, Basel's formula and a loss's tail."""

from climrisk.models.credit.basel import basel_correlation, irb_risk_weight, irb_terms, maturity_adjustment, stressed_pd
from climrisk.models.credit.curves import LEAST_PD, MOST_PD, pd_curves, with_pd
from climrisk.models.credit.grades import DEFAULT_GRADE, GRADES, grade_indices
from climrisk.models.credit.migration import (
    STANDARD_MIGRATION,
    CleanMigration,
    clean_migration,
    migration_thresholds,
)
from climrisk.models.credit.schedule import shares_at_risk
from climrisk.models.credit.tail import Estimate, LossTail

__all__ = [
    "DEFAULT_GRADE",
    "GRADES",
    "LEAST_PD",
    "MOST_PD",
    "STANDARD_MIGRATION",
    "CleanMigration",
    "Estimate",
    "LossTail",
    "basel_correlation",
    "clean_migration",
    "grade_indices",
    "irb_risk_weight",
    "irb_terms",
    "maturity_adjustment",
    "migration_thresholds",
    "pd_curves",
    "shares_at_risk",
    "stressed_pd",
    "with_pd",
]
