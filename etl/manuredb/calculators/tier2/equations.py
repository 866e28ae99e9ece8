"""The equations of Tier 2. Each takes numbers or arrays, and gives kg a year."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from manuredb.calculators.uncertainty import Array

N2O_PER_N2O_N = 44 / 28
DAYS_PER_YEAR = 365

Value = TypeVar("Value", float, Array)

N2O_PATHWAYS = ("direct", "volatilisation", "leaching")
# What the equations need to know of one stream of manure. Each has a parameter `uncertainty.<name>`.
AMOUNTS = ("head", "share", "n_excretion", "codigestate_n", "vs_excretion")
FACTORS = ("ef3", "frac_gas", "ef4", "frac_leach", "ef5", "b0", "mcf")
QUANTITIES = AMOUNTS + FACTORS
CH4_QUANTITIES = ("vs_excretion", "b0", "mcf")


def excretion_per_head(rate_per_tonne_per_day: float, live_weight_kg: float) -> float:
    """IPCC 2019, Eq. 10.22a (VS) and 10.30 (N), for one day."""
    return rate_per_tonne_per_day * live_weight_kg / 1000


def managed_n(head: Value, n_excretion: Value, share: Value, codigestate_n: Value) -> Value:
    """The inner bracket of Hu et al. 2024, Eq. 1 to 3."""
    return head * n_excretion * share + codigestate_n


def direct_n2o(n: Value, ef3: Value) -> Value:
    """Hu et al. 2024, Eq. 1."""
    return n * ef3 * N2O_PER_N2O_N


def indirect_n2o(n: Value, fraction_lost: Value, factor: Value) -> Value:
    """Hu et al. 2024, Eq. 2 (volatilisation) and Eq. 3 (leaching and runoff)."""
    return n * fraction_lost * factor * N2O_PER_N2O_N


def manure_ch4(vs: Value, b0: Value, ch4_density: float, mcf_percent: Value) -> Value:
    """IPCC 2019, Eq. 10.23."""
    return vs * b0 * ch4_density * mcf_percent / 100


def n_and_vs(of: Mapping[str, Array]) -> tuple[Array, Array]:
    """What enters a system, from the AMOUNTS."""
    n = managed_n(of["head"], of["n_excretion"], of["share"], of["codigestate_n"])
    return n, of["vs_excretion"] * DAYS_PER_YEAR * of["head"] * of["share"]


def emissions_from(n: Array, vs: Array, of: Mapping[str, Array], ch4_density: float) -> Array:
    """The three pathways of N2O and then CH4, along a new first axis, from the FACTORS."""
    return np.stack(
        np.broadcast_arrays(
            direct_n2o(n, of["ef3"]),
            indirect_n2o(n, of["frac_gas"], of["ef4"]),
            indirect_n2o(n, of["frac_leach"], of["ef5"]),
            manure_ch4(vs, of["b0"], ch4_density, of["mcf"]),
        )
    )


def emissions(of: Mapping[str, Array], ch4_density: float) -> Array:
    return emissions_from(*n_and_vs(of), of, ch4_density)
