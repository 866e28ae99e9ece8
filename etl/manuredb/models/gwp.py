"""100-year global warming potentials, from the `globalwarmingpotentials` package."""

import globalwarmingpotentials

GWP_SETS = ("SAR", "AR4", "AR5", "AR6")


def warming_potential(gwp_set: str, gas: str) -> float:
    """kg CO2 equivalent per kg of CO2, CH4 or N2O."""
    return 1.0 if gas == "CO2" else float(globalwarmingpotentials.data[f"{gwp_set}GWP100"][gas])
