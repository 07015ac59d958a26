"""The groups' sensitivities, the migration matrices and the recovery."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError
from climrisk.models.arrays import Floats
from climrisk.models.cerm import RandomRecovery, fit_recovery
from climrisk.models.cerm.gdp import year_position
from climrisk.models.credit import GRADES
from climrisk.study.models.cerm import CermSettings, RecoverySettings
from climrisk.tasks.cerm.drivers import write_drivers
from climrisk.tasks.cerm.factors_and_groups import HIGH_STAKE, PHYSICAL, group_name, in_model_order, physical_factor
from climrisk.tasks.cerm.tables import CERM_MIGRATION, CERM_RECOVERY, CERM_SENSITIVITIES
from climrisk.tasks.inputs.migration import read_matrices

Override = Mapping[str, float | dict[int, float]]


def run(ctx: StepContext) -> None:
    settings, issuers = ctx.settings(CermSettings), ctx.frame("results.cerm_issuers")
    within_horizon = ctx.frame("results.cerm_intensities")
    if within_horizon.empty:
        return
    intensities = pd.concat([within_horizon, ctx.frame("results.cerm_later_intensities")])
    factors, years = in_model_order(intensities["factor"].unique()), np.unique(intensities["year"])
    _check_factor_names(settings.sensitivities, factors)
    if settings.recovery is not None:
        ctx.write(CERM_RECOVERY, [vars(_recovery(settings.recovery))])
        ctx.note(
            "recovery", "Recovery is random, so the positions' LGDs and the setting `lgd` are not used.", "assumption"
        )

    overrides = {name_key(who): values for who, values in settings.sensitivities.items()}
    groups = issuers.drop_duplicates("group_name").fillna({"region": ""}).to_dict("records")
    # A year's value is dated 31 December, as the scenarios' are, and is read on the day that the model's year ends.
    ends = years + (0.0 if intensities["gdp_effect"].iloc[0] == "level" else year_position(ctx.as_of) - ctx.as_of.year)
    alpha = [_sensitivities(row["stake"], row["overrides"], row["region"], overrides, factors, ends) for row in groups]
    names = [row["group_name"] for row in groups]
    used = {name_key(who) for row in groups for who in _aliases(row["stake"], row["overrides"], row["region"])}
    if groups and (idle := [who for who in settings.sensitivities if name_key(who) not in used]):
        note = f"These `sensitivities` have no effect, since no covered issuer belongs there: {'; '.join(idle)}."
        ctx.note("sensitivities", note, "warning")
    for name, values in zip(names, alpha, strict=True):
        if values[0, 0] == 0:
            raise InputError(
                f'`models.cerm.sensitivities` gives "{name}" no economic sensitivity in {years[0]}.\n'
                "Give it one other than zero: Basel's correlation and the premium both rest on it."
            )
    rows = _long(np.array(alpha), "sensitivity", group_name=names, factor=factors, year=list(years))
    ctx.write(CERM_SENSITIVITIES, rows[rows["year"] <= within_horizon["year"].max()])
    if groups:
        write_drivers(ctx, intensities, rows)
    _write_migration(ctx, {kind: one for kind, one in read_matrices(ctx).items() if kind in set(issuers["kind"])})


def _write_migration(ctx: StepContext, matrices: dict[str, Floats]) -> None:
    grades = list(GRADES)
    ctx.write(
        CERM_MIGRATION,
        _long(
            np.array(list(matrices.values())), "probability", kind=list(matrices), from_grade=grades, to_grade=grades
        ),
    )


def _long(values: Floats, name: str, **axes: list[str] | list[int]) -> pd.DataFrame:
    return (
        pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        .to_frame(index=False)
        .assign(**{name: values.ravel()})
    )


def _check_factor_names(overrides: Mapping[str, Override], factors: list[str]) -> None:
    known = [*factors[:2], PHYSICAL, *factors[2:]]
    for who, values in overrides.items():
        for factor in values:
            if name_key(factor) not in map(name_key, known):
                raise InputError(
                    f'`models.cerm.sensitivities` gives "{who}" the factor "{factor}".\n'
                    f"The factors are: {', '.join(known)}."
                )


def _aliases(stake: str, sectors: str, region: str) -> tuple[str, ...]:
    """The names under which an override reaches a group, from the widest to the most exact. `sectors` is JSON."""
    return tuple(name for label in (stake, *json.loads(sectors)) for name in (label, group_name(label, region)))


def _sensitivities(
    stake: str, sectors: str, region: str, overrides: Mapping[str, Override], factors: list[str], years: Floats
) -> Floats:
    """One group's alpha, shaped (factors, years). The override that names the group most exactly wins."""
    physical = np.array([not region or name == physical_factor(region) for name in factors[2:]], dtype=np.float64)
    physical /= max(physical.sum(), 1)
    alpha = np.repeat([[1.0], [stake == HIGH_STAKE], *physical[:, None]], len(years), axis=1)
    indices = {name_key(name): index for index, name in enumerate(factors)}
    for who in _aliases(stake, sectors, region):
        given = {name_key(factor): _by_year(value, years) for factor, value in overrides.get(name_key(who), {}).items()}
        if PHYSICAL in given:
            alpha[2:] = physical[:, None] * given.pop(PHYSICAL)
        for factor, values in given.items():
            alpha[indices[factor]] = values
    return alpha


def _by_year(value: float | dict[int, float], years: Floats) -> Floats:
    if not isinstance(value, dict):
        return np.full(len(years), value)
    return np.interp(years, sorted(value), [value[year] for year in sorted(value)])


def _recovery(given: RecoverySettings) -> RandomRecovery:
    if given.mean is None or given.std is None:
        return RandomRecovery(given.mu or 0.0, given.sigma or 0.0, given.loading)
    try:
        return fit_recovery(given.mean, given.std, kendall_tau=given.kendall_tau, pd=given.pd)
    except ValueError as error:
        raise InputError(f"`models.cerm.recovery` cannot be fitted. {error}") from None
