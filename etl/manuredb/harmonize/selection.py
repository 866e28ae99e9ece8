"""One set of factors for each measurement, however many units it was reported in."""

import numpy as np
import pandas as pd

from manuredb.arrays import Ints
from manuredb.harmonize.apply import Outcome
from manuredb.harmonize.planner import Gap
from manuredb.models.factors import FACTORS, FLAGS
from manuredb.models.records import Records


def _keys(frame: pd.DataFrame, measurement: Ints) -> Ints:
    keys: Ints = measurement[frame["position"].to_numpy()] * len(FACTORS) + frame["factor"].to_numpy()
    return keys


def _best_of(keys: Ints, *preferences: "pd.Series[float] | Ints") -> Ints:
    """For each row, the row that is preferred among those with its key."""
    best = np.arange(len(keys))
    rivals = np.flatnonzero(np.bincount(keys)[keys] > 1)
    order = rivals[np.lexsort([np.asarray(column)[rivals] for column in (*reversed(preferences), keys)])]
    is_first = np.diff(keys[order], prepend=-1) != 0
    best[order] = order[is_first][np.cumsum(is_first) - 1]
    return best


def keep_best(records: Records, outcome: Outcome, gaps: list[Gap]) -> pd.DataFrame:
    """Drop the outranked factors and gaps in place.

    Returns each outranked factor that uses no default, with `kept_position` and `kept_value` beside it.
    """
    factors = outcome.factors
    best: Ints = np.arange(len(factors))
    if records.measurement is not None:
        # Ties fall to the unit's text and then the value, never to the order of rows.
        units = records.label("unit").codes[factors["position"].to_numpy()]
        keys = _keys(factors, records.measurement)
        best = _best_of(keys, factors["flag"], factors["cost"], units, factors["value"])
        outcome.factors = factors[best == np.arange(len(best))].reset_index(drop=True)

        open_gaps = outcome.gaps[~np.isin(_keys(outcome.gaps, records.measurement), keys)]
        ease = [(gap.text in ("value", "unit"), min(map(len, gap.missing), default=0), gap.text) for gap in gaps]
        rank = np.argsort(sorted(range(len(gaps)), key=ease.__getitem__))
        easiest = _best_of(_keys(open_gaps, records.measurement), rank[open_gaps["gap_id"].to_numpy()])
        outcome.gaps = open_gaps[easiest == np.arange(len(easiest))].reset_index(drop=True)

    rivals = np.flatnonzero((best != np.arange(len(best))) & (factors["flag"] != FLAGS.index("estimated")))
    kept = factors.iloc[best[rivals]]
    return factors.iloc[rivals].assign(kept_position=kept["position"].to_numpy(), kept_value=kept["value"].to_numpy())
