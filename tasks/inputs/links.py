"""Following one identifier to another: a security to its issuer, and an issuer to its parents."""

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.sql import load_sql
from climrisk.tasks.inputs.tables import PARENTS


def view_translated(ctx: StepContext, table: str, view: str = "given") -> None:
    """Lets queries read a table as `view`, with each identifier in `issuer_id` turned into its issuer."""
    is_translated = table.startswith("raw.") and "inputs.identifiers" in ctx.step.reads
    query = load_sql("inputs/translated").format(table=table) if is_translated else f"FROM {table}"
    ctx.connection.execute(f"CREATE VIEW {view} AS {query}")


def follow(ctx: StepContext, table: str, child: str, parent: str) -> list[str]:
    """Makes the table `chains` from the links between two columns. Returns a message for each circle among them."""
    links = f"SELECT {child} AS child, {parent} AS parent, source_file, source_line FROM {table} WHERE child <> parent"
    ctx.connection.execute(f"CREATE VIEW links AS {links}; CREATE TABLE chains AS {load_sql('inputs/chains')}")
    return [
        f"{'; '.join(places)}: `{parent}` leads in a circle, from {' to '.join(members)}.\n"
        f"Correct one of these lines, so that the chain has an end."
        for members, places in ctx.connection.execute(load_sql("inputs/circles")).fetchall()
    ]


def parents(ctx: StepContext) -> None:
    if circles := follow(ctx, "inputs.issuers", "issuer_id", "parent_id"):
        raise InputError("\n\n".join(circles[:10]))
    view_translated(ctx, "raw.financials")
    ctx.write_query_file(PARENTS, "inputs/parents", as_of=ctx.as_of)
    lent = [row for row in ctx.written[PARENTS.name].to_pylist() if row["lends_accounts"]]
    if pairs := some_of(f"{row['issuer_id']} from {row['parent_id']}" for row in lent):
        note = f"These have no statements, so they take a parent's statements, prices and emissions: {pairs}."
        ctx.note("parents", note, "fallback")
