"""Rows that share a record id and a gas are one measurement, and share what they know."""

import numpy as np
import pandas as pd

from manuredb.arrays import Floats, Ints, Mask, distinct
from manuredb.models.fields import FIELDS
from manuredb.models.records import Records

_OWN_NUMBERS = ("value", "spread", "background")  # each is in its own row's unit
_SHARED_LABELS = ("country", "iso3", "region", "productivity", "animal", "manure", "system", "treatment", "gwp")
_SHARED_TEXTS = ("study", "citation", "control_id")
_ROUNDING = 0.01  # the same weight, typed in kg in one row and in lb in the next


def _agreed(values: Floats, groups: Ints, tolerance: float = 0.0) -> tuple[Floats, Mask]:
    """For each row, the value on which its group agrees (NaN if none), and whether the group disagrees."""
    low, high = np.full((2, int(groups.max()) + 1), np.nan)
    np.fmin.at(low, groups, values)
    np.fmax.at(high, groups, values)
    differs = high - low > tolerance * np.abs(high)
    return np.where(differs, np.nan, low)[groups], differs[groups]


def _as_floats(codes: Ints) -> Floats:
    return np.where(codes < 0, np.nan, codes)


def _report_clash(records: Records, name: str, rows: Ints) -> None:
    if name in FIELDS:
        message = f"rows with this record_id and gas differ in {name}. Make them agree, or give each its own id."
        records.report(rows, name, "error" if name == "stage" else "warning", message)


def link_measurements(records: Records) -> None:
    """Number the measurements, and fill a row's empty fields where its other rows agree."""
    if "record_id" not in records.texts:
        return
    ids = records.texts["record_id"].dictionary_encode()
    if len(ids.dictionary) == records.size:
        return
    records.measurement, _ = distinct(ids.indices.to_numpy(), records.label("gas").codes)
    rows = np.flatnonzero(np.bincount(records.measurement)[records.measurement] > 1)
    if not len(rows):
        return
    groups = records.measurement[rows]

    _, clash = _agreed(_as_floats(records.label("stage").codes[rows]), groups)
    _report_clash(records, "stage", rows[clash])
    records.withhold("stage", np.isin(np.arange(records.size), rows[clash]))

    for name in (name for name in records.numbers if name not in _OWN_NUMBERS):
        agreed, clash = _agreed(records.numbers[name][rows], groups, _ROUNDING * bool(FIELDS[name].pint_unit))
        empty = records.is_absent(name)[rows] & ~np.isnan(agreed)
        records.set_number(name, rows[empty], agreed[empty])
        records.notes.add(rows[empty], name, "", "from another row of this measurement")
        _report_clash(records, name, rows[clash])
    for name in (name for name in _SHARED_LABELS if name in records.labels):
        codes = records.labels[name].codes.copy()
        agreed, clash = _agreed(_as_floats(codes[rows]), groups)
        empty = (codes[rows] < 0) & ~np.isnan(agreed)
        codes[rows[empty]] = agreed[empty]
        records.labels[name] = pd.Categorical.from_codes(codes, dtype=records.labels[name].dtype)
        _report_clash(records, name, rows[clash])
    for name in (name for name in _SHARED_TEXTS if name in records.texts):
        encoded = records.texts[name].dictionary_encode()
        codes = encoded.indices.fill_null(-1).to_numpy().copy()
        agreed, _ = _agreed(_as_floats(codes[rows]), groups)
        codes[rows] = np.where(np.isnan(agreed), codes[rows], agreed)
        records.texts[name] = encoded.dictionary.take(np.ma.masked_less(codes, 0))
