"""Deciding, once for each distinct kind of record, how each factor is reached or why it is not."""

from typing import NamedTuple, TypeAlias

import numpy as np

from manuredb.arrays import Floats, Ints, distinct
from manuredb.harmonize.graph import EDGES, Path, Shape
from manuredb.harmonize.plans import Plan, make_plan
from manuredb.harmonize.routes import CLOSED_COST, FIELD_COST, UNUSABLE_COST, names_in, route
from manuredb.models.factors import FACTORS, Target, targets
from manuredb.units.emission import EmissionUnit

Missing: TypeAlias = tuple[tuple[str, ...], ...]
_EDGE_BITS = np.left_shift(1, np.arange(len(EDGES), dtype=np.int64))


class Way(NamedTuple):
    """A path, and those of its edges that are defaults."""

    target: Target
    path: Path
    defaults: tuple[str, ...]


class Gap(NamedTuple):
    target: Target
    missing: Missing

    @property
    def text(self) -> str:
        """Where no field would help, only another unit can."""
        return " or ".join(" + ".join(fields) for fields in self.missing) or "unit"


class Decisions(NamedTuple):
    """By kind of record and factor: the index of its way or of its gap (-1 for neither), and the way's cost."""

    way: Ints
    gap: Ints
    cost: Floats


class Planner:
    """Numbers its ways, gaps and plans in order of first use, across the batches of a source."""

    def __init__(self) -> None:
        self._ways: dict[Way, int] = {}
        self._gaps: dict[Gap, int] = {}
        self._plans: dict[tuple[EmissionUnit, int, bool], int] = {}
        self.ways: list[Way] = []
        self.plans: list[Plan] = []

    @property
    def gaps(self) -> list[Gap]:
        return list(self._gaps)

    def gap(self, target: Target, missing: Missing) -> int:
        return self._gaps.setdefault(Gap(target, missing), len(self._gaps))

    def _way(self, way: Way) -> int:
        if way not in self._ways:
            self._ways[way] = len(self.ways)
            self.ways.append(way)
        return self._ways[way]

    def plan(self, unit: EmissionUnit, way: int, background: bool) -> int:
        if (unit, way, background) not in self._plans:
            self._plans[unit, way, background] = len(self.plans)
            self.plans.append(make_plan(unit, *self.ways[way], background))
        return self._plans[unit, way, background]

    def decide(self, shape: Shape, stage: str, gas: str, own: Ints, unusable: Ints, defaults: Floats) -> Decisions:
        """`own` and `unusable` hold a bit for each edge that a record states; `defaults` costs the rest."""
        costs = np.where((own[:, None] & _EDGE_BITS) != 0, FIELD_COST, defaults)
        costs[(unusable[:, None] & _EDGE_BITS) != 0] = UNUSABLE_COST
        available = (costs < CLOSED_COST) @ _EDGE_BITS & ~unusable
        way, gap = np.full((2, len(own), len(FACTORS)), -1, np.int32)
        total = np.zeros(way.shape)
        for target in targets(stage, gas):
            column, paths = FACTORS.index(target.factor), route(shape, target)
            best, total[:, column] = paths.cheapest(costs)
            is_open = total[:, column] < CLOSED_COST
            used = paths.bits[best] if is_open.any() else np.zeros(len(own), np.int64)
            blocked = np.where(is_open, used & unusable, 0)

            rows = np.flatnonzero(is_open & (blocked == 0))
            defaulted = used & ~own
            cases, examples = distinct(best[rows], defaulted[rows])
            ways = [Way(target, paths.paths[best[row]], names_in(int(defaulted[row]))) for row in rows[examples]]
            way[rows, column] = np.array([self._way(found) for found in ways], np.int32)[cases]

            rows = np.flatnonzero(way[:, column] < 0)
            cases, examples = distinct(available[rows] & paths.relevant, blocked[rows])
            missing = [
                (names_in(int(blocked[row])),) if blocked[row] else paths.missing(int(available[row]))
                for row in rows[examples]
            ]
            gap[rows, column] = np.array([self.gap(target, sets) for sets in missing], np.int32)[cases]
        return Decisions(way, gap, total)
