"""A small table beside the records, such as defaults or corrections, as text."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from manuredb.errors import ManureDBError


class TextTable(NamedTuple):
    headers: list[str]
    rows: list[tuple[int, list[str]]]  # each with its number in the file
    decimal: str | None = None  # the decimal mark that its numbers show, for read_number


def read_table(path: Path) -> TextTable:
    try:
        text = path.read_text(encoding="utf-8-sig")
        rows = [(row, cells) for row, cells in enumerate(csv.reader(io.StringIO(text)), 1) if any(cells)]
    except (OSError, UnicodeError, csv.Error) as error:
        raise ManureDBError(f"{path}: cannot be read as a UTF-8 CSV file ({error}).") from None
    return TextTable(rows[0][1] if rows else [], rows[1:])
