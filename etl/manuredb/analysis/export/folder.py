"""CSV or Parquet files in a folder, with their Data Package."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset
import pyarrow.parquet

from manuredb.analysis.export.package import DESCRIPTOR, PRODUCT, as_json, data_package, resource
from manuredb.analysis.export.tables import Table
from manuredb.analysis.export.text import guarded
from manuredb.errors import ManureDBError
from manuredb.text import quoted

PARTITIONED = "factors"
_MOST_PARTITIONS = 1000


def _write_csv(table: Table, path: Path) -> None:
    reader = table.reader()
    with path.open("wb") as file, pyarrow.csv.CSVWriter(file, reader.schema) as writer:
        for batch in reader:
            writer.write_batch(pa.record_batch(list(map(guarded, batch.columns)), schema=batch.schema))


def _write_parquet(table: Table, path: Path, stamp: dict[str, str]) -> None:
    reader = table.reader()
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, reader.schema.with_metadata(stamp)) as writer:
        for batch in reader:
            writer.write_batch(batch)


def _write_partitions(table: Table, folder: Path, columns: tuple[str, ...], stamp: dict[str, str]) -> list[Path]:
    """Hive's layout, which Spark and Trino read: factors/stage=field/gas=NH3/part-0.parquet."""
    possible = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    for name in columns:
        if name not in possible:
            raise ManureDBError(f"--partition-by: {quoted(name)} will not do. Choose from {', '.join(possible)}.")
    if len(table.rows.select(*(f'"{name}"' for name in columns)).distinct()) > _MOST_PARTITIONS:
        raise ManureDBError(f"--partition-by would make over {_MOST_PARTITIONS} folders. Choose coarser columns.")
    reader = table.reader()
    pyarrow.dataset.write_dataset(
        pa.RecordBatchReader.from_batches(reader.schema.with_metadata(stamp), reader),
        folder.absolute(),
        format="parquet",
        partitioning=list(columns),
        partitioning_flavor="hive",
        use_threads=False,
        max_open_files=_MOST_PARTITIONS,
    )
    return sorted(folder.rglob("*.parquet"))


def _resources(
    table: Table, folder: Path, form: str, partition_by: tuple[str, ...], stamp: dict[str, str]
) -> Iterator[dict[str, Any]]:
    if partition_by and table.name == PARTITIONED:
        parts = _write_partitions(table, folder / table.name, partition_by, stamp)
        for number, part in enumerate(parts, 1):
            yield resource(table, part, folder, f"{table.name}-{number}", partition_by)
        if parts:
            return
    path = folder / f"{table.name}.{form}"
    if form == "csv":
        _write_csv(table, path)
    else:
        _write_parquet(table, path, stamp)
    yield resource(table, path, folder, table.name)


def write_folder(
    tables: list[Table], folder: Path, form: str, partition_by: tuple[str, ...], made_from: dict[str, Any]
) -> None:
    stamp = {PRODUCT: json.dumps(made_from)}
    resources = [item for table in tables for item in _resources(table, folder, form, partition_by, stamp)]
    (folder / DESCRIPTOR).write_bytes(as_json(data_package(resources, made_from)))
