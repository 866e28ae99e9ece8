"""Tables of emission factors, in the form of Wang et al. 2017, Tables S3 to S5."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from manuredb.analysis.guidebook_defaults import GuidebookDefault, Kind, guidebook_default, read_climate
from manuredb.analysis.rescaling import Scale, scales
from manuredb.analysis.selection import Names, Selected, Selector, flag_condition, registered
from manuredb.analysis.statistics import SEED, STUDY_KEY, describe, in_order, unlisted
from manuredb.models.factors import FLAGS, Target
from manuredb.store.sql import fetch, script
from manuredb.text import quoted

DEFAULT_GROUPS = ("animal", "manure", "system")
ALWAYS_APART = ("stage", "gas", "factor")  # together they fix the unit

_COUNTS = [f"n_{name}" for name in (*FLAGS, "no_study", "treated", "duplicate", "suspect", "excluded")]


def _targets(groups: pa.Table, selected: Selected) -> list[Target]:
    columns = (groups[key].to_pylist() for key in selected.keys[: len(ALWAYS_APART)])
    return [Target(*names) for names in zip(*columns, strict=True)]


def _without_estimated(values: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    own = values[~values["estimated"]].groupby("group")["value"].agg(["mean", "median"]).reindex(table.index)
    shift = (own["mean"] - table["mean"]) / table["mean"].abs().where(table["mean"] != 0)
    return own.assign(shift=shift).add_suffix("_without_estimated")


def _guidebook_columns(
    groups: pa.Table, targets: list[Target], scale_of: dict[Target, Scale], climate: str | None
) -> pd.DataFrame:
    defaults = [
        GuidebookDefault()
        if scale_of[target].per_duration
        else guidebook_default(target, [Kind(**kind) for kind in kinds or ()], climate, scale_of[target].times)
        for target, kinds in zip(targets, groups["kinds"].to_pylist(), strict=True)
    ]
    types = dict.fromkeys(GuidebookDefault._fields, "float64") | {"default_source": "str"}
    return pd.DataFrame(defaults, columns=list(types)).astype(types)


def _notes(table: pd.DataFrame, no_duration: int, other_basis: list[str], unit: str | None) -> Iterator[str]:
    if table.empty:
        yield "The selection is empty: no factor matches." + (
            f" None of the selected factors ({', '.join(other_basis)}) converts to {quoted(unit)}."
            if unit and other_basis
            else " Check --where and --flags."
        )
    elif other_basis:
        yield f"Left out, since --unit does not fit them: {', '.join(other_basis)}."
    if no_duration:
        yield f"Values left out, since a rate needs the record's duration: {no_duration}."
    for column, option in (("n_suspect", "--include-suspect"), ("n_excluded", "--include-excluded")):
        if count := table[column].sum():
            yield f"{column.removeprefix('n_').capitalize()} values left out: {count} ({option} keeps them)."
    if count := table["n_no_study"].sum():
        yield f"Values that name no study: {count}. Those of one source count together as one study."
    if count := table["n_duplicate"].sum():
        yield f'Values used that likely repeat another record: {count} (--where "NOT duplicate" leaves them out).'
    if count := ((table["n_treated"] > 0) & (table["n_treated"] < table["n"])).sum():
        yield f"Groups that pool treated with untreated records: {count}. Add treatment to --by to part them."


def summary_table(
    connection: DuckDBPyConnection,
    *,
    by: Names | None = None,
    where: str | None = None,
    flags: Names | None = None,
    unit: str | None = None,
    gwp: str | None = None,
    climate: str | None = None,
    include_suspect: bool = False,
    include_excluded: bool = False,
    seed: int = SEED,
) -> pd.DataFrame:
    """A row a group. `attrs["notes"]` says what was left out, and `attrs["groups"]` names the group columns."""
    scale_of, climate, flagged = scales(unit, gwp), read_climate(climate), flag_condition(flags)
    selected = Selector(connection, script("queries/entry_factors")).select(
        DEFAULT_GROUPS if by is None else by, where, before=ALWAYS_APART, only=flagged
    )
    sql = script("queries/summarize").format(selected=selected.sql, keys=", ".join(selected.keys), study=STUDY_KEY)
    scale_rows = pd.DataFrame([vars(target) | scale._asdict() for target, scale in scale_of.items()])
    with registered(connection, "_scales", scale_rows), selected.running():
        wanted = {"with_suspect": include_suspect, "with_excluded": include_excluded}
        groups = connection.sql(sql, params=wanted).to_arrow_table()
        other_basis = fetch(
            connection,
            f"""SELECT DISTINCT gas || ' ' || factor FROM ({selected.sql})
            ANTI JOIN _scales USING (stage, gas, factor) WHERE {unit is not None} ORDER BY 1""",
        )

    targets = _targets(groups, selected)
    values = in_order(unlisted(groups["kept"]), "value")
    statistics = describe(values, groups.num_rows, seed)
    parts = [
        groups.select(selected.keys).to_pandas(integer_object_nulls=True),
        pd.DataFrame({"unit": pd.Series([scale_of[target].unit for target in targets], dtype="str")}),
        statistics,
        groups.select(_COUNTS).to_pandas(),
        _without_estimated(values, statistics),
        _guidebook_columns(groups, targets, scale_of, climate),
    ]
    table = pd.concat(parts, axis=1)
    if "unit" in selected.groups:  # it stands in every table already
        table = table.drop(columns=selected.keys[selected.groups.index("unit")])
    table = selected.named(table)
    no_duration = sum(groups["n_no_duration"].to_pylist())
    table.attrs["notes"] = list(_notes(table, no_duration, [name for (name,) in other_basis.values], unit))
    table.attrs["groups"] = list(table.columns[: list(table.columns).index("n")])
    return table
