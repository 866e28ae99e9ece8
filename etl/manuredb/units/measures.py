"""The unit of a field other than the emission, such as `lb` or `g/kg DM`."""

from functools import lru_cache

from manuredb.errors import UnitError
from manuredb.models.fields import FIELDS, Field, bases
from manuredb.text import quoted
from manuredb.units.grammar import Ratio, parse
from manuredb.units.registry import PHYSICAL, Atoms, atoms_of, dimensions, multiply, size, things
from manuredb.units.substances import thing_of, words_for

# TAN given as a share of N is another field.
_ALSO = {"manure_tan": "tan_fraction"}


def _physical(atoms: Atoms) -> dict[str, int]:
    return {name: power for name, power in dimensions(atoms).items() if name in PHYSICAL}


def _scale(ratio: Ratio, field: Field) -> float | None:
    """What a number in the typed unit is multiplied by to give the field's unit, if the two fit."""
    wanted = atoms_of(field.pint_unit)
    measured, per = things(wanted)
    amount, basis = ratio.amount, ratio.basis
    typed_per = thing_of(basis) if basis else None
    if typed_per == "N" and per == "N_excreted":
        typed_per = per
    if typed_per not in (None, per):
        return None
    if amount.kind == "count" and amount.measure != measured:
        return None
    if amount.kind == "whole" or not set(amount.words) <= words_for(measured):
        return None
    divisors = [term for term in (basis, ratio.time) if term]
    typed = multiply([(amount.atoms, 1), *((term.atoms, -1) for term in divisors)])
    if any(name == "AAP" for name, _ in typed):
        implied: Atoms = (("AAP", 1), ("year", 0 if ratio.time else -1))
        typed = multiply([(typed, 1), (implied, 1)])
    if _physical(typed) != _physical(wanted) or (amount.kind == "percent" and field.name == "animal_count"):
        return None
    scale = amount.number * size(typed) / size(wanted)
    for term in divisors:
        scale /= term.number
    return scale


@lru_cache(maxsize=4096)
def read_measure_unit(text: str, name: str) -> tuple[str, float]:
    """The field that a number in this unit belongs in, and the multiplier to that field's unit."""
    fields = bases(name) + ([FIELDS[_ALSO[name]]] if name in _ALSO else [])
    try:
        ratio = parse(text)
        for field in fields:
            if (scale := _scale(ratio, field)) is not None:
                return field.name, scale
    except UnitError as error:
        raise UnitError(f"cannot read {quoted(text)}: {error}") from None
    possible = " or ".join(dict.fromkeys(quoted(field.unit) for field in fields))
    raise UnitError(f"{quoted(text)} is not a unit of {name}. Use one like {possible}.")
