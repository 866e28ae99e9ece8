"""The steps behind a factor."""

from typing import Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows, printable

app = typer.Typer()


@app.command()
def explain(
    record_id: str,
    source: Annotated[str | None, typer.Option(help="The source, if several hold this id.")] = None,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Show each step from a reported value to its factors."""
    from manuredb.api.explain import explanation

    found = explanation(record_id, db, source=source)
    if form is Format.table:
        print(printable("\n".join(found.lines()).rstrip()))
    else:
        print_rows(found.steps, form)
