"""What every calculator's answer carries beside its numbers."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from manuredb.calculators.inputs import choose
from manuredb.calculators.parameters import Parameters
from manuredb.calculators.uncertainty import Draws
from manuredb.models.gwp import GWP_SETS


def gwp_set(name: str) -> str:
    """The name as `models.gwp.warming_potential` takes it, or an error."""
    return choose(name, GWP_SETS, "--gwp")


def _draws_note(draws: Draws) -> str:
    kinds = Counter(row["distribution"] or "fixed" for row in draws.parameters.listing())
    stated = ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items()))
    return (
        f"Intervals hold 95 % of {draws.count} draws (seed {draws.seed}). "
        f"Parameters: {stated or 'none'}; --parameters lists their distributions."
    )


def finished(
    frame: pd.DataFrame, parameters: Parameters, gwp: str, notes: Iterable[str] = (), draws: Draws | None = None
) -> pd.DataFrame:
    """The result with a last column `gwp`, and in its `attrs`: `gwp`, `notes` (sentences) and `parameters`.

    `pd.DataFrame(result.attrs["parameters"])` lists each parameter used. Call this last, when all have been read.
    """
    idle = [
        f"--set {name} changes nothing: this calculation does not use it."
        for name, setting in parameters.settings.items()
        if setting.origin == "set" and name not in parameters.used
    ]
    told = [*notes, *parameters.notes, *idle, *([] if draws is None else [_draws_note(draws)])]
    result = frame.assign(gwp=gwp)
    result.attrs = frame.attrs | {"gwp": gwp, "notes": list(dict.fromkeys(told)), "parameters": parameters.listing()}
    return result
