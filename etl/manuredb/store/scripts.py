"""Putting statements together from SQL files and generated parts."""

import re

from manuredb.store.sql import script


def filled_script(name: str, **parts: str) -> str:
    """Each `{{part}}` is filled in one pass, so that a user's text inside one part is never taken for another."""
    return re.sub(r"\{\{(\w+)\}\}", lambda mark: parts[mark[1]], script(name))


def union(selects: list[str]) -> str:
    """A balanced tree, since a chain of a thousand sheets would pass DuckDB's limit on depth."""
    half = len(selects) // 2
    return f"({union(selects[:half])}) UNION ALL ({union(selects[half:])})" if half else selects[0]
