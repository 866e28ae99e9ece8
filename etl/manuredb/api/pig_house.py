"""Greenhouse gases from pig houses, after Philippe and Nicks 2015."""

from collections.abc import Mapping, Sequence

import pandas as pd

from manuredb.calculators import MIN_RECORDS
from manuredb.calculators.inputs import Fields, Source, choose
from manuredb.calculators.parameters import Parameters, load_parameters
from manuredb.calculators.pig_house.cautions import cautions, weight_cautions
from manuredb.calculators.pig_house.herd import Herd, read_herd
from manuredb.calculators.pig_house.model import CALCULATOR, EXHALATION_MODELS, LIVE_WEIGHT, TABLE_3
from manuredb.calculators.pig_house.tables import ROLL_UPS, exhalation_rows, roll_up_rows, tested_weights
from manuredb.calculators.results import finished, gwp_set
from manuredb.calculators.uncertainty import Draws
from manuredb.errors import ManureDBError
from manuredb.locations import PathLike

_BIOGENIC = "CO2e includes the CO2 from animals and manure, as in the review. National inventories leave it out."


def _exhalation(model: str | None, weights: object, parameters: Parameters, gwp: str) -> pd.DataFrame:
    models = TABLE_3 if model is None else [choose(model, EXHALATION_MODELS, "--exhalation")]
    options = Fields([("weight", weights)], "the options")
    chosen = (options.numbers("weight", "kg", LIVE_WEIGHT) if "weight" in options else []) or tested_weights(parameters)
    notes = [note for weight in chosen for note in weight_cautions(weight, parameters)]
    return finished(pd.DataFrame(exhalation_rows(models, chosen, parameters)), parameters, gwp, notes)


def _plot(herd: Herd, parameters: Parameters, gwp: str, draws: Draws | None, path: PathLike) -> None:
    from manuredb.report.figures import save_figure
    from manuredb.report.figures.pig_house import stage_chart

    stages = pd.DataFrame(roll_up_rows("stages", herd, parameters, gwp, draws))
    save_figure(stage_chart(stages, pd.DataFrame(roll_up_rows("pathways", herd, parameters, gwp, None)), gwp), path)


def pig_house(
    inputs: Source | None = None,
    *,
    show: str | None = None,
    method: str | None = None,
    exhalation: str | None = None,
    weights: float | str | Sequence[float | str] | None = None,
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
    """CO2, CH4 and N2O from the stages of `inputs`, or else the review's four, per slaughter pig and kg of carcass.

    `show` picks the table: stages, gases, pathways, or exhalation (the models of Table 3 at `weights`). `method` is
    "measured" (whole-house factors) or "equations" (each source apart). The tables of stages and of gases end with
    a row "total". `result.attrs` holds `notes` and the `parameters` used.
    """
    show = choose(show or ("stages" if weights is None else "exhalation"), [*ROLL_UPS, "exhalation"], "--show")
    of_a_herd = {"an input file": inputs, "--method": method, "--draws": draws or None, "--plot": plot}
    unused: Mapping[str, object] = of_a_herd if show == "exhalation" else {"--weight": weights}
    for option in (option for option, value in unused.items() if value is not None):
        raise ManureDBError(f"--show {show} does not use {option}. Leave it out, or show another table.")
    gwp = gwp_set(gwp)
    parameters = load_parameters(CALCULATOR, db, factors, overrides, min_records, estimated)
    if show == "exhalation":
        return _exhalation(exhalation, weights, parameters, gwp)

    herd = read_herd(inputs, method, exhalation)
    drawn = Draws(parameters, draws, seed) if draws else None
    rows = roll_up_rows(show, herd, parameters, gwp, drawn)
    if plot is not None:
        _plot(herd, parameters, gwp, drawn, plot)
    frame = pd.DataFrame(rows).assign(method=herd.method)
    return finished(frame, parameters, gwp, [*cautions(herd, parameters), _BIOGENIC], drawn)
