"""Choosing among the paths to a factor, and naming what is missing when none is open."""

from functools import cache

import numpy as np

from manuredb.arrays import Floats, Ints
from manuredb.harmonize.graph import EDGES, Shape, paths
from manuredb.models.factors import Target
from manuredb.models.fields import FIELDS

EDGE_INDEX = {name: index for index, name in enumerate(EDGES)}
BIT = {name: 1 << index for name, index in EDGE_INDEX.items()}

# A path costs the sum of its edges. Each tier outweighs any sum of the tiers below it.
FIELD_COST = 1.0
UNUSABLE_COST = 2.0**4
_BRIDGE_COST = 2.0**8
_DEFAULT_COST = 2.0**21
CLOSED_COST = 2.0**40
# These only carry another value to its basis. So a country's N excretion with a regional weight still beats
# the region's N excretion rate alone.
_BRIDGES = ("live_weight", "manure_density", "gas_density")

_VARIANTS = sum(BIT[name] for name in EDGES if FIELDS[name].variant_of)
_MOST_SETS = 6
_MOST_EXTRA_FIELDS = 2


def default_cost(name: str, rank: int) -> float:
    return (_BRIDGE_COST if name in _BRIDGES else _DEFAULT_COST) * 8.0**rank


@cache
def names_in(bits: int) -> tuple[str, ...]:
    return tuple(name for name in EDGES if bits & BIT[name])


class Route:
    """All paths from one shape of unit to one factor."""

    def __init__(self, shape: Shape, target: Target) -> None:
        self.target = target
        self.paths = paths(shape, target)
        self.bits = np.array([sum(BIT[name] for name, _ in path) for path in self.paths], np.int64)
        self.relevant = int(np.bitwise_or.reduce(self.bits))
        self._missing: dict[int, tuple[tuple[str, ...], ...]] = {}

    def cheapest(self, costs: Floats) -> tuple[Ints, Floats]:
        """The best path and its cost, for each row of edge costs."""
        open_somewhere = sum(1 << int(edge) for edge in np.flatnonzero((costs < CLOSED_COST).any(axis=0)))
        candidates = np.flatnonzero((self.bits & ~open_somewhere) == 0)
        if not len(candidates):
            return np.zeros(len(costs), np.int64), np.full(len(costs), CLOSED_COST)
        uses = (self.bits[candidates] >> np.arange(len(EDGES))[:, None]) & 1
        totals = costs @ uses.astype(np.float64)
        return candidates[totals.argmin(axis=1)], totals.min(axis=1)

    def missing(self, available: int) -> tuple[tuple[str, ...], ...]:
        """The smallest sets of fields that would open a path. No set holds another."""
        available &= self.relevant
        if available not in self._missing:
            lacking = self.bits & ~available
            lacking = np.unique(lacking[(lacking & _VARIANTS) == 0])
            sizes = np.bitwise_count(lacking)
            order = np.argsort(sizes, kind="stable")
            lacking = lacking[order][sizes[order] <= sizes.min(initial=len(EDGES)) + _MOST_EXTRA_FIELDS]
            smallest: list[int] = []
            while len(lacking) and len(smallest) < _MOST_SETS:
                smallest.append(int(lacking[0]))
                lacking = lacking[(lacking & smallest[-1]) != smallest[-1]]
            self._missing[available] = tuple(map(names_in, smallest))
        return self._missing[available]


@cache
def route(shape: Shape, target: Target) -> Route:
    return Route(shape, target)
