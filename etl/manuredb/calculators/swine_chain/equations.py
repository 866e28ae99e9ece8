"""Wang et al. 2017, Eq. S1 to S64. Each function takes floats or arrays of draws.

Eq. S65 and S66 convert records, and so are among the defaults of harmonisation (`n_retained`).
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from manuredb.units.registry import root_of

Amount: TypeAlias = Any  # a float, or an array of draws

N_IN_NH3 = root_of("NH3")[0]  # 14/17
N_IN_N2O = root_of("N2O")[0]  # 28/44


class Gases(NamedTuple):
    """Masses of the whole molecules, or a factor or an effect for each."""

    ch4: Amount = 0.0
    nh3: Amount = 0.0
    n2o: Amount = 0.0

    @property
    def nitrogen(self) -> Amount:
        """Eq. S10, S22 and S49."""
        return self.nh3 * N_IN_NH3 + self.n2o * N_IN_N2O


def changed(amount: Amount, effect: Amount) -> Amount:
    """Eq. S41, S42, S44, S47, S60 and S64. An effect of -0.3 is 30 % less."""
    return amount * (1 + effect)


def mitigated(gases: Gases, effect: Gases) -> Gases:
    return Gases(*map(changed, gases, effect))


def from_nitrogen(n: Amount, nh3_factor: Amount, n2o_factor: Amount, ch4: Amount = 0.0) -> Gases:
    """Of a store or a field that receives `n`: Eq. S8, S9, S13, S14, S18 to S21, S26 to S35, S40, S57 to S63."""
    return Gases(ch4, n * nh3_factor / N_IN_NH3, n * n2o_factor / N_IN_N2O)


def unexplained_n_loss(gases: Gases, nh3_share_of_loss: Amount) -> Amount:
    """The whole N loss of Eq. S11, S15, S16, S23, S24, S50 and S61, less the N in NH3 and N2O.

    It is negative where NH3 is so low that the equation's loss does not even cover the N2O.
    """
    return gases.nh3 * N_IN_NH3 / nh3_share_of_loss - gases.nitrogen


def other_n_loss(gases: Gases, nh3_share_of_loss: Amount) -> Amount:
    """N lost in other forms, such as N2. Never negative, so that no N is made."""
    return np.maximum(unexplained_n_loss(gases, nh3_share_of_loss), 0.0)


def biofiltered(gases: Gases, effect: Gases, n2o_yield: Amount) -> tuple[Gases, Amount]:
    """What leaves a biofilter, and the N that stays in it: Eq. S43 to S46."""
    removed_n = gases.nh3 * -effect.nh3 * N_IN_NH3  # S46, with the removed NH3 positive
    n2o = gases.n2o + removed_n * n2o_yield / N_IN_N2O  # S43 and S45
    return Gases(changed(gases.ch4, effect.ch4), changed(gases.nh3, effect.nh3), n2o), removed_n * (1 - n2o_yield)


def vs_lost_in_house(ch4: Amount, b0: Amount, pit_mcf: Amount, ch4_density: Amount) -> Amount:
    """Eq. S54."""
    return ch4 / (b0 * pit_mcf * ch4_density)


def biogas_leak(vs: Amount, b0: Amount, leakage: Amount, ch4_density: Amount) -> Amount:
    """The CH4 that escapes a digester fed with `vs`: Eq. S52."""
    return vs * b0 * leakage * ch4_density


def digestate_ch4(vs: Amount, vs_degraded: Amount, ch4_factor: Amount) -> Amount:
    """The CH4 of the store behind a digester fed with `vs`: Eq. S53 and S55."""
    return vs * (1 - vs_degraded) * ch4_factor


def n2o_from_volatilisation(nh3: Amount, ef4: Amount) -> Amount:
    """Eq. S37."""
    return nh3 * N_IN_NH3 * ef4 / N_IN_N2O


def n2o_from_leaching(n_leached: Amount, ef5: Amount) -> Amount:
    """Eq. S38."""
    return n_leached * ef5 / N_IN_N2O
