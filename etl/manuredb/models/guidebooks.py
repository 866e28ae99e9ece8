"""The IPCC 2019 and EMEP/EEA figures of `defaults/guidebooks/`."""

from functools import cache
from typing import NamedTuple

from manuredb.resources import data_rows


class GuidebookValue(NamedTuple):
    """The classes are the guidebook's own. One that is None does not divide this quantity."""

    quantity: str
    value: float
    unit: str
    citation: str
    copies_agreeing: int
    animal_category: str | None = None
    manure: str | None = None
    manure_system: str | None = None
    region: str | None = None
    productivity: str | None = None
    climate: str | None = None
    note: str | None = None


@cache
def guidebook_values() -> tuple[GuidebookValue, ...]:
    return tuple(
        GuidebookValue(
            row.pop("quantity"),
            float(row.pop("value")),
            row.pop("unit"),
            row.pop("citation"),
            int(row.pop("copies_agreeing")),
            **{name: text or None for name, text in row.items()},
        )
        for book in ("ipcc_2019", "emep_eea")
        for row in data_rows(f"defaults/guidebooks/{book}.csv")
    )


@cache
def ipcc_regions() -> dict[str, str]:
    """By ISO 3166 alpha-3 code."""
    return {row["iso3"]: row["region"] for row in data_rows("defaults/guidebooks/ipcc_regions.csv")}
