"""The demo."""

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows, say
from manuredb.models.rows import Rows

app = typer.Typer()


@app.command()
def demo(db: DbOption = DEFAULT_DB, form: FormatOption = Format.table) -> None:
    """Load the bundled literature and show the result."""
    from manuredb.api.demo import demo

    result = demo(db)
    say(f"Loaded {result.loaded.sources['records'].sum()} published values (a model-made transcription) into {db}.")
    tables = {"Factors by how they were obtained": result.counts, "Methane factors": result.factors}
    for title, table in tables.items():
        say(f"\n{title}")
        print_rows(Rows.of(table), form)
        if form is not Format.table:  # CSV and JSON hold one table
            break
    say(f'\nNext: manuredb explain petersen-2 --db "{db}"')
