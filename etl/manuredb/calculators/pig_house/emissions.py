"""What one animal of a stage emits in a day, by gas and pathway."""

from collections.abc import Iterator
from typing import NamedTuple

from manuredb.calculators.parameters import Values
from manuredb.calculators.pig_house import equations
from manuredb.calculators.pig_house.equations import Number
from manuredb.calculators.pig_house.herd import Herd, Stage
from manuredb.calculators.pig_house.model import GASES

G_PER_KG = 1000


class Flow(NamedTuple):
    stage: Stage
    gas: str
    pathway: str
    grams: Number  # of the gas, per animal and day


def exhalation(model: str, live_weight: float, values: Values) -> Number:
    """kg CO2 per day, by a model of Table 3."""
    names = [(f"exhalation.{model}.coefficient{term}", f"exhalation.{model}.exponent{term}") for term in ("", "_2")]
    return equations.exhaled_co2(live_weight, [(values[a], values[b]) for a, b in names if a in values])


def _measured(stage: Stage, values: Values) -> Iterator[Flow]:
    for gas in GASES:
        factor, weight = stage.value(gas.lower(), values), stage.value("live_weight", values)
        yield Flow(stage, gas, "whole house", equations.house_emission(factor, weight, values["livestock_unit"]))


def _by_equations(stage: Stage, values: Values) -> Iterator[Flow]:
    def value(key: str) -> Number:
        return stage.value(key, values)

    by_weight = stage.exhalation != "cigr"
    exhaled = exhalation(stage.exhalation, value("live_weight"), values) if by_weight else value("exhaled_co2")
    yield Flow(stage, "CO2", "exhalation", exhaled * G_PER_KG)
    yield Flow(stage, "CO2", "manure", exhaled * G_PER_KG * values["manure_co2_ratio"])
    if "digestible_residues" in stage.given:
        yield Flow(stage, "CH4", "enteric", equations.enteric_ch4(value("digestible_residues"), value("enteric_yield")))
    else:
        yield Flow(stage, "CH4", "enteric", value("enteric_ch4"))
    methane = equations.manure_ch4(value("vs_excretion"), value("b0"), value("mcf"), values["ch4_density"])
    yield Flow(stage, "CH4", "manure", methane * G_PER_KG)
    yield Flow(stage, "N2O", "manure", equations.manure_n2o(value("n_excretion"), values[f"n2o_factor.{stage.floor}"]))


def flows(herd: Herd, values: Values) -> list[Flow]:
    method = _measured if herd.method == "measured" else _by_equations
    return [flow for stage in herd.stages for flow in method(stage, values)]
