"""The HTML report."""

import os
from pathlib import Path

from manuredb.errors import ManureDBError
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.report.contents import read_contents
from manuredb.report.options import DEFAULT_REPORT, DEFAULT_TITLE, MOST_POINTS, report_path
from manuredb.report.page import render
from manuredb.store.connection import reading


def _write(path: Path, text: str) -> None:
    """An earlier report stays whole unless the new one is."""
    draft = path.with_name(f".{os.getpid()}.manuredb-report")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")
        draft.replace(path)
    except OSError as error:
        raise ManureDBError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        draft.unlink(missing_ok=True)


def write_report(
    db: PathLike = DEFAULT_DATABASE,
    out: PathLike = DEFAULT_REPORT,
    *,
    title: str = DEFAULT_TITLE,
    max_points: int = MOST_POINTS,
) -> Path:
    """Write one HTML file that works offline, and return its absolute path.

    Of more than `max_points` factors, the page draws and lists a sample. Its statistics use them all.
    """
    if max_points < 1:
        raise ManureDBError(f"--max-points {max_points}: give a whole number from 1 up.")
    path = report_path(out, db)
    with reading(db) as connection:
        contents = read_contents(connection, max_points)
    _write(path, render(contents, title, Path(db).name))
    return path
