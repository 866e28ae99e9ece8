"""`manuredb calc swine-chain`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manuredb.cli.calculator_options import Shared, print_result, with_shared_options
from manuredb.cli.options import Format, assignments
from manuredb.cli.output import say
from manuredb.resources import data_rows

if TYPE_CHECKING:
    import pandas as pd

    from manuredb.api.swine_chain import Study

app = typer.Typer()

_NOT_IN_A_TABLE = re.compile("system|reference|gwp|(ch4|n2o_.*)_change.*|herd_(?!nh3_kg|co2e_kg|gas_kg).*")


class By(StrEnum):
    scenario = "scenario"
    stage = "stage"
    gas = "gas"
    pathway = "pathway"
    nitrogen = "nitrogen"


def _names(table: str) -> str:
    return ", ".join(row["name"] for row in data_rows(f"defaults/swine_chain/{table}.csv"))


def _stages_with_total(study: "Study", draws: int, seed: int) -> "pd.DataFrame":
    stages = study.table("stage", draws, seed)
    stages.loc[len(stages)] = study.table("scenario", draws, seed).assign(stage="total").iloc[0]
    return stages


def _for_reading(result: "pd.DataFrame", searched: bool) -> "pd.DataFrame":
    """Fewer columns, each interval in one cell, and the notes as footnotes."""
    caveats: dict[str, list[str]] = result.attrs["caveats"]
    sentences = dict.fromkeys(sentence for own in caveats.values() for sentence in own)
    number_of = {sentence: number for number, sentence in enumerate(sentences, 1)}
    marks = {name: ",".join(map(str, sorted(number_of[each] for each in own))) for name, own in caveats.items()}
    shown = result.assign(notes=result["scenario"].map(marks))
    hidden = [name for name in shown if _NOT_IN_A_TABLE.fullmatch(str(name))]
    if "stage" in shown or not shown["measures"].any():
        hidden.append("measures")
    elif searched:
        shown["scenario"] = shown["reference"].str.removesuffix("-Ref")
        shown = shown.rename(columns={"scenario": "house"})
    shown = shown.drop(columns=hidden + ([] if sentences else ["notes"]))
    for name in [str(name).removesuffix("_low") for name in shown if str(name).endswith("_low")]:
        ends = zip(shown[name], shown.pop(f"{name}_low"), shown.pop(f"{name}_high"), strict=True)
        shown[name] = [None if mid != mid else f"{mid:.4g} ({low:.4g} to {high:.4g})" for mid, low, high in ends]
    notes = [f"[{number_of[note]}] {note}" if note in number_of else note for note in result.attrs["notes"]]
    shown.attrs = result.attrs | {"notes": notes}
    return shown


@app.command("swine-chain")
@with_shared_options()
def swine_chain(
    shared: Shared,
    file: Annotated[Path | None, typer.Argument(help="Your own chains, as TOML or a table.")] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A scenario of Table S2, such as DPS-S4. May be repeated.")
    ] = None,
    system: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"{_names('systems')}. Also narrows --all and --search.")
    ] = None,
    measure: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"May be repeated: {_names('measures')}.")
    ] = None,
    all_scenarios: Annotated[bool, typer.Option("--all", help="Run every scenario of Table S2.")] = False,
    search: Annotated[
        bool, typer.Option("--search", help="List the combinations that no other beats on both CO2e and NH3.")
    ] = False,
    without: Annotated[
        list[str] | None, typer.Option(metavar="MEASURE", help="Leave a measure out of the search. May be repeated.")
    ] = None,
    by: Annotated[
        By | None, typer.Option(help="What a row is. By default a scenario; a table of one shows its stages too.")
    ] = None,
) -> None:
    """Pig manure from house to field, with mitigation measures (Wang et al. 2017)."""
    from manuredb.api.swine_chain import Selection, study
    from manuredb.calculators.parameters import load_parameters
    from manuredb.calculators.swine_chain.links import SWINE_CHAIN

    parameters = load_parameters(
        SWINE_CHAIN, shared.db, shared.factors, assignments(shared.settings), shared.min_records, shared.estimated
    )
    chosen = study(Selection(file, scenario, system, measure, all_scenarios, search, without), parameters, shared.gwp)
    is_table = shared.form is Format.table
    if is_table and by is None and len(chosen.chains) == 1 and not search:
        result = _stages_with_total(chosen, shared.draws, shared.seed)
    else:
        result = chosen.table(by or By.scenario, shared.draws, shared.seed)
    if shared.plot is not None:
        chosen.figure(shared.plot, by)
    print_result(_for_reading(result, search) if is_table else result, shared)
    if is_table and not shared.list_parameters:
        herds = " (herd_: per herd)" if "animal_units" in result else ""
        say(f"Amounts are kg a year per 500 kg of live weight{herds}. Changes are from the system with no measure.")
