"""Mitigation effects, in the form of Wang et al. 2017, Tables S6 to S9."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd
from duckdb import DuckDBPyConnection

from manuredb.analysis.selection import Names, Selected, Selector, flag_condition
from manuredb.analysis.statistics import SEED, STUDY_KEY, describe, in_order, signed_rank_p, unlisted
from manuredb.models.factors import GASES

_PAIR_COLUMNS = "source, record_id, control_id, study, factor, unit, flag, value, control_value, change, problem"
_EMPTY = "The selection is empty: no record there has a treatment or a control_id. Give each treated record both."


def _select(
    connection: DuckDBPyConnection, by: Names | None, where: str | None, flags: Names | None, include_suspect: bool
) -> Selected:
    usable = "any_change IS NOT NULL" if include_suspect else "problem IS NULL"
    pairs = f"""SELECT * REPLACE (if({usable}, NULL, problem) AS problem), if({usable}, any_change, NULL) AS change
        FROM _store.effect_pairs"""
    only = f"flag IS NULL OR {flag_condition(flags)}"
    return Selector(connection, pairs).select(by or (), where, before=("stage", "treatment"), after=("gas",), only=only)


def _notes(problems: Counter[str], table: pd.DataFrame) -> Iterator[str]:
    if table.empty:
        yield _EMPTY
    for problem, count in sorted(problems.items()):
        yield f"Pairs left out, since {problem}: {count}."
    if problems:
        yield "--pairs lists each pair with its problem."
    if (table["treatment"].isna() & (table["n"] > 0)).any():
        yield "Some pairs name no treatment, and are pooled. Name it, or part them with --by."


def effect_table(
    connection: DuckDBPyConnection,
    *,
    by: Names | None = None,
    where: str | None = None,
    flags: Names | None = None,
    include_suspect: bool = False,
    seed: int = SEED,
) -> pd.DataFrame:
    """A row for each stage, treatment and gas. Changes are fractions: -0.4 is 40 % less than the control."""
    selected = _select(connection, by, where, flags, include_suspect)
    keys = ", ".join(selected.keys)
    with selected.running():
        groups = connection.sql(
            f"""SELECT {keys}, count(problem) AS n_left_out, histogram(problem) AS problems,
                list({{'value': change, 'study': {STUDY_KEY}}}) FILTER (change IS NOT NULL) AS kept
            FROM ({selected.sql}) GROUP BY {keys} ORDER BY {keys}"""
        ).to_arrow_table()
    changes = in_order(unlisted(groups["kept"]), "value")
    statistics = describe(changes, groups.num_rows, seed).drop(columns=["ci_low", "ci_high"])
    p_values = {group: signed_rank_p(values.to_numpy()) for group, values in changes.groupby("group")["value"]}
    statistics.insert(list(statistics).index("iqr") + 1, "p_value", pd.Series(p_values, dtype="float64"))
    problems = [dict(sorted(counts or ())) for counts in groups["problems"].to_pylist()]
    texts = ["; ".join(f"{problem} ({count})" for problem, count in counts.items()) or None for counts in problems]
    table = pd.concat([groups.select(selected.keys).to_pandas(integer_object_nulls=True), statistics], axis=1)
    table = table.assign(n_left_out=groups["n_left_out"].to_numpy(), problems=pd.Series(texts, dtype="str"))
    table = selected.named(table)
    table.attrs["notes"] = list(_notes(sum(map(Counter, problems), Counter()), table))
    table.attrs["groups"] = list(table.columns[: len(selected.keys)])
    return table


def effect_pairs(
    connection: DuckDBPyConnection,
    *,
    by: Names | None = None,
    where: str | None = None,
    flags: Names | None = None,
    include_suspect: bool = False,
) -> pd.DataFrame:
    """The pairs behind `effect_table`, with those that give no change."""
    selected = _select(connection, by, where, flags, include_suspect)
    columns = [*selected.keys, *(name for name in _PAIR_COLUMNS.split(", ") if name not in selected.groups)]
    with selected.running():
        sql = f"SELECT {', '.join(columns)} FROM ({selected.sql}) ORDER BY ALL"
        pairs = selected.named(connection.execute(sql).df())
    pairs.attrs["notes"] = [_EMPTY] if pairs.empty else []
    return pairs


def _swap(medians: "pd.Series[float]") -> str | None:
    down, up = (" and ".join(medians.index[moves]) for moves in (medians < 0, medians > 0))
    return f"{down} down, {up} up" if down and up else None


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """From `effect_table`: a row a measure, with each gas's median change and pairs, and any swap in words."""
    keys = [name for name in table.attrs["groups"] if name != "gas"]
    measure = table.groupby(keys, dropna=False, sort=False).ngroup()
    wide = table.loc[~measure.duplicated(), keys].reset_index(drop=True)
    gases = [gas for gas in GASES if (table["gas"] == gas).any()]
    for gas in gases:
        rows = table.set_index(measure)[(table["gas"] == gas).to_numpy()].reindex(wide.index)
        wide[gas], wide[f"{gas}_n"] = rows["median"], rows["n"].fillna(0).astype("int64")
    wide["swap"] = pd.Series([_swap(medians) for _, medians in wide[gases].iterrows()], dtype="str")
    wide.attrs = {"notes": table.attrs["notes"], "groups": keys}
    return wide
