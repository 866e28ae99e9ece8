"""The paper's equations. Each takes floats or arrays of draws. Temperatures are in degrees Celsius."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

Number: TypeAlias = Any  # a float, or an array

ZERO_CELSIUS = 273.15
HOURS_PER_DAY = 24
CH4_PER_C, CO2_PER_C = 16 / 12, 44 / 12


class Arrhenius(NamedTuple):
    activation_energy: Number  # kJ/mol
    gas_constant: Number  # J/K/mol

    def exponent(self, temperature: Number) -> Number:
        """Ea / RT."""
        return self.activation_energy * 1000 / (self.gas_constant * (temperature + ZERO_CELSIUS))


def corrected_rate(rate: Number, measured_at: Number, wanted_at: Number, law: Arrhenius) -> Number:
    """Eq. 1: a rate moved from one temperature to another."""
    return rate * np.exp(law.exponent(measured_at) - law.exponent(wanted_at))


def co2_evolved(hours: Number, y_max: float, k: float, y_0: float) -> Number:
    """Eq. 2: the CO2-C that an aerobic assay has given off."""
    return y_max * -np.expm1(-k * hours) + y_0


def degradable_share(y_max: Number, total_organic_carbon: Number) -> Number:
    """Eq. 3, per kg VS."""
    return y_max / total_organic_carbon


def substrate(vs_d: Number, slow_pool_ratio: Number) -> Number:
    """The bracket of Eq. 4, per kg VS."""
    return vs_d + slow_pool_ratio * (1 - vs_d)


def methane_rate(substrate_share: Number, ln_a: Number, temperature: Number, law: Arrhenius) -> Number:
    """Eq. 4: g CH4 per kg VS per hour."""
    return substrate_share * np.exp(ln_a - law.exponent(temperature))


def ln_a_of(rate: Number, substrate_share: Number, temperature: Number, law: Arrhenius) -> Number:
    """Eq. 5, from a rate in g CH4 per kg VS per hour."""
    return np.log(rate / substrate_share) + law.exponent(temperature)


def sensitivity_ratio(x: tuple[float, float, float], y: tuple[float, float, float]) -> float:
    """Eq. 6. A parameter `x` and the rate `y`, each as (lower limit, estimate, upper limit)."""
    return (y[2] - y[0]) / (x[2] - x[0]) * x[1] / y[1]


def methane_per_vs_lost(carbon: Number, ch4_share: Number) -> Number:
    """Fig. 3: kg CH4 for each kg of VS that is lost as CH4 and CO2."""
    return carbon * ch4_share * CH4_PER_C


def co2_per_vs_lost(carbon: Number, ch4_share: Number) -> Number:
    return carbon * (1 - ch4_share) * CO2_PER_C


def share_left(loss_per_day: Number, days: float, stepwise: bool) -> Number:
    """What a step leaves of a pool: by first-order decay, or `stepwise` at the rate of the step's start (Fig. 3)."""
    return np.maximum(1 - loss_per_day * days, 0) if stepwise else np.exp(-loss_per_day * days)


def implied_mcf(methane_per_vs: Number, b0: Number, ch4_density: Number) -> Number:
    """The IPCC's methane conversion factor: the share of B0 that is emitted."""
    return methane_per_vs / (b0 * ch4_density)
