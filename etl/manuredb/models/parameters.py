"""The calculators' published parameters: `defaults/parameters/`, and the IPCC's tables for Tier 2."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from manuredb.models.guidebooks import guidebook_values
from manuredb.resources import data_path, data_rows

# The guidebook quantities that Tier 2 reads, by the name that its activity table gives them.
_TIER2_NAMES = {
    "live_weight": "live_weight",
    "n_excretion_rate": "n_excretion_rate",
    "vs_excretion_rate": "vs_excretion_rate",
    "b0": "b0",
    "mcf": "mcf",
    "ef3": "ef3",
    "ef4": "ef4",
    "ef5": "ef5",
    "frac_gas_ms": "frac_gas",
    "frac_gas_ms_range_low": "frac_gas_lowest",
    "frac_gas_ms_range_high": "frac_gas_highest",
    "frac_leach_ms": "frac_leach",
}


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


def _from_files() -> Iterator[Parameter]:
    for file in sorted(data_path("defaults/parameters").glob("*.csv")):
        for row in data_rows(file):
            yield Parameter(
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


def _from_ipcc() -> Iterator[Parameter]:
    """A name lists the classes that divide its table, as in `ipcc.mcf.solid_storage.tropical_wet`."""
    for row in guidebook_values():
        if row.quantity in _TIER2_NAMES and row.citation.startswith("IPCC"):
            climate = None if row.climate == "all" else row.climate
            classes = (row.manure_system, row.animal_category, row.region, row.productivity, climate)
            name = ".".join(["ipcc", _TIER2_NAMES[row.quantity], *filter(None, classes)])
            note = ". ".join(filter(None, [f"copies_agreeing: {row.copies_agreeing}", row.note]))
            yield Parameter("tier2", name, row.value, row.unit, None, None, None, row.citation, note)


@cache
def published_parameters() -> tuple[Parameter, ...]:
    return (*_from_files(), *_from_ipcc())
