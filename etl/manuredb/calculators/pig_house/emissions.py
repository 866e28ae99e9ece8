"""What one animal of a stage emits in a day, by gas and pathway."""

from collections.abc import Iterator
from typing import NamedTuple

from manuredb.calculators.parameters import Parameters, Values
from manuredb.calculators.pig_house import equations
from manuredb.calculators.pig_house.equations import Number
from manuredb.calculators.pig_house.herd import Herd, Stage
from manuredb.calculators.pig_house.model import GASES, STAGES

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
        methane_yield = values["enteric_yield.sow" if STAGES[stage.kind].is_sow else "enteric_yield.pig"]
        yield Flow(stage, "CH4", "enteric", equations.enteric_ch4(value("digestible_residues"), methane_yield))
    else:
        yield Flow(stage, "CH4", "enteric", value("enteric_ch4"))
    methane = equations.manure_ch4(value("vs_excretion"), value("b0"), value("mcf"), values["ch4_density"])
    yield Flow(stage, "CH4", "manure", methane * G_PER_KG)
    yield Flow(stage, "N2O", "manure", equations.manure_n2o(value("n_excretion"), values[f"n2o_factor.{stage.floor}"]))


def flows(herd: Herd, values: Values) -> list[Flow]:
    method = _measured if herd.method == "measured" else _by_equations
    return [flow for stage in herd.stages for flow in method(stage, values)]


def weight_cautions(live_weight: float, parameters: Parameters) -> Iterator[str]:
    lightest, heaviest = (parameters.settings[f"tested.{end}_pig"].value for end in ("lightest", "heaviest"))
    if not lightest <= live_weight <= heaviest:
        yield f"The exhalation models hold from {lightest:g} to {heaviest:g} kg. {live_weight:g} kg is extrapolated."


def cautions(herd: Herd, parameters: Parameters) -> Iterator[str]:
    """Where the calculation leaves the ground that the review covers."""
    if absent := [kind for kind in STAGES if all(stage.kind != kind for stage in herd.stages)]:
        yield f"The totals leave out the stages that the input does not give: {', '.join(absent)}."
    for stage in herd.stages if herd.method == "equations" else ():
        if stage.exhalation != "cigr":
            yield from weight_cautions(stage.value("live_weight", parameters), parameters)
        if "live_weight" in stage.given:
            fixed = [name for name in ("vs_excretion", "n_excretion") if name not in stage.given]
            if fixed := fixed + ["exhaled CO2"] * (stage.exhalation == "cigr"):
                yield f"{stage.name}: these are figures per animal, and do not follow live_weight: {', '.join(fixed)}."
        if stage.floor == "bedded" and "mcf" not in stage.given and parameters.settings["mcf"].origin != "set":
            yield f"{stage.name}: the MCF in use is that of slurry. Give the bedded floor its own mcf."
        if stage.kind == "weaned" and "digestible_residues" in stage.given:
            yield f"{stage.name}: enteric CH4 is by the equation for fattening pigs, since piglets have none."
