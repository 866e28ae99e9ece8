"""`manuredb calc slurry-pit`."""

from pathlib import Path
from typing import Annotated

import typer

from manuredb.cli.calculator_options import Shared, print_result, with_shared_options

app = typer.Typer()

_TOO_WIDE = ["co2e_kg_per_kg_vs"] + [
    f"{name}_{end}" for name in ("vs_lost_kg", "co2_kg", "rate_mg_per_kg_vs_h") for end in ("low", "high")
]


@app.command("slurry-pit")
@with_shared_options()
def slurry_pit(
    shared: Shared,
    inputs: Annotated[Path | None, typer.Argument(help="Pits, in TOML or a table. By default the paper's two.")] = None,
    show: Annotated[
        str | None, typer.Option(metavar="TABLE", help="summary, days, sensitivity, rates, samples or degradable.")
    ] = None,
    slurry: Annotated[str | None, typer.Option(metavar="pig|cattle", help="The kind of slurry.")] = None,
    model: Annotated[str | None, typer.Option(metavar="petersen|sommer", help="The parameter set.")] = None,
    temperature: Annotated[str | None, typer.Option(metavar="C", help="A constant slurry temperature.")] = None,
    temperature_series: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with the slurry temperature of each day.")
    ] = None,
    retention_time: Annotated[str | None, typer.Option(metavar="DAYS", help="How long the VS stays.")] = None,
    ch4_share: Annotated[str | None, typer.Option(metavar="SHARE", help="CH4-C in all the carbon lost.")] = None,
    stepwise: Annotated[
        bool, typer.Option("--stepwise", help="Hold each day's starting rate all day, as the paper does.")
    ] = False,
    rates: Annotated[Path | None, typer.Option(metavar="FILE", help="Measured CH4 rates, to fit lnA to.")] = None,
    co2_curve: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An aerobic assay, to fit degradable VS to.")
    ] = None,
    toc: Annotated[str | None, typer.Option(metavar="G/KG", help="The assayed slurry's total organic carbon.")] = None,
) -> None:
    """CH4 and VS loss in a slurry pit (Petersen et al. 2016)."""
    from manuredb.api.slurry_pit import slurry_pit

    result = slurry_pit(
        inputs,
        show=show,
        slurry=slurry,
        model=model,
        temperature=temperature,
        temperature_series=temperature_series,
        retention_time=retention_time,
        ch4_share=ch4_share,
        stepwise=stepwise,
        rates=rates,
        co2_curve=co2_curve,
        toc=toc,
        **shared.arguments(),
    )
    repeats_name = "name" in result and result["name"].equals(result["slurry"])
    print_result(result, shared, hide=_TOO_WIDE + ["name"] * repeats_name)
