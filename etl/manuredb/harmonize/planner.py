"""Deciding, once for each distinct kind of record, how each factor is reached or why it is not."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from manuredb.arrays import Floats, Ints
from manuredb.harmonize.graph import EDGES, Path, Shape
from manuredb.harmonize.plans import Plan, make_plan
from manuredb.harmonize.routes import CLOSED_COST, FIELD_COST, UNUSABLE_COST, Route, names_in, route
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
        self._known: dict[tuple[object, Route], dict[tuple[int, int], int]] = {}
        self.ways: list[Way] = []
        self.plans: list[Plan] = []

    @property
    def gaps(self) -> list[Gap]:
        return list(self._gaps)

    def gap(self, target: Target, missing: Missing) -> int:
        return self._gaps.setdefault(Gap(target, missing), len(self._gaps))

    def _way(self, paths: Route, best: int, defaulted: int) -> int:
        way = Way(paths.target, paths.paths[best], names_in(defaulted))
        if way not in self._ways:
            self._ways[way] = len(self.ways)
            self.ways.append(way)
        return self._ways[way]

    def _gap_on(self, paths: Route, available: int, blocked: int) -> int:
        return self.gap(paths.target, (names_in(blocked),) if blocked else paths.missing(available))

    def plan(self, unit: EmissionUnit, way: int, background: bool) -> int:
        if (unit, way, background) not in self._plans:
            self._plans[unit, way, background] = len(self.plans)
            self.plans.append(make_plan(unit, *self.ways[way], background))
        return self._plans[unit, way, background]

    def _numbers(self, number: Callable[[Route, int, int], int], paths: Route, first: Ints, second: Ints) -> list[int]:
        """The number for each pair, worked out once in all batches."""
        known = self._known.setdefault((number, paths), {})
        pairs = list(zip(first.tolist(), second.tolist(), strict=True))
        known |= {pair: number(paths, *pair) for pair in dict.fromkeys(pairs) if pair not in known}
        return [known[pair] for pair in pairs]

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
            way[rows, column] = self._numbers(self._way, paths, best[rows], (used & ~own)[rows])
            rows = np.flatnonzero(way[:, column] < 0)
            gap[rows, column] = self._numbers(self._gap_on, paths, available[rows] & paths.relevant, blocked[rows])
        return Decisions(way, gap, total)
