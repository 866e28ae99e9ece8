"""Mitigation effects."""

import pandas as pd

from manuredb.analysis.effects import effect_pairs, effect_table, side_by_side
from manuredb.analysis.selection import Names
from manuredb.analysis.statistics import SEED
from manuredb.errors import ManureDBError
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.store.connection import reading


def effects(
    db: PathLike = DEFAULT_DATABASE,
    *,
    by: Names | None = None,
    where: str | None = None,
    flags: Names | None = None,
    include_suspect: bool = False,
    wide: bool = False,
    pairs: bool = False,
    seed: int = SEED,
) -> pd.DataFrame:
    """Each treatment against its control, by stage, treatment and gas. A change of -0.4 is 40 % less.

    `by` and `where` read the treated record. `wide` puts a measure's gases side by side, and `pairs` lists each pair.
    `attrs["notes"]` says what was left out.
    """
    if wide and pairs:
        raise ManureDBError("--wide and --pairs are two different tables. Ask for one.")
    with reading(db) as connection:
        if pairs:
            return effect_pairs(connection, by=by, where=where, flags=flags, include_suspect=include_suspect)
        table = effect_table(connection, by=by, where=where, flags=flags, include_suspect=include_suspect, seed=seed)
    return side_by_side(table) if wide else table
