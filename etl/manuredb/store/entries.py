"""Stored cells as entries: one row for each reported value, with text under our field names."""

from duckdb import DuckDBPyConnection

from manuredb.readers.layout import Report
from manuredb.store.cells import StoredSheet, stored_sheets
from manuredb.store.sql import identifier, literal, scalar

_REPORTS_A_LINE = 1024


def _trimmed(expression: str) -> str:
    return f"nullif(trim({expression}), '')"


def _expressions(report: Report) -> dict[str, str]:
    expressions = {name: f"c{index}" for name, index in report.columns.items()}
    for name, constant in report.constants.items():
        own = f"{_trimmed(expressions[name])}, " if name in expressions else ""
        expressions[name] = f"coalesce({own}{literal(constant)})"
    expressions["record_id"] = _trimmed(expressions.get("record_id", "NULL::TEXT"))
    return expressions


def _content(sheet: StoredSheet, columns: set[int]) -> str:
    """A row's text, whatever the order of its columns."""
    ordered = sorted(columns, key=sheet.headers.__getitem__)
    return f"concat_ws(chr(31), '', {', '.join(f'trim(c{index})' for index in ordered)})"


def _make_up_ids(connection: DuckDBPyConnection, sheets: list[StoredSheet]) -> bool:
    """An id is a hash of the row's fields, so it survives sorting. Twins are numbered. False if none is needed."""
    selects = []
    for sheet in sheets:
        nameless = " OR ".join({f"{_expressions(report)['record_id']} IS NULL" for report in sheet.layout.reports})
        used = sheet.layout.used_columns()
        others = set(range(len(sheet.headers))) - used
        selects.append(
            f"SELECT line, md5_number_lower({_content(sheet, used)}) >> 16 AS digest, "
            f"{f'md5_number_lower({_content(sheet, others)})' if others else 0} AS rest "
            f"FROM {sheet.table} WHERE {nameless}"
        )
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE made_ids AS
        SELECT line, digest, row_number() OVER (PARTITION BY digest ORDER BY rest, line) AS twin
        FROM ({" UNION ALL ".join(selects)}) ORDER BY line"""
    )
    return bool(scalar(connection, "SELECT count(*) FROM made_ids"))


def create_entries_view(connection: DuckDBPyConnection, source_id: int, view: str = "entries") -> None:
    """A temporary view: entry, line, sheet_id, row, record_id and the other stated fields."""
    sheets = stored_sheets(connection, source_id)
    has_made_ids = _make_up_ids(connection, sheets)
    selects = []
    for sheet in sheets:
        for index, report in enumerate(sheet.layout.reports):
            fields = _expressions(report)
            if has_made_ids:
                made = "printf('r%012x', digest) || if(twin > 1, '-' || twin, '')"
                fields["record_id"] = f"coalesce({fields['record_id']}, {made})"
            selects.append(
                f'SELECT line * {_REPORTS_A_LINE} + {index} AS entry, line, {sheet.sheet_id} AS sheet_id, "row", '
                + ", ".join(f"{expression} AS {identifier(name)}" for name, expression in fields.items())
                + f" FROM {sheet.table}{' LEFT JOIN made_ids USING (line)' if has_made_ids else ''}"
            )
    connection.execute(f"CREATE OR REPLACE TEMP VIEW {view} AS {' UNION ALL BY NAME '.join(selects)}")
