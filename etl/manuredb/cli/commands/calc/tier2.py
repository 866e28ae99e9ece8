"""`manuredb calc tier2`."""

from pathlib import Path
from typing import Annotated

import typer

import manuredb
from manuredb.cli.calculator_options import Shared, print_result, with_shared_options

app = typer.Typer()

_ONLY_IN_FILES = ("stage", "uncertainty_independent_pct", "n2o_n_per_kg_n", "head", "n_excreted_kg", "n_managed_kg")


@app.command("tier2")
@with_shared_options(gwp="AR6")
def tier2(
    shared: Shared,
    activity: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The activity table or TOML file. Without one, a made-up example runs."),
    ] = None,
    parameter_set: Annotated[
        str | None,
        typer.Option(
            metavar="hu|ipcc", help="By default ipcc if a climate or a place outside China is named, else hu."
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABELS",
            help="Sum by these: year (the default), country, region, farm_size, name, animal, system; or total.",
        ),
    ] = None,
    methane: Annotated[bool, typer.Option(help="Whether the ipcc set also calculates CH4.")] = True,
) -> None:
    """N2O and CH4 from manure management by IPCC Tier 2 (Hu et al. 2024; IPCC 2019)."""
    result = manuredb.tier2(
        activity,
        parameter_set=parameter_set,
        by=by or "year",
        methane=methane,
        **shared.arguments(),
    )
    empty = [str(name) for name in result if result[name].isna().all()]
    print_result(result, shared, (*_ONLY_IN_FILES, "milk_kg", "parameter_set", *empty))
