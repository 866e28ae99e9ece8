"""Opening a database: read-only, or for one transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from manuredb.errors import DatabaseError
from manuredb.locations import PathLike
from manuredb.store.sql import scalar

FORMAT_VERSION = 1

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_READING: dict[str, Any] = _OFFLINE | {"enable_external_access": False}
# DuckDB 2's own format cannot be opened by the 1.x clients in R and DBeaver.
_WRITING: dict[str, Any] = _OFFLINE | {"storage_compatibility_version": "v1.4.0", "memory_limit": "1GB"}


def _open(path: Path, read_only: bool) -> DuckDBPyConnection:
    try:
        # An absolute path cannot be taken for ":memory:" or a remote address.
        connection = duckdb.connect(path.absolute(), read_only=read_only, config=_READING if read_only else _WRITING)
    except duckdb.Error as error:
        if "lock" in str(error).lower() or isinstance(error, duckdb.ConnectionException):
            raise DatabaseError(f"{path} is open in another program. Close it there, and try again.") from None
        raise DatabaseError(f"{path} cannot be opened as a database. Check --db. ({error})") from None
    connection.execute("SET enable_progress_bar = false")
    return connection


def _format_version(connection: DuckDBPyConnection, path: Path) -> int | None:
    """None for a database with nothing in it."""
    try:
        version = int(scalar(connection, "SELECT value FROM _store.meta WHERE name = 'format_version'"))
    except (duckdb.Error, TypeError, ValueError):
        if scalar(connection, "SELECT count(*) FROM information_schema.tables"):
            raise DatabaseError(f"{path} was not made by manuredb. Choose another file with --db.") from None
        return None
    if version > FORMAT_VERSION:
        raise DatabaseError(
            f"{path} has format {version}, but this manuredb reads up to {FORMAT_VERSION}. Upgrade manuredb."
        )
    return version


@contextmanager
def reading(database: PathLike) -> Iterator[DuckDBPyConnection]:
    """A connection that can change nothing and reach no other file."""
    path = Path(database)
    advice = 'Load records with "manuredb ingest" or "manuredb demo", or check --db.'
    if not path.is_file():
        raise DatabaseError(f"there is no database at {path}. {advice}")
    with _open(path, read_only=True) as connection:
        if _format_version(connection, path) is None:
            raise DatabaseError(f"{path} is empty. {advice}")
        try:
            yield connection
        except duckdb.Error as error:
            raise DatabaseError(f"the query failed. {error}") from None


@contextmanager
def writing(database: PathLike | None) -> Iterator[DuckDBPyConnection]:
    """One transaction on a database with our tables and views. None gives one in memory."""
    from manuredb.store.schema import create_tables, refresh_views

    path = None if database is None else Path(database)
    existed = path is None or path.exists()
    is_new = True
    if path and existed:
        with _open(path, read_only=True) as connection:
            is_new = _format_version(connection, path) is None
    connection = _open(path, read_only=False) if path else duckdb.connect(config=_OFFLINE)  # type: ignore[arg-type]
    try:
        with connection:
            connection.begin()
            if is_new:
                create_tables(connection, FORMAT_VERSION)
            refresh_views(connection)
            yield connection
            connection.commit()
    except BaseException as error:
        if path and not existed:
            path.unlink(missing_ok=True)
        if isinstance(error, duckdb.IOException | duckdb.TransactionException | duckdb.OutOfMemoryException):
            raise DatabaseError(f"{path} could not be written, and is as it was. ({error})") from None
        raise
