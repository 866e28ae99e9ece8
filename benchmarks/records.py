"""Seeded, made-up records of every stage, in hundreds of units, with missing fields and 1 % bad rows."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

SEED = 2021
BAD_SHARE = 0.01
_CHUNK = 500_000
_MASSES = {"mg": ("milligram", 1e-3), "g": ("gram", 1.0), "kg": ("kilogram", 1e3)}
_TIMES = {"h": ("hour", 1 / 24), "d": ("day", 1.0), "yr": ("year", 365.0), "": ("", 60.0)}
# Each basis in pint's terms, and a usual emission of NH3 in g for one of it in a day.
_BASES = {
    "housing": {"animal": ("animal", 7), "LU": ("LU", 50), "m2": ("meter**2/surface", 7)},
    "storage": {"m2": ("meter**2/surface", 2), "t": ("tonne/manure", 2), "kg N": ("kilogram/N", 0.5)},
    "field": {"ha": ("hectare/surface", 300), "kg TAN": ("kilogram/TAN", 3)},
}
_SUBSTANCES = {"NH3": 1, "NH3-N": 1, "N2O": 0.05, "N2O-N": 0.05, "CH4": 2}
# The stages that state a field, and the range of its values.
_FIELDS = {
    "duration": (("housing", "storage", "field"), 30, 90),
    "live_weight": (("housing",), 40, 110),
    "n_excretion": (("housing",), 9, 18),
    "animal_count": (("housing",), 400, 800),
    "area": (("housing", "storage"), 400, 800),
    "manure_mass": (("storage",), 800, 2000),
    "manure_n": (("storage", "field"), 4, 7),
    "manure_tan": (("storage", "field"), 2, 4),
    "manure_vs": (("storage",), 30, 70),
    "n_applied": (("field",), 100, 200),
    "tan_applied": (("field",), 50, 100),
}
_LABELS = {
    "country": ["Denmark", "NL", "France", "UK", "Germany", "USA", "China", "Spain", "Brazil", None],
    "animal": ["finishing pig", "fattening pigs", "pig", "swine", None],
    "manure": ["slurry", "liquid manure", "solid", None],
}
_FAULTS = [
    ("value", "n.d."),
    ("value", "see text"),
    ("unit", "g NH3 LV-1 d-1"),
    ("live_weight", "-70"),
    ("animal", "pgi"),
]


class Unit(NamedTuple):
    stage: str
    text: str
    pint: str
    usual_value: float


def _units() -> list[Unit]:
    units = []
    for stage, bases in _BASES.items():
        for mass, substance, basis, time in product(_MASSES, _SUBSTANCES, bases, _TIMES):
            if not (substance == "CH4" and "N" in basis):
                per_basis = "m-2" if basis == "m2" else f"{basis}-1"
                text = f"{mass} {substance} {per_basis}" + (f" {time}-1" if time else "")
                pint = [f"{_MASSES[mass][0]}*{substance.replace('-', '_')}", bases[basis][0], _TIMES[time][0]]
                usual = bases[basis][1] * _SUBSTANCES[substance] * _TIMES[time][1] / _MASSES[mass][1]
                units.append(Unit(stage, text, "/".join(filter(None, pint)), usual))
    return units


UNITS = _units()


def _chunk(random: np.random.Generator, first: int, size: int) -> pa.Table:
    unit = random.integers(len(UNITS), size=size)
    stage, text, _, usual = (pa.array(column).take(unit) for column in zip(*UNITS, strict=True))
    numbers = np.arange(first, first + size)
    value = usual.to_numpy() * random.lognormal(0, 0.4, size)
    digits = 10.0 ** (3 - np.floor(np.log10(value)))
    columns = {
        "record_id": pa.array(numbers),
        "study": pa.array([f"Made-up study {number}" for number in range(2000)]).take(numbers // 500 % 2000),
        "stage": stage,
        **{name: pa.array(names).take(random.integers(len(names), size=size)) for name, names in _LABELS.items()},
        "value": pa.array(np.where(digits >= 1, np.round(value * digits) / digits, np.round(value))),
        "unit": text,
    }
    for name, (stages, low, high) in _FIELDS.items():
        stated = np.isin([one.stage for one in UNITS], stages)[unit] & (random.random(size) < 0.7)
        columns[name] = pa.array(np.round(random.uniform(low, high, size), 0 if low > 100 else 1), mask=~stated)
    texts = {name: column.cast(pa.string()) for name, column in columns.items()}
    fault = np.where(random.random(size) < BAD_SHARE, random.integers(len(_FAULTS), size=size), -1)
    for number, (name, cell) in enumerate(_FAULTS):
        texts[name] = pa.compute.if_else(fault == number, cell, texts[name])
    return pa.table(texts)


def write_records(path: Path, count: int) -> Path:
    random = np.random.default_rng(SEED)
    with path.open("wb") as file:
        for first in range(0, count, _CHUNK):
            options = pyarrow.csv.WriteOptions(include_header=first == 0, quoting_style="none", quoting_header="none")
            pyarrow.csv.write_csv(_chunk(random, first, min(_CHUNK, count - first)), file, options)
    return path
