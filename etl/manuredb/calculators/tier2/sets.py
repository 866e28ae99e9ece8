"""Choosing a parameter set, and turning the rows into streams by it."""

from manuredb.calculators.inputs import choose
from manuredb.calculators.parameters import Calculator, Parameters
from manuredb.calculators.quantities import FRACTION, POSITIVE, Limits
from manuredb.calculators.tier2.activity import Activity
from manuredb.calculators.tier2.hu import hu_class, hu_streams
from manuredb.calculators.tier2.ipcc import ipcc_streams
from manuredb.calculators.tier2.streams import Stream
from manuredb.models.vocabulary import vocabulary
from manuredb.text import fold

CALCULATOR = Calculator(
    "tier2",
    limits={"uncertainty.*": Limits(0, 1000), "ipcc.mcf.*": Limits(0, 100), "ipcc.ch4_density": POSITIVE}
    | dict.fromkeys(("*.ef[345]*", "*.frac_*", "*.b0.*", "hu.share.*", "hu.herd.*"), FRACTION),
)
_SPELLINGS = {"hu": "hu", "hu2024": "hu", "ipcc": "ipcc", "ipcc2019": "ipcc"}
SOURCES = {"hu": "Hu et al. 2024, for dairy cattle in China", "ipcc": "the IPCC 2019 Refinement"}


def _calls_for_ipcc(activity: Activity) -> bool:
    entry = activity.entry
    is_abroad = activity.country is not None and activity.country.iso3 != "CHN"
    names_ipcc_region = "ipcc_region" in entry or vocabulary("region").find(entry.text("region")) is not None
    return is_abroad or names_ipcc_region or "climate" in entry or "mcf" in entry


def parameter_set_for(activities: list[Activity], named: str | None) -> str:
    if named is not None:
        return choose(named, _SPELLINGS, "--parameter-set")
    if any(map(_calls_for_ipcc, activities)):
        return "ipcc"
    for activity in activities:
        if activity.country is None and fold(activity.entry.text("region")) not in ("", "china"):
            hu_class(activity.entry, "region")  # an unknown place must not get China's figures unasked
    return "hu"


def has_methane(activities: list[Activity], parameter_set: str, wanted: bool, notes: list[str]) -> bool:
    if parameter_set == "hu" or not wanted:
        notes.append("CH4 is not calculated, so CO2e covers N2O alone.")
    elif not any("climate" in activity.entry or "mcf" in activity.entry for activity in activities):
        notes.append("CH4 is not calculated, so CO2e covers N2O alone. For CH4, give each row a climate or an mcf.")
    else:
        return True
    return False


def streams_of(
    activities: list[Activity], parameter_set: str, parameters: Parameters, methane: bool, notes: list[str]
) -> list[Stream]:
    if parameter_set == "hu":
        return [stream for activity in activities for stream in hu_streams(activity, parameters, notes)]
    return [stream for activity in activities for stream in ipcc_streams(activity, parameters, notes, methane)]
