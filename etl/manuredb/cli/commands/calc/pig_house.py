"""`manuredb calc pig-house`."""

from pathlib import Path
from typing import Annotated

import typer

from manuredb.cli import calculator_options as shared
from manuredb.cli.options import Format, FormatOption, assignments

app = typer.Typer()


@app.command("pig-house")
def pig_house(
    inputs: Annotated[
        Path | None, typer.Argument(help="A herd's stages, in TOML or a table. By default the review's four.")
    ] = None,
    show: Annotated[str | None, typer.Option(metavar="TABLE", help="stages, gases, pathways or exhalation.")] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="measured|equations", help="Whole-house factors (the default), or each source apart."),
    ] = None,
    exhalation: Annotated[
        str | None, typer.Option(metavar="MODEL", help="The model of a fattening pig's CO2. See --show exhalation.")
    ] = None,
    weights: Annotated[
        list[str] | None,
        typer.Option("--weight", metavar="KG", help="A weight at which to show exhalation. May be repeated."),
    ] = None,
    db: shared.CalculatorDbOption = None,
    factors: shared.FactorsOption = shared.Factors.published,
    min_records: shared.MinRecordsOption = shared.MIN_RECORDS,
    estimated: shared.EstimatedOption = True,
    settings: shared.SetOption = None,
    gwp: shared.GwpOption = "AR4",
    draws: shared.DrawsOption = 0,
    seed: shared.SeedOption = 0,
    list_parameters: shared.ParametersOption = False,
    plot: shared.PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """CO2, CH4 and N2O from pig houses, per slaughter pig (Philippe and Nicks 2015)."""
    from manuredb.api.pig_house import pig_house

    result = pig_house(
        inputs,
        show=show,
        method=method,
        exhalation=exhalation,
        weights=weights or None,
        db=db,
        factors=factors,
        overrides=assignments(settings),
        min_records=min_records,
        estimated=estimated,
        gwp=gwp,
        draws=draws,
        seed=seed,
        plot=plot,
    )
    shared.print_result(result, form, factors, list_parameters)
