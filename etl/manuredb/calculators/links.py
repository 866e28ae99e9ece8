"""Which of the user's records stand for a calculator's parameter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from manuredb.models.vocabulary import vocabulary

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_CLASSES = ("animal", "manure", "system", "treatment")
_UNTREATED = "(treatment = 'none' OR (treatment IS NULL AND control_id IS NULL))"


@dataclass(frozen=True)
class Link:
    """The records whose median replaces `parameter` under `--factors harmonized`.

    match     column -> the value or values allowed, in the view `factors` (give stage, gas and factor) or
              `effect_pairs` (give stage, gas and treatment). None among the values admits an empty cell. An animal,
              manure, system or treatment also admits its narrower classes ("pig" admits "sow"), and "=slurry" does not.
              Suspect factors never match. Unless `match` names a treatment, only untreated factors do.
    scale     turns the view's number into the parameter's unit: a multiplier, or a function of the record's number and
              the other parameters as published or set.
    echoes    quantities such as "n_excretion" or "b0". A factor estimated with a default for one of them (or for its
              rate) is left out: name those that the calculator also assumes, and would only get its own guess back for.
    """

    parameter: str
    match: Mapping[str, str | tuple[str | None, ...]]
    scale: float | Callable[[float, Mapping[str, float]], float] = 1.0
    view: Literal["factors", "effect_pairs"] = "factors"
    echoes: tuple[str, ...] = ()


class Match(NamedTuple):
    source: str
    record_id: str
    study: str | None
    flag: str
    value: float


def _admitted(column: str, wanted: tuple[str | None, ...]) -> list[str]:
    names = [name.removeprefix("=") for name in wanted if name]
    if column not in _CLASSES:
        return names
    known = vocabulary(column)
    if unknown := set(names) - set(known.names):
        raise ValueError(f"a link names an unknown {column}: {unknown}")
    return [name for name in known.names if name in names or set(known.lineage(name)) & set(wanted)]


def _condition(link: Link) -> str:
    from manuredb.store.sql import identifier, literal

    conditions = []
    for column, allowed in link.match.items():
        wanted = (allowed,) if isinstance(allowed, str) else allowed
        tests = [f"{identifier(column)} = {literal(name)}" for name in _admitted(column, wanted)]
        conditions.append("(" + " OR ".join(tests + [f"{identifier(column)} IS NULL"] * (None in wanted)) + ")")
    if link.view == "factors":
        conditions += ["NOT suspect"] + [_UNTREATED] * ("treatment" not in link.match)
    return " AND ".join(conditions)


def matching_records(connection: "DuckDBPyConnection", link: Link, estimated: bool) -> tuple[list[Match], int]:
    """The records that match, each once, and the number of estimated ones that were left out."""
    number = "value" if link.view == "factors" else "change"
    rows = connection.execute(
        f"SELECT DISTINCT ON (source, record_id) source, record_id, study, flag, {number} FROM {link.view} "
        f"WHERE {_condition(link)} AND isfinite({number}) ORDER BY source, record_id, flag = 'estimated', factor"
    ).fetchall()
    matches = [Match(*row) for row in rows]
    left_out = {match[:2] for match in matches if match.flag == "estimated"}
    if estimated and left_out and link.echoes:
        echoing = connection.execute(
            "SELECT source, record_id FROM factor_inputs WHERE origin = 'default' AND gas = ? AND factor = ? "
            "AND list_contains(?, regexp_replace(input, '_rate$', ''))",
            [link.match["gas"], link.match["factor"], [name.removesuffix("_rate") for name in link.echoes]],
        )
        left_out &= set(echoing.fetchall())
    elif estimated:
        left_out = set()
    return [match for match in matches if match[:2] not in left_out], len(left_out)
