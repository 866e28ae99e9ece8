"""`manuredb calc`: one module a calculator."""

import typer

from manuredb.cli.groups import with_commands_of

app = typer.Typer()
app.add_typer(
    with_commands_of(__name__, typer.Typer(no_args_is_help=True, help="Run a published calculation.")), name="calc"
)
