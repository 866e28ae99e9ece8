"""The calculators' published parameters, from `defaults/parameters/`."""

from functools import cache
from typing import NamedTuple

from manuredb.resources import data_path, data_rows


class Parameter(NamedTuple):
    calculator: str
    name: str
    value: float
    unit: str
    low: float | None
    high: float | None
    distribution: str | None
    citation: str
    note: str | None


@cache
def published_parameters() -> tuple[Parameter, ...]:
    return tuple(
        Parameter(
            calculator=row["calculator"],
            name=row["name"],
            value=float(row["value"]),
            unit=row["unit"],
            low=float(row["low"]) if row["low"] else None,
            high=float(row["high"]) if row["high"] else None,
            distribution=row["distribution"] or None,
            citation=row["citation"],
            note=row["note"] or None,
        )
        for file in sorted(data_path("defaults/parameters").glob("*.csv"))
        for row in data_rows(file)
    )
