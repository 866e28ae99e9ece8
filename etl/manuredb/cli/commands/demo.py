"""The demo."""

from pathlib import Path
from typing import Annotated

import typer

from manuredb.cli.commands.report import say_where
from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows, say
from manuredb.models.factors import GASES
from manuredb.models.rows import Rows

app = typer.Typer()


def _in_percent(effects: Rows) -> Rows:
    gases = [gas for gas in GASES if gas in effects.columns]
    values = [
        [
            row["stage"],
            row["treatment"],
            *(None if row[gas] is None else f"{100 * row[gas]:+.0f} % ({row[f'{gas}_n']})" for gas in gases),
        ]
        for row in effects.dicts()
    ]
    return Rows(["stage", "treatment", *gases], values)


@app.command()
def demo(
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the HTML report there.")] = None,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Load the bundled literature and show the result."""
    from manuredb.api.demo import demo

    result = demo(db, report=report)
    say(f"Loaded {result.loaded.sources['records'].sum()} published values (a model-made transcription) into {db}.")
    tables = {
        "Factors by how they were obtained": Rows.of(result.counts),
        "Methane factors": Rows.of(result.factors),
        "Mitigation effects: median change from the control (pairs)": _in_percent(Rows.of(result.effects)),
    }
    for title, table in tables.items():
        say(f"\n{title}")
        print_rows(table, form)
        if form is not Format.table:  # CSV and JSON hold one table
            break
    say(f'\nNext: manuredb explain petersen-2 --db "{db}"')
    if result.report:
        say_where(result.report)
