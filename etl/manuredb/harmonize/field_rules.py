"""Fields that follow from other fields (Webb et al. 2021, Derived EFs)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from manuredb.arrays import Floats
from manuredb.models.fields import FIELDS, bases
from manuredb.models.records import Records


class FieldRule(NamedTuple):
    field: str
    inputs: tuple[str, ...]
    note: str
    work_out: Callable[..., Floats]


# In order of preference. Webb adds the whole gain to the start weight, which gives the end weight.
RULES = (
    FieldRule("duration", ("start_date", "end_date"), "end_date - start_date", lambda start, end: end - start),
    FieldRule(
        "live_weight",
        ("start_weight", "end_weight"),
        "(start_weight + end_weight) / 2",
        lambda start, end: (start + end) / 2,
    ),
    FieldRule(
        "live_weight",
        ("start_weight", "weight_gain", "duration"),
        "start_weight + weight_gain x duration / 2",
        lambda start, gain, days: start + gain * days / 2,
    ),
    FieldRule(
        "live_weight",
        ("end_weight", "weight_gain", "duration"),
        "end_weight - weight_gain x duration / 2",
        lambda end, gain, days: end - gain * days / 2,
    ),
    FieldRule(
        "weight_gain",
        ("start_weight", "end_weight", "duration"),
        "(end_weight - start_weight) / duration",
        lambda start, end, days: (end - start) / days,
    ),
    FieldRule("manure_dm", ("manure_moisture",), "100 % - manure_moisture", lambda water: (100 - water) * 10),
)


def work_out_fields(records: Records) -> None:
    """Fill absent fields in place. One whose inputs are stated but unusable becomes unusable itself."""
    for rule in RULES:
        if not all(name in records.numbers or name in records.unusable for name in rule.inputs):
            continue
        stated = ~np.logical_or.reduce([records.is_absent(name) for name in rule.inputs])
        rows = stated & np.logical_and.reduce([records.is_absent(basis.name) for basis in bases(rule.field)])
        values = rule.work_out(*(records.number(name) for name in rule.inputs))
        if rule.field == "duration":
            rows &= values != 0  # a measurement within one day has no length in its dates
        usable = rows & (np.isfinite(values) if FIELDS[rule.field].sign == "any" else values > 0)
        records.set_number(rule.field, usable, values[usable])
        records.notes.add(usable, rule.field, ",".join(rule.inputs), rule.note)
        records.withhold(rule.field, rows & ~usable)
