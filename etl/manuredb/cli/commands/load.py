"""Commands that load records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, DefaultsOption, Format, FormatOption
from manuredb.cli.output import print_rows, say
from manuredb.models.rows import Rows

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()
_MOST_FINDINGS_SHOWN = 20


def say_findings(findings: "pd.DataFrame") -> None:
    from manuredb.api.explain import finding_line

    for finding in Rows.of(findings.head(_MOST_FINDINGS_SHOWN)).dicts():
        say(finding_line(finding))
    if len(findings) > _MOST_FINDINGS_SHOWN:
        say(f'... and {len(findings) - _MOST_FINDINGS_SHOWN} more. See all with: manuredb query "FROM findings"')


@app.command()
def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files of records.")],
    defaults: DefaultsOption = None,
    name: Annotated[str | None, typer.Option(help="The source's name, in place of its file name.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if any finding is an error.")] = False,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Load records and make their factors."""
    from manuredb.api.ingest import ingest

    result = ingest(paths, db, defaults=defaults, name=name)
    say_findings(result.findings)
    print_rows(Rows.of(result.sources), form)
    if strict and result.has_errors:
        raise typer.Exit(1)
