"""What to ask an author for."""

from typing import Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows, say
from manuredb.models.rows import Rows

app = typer.Typer()


@app.command()
def gaps(
    optional: Annotated[
        bool, typer.Option("--optional", help="Also count stores' and fields' factors per animal and per LU.")
    ] = False,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Rank missing fields by the factors that each would unlock."""
    from manuredb.api.query import gaps

    ranked = gaps(db, optional=optional)
    print_rows(Rows.of(ranked), form)
    if ranked.empty:
        say("No factor lacks a field." + ("" if optional else " --optional counts more factors."))
