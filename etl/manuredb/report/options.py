"""The report's settings and its place. Light, since the command line reads it at every start."""

from pathlib import Path

from manuredb.errors import ManureDBError
from manuredb.locations import PathLike

DEFAULT_REPORT = "report.html"
DEFAULT_TITLE = "Manure emission factors"
MOST_POINTS = 20_000


def report_path(out: PathLike, db: PathLike) -> Path:
    """The absolute path. Only an HTML file is ever replaced, so a slip cannot cost a database or a file of records."""
    path = Path(out).resolve()
    if path.is_dir():
        raise ManureDBError(f"{out} is a folder. Name the report's file, such as {Path(out) / DEFAULT_REPORT}.")
    if path == Path(db).resolve():
        raise ManureDBError(f"{out} is the database. Give the report another name, such as {DEFAULT_REPORT}.")
    if path.suffix.lower() not in (".html", ".htm"):
        raise ManureDBError(f"{out}: the report is a web page. End its name with .html.")
    if not path.parent.is_dir():
        raise ManureDBError(f"{out}: there is no folder {path.parent}. Make it, or choose another place.")
    return path
