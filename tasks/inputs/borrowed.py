"""How much of a portfolio's figure rests on grades that are not its issuers' own."""

from collections.abc import Collection

import pyarrow as pa

from climrisk.engine.context import StepContext

# Below this share of a portfolio a borrowed grade cannot move its figure much, and the notes still name the issuers.
_LEAST_SHARE = 0.005

_SHARES = """
    SELECT portfolio, fsum(abs({amount})) FILTER ({is_borrowed}) / nullif(fsum(abs({amount})), 0) AS share
    FROM {positions} GROUP BY portfolio ORDER BY portfolio"""


def parent_rating_caveats(ctx: StepContext) -> dict[str, str]:
    """Words the caveats on ratings that are taken from a parent.

    By portfolio, the caveat for a figure on its debt. The step reads `inputs.credit_book` and `inputs.borrowers`.
    """
    borrowing = "SELECT issuer_id FROM inputs.borrowers WHERE rating_of <> issuer_id"
    query = _SHARES.format(
        amount="exposure_at_default",
        is_borrowed=f"left_out IS NULL AND issuer_id IN ({borrowing})",
        positions="inputs.credit_book",
    )
    return _caveats(ctx, query, "a rating or PD borrowed from a parent")


def median_grade_caveats(ctx: StepContext, issuers: Collection[str]) -> dict[str, str]:
    """Words, by portfolio, the caveat on shares that took their peers' grade. The step reads `inputs.holdings`."""
    ctx.bind("with_borrowed_grades", pa.table({"issuer_id": pa.array(list(issuers), pa.string())}))
    query = _SHARES.format(
        amount="exposure",
        is_borrowed="issuer_id IN (FROM with_borrowed_grades)",
        positions="inputs.holdings WHERE asset_class = 'equity'",
    )
    return _caveats(ctx, query, "a grade borrowed from other issuers")


def _caveats(ctx: StepContext, query: str, what: str) -> dict[str, str]:
    shares = {row["portfolio"]: row["share"] or 0 for row in ctx.query_arrow(query).to_pylist()}
    return {name: f"{share:.0%} of the exposure has {what}." for name, share in shares.items() if share > _LEAST_SHARE}
