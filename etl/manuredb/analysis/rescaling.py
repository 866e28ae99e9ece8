"""--unit: which standard factors a unit can show, and the constant that takes each there."""

from typing import NamedTuple

from manuredb.errors import CellError, ManureDBError, UnitError
from manuredb.harmonize.graph import edge_atoms
from manuredb.models.factors import GASES, STAGES, Target, targets
from manuredb.models.gwp import GWP_SETS, warming_potential
from manuredb.models.vocabulary import vocabulary
from manuredb.text import plain, quoted
from manuredb.units.emission import read_emission_unit
from manuredb.units.grammar import parse
from manuredb.units.registry import atoms_of, dimensions, multiply, size

ALL_TARGETS = [target for stage in STAGES for gas in GASES for target in targets(stage, gas)]
_HELD = ("excreted", "stored", "applied")
_POSSIBLE = (
    "It must be a mass of gas per animal, per live weight or per area, and per time; or per N, TAN or VS, with or "
    'without a time. Examples: "kg NH3 per AU per year", "g N2O-N per animal per day", "% of TAN", '
    '"g CH4 per kg VS per day", "g NH3 per m2 per hour", and "kg CO2e per LU per day" with --gwp.'
)


class Scale(NamedTuple):
    unit: str
    times: float = 1.0
    per_duration: bool = False  # a loss over the measurement, shown as its mean rate


def _scale(text: str, target: Target, gwp: str | None) -> Scale | None:
    unit = read_emission_unit(text, target.stage, target.gas)
    # A unit per kg applied must not label a factor per kg excreted, although the numbers would convert.
    other_stage = any(word in text.lower() and word not in target.unit for word in _HELD)
    if unit.gas != target.gas or other_stage:
        return None
    parts, times, label = [(atoms_of(target.pint_unit), 1), (unit.atoms, -1)], 1 / unit.number, plain(text)
    amount = parse(text).amount
    if "CO2e" in amount.words:
        if gwp is None:
            raise ManureDBError(f"--unit {quoted(text)} needs --gwp. Choose from {', '.join(GWP_SETS)}.")
        label += f" ({gwp})"
        if target.gas != "CO2":
            parts.append((edge_atoms("gwp", target.stage, target.gas), 1))
            times *= warming_potential(gwp, target.gas)
    elif gwp:
        raise ManureDBError('--gwp needs a unit in CO2 equivalents, such as --unit "kg CO2e per LU per day".')
    elif not amount.words:
        weighed = next((name for name, _ in unit.atoms if name.partition("_")[0] == target.gas), target.gas)
        label += f" (as {weighed.replace('_', '-')})"
    leftover = multiply(parts)
    # In a house, a factor per kg excreted is already a ratio of two rates.
    is_total = target.stage != "housing" and "time" not in dimensions(atoms_of(target.pint_unit))
    if not dimensions(leftover) or (is_total and dimensions(leftover) == {"time": 1}):
        return Scale(label, times * size(leftover), bool(dimensions(leftover)))
    return None


def scales(unit: str | None, gwp: str | None = None) -> dict[Target, Scale]:
    """Without a unit, every factor stays as it is."""
    if unit is None and gwp is None:
        return {target: Scale(target.unit) for target in ALL_TARGETS}
    try:
        gwp = vocabulary("gwp").read(gwp) if gwp else None
    except CellError:
        raise ManureDBError(f"--gwp {quoted(gwp or '')} is unknown. Choose from {', '.join(GWP_SETS)}.") from None
    found, errors = {}, []
    for target in ALL_TARGETS:
        try:
            if scale := _scale(target.unit if unit is None else unit, target, gwp):
                found[target] = scale
        except UnitError as error:
            errors.append(str(error))
    if not found:
        unreadable = len(errors) == len(ALL_TARGETS)
        cause = errors[0] if unreadable else f"no factor converts to {quoted(unit or '')}."
        raise ManureDBError(f"--unit: {cause} {_POSSIBLE}")
    return found
