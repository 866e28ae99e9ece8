"""Which of the user's records stand for a calculator's parameter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from manuredb.models.vocabulary import vocabulary

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_CLASSES = ("animal", "manure", "system", "treatment")
_MOST_KINDS_TOLD = 5
_UNTREATED = "(treatment = 'none' OR (treatment IS NULL AND control_id IS NULL))"


@dataclass(frozen=True)
class Link:
    """The records whose median replaces `parameter` under `--factors harmonized`. Links to one parameter are pooled.

    match     column -> the value or values allowed, in the view `factors` (give stage, gas and factor) or
              `effect_pairs` (give stage, gas and treatment). None among the values admits an empty cell. An animal,
              manure, system or treatment also admits its narrower classes ("pig" admits "sow"), and "=slurry" does not.
              Suspect factors never match. Unless `match` names a treatment, only untreated factors do.
    scale     turns the view's number into the parameter's unit: a multiplier, or a function of the record's number and
              the other parameters as published or set.
    echoes    quantities such as "n_excretion" or "b0". A factor estimated with a default for one of them (or for its
              rate) is left out: name those that the calculator also assumes, and would only get its own guess back for.
    system_as_treatment   also admits a record whose treatment is just its system, as when a bedded house is the
              treatment and a slatted one its control.
    """

    parameter: str
    match: Mapping[str, str | tuple[str | None, ...]]
    scale: float | Callable[[float, Mapping[str, float]], float] = 1.0
    view: Literal["factors", "effect_pairs"] = "factors"
    echoes: tuple[str, ...] = ()
    system_as_treatment: bool = False


class Match(NamedTuple):
    source: str
    record_id: str
    study: str | None
    flag: str
    value: float  # in the parameter's unit
    system: str | None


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
        untreated = f"({_UNTREATED} OR treatment = system)" if link.system_as_treatment else _UNTREATED
        conditions += ["NOT suspect"] + [untreated] * ("treatment" not in link.match)
    return " AND ".join(conditions)


def _widened(link: Link) -> Link:
    """Also admits what a user may have meant for it: any system and manure, and any animal of the same kind."""
    match = {column: allowed for column, allowed in link.match.items() if column not in ("system", "manure")}
    if animal := match.get("animal"):
        first = animal if isinstance(animal, str) else str(animal[0])
        match["animal"] = vocabulary("animal").lineage(first.removeprefix("="))[-1]
    return replace(link, match=match)


def _any_of(links: Sequence[Link]) -> str:
    return " OR ".join(dict.fromkeys(f"({_condition(link)})" for link in links))


def gather_records(connection: "DuckDBPyConnection", links: Sequence[Link]) -> None:
    """Run each view once for all the links, into a table that lasts as long as the connection."""
    for view in sorted({link.view for link in links}):
        wanted = _any_of([_widened(link) for link in links if link.view == view])
        connection.execute(f"CREATE OR REPLACE TEMP TABLE linked_{view} AS FROM {view} WHERE {wanted}")


def passed_over(connection: "DuckDBPyConnection", links: Sequence[Link]) -> list[str]:
    """A note on the gathered factors that are of the right stage and gas, and yet match no link."""
    of_factors = [link for link in links if link.view == "factors"]
    if not of_factors:
        return []
    kinds = connection.execute(
        "SELECT count(*) AS n, concat_ws(', ', stage, animal, coalesce(manure, 'no manure'), "
        "coalesce(system, 'no system')) AS kind "
        "FROM (SELECT source, record_id, stage, animal, manure, system FROM linked_factors "
        f"GROUP BY ALL HAVING bool_or({_any_of(of_factors)}) IS NOT TRUE) GROUP BY kind ORDER BY n DESC, kind"
    ).fetchall()
    if not kinds:
        return []
    told = [f"{kind} ({n})" for n, kind in kinds[:_MOST_KINDS_TOLD]] + ["others"] * (len(kinds) > _MOST_KINDS_TOLD)
    return [
        f"The animal, manure or system fits no parameter in {sum(n for n, _ in kinds)} of your records: "
        f"{'; '.join(told)}. The calculator's page in the manual says which fit."
    ]


def _matches(connection: "DuckDBPyConnection", link: Link, others: Mapping[str, float]) -> list[Match]:
    number = "value" if link.view == "factors" else "change"
    rows = connection.execute(
        f"SELECT DISTINCT ON (source, record_id) source, record_id, study, flag, {number}, system "
        f"FROM linked_{link.view} WHERE {_condition(link)} AND isfinite({number}) "
        "ORDER BY source, record_id, flag = 'estimated', factor"
    ).fetchall()
    scale = link.scale
    return [
        Match(source, record_id, study, flag, scale(value, others) if callable(scale) else value * scale, system)
        for source, record_id, study, flag, value, system in rows
    ]


def _echoing(connection: "DuckDBPyConnection", link: Link) -> set[tuple[str, str]]:
    found = connection.execute(
        "SELECT source, record_id FROM factor_inputs WHERE origin = 'default' AND gas = ? AND factor = ? "
        "AND list_contains(?, regexp_replace(input, '_rate$', ''))",
        [link.match["gas"], link.match["factor"], [name.removesuffix("_rate") for name in link.echoes]],
    )
    return set(found.fetchall())


def matching_records(
    connection: "DuckDBPyConnection", links: Sequence[Link], others: Mapping[str, float], estimated: bool
) -> tuple[list[Match], int]:
    """The gathered records that match, each once and by its first link, and the number of estimated ones left out."""
    kept: dict[tuple[str, str], Match] = {}
    left_out: set[tuple[str, str]] = set()
    for link in links:
        matches = _matches(connection, link, others)
        unwanted = {match[:2] for match in matches if match.flag == "estimated"}
        if estimated:
            unwanted &= _echoing(connection, link) if unwanted and link.echoes else set()
        kept = {match[:2]: match for match in matches if match[:2] not in unwanted} | kept
        left_out |= unwanted
    return list(kept.values()), len(left_out - set(kept))
