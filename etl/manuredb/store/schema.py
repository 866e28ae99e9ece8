"""Tables compiled from the models, and views from `sql/views/`, each with its comments."""

import hashlib

from duckdb import DuckDBPyConnection

from manuredb.errors import DatabaseError
from manuredb.models.fields import MEASURES
from manuredb.resources import data_path
from manuredb.store.cells import refresh_cell_view
from manuredb.store.sql import fetch, identifier, literal, scalar


def _comment(table: str, column: str, text: str | None) -> str:
    return f"COMMENT ON COLUMN {table}.{identifier(column)} IS {literal(text or '')};"


def create_tables(connection: DuckDBPyConnection, format_version: int) -> None:
    from sqlalchemy.dialects.postgresql.base import PGDialect

    from manuredb.models.tables import Stored, stored_models

    dialect = PGDialect()  # type: ignore[no-untyped-call]
    statements = ["CREATE SCHEMA _store;"]
    for name, model in stored_models().items():
        columns = [f"{identifier(c.name)} {c.type.compile(dialect)}" for c in Stored.metadata.tables[name].columns]
        statements.append(f"CREATE TABLE _store.{name} ({', '.join(columns)});")
        statements.append(f"COMMENT ON TABLE _store.{name} IS {literal(model.__doc__ or '')};")
        statements += [_comment(f"_store.{name}", *pair) for pair in _descriptions(name).items()]
    connection.execute("\n".join(statements))
    set_meta(connection, "format_version", str(format_version))
    refresh_cell_view(connection)


def _descriptions(table: str) -> dict[str, str | None]:
    from manuredb.models.tables import stored_models

    return {name: field.description for name, field in stored_models()[table].model_fields.items()}


def meta(connection: DuckDBPyConnection, name: str) -> str | None:
    value: str | None = scalar(connection, "SELECT value FROM _store.meta WHERE name = ?", [name])
    return value


def set_meta(connection: DuckDBPyConnection, name: str, value: str) -> None:
    connection.execute("DELETE FROM _store.meta WHERE name = ?", [name])
    connection.execute("INSERT INTO _store.meta VALUES (?, ?)", [name, value])


def _view_script(text: str) -> str:
    cases = " ".join(f"WHEN '{name}' THEN r.{name}" for name in (*MEASURES, "background"))
    units = ", ".join(f"('{name}', {literal(field.unit)})" for name, field in MEASURES.items())
    return text.replace("{{field_cases}}", cases).replace("{{field_units}}", units)


def _refuse_names_in_use(connection: DuckDBPyConnection, views: list[str]) -> None:
    """A view that is new in this release must not overwrite the user's own of that name."""
    ours = (meta(connection, "views") or " ".join(views)).split()
    present = fetch(
        connection,
        "SELECT lower(table_name), table_type FROM information_schema.tables "
        "WHERE table_catalog = current_database() AND table_schema = 'main'",
    )
    for name, kind in present.values:
        if name in views and (name not in ours or kind != "VIEW"):
            raise DatabaseError(f"manuredb needs the name {name} for a view. Rename your own {name} in DuckDB.")


def refresh_views(connection: DuckDBPyConnection) -> None:
    """A view's column takes the comment of the stored column of its name, unless its script gives one.

    A script's first line, `-- columns: a, b`, names the tables to look in, in order.
    """
    files = sorted(data_path("sql/views").glob("*.sql"))
    scripts = {file.stem.partition("_")[2]: _view_script(file.read_text(encoding="utf-8")) for file in files}
    digest = hashlib.sha256("".join(scripts.values()).encode()).hexdigest()
    if meta(connection, "views_sha256") == digest:
        return
    _refuse_names_in_use(connection, list(scripts))
    connection.execute("\n".join(scripts.values()))
    bare = fetch(
        connection,
        "SELECT table_name, column_name FROM duckdb_columns() "
        "WHERE database_name = current_database() AND schema_name = 'main' AND comment IS NULL",
    )
    comments = []
    for view, text in scripts.items():
        tables = text.partition("\n")[0].removeprefix("-- columns:").replace(",", " ").split()
        known = {name: about for table in reversed(tables) for name, about in _descriptions(table).items()}
        comments += [_comment(view, name, known[name]) for of, name in bare.values if of == view and name in known]
    connection.execute("\n".join(comments))
    set_meta(connection, "views_sha256", digest)
    set_meta(connection, "views", " ".join(scripts))
