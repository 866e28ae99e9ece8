"""Finding records that are likely one measurement."""

from duckdb import DuckDBPyConnection


def refresh_duplicates(connection: DuckDBPyConnection) -> None:
    connection.execute("DELETE FROM _store.duplicates")
