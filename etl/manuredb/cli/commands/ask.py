"""Commands that only read: query, explain, gaps and convert."""

from typing import Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, DefaultsOption, Format, FormatOption, assignments
from manuredb.cli.output import print_rows, printable, say
from manuredb.models.rows import Rows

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
