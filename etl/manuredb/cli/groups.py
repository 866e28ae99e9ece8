"""Gathering commands from the modules of a package."""

import pkgutil
from importlib import import_module

import typer


def with_commands_of(package: str, app: typer.Typer) -> typer.Typer:
    """Each module of the package has an `app` of its own."""
    for module in pkgutil.iter_modules(import_module(package).__path__):
        app.add_typer(import_module(f"{package}.{module.name}").app)
    return app
