"""Text in SQL, and running it."""

from collections.abc import Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from manuredb.models.rows import Rows
from manuredb.resources import data_path


def literal(text: str) -> str:
    """Text as an SQL string, for the places where a parameter cannot stand."""
    return "'" + text.replace("'", "''").replace("\0", "\ufffd") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def script(name: str) -> str:
    return data_path(f"sql/{name}.sql").read_text(encoding="utf-8")


def fetch(connection: DuckDBPyConnection, sql: str, parameters: Sequence[Any] | dict[str, Any] = ()) -> Rows:
    result = connection.execute(sql, parameters or None)
    return Rows([column[0] for column in result.description], result.fetchall())


def scalar(connection: DuckDBPyConnection, sql: str, parameters: Sequence[Any] = ()) -> Any:
    """The first value of the first row, or None."""
    rows = fetch(connection, sql, parameters).values  # an unfinished result would block the connection
    return rows[0][0] if rows else None
