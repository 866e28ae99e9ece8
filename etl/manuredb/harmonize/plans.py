"""A plan: the steps from one reported unit to one factor, fit for a pocket calculator."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from manuredb.harmonize.graph import Path, edge_atoms
from manuredb.models.factors import Target
from manuredb.models.fields import FIELDS
from manuredb.units.emission import EmissionUnit
from manuredb.units.registry import atoms_of, dimensions, multiply, registry, root_of

_RATIOS = {"NH3": "14/17", "N2O": "28/44", "CH4_C": "16/12", "CO2_C": "44/12"}


class Step(NamedTuple):
    origin: str  # constant, field or default
    input: str
    operation: str  # x, / or -
    value: float | None = None  # of a constant
    unit: str = ""


@dataclass(frozen=True)
class Plan:
    target: Target
    flag: str
    constant: float
    steps: tuple[Step, ...]


@cache
def _symbol(name: str, power: int = 1) -> str:
    return str(registry().get_symbol(name)).replace("_", "-") + (str(power) if power != 1 else "")


@cache
def _constant_step(name: str, power: int) -> Step | None:
    """The step that takes one leftover unit to root units."""
    size, root = root_of(name)
    if size == 1:
        return None
    operation = "x" if power > 0 else "/"
    own = _symbol(name)
    base = " ".join(_symbol(*atom) for atom in root)
    if name in _RATIOS:
        return Step("constant", f"{own} to {base} ({_RATIOS[name]})", operation, size ** abs(power))
    if name.startswith("molar_mass"):
        return Step("constant", f"kg per mol of {name.rpartition('_')[2]}", operation, size)
    label = f"{base} per {own}"
    if size < 1 and abs(1 / size - round(1 / size)) < 1e-6 / size:
        size, operation, label = (float(round(1 / size)), "/" if power > 0 else "x", f"{own} per {base or 'whole'}")
    return Step(
        "constant", label + (f", to the power {abs(power)}" if abs(power) > 1 else ""), operation, size ** abs(power)
    )


def make_plan(unit: EmissionUnit, target: Target, path: Path, defaults: tuple[str, ...], background: bool) -> Plan:
    """`defaults` names the edges of the path that the record does not supply itself."""
    edges = [(edge_atoms(name, target.stage, target.gas), sign) for name, sign in path]
    leftover = multiply([(unit.atoms, 1), *edges, (atoms_of(target.pint_unit), -1)])
    if dimensions(leftover):
        raise AssertionError(f"{path} does not lead from {unit} to {target}")

    constants = [step for atom in leftover if (step := _constant_step(*atom))]
    if unit.number != 1:
        operation, number = ("x", unit.number) if unit.number > 1 else ("/", 1 / unit.number)
        constants.insert(0, Step("constant", "number in the unit", operation, number))
    constant = 1.0
    for step in constants:
        constant *= float(step.value or 1) ** (1 if step.operation == "x" else -1)

    steps = [Step("field", "background", "-")] if background else []
    for name, sign in path:
        printed = f"kg CO2e per kg {target.gas}" if name == "gwp" else FIELDS[name].unit
        steps.append(Step("default" if name in defaults else "field", name, "x" if sign > 0 else "/", unit=printed))
    # A named set of warming potentials is a constant, though a field names it.
    uses_fields = any(step.input != "gwp" for step in steps)
    flag = "estimated" if defaults else "derived" if uses_fields else "supplied"
    return Plan(target, flag, constant, (*steps, *constants))
