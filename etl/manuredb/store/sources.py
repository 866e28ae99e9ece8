"""The list of loaded sources."""

from typing import NamedTuple

from duckdb import DuckDBPyConnection

from manuredb.errors import ManureDBError
from manuredb.store.cells import drop_cells
from manuredb.store.results import clear_results
from manuredb.store.sql import fetch
from manuredb.text import quoted, suggestion


class StoredSource(NamedTuple):
    source_id: int
    source: str
    file: str
    path: str | None
    relative_path: str | None
    sha256: str
    reading_sha256: str | None
    mapping: str | None
    defaults_sha256: str | None
    product_version: str | None


def stored_sources(connection: DuckDBPyConnection) -> dict[str, StoredSource]:
    """By name, in the order of their first loading."""
    rows = fetch(connection, f"SELECT {', '.join(StoredSource._fields)} FROM _store.sources ORDER BY source_id")
    return {source.source: source for source in map(StoredSource._make, rows.values)}


def named_sources(connection: DuckDBPyConnection, names: list[str]) -> list[StoredSource]:
    known = stored_sources(connection)
    for name in names:
        if name not in known:
            hint = suggestion(name, list(known)) or ' manuredb query "FROM sources" lists them.'
            raise ManureDBError(f"no source is named {quoted(name)}.{hint}")
    return [known[name] for name in dict.fromkeys(names)]


def drop_source(connection: DuckDBPyConnection, source: StoredSource) -> None:
    """With its cells, results, defaults and corrections."""
    drop_cells(connection, source.source_id)
    clear_results(connection, source.source_id)
    for table in ("defaults", "sources"):
        connection.execute(f"DELETE FROM _store.{table} WHERE source_id = ?", [source.source_id])
    connection.execute("DELETE FROM _store.corrections WHERE source = ?", [source.source])
