"""Printing: data to standard output, all else to standard error."""

import csv
import json
import math
import re
import shutil
import sys
from decimal import Decimal
from typing import Any

from manuredb.cli.options import Format
from manuredb.models.rows import Rows
from manuredb.spreadsheet_text import guarded_cell

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_ROWS_WRAPPED = 300  # Rich takes seconds over thousands


def printable(text: str) -> str:
    """A cell cannot steer the terminal."""
    return _CONTROL.sub("\ufffd", text)


def say(message: str = "") -> None:
    sys.stdout.flush()
    print(printable(message), file=sys.stderr)


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return _jsonable(value.tolist()) if hasattr(value, "tolist") else value


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e6 or abs(value) >= 1e15 else f"{value:.0f}"
    return "" if value is None else printable(" ".join(str(value).splitlines()))


def _print_table(rows: Rows) -> None:
    cells = [[_text(value) for value in row] for row in rows.values]
    numeric = [
        any(isinstance(row[index], int | float | Decimal) and not isinstance(row[index], bool) for row in rows.values)
        for index in range(len(rows.columns))
    ]
    widths = [max(map(len, column)) for column in zip(rows.columns, *cells, strict=True)]
    too_wide = sum(widths) + 2 * len(widths) > shutil.get_terminal_size().columns
    if too_wide and sys.stdout.isatty() and len(cells) <= _MOST_ROWS_WRAPPED and len(widths) <= 12:
        _print_wrapped(rows.columns, cells, numeric)
        return
    for row in [rows.columns, ["-" * width for width in widths], *cells]:
        padded = zip(row, widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in padded).rstrip())


def _print_wrapped(columns: list[str], cells: list[list[str]], numeric: list[bool]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name, right in zip(columns, numeric, strict=True):
        table.add_column(Text(name), justify="right" if right else "left", no_wrap=right, overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    Console().print(table)


def print_rows(rows: Rows, form: Format) -> None:
    """A table shows six digits. CSV and JSON give every digit."""
    if form is Format.json:
        print(json.dumps(_jsonable(rows.dicts()), ensure_ascii=False, indent=1, default=str))
    elif form is Format.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            map(guarded_cell, row) for row in (rows.columns, *rows.values)
        )
    else:
        _print_table(rows)
