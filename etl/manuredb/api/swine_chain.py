"""The swine manure chain of Wang et al. 2017."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from manuredb.calculators import MIN_RECORDS
from manuredb.calculators.inputs import Source, choose
from manuredb.calculators.parameters import Parameters, load_parameters
from manuredb.calculators.results import finished, gwp_set
from manuredb.calculators.swine_chain import flow
from manuredb.calculators.swine_chain import measures as catalogue
from manuredb.calculators.swine_chain.caveats import caveats
from manuredb.calculators.swine_chain.chains import chains_of_options, listed, read_chains
from manuredb.calculators.swine_chain.links import SWINE_CHAIN
from manuredb.calculators.swine_chain.measures import Chain
from manuredb.calculators.swine_chain.search import search as search_combinations
from manuredb.calculators.swine_chain.tables import BREAKDOWNS, rows_of
from manuredb.calculators.uncertainty import Draws
from manuredb.errors import ManureDBError
from manuredb.locations import PathLike

Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Selection:
    """Which chains to run. The fields are those of `swine_chain`."""

    inputs: Source | None = None
    scenario: Names = None
    system: Names = None
    measures: Names = None
    all_scenarios: bool = False
    search: bool = False
    without: Names = None


@dataclass(frozen=True)
class Study:
    """Chains with their parameters, ready to be tabulated in any way."""

    chains: Sequence[Chain]
    parameters: Parameters
    gwp: str
    notes: Sequence[str] = ()
    kind: Literal["chosen", "all", "search"] = "chosen"
    searched_systems: Collection[str] = ()

    def table(self, by: str = "scenario", draws: int = 0, seed: int = 0) -> pd.DataFrame:
        by = choose(by, list(BREAKDOWNS), "--by")
        drawn = Draws(self.parameters, draws, seed) if draws else None
        rows, told, left_out = [], {}, 0
        for chain in self.chains:
            steps = flow.checked(chain, flow.steps_of(chain, self.parameters))
            told[chain.name] = caveats(chain, steps, self.parameters)
            own, impossible = rows_of(chain, by, self.parameters, self.gwp, drawn)
            rows += [row | _description(chain) | {"notes": " ".join(told[chain.name])} for row in own]
            left_out = max(left_out, impossible)
        fullest = max(rows, key=len)  # only some chains may have a herd
        frame = pd.DataFrame(rows, columns=list(fullest))
        frame.attrs["caveats"] = told
        notes = [*self.notes, *(sentence for sentences in told.values() for sentence in sentences)]
        if left_out:
            notes.append(f"Draws that lose more N or VS than there is are left out: up to {left_out} of a scenario's.")
        return finished(frame, self.parameters, self.gwp, notes, drawn)

    def figure(self, path: PathLike, by: str | None = None) -> None:
        """Each chain by stage, beside its reference. Unless `by` is "stage", many are drawn as CO2e against NH3."""
        from manuredb.report.figures import save_figure
        from manuredb.report.figures import swine_chain as figures

        if self.kind == "search" and by != "stage":
            published = _published(self.searched_systems)
            chart = figures.search_result(self._aside(self.chains).table(), self._aside(published).table())
        elif self.kind == "all" and by != "stage":
            chart = figures.co2e_against_nh3(self._aside(self.chains).table())
        else:
            references = {chain.reference().name: chain.reference() for chain in self.chains if not chain.excretion}
            shown = references | {chain.name: chain for chain in self.chains}
            chart = figures.by_stage(self._aside(list(shown.values())).table("stage"))
        save_figure(chart, path)

    def _aside(self, chains: Sequence[Chain]) -> "Study":
        """What a figure adds for comparison is not listed among the result's parameters."""
        return Study(chains, Parameters(self.parameters.settings), self.gwp)


def _published(systems: Collection[str]) -> list[Chain]:
    return [chain for chain in catalogue.scenarios().values() if chain.system in systems]


