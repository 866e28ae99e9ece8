"""Loading files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from manuredb.errors import ManureDBError
from manuredb.harmonize.default_files import read_user_defaults
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.pipeline.sources import make_factors, store_source
from manuredb.readers.sources import open_source
from manuredb.store.connection import writing
from manuredb.store.reference import refresh_reference
from manuredb.store.results import refresh_outliers
from manuredb.store.sql import script


@dataclass(frozen=True)
class IngestResult:
    sources: pd.DataFrame  # a row a source: its records, factors by flag, gaps, errors and warnings
    findings: pd.DataFrame

    @property
    def has_errors(self) -> bool:
        return bool(self.sources["errors"].any())


def ingest(
    paths: PathLike | Sequence[PathLike],
    db: PathLike = DEFAULT_DATABASE,
    *,
    defaults: PathLike | None = None,
    name: str | None = None,
) -> IngestResult:
    """Load files and make their factors, all in one transaction. A source of the same name is replaced."""
    files = [Path(path) for path in (paths if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths])]
    if name is not None and len(files) != 1:
        raise ManureDBError("--name names one source. Load one file with it.")
    own_defaults = None if defaults is None else read_user_defaults(Path(defaults))
    sources = {name or file.name: open_source(file) for file in files}
    if len(sources) < len(files):
        raise ManureDBError("two of the files have the same name. Load each by itself, with --name.")
    with writing(db) as connection:
        refresh_reference(connection)
        for source_name, source in sources.items():
            make_factors(connection, store_source(connection, source_name, source, own_defaults))
        refresh_outliers(connection)
        names = {"names": list(sources)}
        return IngestResult(
            connection.execute(script("queries/source_counts"), names).df(),
            connection.execute(script("queries/source_findings"), names).df(),
        )
