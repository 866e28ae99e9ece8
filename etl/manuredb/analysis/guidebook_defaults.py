"""The IPCC or EMEP/EEA default on the same basis as a group of factors.

`defaults/guidebook_matches.csv` says which of the guidebooks' classes each of ours can mean. Where the records leave
several open (a pig may be a sow or a finisher), the answer is their range, and one value only if they all agree.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from manuredb.errors import ManureDBError
from manuredb.models.factors import Target
from manuredb.models.guidebooks import GuidebookValue, guidebook_values, ipcc_regions
from manuredb.models.parameters import published_parameters
from manuredb.models.vocabulary import vocabulary
from manuredb.resources import alternatives, data_rows
from manuredb.text import fold, quoted


class Kind(NamedTuple):
    """All that decides a record's default."""

    animal: str | None
    manure: str | None
    system: str | None
    iso3: str | None
    region: str | None
    productivity: str | None


class Candidate(NamedTuple):
    value: float
    citation: str
    note: str


class GuidebookDefault(NamedTuple):
    default: float | None = None
    default_low: float | None = None
    default_high: float | None = None
    default_source: str | None = None


@cache
def _values(quantity: str) -> list[GuidebookValue]:
    return [row for row in guidebook_values() if row.quantity == quantity]


@cache
def _matches() -> list[dict[str, str]]:
    return data_rows("defaults/guidebook_matches.csv")


def read_climate(text: str | None) -> str | None:
    zones = {fold(str(row.climate)): str(row.climate) for row in _values("mcf")}
    if text is not None and fold(text) not in zones:
        raise ManureDBError(f"--climate {quoted(text)} is no IPCC zone. Choose from {', '.join(zones.values())}.")
    return None if text is None else zones[fold(text)]


def _of_animal(rows: list[GuidebookValue], animal: str | None) -> list[GuidebookValue]:
    """The rows of the animal's own or nearest broader class, or else of all its narrower ones."""
    animals = vocabulary("animal")

    def of(names: Iterable[str]) -> list[GuidebookValue]:
        categories = {item for name in names for item in alternatives(animals.rows[name]["guidebook_categories"])}
        return [row for row in rows if row.animal_category in categories]

    broader = next(filter(None, (of([name]) for name in animals.lineage(animal))), None)
    return broader or of(name for name in animals.names if animal in animals.lineage(name))


def _fits(match: dict[str, str], field: str, name: str | None) -> bool:
    wanted = alternatives(match[field])
    return not wanted or any(broader in wanted for broader in vocabulary(field).lineage(name))


def _methane(factors: list[GuidebookValue], kind: Kind, note: str) -> list[Candidate]:
    """IPCC 2019, Eq. 10.23: B0 x the density of methane x MCF."""
    density = next(row.value for row in published_parameters() if row.name == "ipcc.ch4_density")
    region = kind.region or ipcc_regions().get(kind.iso3 or "")
    rows = [row for row in _of_animal(_values("b0"), kind.animal) if region in (None, row.region)]
    potentials = []
    for place in {(row.region, row.animal_category) for row in rows}:
        there = {row.productivity: row for row in rows if (row.region, row.animal_category) == place}
        potentials += [there[level] for level in (kind.productivity, "mean", "low") if level in there][:1]
    return [
        Candidate(b0.value * density * mcf.value / 100, f"{b0.citation} and {mcf.citation.rpartition(', ')[2]}", note)
        for b0 in potentials
        for mcf in factors
    ]


@cache
def _candidates(target: Target, kind: Kind, climate: str | None) -> list[Candidate]:
    """From the first match that fits."""
    for match in _matches():
        same_basis = target.stage in match["stage"] and (match["gas"], match["factor"]) == (target.gas, target.factor)
        if same_basis and all(_fits(match, field, getattr(kind, field)) for field in ("animal", "manure", "system")):
            classes = alternatives(match["guidebook_classes"])
            rows = [row for row in _values(match["quantity"]) if (row.manure or row.manure_system) in classes]
            if match["quantity"] == "mcf":
                return _methane([row for row in rows if climate in (None, row.climate)], kind, match["note"])
            rows = _of_animal(rows, kind.animal) if any(row.animal_category for row in rows) else rows
            return [Candidate(row.value, row.citation, match["note"]) for row in rows]
    return []


def guidebook_default(
    target: Target, kinds: Iterable[Kind], climate: str | None = None, times: float = 1.0
) -> GuidebookDefault:
    """Empty unless every kind of record in the group has a default."""
    found = [_candidates(target, kind, climate) for kind in kinds]
    if not found or not all(found):
        return GuidebookDefault()
    values = [candidate.value * times for candidates in found for candidate in candidates]
    cited = {f"{candidate.citation} ({candidate.note})" for candidates in found for candidate in candidates}
    low, high = min(values), max(values)
    return GuidebookDefault(low if low == high else None, low, high, "; ".join(sorted(cited)))
