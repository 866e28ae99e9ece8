"""`manuredb calc pig-house`."""

from pathlib import Path
from typing import Annotated

import typer

from manuredb.cli.calculator_options import Shared, print_result, with_shared_options

app = typer.Typer()


@app.command("pig-house")
@with_shared_options()
def pig_house(
    shared: Shared,
    inputs: Annotated[
        Path | None, typer.Argument(help="A herd's stages, in TOML or a table. By default the review's four.")
    ] = None,
    show: Annotated[str | None, typer.Option(metavar="TABLE", help="stages, gases, pathways or exhalation.")] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="measured|equations",
            help="Whole-house factors, or each source apart. By default the first, unless an input needs the second.",
        ),
    ] = None,
    exhalation: Annotated[
        str | None, typer.Option(metavar="MODEL", help="The model of a fattening pig's CO2. See --show exhalation.")
    ] = None,
    weights: Annotated[
        list[str] | None,
        typer.Option("--weight", metavar="KG", help="A weight at which to show exhalation. May be repeated."),
    ] = None,
) -> None:
    """CO2, CH4 and N2O from pig houses, per slaughter pig (Philippe and Nicks 2015)."""
    from manuredb.api.pig_house import pig_house

    result = pig_house(
        inputs,
        show=show,
        method=method,
        exhalation=exhalation,
        weights=weights or None,
        **shared.arguments(),
    )
    print_result(result, shared)
