"""The entry workbook."""

from pathlib import Path
from typing import Annotated

import typer

from manuredb.cli.output import say

app = typer.Typer()


@app.command()
def template(
    file: Annotated[Path, typer.Argument(help="The workbook to write.")] = Path("records.xlsx"),
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write an Excel workbook for entering records."""
    from manuredb.api.template import template

    say(f'Wrote {template(file, replace=replace)}. Fill in its sheet Records, then run: manuredb ingest "{file}"')
