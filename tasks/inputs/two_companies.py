"""The step that finds the identifiers under which the files have two companies, so that their rows are left out."""

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.readers.messages import quoted
from climrisk.sql import load_sql
from climrisk.tasks.inputs.given_tables import UNREAD
from climrisk.tasks.inputs.links import view_translated
from climrisk.tasks.inputs.tables import SHARED_IDENTIFIERS
from climrisk.tasks.inputs.unread import in_yaml

_SHOWN = 4
# Where these two disagree, nobody can tell which company is held.
_OF_THE_HOLDING = {"positions", "issuers"}


def run(ctx: StepContext) -> None:
    """Judges each identifier as the files give it, since `identifiers` may well lead unlike names to one parent."""
    names = [name for name, table in UNREAD.items() if table.name in ctx.step.reads and len(ctx.arrow(table.name))]
    if not names:
        return
    for name in names:
        view_translated(ctx, UNREAD[name].name, f"{name}_clues")
    view_translated(ctx, "raw.issuers", "all_issuers")
    clues = " UNION ALL ".join(f"SELECT *, '{name}' AS input FROM {name}_clues" for name in names)
    ctx.connection.execute(f"{load_sql('unread/name_macros')}; CREATE VIEW all_clues AS {clues}")
    ctx.bind_query_file("unread/signs")
    if not (found := ctx.query_arrow(load_sql("unread/two_companies"), as_of=ctx.as_of).to_pylist()):
        return
    left_out = {
        (row["issuer_id"], name)
        for row in found
        for name in {place["input"] for place in row["places"]} - _OF_THE_HOLDING or {"all"}
    }
    ctx.write(SHARED_IDENTIFIERS, [{"issuer_id": issuer_id, "input": name} for issuer_id, name in left_out])
    found = list({row["identifier"]: row for row in found}.values())
    examples = [
        f"{row['identifier']} is "
        + " and ".join(f"{quoted(one['written'])} ({one['file']}, line {one['line']})" for one in row["places"])
        for row in found[:_SHOWN]
    ]
    inputs = sorted({"every input but `positions`" if name == "all" else f"`{name}`" for _, name in left_out})
    first = min(found[0]["places"], key=lambda place: place["header"] == "name")
    note = (
        f"One identifier has two names, or shares' ISINs of two countries, in {counted(len(found), 'case')}: "
        f"{'; '.join(examples)}{'; ...' * (len(found) > _SHOWN)}. Its rows of {some_of(inputs)} are left out, so the "
        "models that need them do not cover it. "
        "Key the files on a unique identifier, as with `columns: {issuer_id: ISIN}`, or leave the stranger out with "
        f"`where`. If they are one company, set `ignore: [{in_yaml(first['header'])}]` for {first['file']}."
    )
    ctx.note("one identifier, two companies", note, "warning", issuers=[row["issuer_id"] for row in found])
