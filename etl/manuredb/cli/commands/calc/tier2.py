"""`manuredb calc tier2`."""

from pathlib import Path
from typing import Annotated

import typer

import manuredb
from manuredb.cli import calculator_options as shared
from manuredb.cli.options import Format, FormatOption, assignments
from manuredb.cli.output import say
from manuredb.resources import data_path

app = typer.Typer()

_EXAMPLE = "examples/calculators/tier2_made_up_china.csv"
_ONLY_IN_FILES = ("stage", "uncertainty_independent_pct", "n2o_n_per_kg_n", "head", "n_excreted_kg", "n_managed_kg")


@app.command("tier2")
def tier2(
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
    db: shared.CalculatorDbOption = None,
    factors: shared.FactorsOption = shared.Factors.published,
    min_records: shared.MinRecordsOption = shared.MIN_RECORDS,
    estimated: shared.EstimatedOption = True,
    settings: shared.SetOption = None,
    gwp: shared.GwpOption = "AR6",
    draws: shared.DrawsOption = 0,
    seed: shared.SeedOption = 0,
    list_parameters: shared.ParametersOption = False,
    plot: shared.PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """N2O and CH4 from manure management by IPCC Tier 2 (Hu et al. 2024; IPCC 2019)."""
    result = manuredb.tier2(
        activity or data_path(_EXAMPLE),
        parameter_set=parameter_set,
        by=by or "year",
        methane=methane,
        db=db,
        factors=factors,
        overrides=assignments(settings),
        min_records=min_records,
        estimated=estimated,
        gwp=gwp,
        draws=draws,
        seed=seed,
    )
    if plot:
        from manuredb.report.figures import save_figure
        from manuredb.report.figures.tier2 import over_time

        save_figure(over_time(result) if activity else over_time(result, "Emissions of made-up example herds"), plot)
    empty = [name for name in result if result[name].isna().all()]
    shared.print_result(result, form, factors, list_parameters, (*_ONLY_IN_FILES, "milk_kg", "parameter_set", *empty))
    if activity is None:
        say(f"note: THESE HERDS ARE MADE UP. Give your own table as FILE, laid out like {data_path(_EXAMPLE)}.")
