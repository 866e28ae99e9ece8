"""The bundled literature, loaded and shown."""

from dataclasses import dataclass

import pandas as pd

from manuredb.api.ingest import IngestResult, ingest
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.resources import data_path
from manuredb.store.connection import reading
from manuredb.store.sql import script


@dataclass(frozen=True)
class DemoResult:
    loaded: IngestResult
    counts: pd.DataFrame  # supplied, derived and estimated factors, as in Webb et al. 2021, Tables 5 and 7
    factors: pd.DataFrame


def demo(db: PathLike = DEFAULT_DATABASE) -> DemoResult:
    """Load the records of `examples/literature/`."""
    loaded = ingest(sorted(data_path("examples/literature").glob("*.csv")), db)
    with reading(db) as connection:
        counts, factors = (
            connection.execute(script(f"examples/{name}")).df() for name in ("flag_counts", "methane_factors")
        )
    return DemoResult(loaded, counts, factors)
