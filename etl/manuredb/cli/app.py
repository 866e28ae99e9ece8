"""The `manuredb` program. Exit 0: done. Exit 1: --strict met an error finding. Exit 2: unusable input or call."""

import os
import sys
from typing import Annotated

import typer
from typer.core import TyperGroup

from manuredb.cli.groups import with_commands_of
from manuredb.cli.interrupts import ending_on_ctrl_c
from manuredb.cli.output import say
from manuredb.errors import ManureDBError
from manuredb.version import __version__


class _InAlphabeticalOrder(TyperGroup):
    def list_commands(self, ctx: object) -> list[str]:
        return sorted(self.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"manuredb {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Harmonise published manure emissions into a DuckDB database of emission factors.

    Start with "manuredb demo", or with "manuredb check FILE" on a spreadsheet of your own.
    """


def build_app(called: str | None = None) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        cls=_InAlphabeticalOrder,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    return with_commands_of("manuredb.cli.commands", app, called)


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe would otherwise refuse a subscript
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with ending_on_ctrl_c():
            build_app(next(iter(arguments), None))(arguments, prog_name="manuredb")
    except Exception as error:
        if isinstance(error, ManureDBError | OSError):
            say(f"error: {error}")
        elif os.environ.get("MANUREDB_DEBUG"):
            raise
        else:
            say(f"error: manuredb failed ({type(error).__name__}: {error}). Set MANUREDB_DEBUG=1 for a trace.")
        sys.exit(2)
