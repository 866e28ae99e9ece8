"""The data folders: beside `etl/` in a checkout, inside the package in a wheel."""

import csv
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def data_path(relative: str) -> Path:
    checkout = _PACKAGE.parent.name == "etl"
    return (_PACKAGE.parents[1] if checkout else _PACKAGE / "_data") / relative


def data_rows(relative: str | Path) -> list[dict[str, str]]:
    """The rows of a bundled CSV file, as text."""
    with data_path(str(relative)).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def alternatives(cell: str) -> tuple[str, ...]:
    """The items of a cell that lists several, as `a|b|c`."""
    return tuple(filter(None, cell.split("|")))
