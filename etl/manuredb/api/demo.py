"""The bundled literature, loaded and shown."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from manuredb.analysis.effects import effect_table, side_by_side
from manuredb.api.ingest import IngestResult, ingest
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.report.options import report_path
from manuredb.resources import data_path
from manuredb.store.connection import reading
from manuredb.store.sql import script


@dataclass(frozen=True)
class DemoResult:
    loaded: IngestResult
    counts: pd.DataFrame  # supplied, derived and estimated factors, as in Webb et al. 2021, Tables 5 and 7
    factors: pd.DataFrame
    effects: pd.DataFrame  # a row a measure: the median change of each gas, and its number of pairs
    report: Path | None


def demo(db: PathLike = DEFAULT_DATABASE, *, report: PathLike | None = None) -> DemoResult:
    """Load the records of `examples/literature/`. If `report` names a file, write the HTML report there."""
    path = None if report is None else report_path(report, db)
    loaded = ingest(sorted(data_path("examples/literature").glob("*.csv")), db)
    with reading(db) as connection:
        counts, factors = (
            connection.execute(script(f"examples/{name}")).df() for name in ("flag_counts", "methane_factors")
        )
        effects = side_by_side(effect_table(connection))
    if path:
        from manuredb.api.report import write_report  # Altair takes a second to import

        write_report(db, path)
    return DemoResult(loaded, counts, factors, effects, path)
