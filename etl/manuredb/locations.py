"""Where users' files are."""

import os
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]
DEFAULT_DATABASE = "manure.duckdb"
