"""The medians of the user's records in place of EF3, FracGas and the MCF.

A published factor often serves several animals and systems. Records serve only their own, so each stream looks for
its own median. `schemas/tier2_records.csv` says which records stand for which system.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from manuredb.calculators.links import Link
from manuredb.calculators.parameters import Parameters, Setting
from manuredb.calculators.tier2.ipcc import loss_category
from manuredb.calculators.tier2.streams import Input, Stream
from manuredb.models.vocabulary import animals_of_category, vocabulary
from manuredb.resources import alternatives, data_rows

Match = dict[str, str | tuple[str | None, ...]]
Loader = Callable[[Sequence[Link]], Parameters]

_MEASURED_AS = {"ef3": ("N2O", "per_n"), "frac_gas": ("NH3", "per_n"), "mcf": ("CH4", "per_vs")}


class _Wanted(NamedTuple):
    """A parameter, as one animal's manure in one system needs it."""

    parameter: str
    quantity: str
    animal: str
    system: str
    b0: float | None

    @property
    def untreated(self) -> str | None:
        """The parameter that a measured effect acts on, if the system is a treatment of another."""
        base = _records_by_system()[self.system]["effect_on"]
        return self.parameter.replace(self.system, base) if base else None

    @property
    def stages(self) -> tuple[str, ...]:
        """A house's CH4 includes the animals' own, which an inventory reports as enteric: it gives no MCF."""
        stages = alternatives(_records_by_system()[self.system]["stage"])
        return tuple(stage for stage in stages if (self.quantity, stage) != ("mcf", "housing"))


@cache
def _records_by_system() -> dict[str, dict[str, str]]:
    return {name: row for row in data_rows("schemas/tier2_records.csv") for name in alternatives(row["systems"])}


def _wanted(stream: Stream, quantity: str, parameters: Parameters) -> _Wanted | None:
    name, system = stream.inputs[quantity].key, str(stream.labels["system"])
    if name not in parameters or parameters.settings[name].origin == "set" or system not in _records_by_system():
        return None
    b0 = stream.inputs["b0"].value if quantity == "mcf" else None
    # Hu's factors hold for the whole dairy herd. The IPCC's go by the animal classes of its Table 10.22.
    kin = ["cattle"] if name.startswith("hu.") else animals_of_category(loss_category(stream.animal))
    wanted = _Wanted(name, quantity, kin[0] if kin else stream.animal, system, b0)
    return wanted if wanted.stages and b0 != 0 else None


def _kinds_of_record(wanted: _Wanted) -> Iterator[Match]:
    """Those that name the system, and those that name none but have its kind of manure."""
    row = _records_by_system()[wanted.system]
    animal, *broader = vocabulary("animal").lineage(wanted.animal)
    match: Match = {
        "stage": wanted.stages,
        "gas": _MEASURED_AS[wanted.quantity][0],
        "animal": (animal, *(f"={name}" for name in broader)),
    }
    if row["treatment"]:
        match["treatment"] = row["treatment"]
    yield match | {"system": alternatives(row["system"])}
    if row["manure"]:
        yield match | {"system": (None,), "manure": alternatives(row["manure"])}


def _links(wanted: _Wanted, parameters: Parameters) -> Iterator[list[Link]]:
    """In order of preference: measured factors, then a measured effect on the untreated system's factor."""
    scale = 100 / (wanted.b0 * parameters["ipcc.ch4_density"]) if wanted.b0 else 1.0  # IPCC Eq. 10.23, for the MCF
    factor = _MEASURED_AS[wanted.quantity][1]
    yield [Link(wanted.parameter, match | {"factor": factor}, scale) for match in _kinds_of_record(wanted)]
    if untreated := wanted.untreated:

        def treated(change: float, others: Mapping[str, float]) -> float:
            return others[untreated] * (1 + change)

        if parameters.settings[untreated].value:  # no relative change can move a zero
            yield [Link(wanted.parameter, match, treated, "effect_pairs") for match in _kinds_of_record(wanted)]


def _medians(all_wanted: list[_Wanted], parameters: Parameters, load: Loader) -> dict[_Wanted, Setting]:
    """For each, its first choice of records that has enough, or else the one that came closest."""
    untried = {wanted: list(_links(wanted, parameters)) for wanted in all_wanted}
    found: dict[_Wanted, Setting] = {}
    while untried:
        # One load can try one choice for each parameter.
        trying = {wanted: untried[wanted].pop(0) for wanted in {one.parameter: one for one in untried}.values()}
        settings = load([link for links in trying.values() for link in links]).settings
        for wanted, links in trying.items():
            setting = settings[wanted.parameter]
            is_median = setting.origin == "harmonized"
            if is_median and links[0].view == "effect_pairs":
                setting = replace(setting, note=f"the median effect of a cover on {wanted.untreated}; {setting.note}")
                parameters.used.add(str(wanted.untreated))
            if is_median or wanted not in found or (setting.n or 0) > (found[wanted].n or 0):
                found[wanted] = setting
            if is_median or not untried[wanted]:
                del untried[wanted]
    return found


def _caveat(wanted: _Wanted) -> str:
    stage = " or ".join(wanted.stages)
    if wanted.quantity == "mcf":
        return f"A harmonised mcf comes from {stage} records of any climate and storage time. Check that they suit."
    also = ", with NOx" if wanted.quantity == "frac_gas" else ""
    return f"A harmonised {wanted.quantity} comes from {stage} records, where Tier 2 means house and store{also}."


def with_medians(streams: list[Stream], parameters: Parameters, load: Loader, notes: list[str]) -> list[Stream]:
    """The streams with the medians in place. `parameters` comes to list each of them, with its origin and n."""
    needs = [{name: _wanted(stream, name, parameters) for name in _MEASURED_AS} for stream in streams]
    all_wanted = list(dict.fromkeys(wanted for need in needs for wanted in need.values() if wanted))
    found = _medians(all_wanted, parameters, load)
    notes += load([link for wanted in all_wanted for link in next(_links(wanted, parameters))]).notes

    uses = Counter(wanted.parameter for wanted in all_wanted)
    also_published = {
        stream.inputs[name].key for stream, need in zip(streams, needs, strict=True) for name in need if not need[name]
    }
    medians: dict[_Wanted | None, Input] = {}
    for wanted in all_wanted:
        setting, name = found[wanted], wanted.parameter
        if setting.origin == "harmonized":
            if uses[name] > 1 or name in also_published:
                name += f" ({wanted.animal}, {wanted.system}" + (f", b0 {wanted.b0:g})" if wanted.b0 else ")")
            medians[wanted] = Input(name, setting.value)
            notes.append(_caveat(wanted))
        elif (setting.n or 0) < (parameters.settings[name].n or 0):
            continue
        parameters.settings[name] = replace(setting, name=name)
        parameters.used.add(name)

    changed = [
        replace(stream, inputs={name: medians.get(need.get(name), given) for name, given in stream.inputs.items()})
        for stream, need in zip(streams, needs, strict=True)
    ]
    parameters.used -= set(uses) - {given.key for stream in changed for given in stream.inputs.values()}
    return changed
