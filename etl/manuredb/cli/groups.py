"""Gathering commands from the modules of a package."""

import pkgutil
from importlib import import_module

import typer


def with_commands_of(package: str, app: typer.Typer, called: str | None = None) -> typer.Typer:
    """Each module of the package has an `app` of its own. One named after the called command is loaded alone."""
    names = [module.name for module in pkgutil.iter_modules(import_module(package).__path__)]
    for name in [called] if called in names else names:
        app.add_typer(import_module(f"{package}.{name}").app)
    return app
