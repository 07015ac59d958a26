"""Querying a runner's tables without storing them."""

from climrisk.engine.runner import Runner
from climrisk.store.database import connect, seal
from climrisk.store.run import SCHEMAS, Queries, search_all_schemas
from climrisk.store.runfile import expose


def snapshot(runner: Runner) -> Queries:
    """Builds the tables as they stand, under the names that they would have in a run file."""
    connection = connect()
    for schema in SCHEMAS:
        connection.execute(f"CREATE SCHEMA {schema}")
    expose(connection, {content.table.name: content.rows() for content in runner.contents()})
    search_all_schemas(connection)
    seal(connection)
    return Queries(connection)
