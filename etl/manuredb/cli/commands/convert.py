"""One value, with no database."""

from typing import Annotated

import typer

from manuredb.cli.options import DefaultsOption, Format, FormatOption, assignments
from manuredb.cli.output import print_rows, say
from manuredb.models.rows import Rows

app = typer.Typer()


# Unknown options pass, so that a negative flux can be typed as it is.
@app.command(context_settings={"ignore_unknown_options": True})
def convert(
    value: str,
    unit: str,
    stage: Annotated[str, typer.Option(help="housing, storage or field.")],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="FIELD=VALUE", help="A field of the record.")
    ] = None,
    defaults: DefaultsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Convert one value, with no database."""
    from manuredb.api.convert import convert

    result = convert(value, unit, stage, assignments(settings), defaults=defaults)
    is_gap = result["flag"] == "gap"
    shown = result[~is_gap].drop(columns="missing")
    print_rows(Rows.of(shown.drop(columns=["required", "suspect"]) if form is Format.table else shown), form)
    for factor, missing in result.loc[is_gap, ["factor", "missing"]].itertuples(index=False):
        say(f"{factor}: not reached. It needs {missing}")
    for warning in result.attrs["warnings"]:
        say(f"warning: {warning}")
