"""Read-only SQL."""

from typing import Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows

app = typer.Typer()


@app.command()
def query(
    sql: Annotated[str, typer.Argument(help="One SELECT statement.")],
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Run read-only SQL."""
    from manuredb.api.query import query_rows

    print_rows(query_rows(sql, db), form)
