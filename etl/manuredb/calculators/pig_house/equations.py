"""The review's equations, per animal and day. Each takes floats or arrays of draws."""

from collections.abc import Iterable
from typing import Any, TypeAlias

Number: TypeAlias = Any  # a float, or an array

N2O_PER_N = 44 / 28


def exhaled_co2(live_weight: Number, terms: Iterable[tuple[Number, Number]]) -> Number:
    """Eq. 1 and Table 3: kg CO2. Each model is a sum of terms (coefficient, exponent) in the live weight in kg."""
    return sum(coefficient * live_weight**exponent for coefficient, exponent in terms)


def enteric_ch4(digestible_residues: Number, methane_yield: Number) -> Number:
    """Eq. 2 and 3: g CH4 from g of digestible residues."""
    return digestible_residues * methane_yield


def manure_ch4(vs_excretion: Number, b0: Number, mcf: Number, ch4_density: Number) -> Number:
    """Section 2.2.2: kg CH4 from kg VS."""
    return vs_excretion * b0 * mcf * ch4_density


def manure_n2o(n_excretion: Number, n2o_factor: Number) -> Number:
    """Section 2.3: g N2O from g N."""
    return n_excretion * n2o_factor * N2O_PER_N


def house_emission(per_livestock_unit: Number, live_weight: Number, livestock_unit: Number) -> Number:
    """From Table 4 to Table 5."""
    return per_livestock_unit * live_weight / livestock_unit
