"""Input that is possible, but outside what the review covers or likely to be in another unit."""

from collections.abc import Iterator

from manuredb.calculators.parameters import Parameters, Setting
from manuredb.calculators.pig_house.herd import Herd, Stage
from manuredb.calculators.pig_house.model import STAGES

_SUSPECT_RATIO = 30  # halfway, on a log scale, from g to kg


def _is_far(value: float, usual: float | None) -> bool:
    return bool(value and usual and not 1 / _SUSPECT_RATIO < value / usual < _SUSPECT_RATIO)


def _doubt(place: str, value: float, usual: Setting) -> str:
    return f"{place}: {value:g} {usual.unit} is far from the published {usual.published:g}. Check its unit."


def _unit_doubts(stage: Stage, parameters: Parameters) -> Iterator[str]:
    for key, value in stage.given.items():
        usual = parameters.settings.get(stage.parameter(key))
        if usual and _is_far(value, usual.published):
            yield _doubt(f"{stage.name}, {key}", value, usual)
    if residues := stage.given.get("digestible_residues"):
        methane = residues * parameters[stage.parameter("enteric_yield")]
        if _is_far(methane, parameters.settings[stage.parameter("enteric_ch4")].published):
            yield f"{stage.name}, digestible_residues: {residues:g} g per animal and day is unlikely. Check its unit."


def weight_cautions(live_weight: float, parameters: Parameters) -> Iterator[str]:
    lightest, heaviest = (parameters.settings[f"tested.{end}_pig"].value for end in ("lightest", "heaviest"))
    if not lightest <= live_weight <= heaviest:
        yield f"The exhalation models hold from {lightest:g} to {heaviest:g} kg. {live_weight:g} kg is extrapolated."


def cautions(herd: Herd, parameters: Parameters) -> Iterator[str]:
    if herd.method_implied_by:
        yield f'The method is "{herd.method}", not the default "measured", since {herd.method_implied_by} is given.'
    if absent := [kind for kind in STAGES if all(stage.kind != kind for stage in herd.stages)]:
        yield f"The totals leave out the stages that the input does not give: {', '.join(absent)}."
    for setting in parameters.settings.values():
        if setting.origin == "set" and _is_far(setting.value, setting.published):
            yield _doubt(f"--set {setting.name}", setting.value, setting)
    for stage in herd.stages:
        yield from _unit_doubts(stage, parameters)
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
