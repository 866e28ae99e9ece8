"""A file as sheets of text cells, each with its layout."""

import csv
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa

from manuredb.errors import ManureDBError
from manuredb.readers.layout import Layout, layout_from_headers
from manuredb.readers.records import Dialect

_BATCH_ROWS = 100_000


@dataclass
class Sheet:
    name: str | None
    headers: list[str]
    layout: Layout
    # Streamed once: `row` as a spreadsheet numbers it, then text columns `c0`, `c1`..., null where empty.
    batches: Iterable[pa.RecordBatch]


@dataclass
class Source:
    file: str
    sha256: str
    sheets: list[Sheet]
    dialect: Dialect = field(default_factory=Dialect)
    path: str | None = None
    mapping: str | None = None
    notices: list[str] = field(default_factory=list)  # what was passed over or assumed, for the user


def cell_schema(width: int) -> pa.Schema:
    return pa.schema([("row", pa.int64()), *((f"c{index}", pa.string()) for index in range(width))])


def _csv_rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            yield from ((row, cells) for row, cells in enumerate(csv.reader(file), 1) if any(cells))
    except (UnicodeError, csv.Error) as error:
        raise ManureDBError(f"{path.name}: not a UTF-8 CSV file ({error}). Save it as CSV UTF-8.") from None


def _batches(rows: Iterator[tuple[int, list[str]]], width: int, place: str) -> Iterator[pa.RecordBatch]:
    while batch := list(islice(rows, _BATCH_ROWS)):
        for row, cells in batch:
            if any(cells[width:]):
                raise ManureDBError(f"{place}, row {row}: more cells than headers. Put text with commas in quotes.")
        columns = [[(cells[i] or None) if i < len(cells) else None for _, cells in batch] for i in range(width)]
        yield pa.record_batch([[row for row, _ in batch], *columns], schema=cell_schema(width))


def files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.suffix == ".csv" and file.name[0] not in ".~")


def open_source(origin: Path | pd.DataFrame, mapping: str | Path | None = None) -> Source:
    if isinstance(origin, pd.DataFrame):
        text = origin.to_csv(index=False)
        lines = ((row, cells) for row, cells in enumerate(csv.reader(text.splitlines(keepends=True)), 1))
        names = next(lines)[1]
        only = Sheet(None, names, layout_from_headers(names, "DataFrame"), _batches(lines, len(names), "DataFrame"))
        return Source("DataFrame", hashlib.sha256(text.encode()).hexdigest(), [only])
    path = origin
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise ManureDBError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    rows = _csv_rows(path)
    _, headers = next(rows, (0, []))
    layout = layout_from_headers(headers, path.name)
    sheet = Sheet(None, headers, layout, _batches(rows, len(headers), path.name))
    return Source(path.name, digest, [sheet], path=str(path.resolve()))