def _description(chain: Chain) -> dict[str, object]:
    herd = {} if chain.animal_units is None else {"animal_units": chain.animal_units}
    return {**herd, "system": chain.system, "measures": "+".join(chain.measures), "reference": chain.reference().name}


def _check(asked: Selection) -> None:
    ways = {
        "an input file": asked.inputs is not None,
        "--scenario": bool(asked.scenario),
        "--all": asked.all_scenarios,
        "--search": asked.search,
        "--system": bool(asked.system) and not (asked.all_scenarios or asked.search),
    }
    chosen = [way for way, is_given in ways.items() if is_given]
    if len(chosen) != 1:
        problem = f"{' and '.join(chosen)} do not go together" if chosen else "nothing says what to run"
        raise ManureDBError(
            f"{problem}. Give one of: --scenario DPS-S4; --system deep-pit with any --measure; --all; --search; a file."
        )
    if asked.measures and chosen[0] not in ("--scenario", "--system"):
        raise ManureDBError(f"--measure adds to --scenario or --system, not to {chosen[0]}. Leave it out.")
    if asked.without and not asked.search:
        raise ManureDBError("--without narrows a search. Add --search, or leave it out.")


def _search(asked: Selection, systems: Sequence[str], parameters: Parameters, gwp: str) -> Study:
    names = catalogue.read_measures(listed(asked.without), "--without")
    without = {name for name, row in catalogue.measures().items() if name in names or row.land_method in names}
    found = search_combinations(systems, without, parameters, gwp)
    note = f"Of {found.searched} valid combinations, no other beats these {len(found.best)} on both CO2e and NH3."
    return Study(found.best, parameters, gwp, [note], "search", systems)


def study(asked: Selection, parameters: Parameters, gwp: str) -> Study:
    _check(asked)
    gwp = gwp_set(gwp)
    if asked.inputs is not None:
        return Study(read_chains(asked.inputs, parameters), parameters, gwp)
    if not (asked.all_scenarios or asked.search):
        chains = chains_of_options(listed(asked.scenario), listed(asked.system), listed(asked.measures))
        if not chains:
            raise ManureDBError("--scenario or --system is empty. Give a name, such as DPS-S4 or deep-pit.")
        return Study(chains, parameters, gwp)
    named = {catalogue.read_system(name, "--system") for name in listed(asked.system)}
    systems = [name for name in catalogue.systems() if name in named or not named]
    if asked.search:
        return _search(asked, systems, parameters, gwp)
    return Study(_published(systems), parameters, gwp, kind="all")


def swine_chain(
    inputs: Source | None = None,
    *,
    scenario: Names = None,
    system: Names = None,
    measures: Names = None,
    all_scenarios: bool = False,
    search: bool = False,
    without: Names = None,
    by: str = "scenario",
    db: PathLike | None = None,
    factors: str = "published",
    overrides: Mapping[str, object] | None = None,
    min_records: int = MIN_RECORDS,
    estimated: bool = True,
    gwp: str = "AR4",
    draws: int = 0,
    seed: int = 0,
    plot: PathLike | None = None,
) -> pd.DataFrame:
    """CH4, NH3 and N2O of pig manure from house to field, in kg per animal unit (500 kg) per year.

    Give one of: `inputs` (TOML, a table, a DataFrame or dictionaries); a `scenario` of Table S2 or a `system`, with any
    `measures`; `all_scenarios`; or `search`, for the combinations that no other beats on both CO2e and NH3. `system`
    narrows the last two, and a search leaves out the measures in `without`.

    `by` is "scenario", "stage", "gas", "pathway" or "nitrogen". `attrs` hold the `parameters` and `notes`.
    """
    parameters = load_parameters(SWINE_CHAIN, db, factors, overrides, min_records, estimated)
    chosen = study(Selection(inputs, scenario, system, measures, all_scenarios, search, without), parameters, gwp)
    result = chosen.table(by, draws, seed)
    if plot is not None:
        chosen.figure(plot, by)
    return result
