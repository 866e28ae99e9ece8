"""An Excel workbook: a sheet a table. Every cell is written with its type, so no text becomes a formula."""

import re
import zipfile
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import XlsxWriterException

from manuredb.analysis.export.destination import WORKBOOK_MARK
from manuredb.analysis.export.tables import Table
from manuredb.errors import ManureDBError
from manuredb.spreadsheet_text import PLAIN_NUMBER

MOST_ROWS = 1_048_575  # under the header
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_LONGEST_NUMBER = 15  # Excel would round the digits of a longer one
_FIRST_DATE = date(1900, 3, 1)
_INSTEAD = "Export with --format csv or --format parquet, which have no such limit."
_is_number = re.compile(PLAIN_NUMBER, re.ASCII).fullmatch


def check_size(name: str, rows: int, columns: int = 0) -> None:
    for count, limit, things in ((rows, MOST_ROWS, "rows"), (columns, _MOST_COLUMNS, "columns")):
        if count > limit:
            raise ManureDBError(f"{name} has {count:,} {things}, but a sheet of Excel holds {limit:,}. {_INSTEAD}")


class _Sheet:
    def __init__(self, book: Any, name: str, columns: list[str], styles: dict[str, Any]) -> None:
        self._sheet, self._styles, self._row = book.add_worksheet(name), styles, 0
        self._sheet.freeze_panes(1, 0)
        for number, column in enumerate(columns):
            self._sheet.set_column(number, number, min(max(len(column) + 3, 13), 40))
            self._text(number, column, styles["header"])
        self._last_column = len(columns) - 1

    def _text(self, column: int, text: str, *style: Any) -> None:
        if len(text) > _LONGEST_TEXT:
            place = f"{self._sheet.name}, row {self._row + 1}"
            raise ManureDBError(f"{place}: a cell is longer than Excel's {_LONGEST_TEXT:,} characters. {_INSTEAD}")
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy it into the file as XML
            self._sheet.write_rich_string(self._row, column, text[0], text[1], text[2:], *style)
        else:
            self._sheet.write_string(self._row, column, text, *style)

    def add(self, cells: tuple[Any, ...], as_typed: frozenset[int] = frozenset()) -> None:
        """In a column that is kept as typed, what was plainly a number is written as one."""
        self._row += 1
        for column, cell in enumerate(cells):
            if cell is None:
                continue
            if isinstance(cell, str):
                is_short = column in as_typed and len(cell.lstrip("-0.").replace(".", "")) <= _LONGEST_NUMBER
                if is_short and "e" not in cell.lower() and _is_number(cell):
                    self._sheet.write_number(self._row, column, float(cell))
                else:
                    self._text(column, cell)
            elif isinstance(cell, bool):
                self._sheet.write_boolean(self._row, column, cell)
            elif not isinstance(cell, date):
                self._sheet.write_number(self._row, column, cell)
            elif cell >= _FIRST_DATE:
                self._sheet.write_datetime(self._row, column, cell, self._styles["date"])
            else:
                self._text(column, cell.isoformat())

    def finish(self) -> None:
        self._sheet.autofilter(0, 0, self._row, self._last_column)


def _about(tables: list[Table], made_from: dict[str, Any]) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = [
        ("(all)", "manuredb version", made_from["version"]),
        ("(all)", "bundled_defaults_sha256", made_from["bundled_defaults_sha256"]),
    ]
    for table in tables:
        rows.append((table.name, None, table.description))
        rows += [(table.name, name, table.about.get(name)) for name in table.schema.names]
    return rows


def write_workbook(tables: list[Table], path: Path, made_from: dict[str, Any]) -> None:
    for table in tables:
        check_size(table.name, table.size, len(table.schema))
    options = {"constant_memory": True, "tmpdir": str(path.parent), "nan_inf_to_errors": True, "use_zip64": True}
    book = xlsxwriter.Workbook(path, options)
    book.set_properties({"title": "Manure emission factors", "created": datetime(2000, 1, 1)})  # no time of its own
    styles = {"header": book.add_format({"bold": True}), "date": book.add_format({"num_format": "yyyy-mm-dd"})}
    try:
        with book:
            for table in tables:
                names = table.schema.names
                sheet, as_typed = (
                    _Sheet(book, table.name, names, styles),
                    frozenset(map(names.index, table.own_columns)),
                )
                for batch in table.reader():
                    for cells in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                        sheet.add(cells, as_typed)
                sheet.finish()
            about = _Sheet(book, "about", ["sheet", "item", "description"], styles)
            for cells in _about(tables, made_from):
                about.add(cells)
    except XlsxWriterException as error:
        raise OSError(str(error)) from None
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = WORKBOOK_MARK
