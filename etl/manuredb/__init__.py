"""Published manure emissions, harmonised into a DuckDB database of emission factors.

Each function is imported on first use, so that quick commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from manuredb.errors import ManureDBError as ManureDBError
from manuredb.version import __version__ as __version__

if TYPE_CHECKING:
    from manuredb.api.convert import convert as convert
    from manuredb.api.demo import demo as demo
    from manuredb.api.explain import explain as explain
    from manuredb.api.ingest import ingest as ingest
    from manuredb.api.query import gaps as gaps
    from manuredb.api.query import query as query

_MODULE_OF = {
    "convert": "convert",
    "demo": "demo",
    "explain": "explain",
    "gaps": "query",
    "ingest": "ingest",
    "query": "query",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'manuredb' has no attribute {name!r}")
    return getattr(import_module(f"manuredb.api.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_MODULE_OF, "ManureDBError", "__version__"])
