"""Plausible ranges by stage, gas and animal, from `defaults/plausible_ranges.csv`."""

import math
from functools import cache

from manuredb.models.vocabulary import vocabulary
from manuredb.resources import data_rows


@cache
def ranges() -> dict[str, list[dict[str, str]]]:
    by_quantity: dict[str, list[dict[str, str]]] = {}
    for row in data_rows("defaults/plausible_ranges.csv"):
        by_quantity.setdefault(row["quantity"], []).append(row)
    return by_quantity


@cache
def plausible_range(quantity: str, stage: str | None, gas: str | None, animal: str | None) -> tuple[float, float]:
    """The narrowest class's limits, in the unit of the field or factor."""
    animals = [*vocabulary("animal").lineage(animal), ""]
    rows = [
        row
        for row in ranges().get(quantity, ())
        if row["stage"] in ("", stage) and row["gas"] in ("", gas) and row["animal"] in animals
    ]
    if not rows:
        return -math.inf, math.inf
    best = min(rows, key=lambda row: (animals.index(row["animal"]), not row["stage"], not row["gas"]))
    return float(best["low"]), float(best["high"])
