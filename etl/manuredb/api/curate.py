"""Keeping a database: rebuilding it, correcting and excluding records, and taking sources out."""

import csv
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from manuredb.errors import ManureDBError
from manuredb.harmonize.default_files import read_user_defaults
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.pipeline.correction_files import as_sheet_text, read_corrections
from manuredb.pipeline.correction_sets import without
from manuredb.pipeline.result import LoadResult, conclude
from manuredb.pipeline.revision import Progress, Revision, refresh_comparisons
from manuredb.store.connection import reading, writing
from manuredb.store.corrections import EXCLUDE, stored_corrections
from manuredb.store.sources import drop_source, named_sources
from manuredb.store.sql import script
from manuredb.text import counted


def _listed(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _existing(db: PathLike) -> PathLike:
    """Only a load makes a database."""
    if not Path(db).is_file():
        raise ManureDBError(f'there is no database at {db}. Load records with "manuredb ingest", or check --db.')
    return db


def rebuild(
    db: PathLike = DEFAULT_DATABASE,
    *,
    sources: str | Iterable[str] = (),
    defaults: PathLike | None = None,
    corrections: PathLike | pd.DataFrame | None = None,
    most: int | None = None,
    progress: Progress | None = None,
) -> LoadResult:
    """Make the factors of all sources, or of the named ones, anew from what the database holds.

    `defaults` take the place of those that the sources were loaded with. The result's `moved` says which factors
    moved and why, in at most `most` rows.
    """
    own_defaults = None if defaults is None else read_user_defaults(Path(defaults))
    given = None if corrections is None else read_corrections(corrections)
    with writing(_existing(db)) as connection:
        revision = Revision(connection, progress)
        names = [source.source for source in named_sources(connection, _listed(sources))] or list(revision.before)
        for name in names:
            revision.remake(name, in_full=True)
        revision.use_defaults(names, own_defaults)
        if given:
            revision.add_corrections(given, names)
        return conclude(revision, names, most)


def correct(
    corrections: PathLike | pd.DataFrame,
    db: PathLike = DEFAULT_DATABASE,
    *,
    withdraw: bool = False,
    most: int | None = None,
    progress: Progress | None = None,
) -> LoadResult:
    """Store and apply corrections: rows of record_id, field, value and reason. The field `exclude` leaves a record out.

    A file takes the place of all that it gave before. `withdraw` takes back all that the file gave, even if it is
    gone, or the corrections that a DataFrame lists.
    """
    with writing(_existing(db)) as connection:
        revision = Revision(connection, progress)
        if withdraw:
            revision.use_corrections(without(stored_corrections(connection), corrections))
            return conclude(revision, [], most)
        return conclude(revision, revision.add_corrections(read_corrections(corrections), []), most)


def remove(sources: str | Iterable[str], db: PathLike = DEFAULT_DATABASE) -> pd.DataFrame:
    """Take sources out, with their defaults and corrections. Gives what each held, and `attrs["notices"]`."""
    with writing(_existing(db)) as connection:
        chosen = named_sources(connection, _listed(sources))
        names = [source.source for source in chosen]
        held = connection.execute(script("queries/source_counts"), {"names": names}).df()
        corrections = stored_corrections(connection)
        held["corrections"] = [sum(c.source == name for c in corrections) for name in held["source"]]
        for source in chosen:
            drop_source(connection, source)
        refresh_comparisons(connection)
    held.attrs["notices"] = [
        f"{counted(len(orphans), 'record')} of other sources stay excluded as duplicates of {name}, so no source "
        f'gives them now. Bring them back with: manuredb correct "{orphans[0].file}" --withdraw'
        for name in names
        if (orphans := [c for c in corrections if c.source not in names and c.reason.endswith(f" in {name}")])
    ]
    return held


def duplicates(
    db: PathLike = DEFAULT_DATABASE, *, keep: str | None = None, write: PathLike | None = None
) -> pd.DataFrame:
    """Records that likely repeat another, each beside its original: the one in the earlier row or source.

    `keep` names a source whose records count as the originals. `write` names a new corrections file that excludes
    each repeat; look it over, then pass it to `correct`.
    """
    with reading(db) as connection:
        named_sources(connection, [keep] if keep else [])
        found = connection.execute(script("queries/list_duplicates"), {"keep": keep}).df()
    if write is not None and len(found):
        _write_exclusions(found, Path(write))
    return found


def _write_exclusions(found: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise ManureDBError(f"{path}: the exclusions are written as CSV. Give a name that ends in .csv.")
    if path.exists():
        raise ManureDBError(f"{path} exists, and may hold your corrections. Choose another name.")
    repeats = found.drop_duplicates(["source", "record_id", "gas"]).fillna({"gas": ""})
    # The byte-order mark makes Excel read it as UTF-8.
    with path.open("x", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["source", "record_id", "gas", "field", "value", "reason", "note"])
        writer.writerows(
            [
                *map(as_sheet_text, (row["source"], row["record_id"])),
                *(row["gas"], EXCLUDE, ""),
                *(f"duplicate of {row['original_id']} in {row['original_source']}", row["evidence"]),
            ]
            for row in repeats.to_dict("records")
        )
