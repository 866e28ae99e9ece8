"""Commands that tidy a database: remove and duplicates."""

from pathlib import Path
from typing import Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows, say
from manuredb.models.rows import Rows

app = typer.Typer()


@app.command()
def remove(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help="Names from the view sources.")],
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Take sources out of the database."""
    from manuredb.api.curate import remove

    held = remove(sources, db)
    say(f"Removed from {db}:")
    print_rows(Rows.of(held), form)
    for notice in held.attrs["notices"]:
        say(f"warning: {notice}")


@app.command()
def duplicates(
    keep: Annotated[
        str | None, typer.Option(metavar="SOURCE", help="The source that holds the originals, if not the first loaded.")
    ] = None,
    write: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a corrections file that excludes each repeat.")
    ] = None,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """List records that likely repeat another."""
    from manuredb.api.curate import duplicates

    found = duplicates(db, keep=keep, write=write)
    if len(found) or form is not Format.table:
        print_rows(Rows.of(found), form)
    if found.empty:
        say("No likely duplicates." + (f" {write} is not written." if write else ""))
    elif write:
        say(f'Wrote {write}. Delete the rows that are no duplicates, then run: manuredb correct "{write}"')
    else:
        say("To exclude the repeats, start with: manuredb duplicates --write duplicates.csv")
