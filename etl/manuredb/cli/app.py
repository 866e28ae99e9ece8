"""The `manuredb` program. Exit 0: done. Exit 1: --strict met an error finding. Exit 2: unusable input or call."""

import os
import sys
from typing import Annotated

import typer

from manuredb.cli.groups import with_commands_of
from manuredb.cli.output import say
from manuredb.errors import ManureDBError
from manuredb.version import __version__


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"manuredb {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Harmonise published manure emissions into a DuckDB database of emission factors."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    return with_commands_of("manuredb.cli.commands", app)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe would otherwise refuse a subscript
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        build_app()(arguments, prog_name="manuredb")
    except (ManureDBError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2)
    except Exception as error:
        if os.environ.get("MANUREDB_DEBUG"):
            raise
        say(f"error: manuredb failed ({type(error).__name__}: {error}). Set MANUREDB_DEBUG=1 for a trace to report.")
        sys.exit(2)
