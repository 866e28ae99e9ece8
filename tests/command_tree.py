from typer.main import get_command

from manuredb.cli.app import build_app


def commands(group=None, prefix=""):
    """Each command's name, with its flags."""
    found = {}
    for name, command in (group or get_command(build_app())).commands.items():
        if hasattr(command, "commands"):
            found |= commands(command, f"{name} ")
        else:
            found[prefix + name] = sorted(
                flag for option in command.params for flag in option.opts if flag.startswith("--")
            )
    return found
