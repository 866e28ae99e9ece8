"""Entries (text cells under our field names) to records."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from manuredb.models.fields import FIELDS
from manuredb.models.records import Records
from manuredb.readers.columns import Cells, read_calendar, read_measure, read_value
from manuredb.readers.labels import adopt_units_in_cells, read_label, settle_gas

_NEEDED = {
    "stage": "no stage is given. Enter housing, storage or field.",
    "unit": "no unit is given. Enter it as printed.",
}


@dataclass(frozen=True)
class Dialect:
    """How a source writes numbers and dates, by field. Without an entry, each cell must show it."""

    decimal: dict[str, str] = field(default_factory=dict)
    day_first: dict[str, bool] = field(default_factory=dict)


def _trimmed(column: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(trimmed, ""), None, trimmed)


def read_records(entries: pa.Table, dialect: Dialect) -> Records:
    """`entries` has a text column for some fields, and perhaps `<field>_unit` columns."""
    records = Records(entries.num_rows)
    columns = {
        name: entries[name].combine_chunks() for name in entries.column_names if entries[name].null_count < records.size
    }
    for name in (name for name in FIELDS if name in columns):
        kind = FIELDS[name].kind
        if kind == "text":
            records.texts[name] = _trimmed(columns[name])
            continue
        cells = Cells.of(columns[name])
        if kind == "label":
            read_label(records, name, cells)
        elif name == "value":
            read_value(records, cells, dialect.decimal.get(name))
        elif kind == "number":
            units = Cells.of(columns[f"{name}_unit"]) if f"{name}_unit" in columns else None
            read_measure(records, name, cells, units, dialect.decimal.get(name))
        else:
            read_calendar(records, name, cells, dialect.day_first.get(name))
    adopt_units_in_cells(records)
    settle_gas(records)

    records.report(records.is_absent("value"), "value", "error", "no value is given. Enter the reported emission.")
    for name, message in _NEEDED.items():
        records.report((records.label(name).codes < 0) & ~records.is_unusable(name), name, "error", message)
    if "doubt" in records.texts:
        rows = np.flatnonzero(records.texts["doubt"].is_valid())
        reasons = records.texts["doubt"].take(rows).to_pylist()
        records.report(rows, "doubt", "warning", [f"the source doubts this value: {why}" for why in reasons])
        records.doubt("value", rows)
    return records
