"""The plain way: one pint Quantity a row, taken to each factor that the row's own fields reach.

It uses no defaults, checks nothing and stores nothing. Prints the loop's seconds a row.
"""

import csv
import sys
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

from records import UNITS

from manuredb.harmonize.graph import Shape, edge_atoms, paths
from manuredb.models.factors import targets
from manuredb.units.emission import read_emission_unit
from manuredb.units.registry import registry

SAMPLE = 20_000
Quantity = registry().Quantity

with Path(sys.argv[1]).open(newline="") as file:
    rows = list(islice(csv.DictReader(file), SAMPLE))

# The loop is handed each row's formulas, so that finding them costs it nothing.
pint_units = {unit.text: unit.pint for unit in UNITS}
work = []
for row in (row for row in rows if row["unit"] in pint_units):
    unit = read_emission_unit(row["unit"], row["stage"])
    formulas = []
    for target in targets(row["stage"], unit.gas):
        open_paths = (path for path in paths(Shape.of(unit.atoms), target) if all(row.get(name) for name, _ in path))
        if (path := next(open_paths, None)) is not None:
            units = [
                "*".join(f"{atom}**{power}" for atom, power in edge_atoms(name, target.stage, unit.gas))
                for name, _ in path
            ]
            formulas.append((list(zip(path, units, strict=True)), target.pint_unit))
    work.append((row, formulas))

started = time.perf_counter()
for row, formulas in work:
    with suppress(ValueError):
        reported = Quantity(float(row["value"]), pint_units[row["unit"]])
        for steps, wanted in formulas:
            factor = reported
            for (name, sign), field_unit in steps:
                field = Quantity(float(row[name]), field_unit)
                factor = factor * field if sign > 0 else factor / field
            factor.to(wanted)
print((time.perf_counter() - started) / len(rows))
