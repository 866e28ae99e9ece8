"""The stored corrections, and laying them over a source's entries."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from manuredb.store.cells import stored_sheets
from manuredb.store.entries import create_entries_view
from manuredb.store.results import append_dicts
from manuredb.store.sql import fetch, identifier, literal
from manuredb.text import fold

EXCLUDE = "exclude"


@dataclass
class Correction:
    """`models.tables.Correction` describes the fields."""

    record_id: str
    field: str
    value: str | None
    reason: str
    file: str
    row: int
    path: str | None = None
    source: str | None = None
    gas: str | None = None
    unit: str | None = None
    reported: str | None = None  # "" for an empty cell; None until it has met its record
    status: str = "unmatched"
    problem: str | None = None

    @property
    def place(self) -> str:
        return f"{self.file}, row {self.row}"

    @property
    def target(self) -> tuple[str | None, ...]:
        return self.source, self.record_id, self.gas, self.field, self.unit

    @property
    def wish(self) -> tuple[str | None, ...]:
        """All that the curator asks for, wherever it is written."""
        return *self.target, self.value, self.reason


def stored_corrections(connection: DuckDBPyConnection, source: str | None = None) -> list[Correction]:
    """One source's, or else all."""
    columns = ", ".join(identifier(field.name) for field in fields(Correction))
    rows = fetch(
        connection,
        f"SELECT {columns} FROM _store.corrections WHERE $1 IS NULL OR source = $1 ORDER BY correction_id",
        [source],
    )
    return [Correction(*row) for row in rows.values]


def store_corrections(
    connection: DuckDBPyConnection, corrections: Iterable[Correction], source: str | None = None
) -> None:
    """Replace one source's, or else all."""
    connection.execute("DELETE FROM _store.corrections WHERE $1 IS NULL OR source = $1", [source])
    ((last,),) = fetch(connection, "SELECT coalesce(max(correction_id), 0) FROM _store.corrections").values
    rows = (vars(correction) | {"correction_id": n} for n, correction in enumerate(corrections, last + 1))
    append_dicts(connection, "corrections", None, rows)


def reported_entries(connection: DuckDBPyConnection, source_id: int, ids: Iterable[str]) -> pa.Table:
    """The uncorrected entries of some records. It leaves all of the source's in the view `reported_entries`."""
    create_entries_view(connection, source_id, view="reported_entries")
    connection.register("wanted_ids", pa.table({"record_id": pa.array(list(set(ids)), pa.string())}))
    rows = connection.sql("FROM reported_entries WHERE record_id IN (FROM wanted_ids) ORDER BY entry").to_arrow_table()
    connection.unregister("wanted_ids")
    return rows


def experiment_of(connection: DuckDBPyConnection, source_id: int, control: dict[str, Any]) -> list[dict[str, Any]]:
    """The reported entries that share a control's experiment, gas and unit, with the control itself."""
    sheet = stored_sheets(connection, source_id)[control["sheet_id"]]
    same = sheet.layout.controls.same if sheet.layout.controls else []
    if not same:
        return []
    key = f"[{', '.join(f'lower(trim(c{index}))' for index in same)}]"
    lines = f"SELECT line FROM {sheet.table} WHERE {key} = (SELECT {key} FROM {sheet.table} WHERE line = $1)"
    entries = fetch(connection, f"FROM reported_entries WHERE line IN ({lines})", [control["line"]]).dicts()
    return [e for e in entries if all(fold(e.get(n) or "") == fold(control.get(n) or "") for n in ("gas", "unit"))]


def lay_over(connection: DuckDBPyConnection, source_id: int, cells: list[dict[str, object]]) -> None:
    """Store the corrected cells, and make the view `entries` from them and `reported_entries`."""
    append_dicts(connection, "corrected_cells", source_id, cells)
    names = sorted({str(cell["field"]) for cell in cells})
    stated = connection.sql("FROM reported_entries").columns
    columns = {name: f"e.{identifier(name)}" for name in stated}
    patches = ["entry"]
    for index, name in enumerate(names):
        # An empty text stands for an emptied cell, since NULL is a cell without a correction.
        patches.append(f"max(coalesce(text, '')) FILTER (field = {literal(name)}) AS new{index}")
        column = "excluded" if name == EXCLUDE else name
        columns[column] = f"if(new{index} IS NULL, {columns.get(column, 'NULL')}, nullif(new{index}, ''))"
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE patches AS
        SELECT {", ".join(patches)} FROM _store.corrected_cells WHERE source_id = {source_id} GROUP BY entry;
        CREATE OR REPLACE TEMP VIEW entries AS
        SELECT {", ".join(f"{expression} AS {identifier(name)}" for name, expression in columns.items())}
        FROM reported_entries e LEFT JOIN patches USING (entry)"""
    )
