"""What was released keeps working: commands, flags, functions, their arguments and the views' columns."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import manuredb
from command_tree import commands

RELEASED = json.loads(Path(__file__).with_name("public_interface.json").read_text(encoding="utf-8"))


def test_commands_keep_their_flags():
    assert commands() == {name: flags.split() for name, flags in RELEASED["commands"].items()}


def test_functions_keep_their_arguments():
    """Their order, and which of them may be left out (marked ?) or must be named (after *)."""
    present = {}
    for name in dir(manuredb):
        if inspect.isfunction(function := getattr(manuredb, name)):
            signature = inspect.signature(function)
            bare = [
                argument.replace(
                    annotation=argument.empty, default=argument.empty if argument.default is argument.empty else None
                )
                for argument in signature.parameters.values()
            ]
            present[name] = re.sub("=None", "?", str(inspect.Signature(bare)))
    assert present == RELEASED["functions"]


def test_views_keep_their_columns(demo_db):
    columns = manuredb.query(
        "SELECT table_name, string_agg(column_name, ' ' ORDER BY column_index) FROM duckdb_columns() "
        "WHERE schema_name = 'main' AND NOT internal GROUP BY 1"
    )
    assert dict(columns.values) == RELEASED["views"]


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], ["duckdb", "numpy", "pydantic"]),
        (["query", "FROM factors"], ["numpy", "pandas", "pyarrow", "pydantic"]),
        (["explain", "petersen-2"], ["numpy", "pandas", "pyarrow", "pydantic"]),
        (["convert", "1", "g CH4/LU/d", "--stage", "housing"], ["duckdb", "great_expectations", "sqlalchemy"]),
    ],
)
def test_quick_commands_leave_the_heavy_libraries_alone(demo_db, arguments, spared):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "manuredb", *arguments], capture_output=True, text=True
    )
    imported = set(re.findall(r"\| +(\w+)$", ran.stderr, re.MULTILINE))
    assert ran.returncode == 0
    assert "typer" in imported
    assert imported & set(spared) == set()
